//! All that a table is, apart from its rows.

use super::{Array, DataType, Endian, Record, Value};

/// All that a plain table is, apart from its rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Definition {
    /// The byte order of the data. The default is little-endian.
    pub endian: Endian,
    /// Where the storage managers' files are.
    pub storage: Storage,
    /// What the table is for.
    pub info: Info,
    /// The table's keywords.
    pub keywords: Record,
    /// The columns, in order.
    pub columns: Vec<ColumnDescription>,
    /// The data managers, in order of their numbers.
    pub data_managers: Vec<DataManager>,
    /// Casacore's own keywords, which define hypercolumns.
    pub private_keywords: Record,
    /// What its author called this set of columns.
    pub description: Description,
}

impl Default for Definition {
    fn default() -> Definition {
        Definition {
            endian: Endian::Little,
            storage: Storage::Separate,
            info: Info::default(),
            keywords: Record::default(),
            columns: Vec::new(),
            data_managers: Vec::new(),
            private_keywords: Record::default(),
            description: Description::default(),
        }
    }
}

/// Where the storage managers' files are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// In the table's folder.
    Separate,
    /// In `table.mf`.
    MultiFile,
    /// In `table.mfh5`.
    MultiHdf5,
}

/// The content of `table.info`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// Such as `Measurement Set`.
    pub table_type: String,
    /// Such as `UVFITS`.
    pub subtype: String,
    /// Lines of free text.
    pub readme: String,
}

/// The heading of a table's description. Most tables leave it empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// Its name.
    pub name: String,
    /// Its version.
    pub version: String,
    /// Free text.
    pub comment: String,
}

/// One column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ColumnDescription {
    /// Its name.
    pub name: String,
    /// The type of its elements.
    pub data_type: DataType,
    /// The number of a cell's axes: 0 for scalars, `None` for arrays of any rank.
    pub rank: Option<usize>,
    /// The shape that all its arrays have.
    pub shape: Option<Vec<usize>>,
    /// Whether its arrays are stored among the scalars. It needs a `shape`.
    pub direct: bool,
    /// The most bytes that a string may have, or 0.
    pub max_length: u32,
    /// Free text.
    pub comment: String,
    /// Its keywords, such as units.
    pub keywords: Record,
    /// The sequence number of its data manager. To write, `None` asks for a StandardStMan.
    pub data_manager: Option<u32>,
    /// The scalar that casacore gives a new row, unless that is the [blank](Self::blank_cell) one.
    pub default: Option<Value>,
    /// Whether casacore calls a scalar undefined if it equals the default.
    pub default_is_undefined: bool,
}

impl ColumnDescription {
    /// A column of scalars.
    pub fn new(name: impl Into<String>, data_type: DataType) -> ColumnDescription {
        ColumnDescription {
            name: name.into(),
            data_type,
            rank: Some(0),
            shape: None,
            direct: false,
            max_length: 0,
            comment: String::new(),
            keywords: Record::default(),
            data_manager: None,
            default: None,
            default_is_undefined: false,
        }
    }

    /// Makes it a column of arrays of this shape.
    #[must_use]
    pub fn with_shape(self, shape: impl Into<Vec<usize>>) -> ColumnDescription {
        let shape = shape.into();
        ColumnDescription { rank: Some(shape.len()), shape: Some(shape), ..self }
    }

    /// Sets [`rank`](Self::rank).
    #[must_use]
    pub fn with_rank(self, rank: Option<usize>) -> ColumnDescription {
        ColumnDescription { rank, ..self }
    }

    /// Sets [`data_manager`](Self::data_manager).
    #[must_use]
    pub fn with_data_manager(self, sequence_number: u32) -> ColumnDescription {
        ColumnDescription { data_manager: Some(sequence_number), ..self }
    }

    /// Whether a cell is one value.
    pub fn is_scalar(&self) -> bool {
        self.rank == Some(0)
    }

    /// The cell of a row that has no value: zeros or empty values, or undefined if the shape may vary.
    pub fn blank_cell(&self) -> Option<Value> {
        match &self.shape {
            Some(shape) => Array::blank(self.data_type, shape.clone()).map(Value::Array),
            None if self.is_scalar() => Array::blank(self.data_type, vec![1])?.values().get(0),
            None => None,
        }
    }
}

/// A storage manager or a virtual column engine.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataManager {
    /// What columns know it by.
    pub sequence_number: u32,
    /// Such as `StandardStMan`.
    pub class: String,
    /// The name of a storage manager.
    pub name: Option<String>,
    /// For a StandardStMan or an IncrementalStMan.
    pub bucket_size: Option<u32>,
    /// The default tile of a tiled manager. Its first axis is the rows, except in a TiledCellStMan.
    pub tile_shape: Option<Vec<usize>>,
}

impl DataManager {
    /// A manager with default settings.
    pub fn new(sequence_number: u32, class: impl Into<String>) -> DataManager {
        DataManager { sequence_number, class: class.into(), name: None, bucket_size: None, tile_shape: None }
    }

    /// Whether a new table can have a manager of this class. Any other is replaced by a StandardStMan.
    pub fn is_writable(&self) -> bool {
        super::layout::WRITTEN.contains(&&*self.class)
    }
}
