//! Where a column's cells come from.

mod aipsio;
mod array_file;
mod engines;
mod heap;
mod incremental;
mod managers;
mod standard;
mod tiled;
mod tiled_rows;
mod views;

pub use managers::Managers;

use super::data::records::{nesting_args, record};
use super::error::InFile;
use super::open::{MAX_CHAIN, Opener};
use super::table::Body;
use super::{Cells, DataType, Error, Record, Result, Table, Values, spec};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// How many columns one column may draw on, each counted as often as it is used.
const MAX_SOURCES: usize = 100_000;

pub trait Source: Send {
    /// Appends cells. The rows are in the table, and `out` has the column's type.
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()>;

    /// The file of an indirect column's arrays.
    fn array_file(&self) -> Option<&Path> {
        None
    }
}

/// Follows a column through views and engines to the storage managers.
pub struct Resolver {
    opener: Opener,
    chain: Vec<(PathBuf, usize)>,
    sources: usize,
}

impl Resolver {
    pub fn new(table: &Table) -> Resolver {
        Resolver { opener: Opener::new(table.0.options), chain: Vec::new(), sources: 0 }
    }

    pub fn source(&mut self, table: &Table, position: usize) -> Result<Box<dyn Source>> {
        let (link, name) = ((table.path().to_owned(), position), &table.columns()[position].name);
        self.sources += 1;
        if self.chain.contains(&link) {
            return Err(table.invalid(format_args!("column {name:?} refers to itself")));
        }
        if self.chain.len() == MAX_CHAIN || self.sources > MAX_SOURCES {
            let limits = format!("the limits are {MAX_CHAIN} in a chain and {MAX_SOURCES} in all");
            return Err(
                table.invalid(format_args!("column {name:?} is one of too many that make up a column: {limits}"))
            );
        }
        self.chain.push(link);
        let source = self.follow(table, position);
        self.chain.pop();
        source
    }

    fn follow(&mut self, table: &Table, position: usize) -> Result<Box<dyn Source>> {
        let column = &table.columns()[position];
        Ok(match &table.0.body {
            _ if column.data_type == DataType::Other => {
                return Err(unsupported(table, position, "it holds tables or a class of an application's own"));
            }
            Body::Plain(managers) => match managers.source(position)? {
                Some(bytes) if column.data_type == DataType::Record => {
                    Box::new(Records { bytes, table: table.clone(), position })
                }
                Some(source) => source,
                None => engines::open(self, table, position, managers.class(position))?,
            },
            Body::Ref { parent, names, rows } => {
                let parent = self.source(parent, parent.position(&names[position])?)?;
                Box::new(views::Selection { parent, rows: rows.clone() })
            }
            Body::Concat { parts, .. } => {
                let (mut sources, mut end) = (Vec::new(), 0);
                for part in parts {
                    sources.push((end..end + part.rows(), self.source(part, part.position(&column.name)?)?));
                    end += part.rows();
                }
                Box::new(views::Concatenation(sources))
            }
        })
    }
}

fn unsupported(table: &Table, position: usize, reason: impl Into<String>) -> Error {
    let column = table.columns()[position].name.clone();
    Error::Unsupported { path: table.path().into(), column, reason: reason.into() }
}

/// Records, from the arrays of bytes that a storage manager has for them.
struct Records {
    bytes: Box<dyn Source>,
    table: Table,
    position: usize,
}

impl Source for Records {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let mut cell = Cells::new(DataType::UChar);
        for row in rows {
            cell.clear();
            self.bytes.read(row..row + 1, &mut cell)?;
            let decoded = match cell.values.as_slice().unwrap_or_default() {
                [] => Ok(Record::default()),
                bytes => spec::RecordCell::decode(bytes, nesting_args())
                    .map_err(|error| error.to_string())
                    .and_then(|cell| record(&cell.record, self.table.path())),
            };
            let name = &self.table.columns()[self.position].name;
            let decoded = decoded.map_err(|fault| format!("row {row}, column {name:?}: {fault}"));
            if let Values::Record(records) = &mut out.values {
                records.push(decoded.in_file(self.bytes.array_file().unwrap_or(self.table.path()))?);
            }
            out.push_shape(Some(&[]), 1);
        }
        Ok(())
    }
}
