//! An open table.

use super::data::stored::text;
use super::files::DataFile;
use super::open::Opener;
use super::read::Managers;
use super::{Column, ColumnDescription, Definition, Error, Info, OpenOptions, Record, Result, Value, paths, spec};
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An open table. Clones share its files, and its lock lasts until the last of them is dropped.
#[derive(Clone)]
pub struct Table(pub(super) Arc<Inner>);

pub(super) struct Inner {
    pub path: PathBuf,
    pub options: OpenOptions,
    pub rows: u64,
    pub keywords: Record,
    pub columns: Vec<ColumnDescription>,
    pub positions: HashMap<String, usize>,
    pub body: Body,
}

pub(super) enum Body {
    Plain(Box<Managers>),
    /// `names` are the columns' names in the parent.
    Ref {
        parent: Table,
        names: Vec<String>,
        rows: Arc<[u64]>,
    },
    /// `subtables` are the keywords whose tables are concatenated too.
    Concat {
        parts: Vec<Table>,
        subtables: Vec<String>,
    },
}

/// Where a table's rows come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Its own data managers.
    Plain,
    /// Some rows and columns of another table.
    Ref,
    /// Several tables, one after another.
    Concat,
}

impl Table {
    /// Opens the table in a folder, with the default [`OpenOptions`].
    pub fn open(path: impl AsRef<Path>) -> Result<Table> {
        OpenOptions::default().open(path)
    }

    /// The table's folder, absolute and with links resolved.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Where its rows come from.
    pub fn kind(&self) -> Kind {
        match self.0.body {
            Body::Plain(_) => Kind::Plain,
            Body::Ref { .. } => Kind::Ref,
            Body::Concat { .. } => Kind::Concat,
        }
    }

    /// The tables that its rows come from, unless it is plain.
    pub fn parts(&self) -> &[Table] {
        match &self.0.body {
            Body::Plain(_) => &[],
            Body::Ref { parent, .. } => std::slice::from_ref(parent),
            Body::Concat { parts, .. } => parts,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.0.rows
    }

    /// What is stored but not read: rows beyond [`rows`](Self::rows), when the count in a `table.lock` is lost.
    pub fn warnings(&self) -> Vec<String> {
        let (mut warnings, mut seen, mut waiting) = (Vec::new(), HashSet::new(), vec![self]);
        while let Some(table) = waiting.pop() {
            waiting.extend(table.parts().iter().filter(|part| seen.insert(part.path())));
            if let Body::Plain(managers) = &table.0.body
                && !managers.is_counted
                && let (rows, stored) = (table.rows(), managers.stored_rows())
                && stored > rows
            {
                let file = table.path().join(paths::LOCK_FILE);
                let file = file.display();
                warnings.push(format!("{file}: without its row count, only {rows} of {stored} stored rows are read"));
            }
        }
        warnings
    }

    /// The table's keywords.
    pub fn keywords(&self) -> &Record {
        &self.0.keywords
    }

    /// The columns, in order.
    pub fn columns(&self) -> &[ColumnDescription] {
        &self.0.columns
    }

    /// Opens a column for reading. One that cannot be computed gives [`Error::Unsupported`].
    pub fn column(&self, name: &str) -> Result<Column> {
        Column::open(self, name)
    }

    /// Opens the table that a keyword names.
    pub fn subtable(&self, keyword: &str) -> Result<Table> {
        self.subtable_through(keyword, &mut Opener::new(self.0.options), &mut HashMap::new())
    }

    /// `done` has the answer for each table already asked, since a table can be a part many times over.
    fn subtable_through(
        &self,
        keyword: &str,
        opener: &mut Opener,
        done: &mut HashMap<PathBuf, Table>,
    ) -> Result<Table> {
        let Some(Value::Table(path)) = self.keywords().get(keyword) else {
            return Err(Error::invalid(self.path(), format_args!("there is no table keyword {keyword:?}")));
        };
        let subtable = match (&self.0.body, done.get(self.path())) {
            (_, Some(subtable)) => subtable.clone(),
            (Body::Concat { parts, subtables }, _) if subtables.iter().any(|name| name == keyword) => {
                let parts = parts.iter().map(|part| part.subtable_through(keyword, opener, done));
                let parts = parts.collect::<Result<_>>()?;
                opener.concatenate(self.path().join(keyword), parts, Vec::new())?
            }
            _ => opener.open(path)?,
        };
        done.insert(self.path().into(), subtable.clone());
        Ok(subtable)
    }

    /// Reads `table.info` and the data managers' headers, and gives all that is needed to write a table like this one.
    /// A table that is not plain has no data managers, and the default byte order and storage.
    pub fn definition(&self) -> Result<Definition> {
        let (keywords, columns) = (self.keywords().clone(), self.columns().to_vec());
        let mut definition = Definition { info: self.info()?, keywords, columns, ..Definition::default() };
        if let Body::Plain(managers) = &self.0.body {
            (definition.endian, definition.storage) = (managers.endian, managers.storage);
            definition.data_managers = managers.describe()?;
            definition.private_keywords = managers.private_keywords.clone();
            definition.description = managers.description.clone();
        }
        Ok(definition)
    }

    fn info(&self) -> Result<Info> {
        let Some(file) = DataFile::open_optional(&self.path().join(paths::INFO_FILE))? else {
            return Ok(Info::default());
        };
        let info = file.decode_all(spec::InfoFile::from_bytes)?;
        let [table_type, subtype, readme] = [info.table_type, info.subtype, info.readme].map(|part| text(&part).into());
        Ok(Info { table_type, subtype, readme })
    }

    pub(super) fn position(&self, name: &str) -> Result<usize> {
        let missing = || Error::NoSuchColumn { path: self.path().into(), column: name.into() };
        self.0.positions.get(name).copied().ok_or_else(missing)
    }

    pub(super) fn description(&self, name: &str) -> Result<&ColumnDescription> {
        Ok(&self.columns()[self.position(name)?])
    }

    /// A fault of `table.dat`.
    pub(super) fn invalid(&self, message: impl fmt::Display) -> Error {
        Error::invalid(&self.path().join(paths::TABLE_FILE), message)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("path", &self.path()).field("rows", &self.rows()).finish_non_exhaustive()
    }
}
