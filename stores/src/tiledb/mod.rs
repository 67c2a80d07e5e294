//! TileDB arrays: their schemas, their fragments, and their cells as typed columns.
//!
//! ```
//! use binspec_stores::tiledb::{Array, ArrayType, Attribute, CellType, Cells, Datatype, Dimension, Query, Schema, Values};
//!
//! # let folder = tempfile::tempdir()?;
//! let x = Dimension::new("x", Datatype::Int32).with_domain(0, 99).with_tile_extent(10);
//! let height = Attribute::new("height", CellType::new(Datatype::Float64))?;
//! let mut array = Array::create(folder.path(), &Schema::new(ArrayType::Sparse, vec![x], vec![height]), None)?;
//! array.write(&Cells::default().with("x", vec![70, 3]).with("height", vec![1.5, 2.5]), None)?;
//!
//! let cells = array.read(&Query::default().with_range("x", 0, 9))?;
//! assert_eq!(cells.column("height").unwrap().values(), &Values::F64(vec![2.5]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array;
mod array_metadata;
mod clock;
mod column;
mod directory;
mod error;
mod fragment;
mod grid;
mod order;
mod read;
mod schema;
mod values;
mod write;

pub use array::Array;
pub use array_metadata::{Metadata, MetadataValue};
pub use binspec_formats::tiledb::{ArrayType, DataOrder, Datatype, Filter, Layout};
pub use column::{CellType, Cells, Column};
pub use error::{Error, Result};
pub use fragment::{Field, Fragment, Statistics};
pub use read::Query;
pub use schema::{Attribute, Dimension, DimensionLabel, Enumeration, Schema};
pub use values::{Bounds, Scalar, Values};

/// The format version of new arrays and fragments.
pub const WRITTEN_VERSION: u32 = 22;

/// The most bytes that one tile of one field may have, before filtering.
pub const MAX_TILE_SIZE: u64 = 2 << 30;
