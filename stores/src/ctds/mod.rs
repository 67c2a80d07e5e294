//! Casacore tables, such as MeasurementSets, with no casacore installed.
//!
//! Shapes are in C order, slowest axis first, as python-casacore shows them.
//!
//! ```
//! use binspec_stores::ctds::{Cells, ColumnDescription, DataType, Definition, Table, TableWriter, Value};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("baselines");
//! let mut definition = Definition::default();
//! definition.columns.push(ColumnDescription::new("UVW", DataType::Double).with_shape([3]));
//! let mut writer = TableWriter::create(&path, &definition)?;
//! writer.append(&[Cells::from(ndarray::array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])])?;
//! writer.finish()?;
//!
//! let table = Table::open(&path)?;
//! let uvw = table.column("UVW")?.read(..)?.into_ndarray::<f64>().ok_or("not doubles of one shape")?;
//! assert_eq!(uvw[[1, 2]], 6.0);
//! # Ok(())
//! # }
//! ```

mod column;
mod data;
mod definition;
mod error;
mod files;
mod layout;
mod open;
mod paths;
mod read;
mod table;
mod tiling;
mod write;

use binspec_formats::ctds as spec;

pub use binspec_runtime::Text;
pub use binspec_runtime::binrw::Endian;
pub use column::Column;
pub use data::{Array, Cell, Cells, DataType, Element, Record, Value, Values};
pub use definition::{ColumnDescription, DataManager, Definition, Description, Info, Storage};
pub use error::{Error, Result};
pub use files::{Member, MultiFile};
/// The version of ndarray whose arrays are taken and given.
pub use ndarray;
pub use num_complex::{Complex32, Complex64};
pub use open::OpenOptions;
pub use table::{Kind, Table};
pub use write::TableWriter;
