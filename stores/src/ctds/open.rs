//! Opening tables, and the tables that they refer to.

use super::data::records::{self, record};
use super::data::stored::{array_shape, scalar, text};
use super::error::InFile;
use super::files::{DataFile, lock_for_reading};
use super::read::Managers;
use super::table::{Body, Inner};
use super::{ColumnDescription, DataType, Error, Record, Result, Table, paths, spec};
use crate::storage::address::local_path;
use binspec_runtime::Text;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How many tables, or columns, may lead one to the next.
pub(super) const MAX_CHAIN: usize = 32;

/// How to open a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OpenOptions {
    lock_wait: Option<Duration>,
}

/// Takes casacore's shared lock, and waits up to five seconds for a writer.
impl Default for OpenOptions {
    fn default() -> OpenOptions {
        OpenOptions { lock_wait: Some(Duration::from_secs(5)) }
    }
}

impl OpenOptions {
    /// Sets how long to wait for a writer before giving [`Error::Locked`].
    #[must_use]
    pub fn with_lock_wait(self, wait: Duration) -> OpenOptions {
        OpenOptions { lock_wait: Some(wait) }
    }

    /// Takes no lock, so that a table which is being written can be read, though perhaps not consistently.
    #[must_use]
    pub fn without_lock(self) -> OpenOptions {
        OpenOptions { lock_wait: None }
    }

    /// Opens the table in a folder.
    pub fn open(self, path: impl AsRef<Path>) -> Result<Table> {
        let path = path.as_ref();
        Opener::new(self).open(&local_path(path).in_file(path)?)
    }
}

/// Opens each table once, however many others refer to it.
pub(super) struct Opener {
    options: OpenOptions,
    opened: HashMap<PathBuf, Table>,
    chain: Vec<PathBuf>,
}

impl Opener {
    pub fn new(options: OpenOptions) -> Opener {
        Opener { options, opened: HashMap::new(), chain: Vec::new() }
    }

    pub fn open(&mut self, path: &Path) -> Result<Table> {
        let path = path.canonicalize().in_file(path)?;
        if let Some(table) = self.opened.get(&path) {
            return Ok(table.clone());
        }
        let file = path.join(paths::TABLE_FILE);
        if self.chain.contains(&path) {
            return Err(Error::invalid(&file, "the table refers to itself"));
        }
        if self.chain.len() == MAX_CHAIN {
            return Err(Error::invalid(&file, format_args!("more than {MAX_CHAIN} tables refer one to the next")));
        }
        self.chain.push(path.clone());
        let table = self.read(path.clone(), &file);
        self.chain.pop();
        table.inspect(|table| drop(self.opened.insert(path, table.clone())))
    }

    fn read(&mut self, path: PathBuf, file: &Path) -> Result<Table> {
        let lock = lock_for_reading(&path.join(paths::LOCK_FILE), self.options.lock_wait)?;
        let table =
            DataFile::open(file)?.decode_all(|bytes| spec::TableFile::decode(bytes, records::nesting_args()))?.table;
        match table.kind {
            spec::TableKind::Plain(plain) => {
                let synced = synced_rows(lock.as_ref())?;
                let keywords = keywords(&plain.description.keywords, plain.keywords.as_ref(), &path).in_file(file)?;
                let columns = describe_columns(&plain, &path).in_file(file)?;
                let managers =
                    Managers::new(&path, table.byte_order, plain, &columns, lock, synced.is_some()).in_file(file)?;
                let rows = synced.unwrap_or(table.rows);
                self.assemble(path, rows, keywords, columns, Body::Plain(Box::new(managers)))
            }
            spec::TableKind::Ref(reference) => self.select(path, file, reference),
            spec::TableKind::Concat(concat) => {
                let parts = concat.parts.iter().map(|part| self.open(&paths::resolve(&text(part), &path)));
                let parts = parts.collect::<Result<_>>()?;
                self.concatenate(path, parts, concat.subtables.iter().map(|name| text(name).into()).collect())
            }
            _ => Err(Error::invalid(file, "the kind of table is unknown")),
        }
    }

    fn select(&mut self, path: PathBuf, file: &Path, reference: spec::RefTable) -> Result<Table> {
        let parent = self.open(&paths::resolve(&text(&reference.parent), &path))?;
        let needed = reference.rows.iter().fold(reference.parent_rows, |most, row| most.max(row.saturating_add(1)));
        if needed > parent.rows() {
            let (path, rows) = (parent.path().display(), parent.rows());
            return Err(Error::invalid(file, format_args!("it needs {needed} rows of {path}, which has {rows}")));
        }
        let aliases = &reference.columns.entries;
        let order: Vec<Text> = match &reference.column_order {
            Some(order) => records::array(order).in_file(file)?.values().clone().into_vec().unwrap_or_default(),
            None => aliases.iter().map(|alias| text(&alias.name)).collect(),
        };
        let mut aliases: HashMap<_, _> = aliases.iter().map(|to| (text(&to.name), text(&to.name_in_parent))).collect();
        // As in casacore, a column that has since been removed from the parent is left out.
        let found = order.iter().filter_map(|name| {
            let column = parent.description(&aliases.remove(name)?).ok()?;
            Some((
                ColumnDescription { name: name.to_string(), data_manager: None, ..column.clone() },
                column.name.clone(),
            ))
        });
        let (columns, names) = found.unzip();
        let (rows, keywords) = (reference.rows.len() as u64, parent.keywords().clone());
        self.assemble(path, rows, keywords, columns, Body::Ref { parent, names, rows: reference.rows.into() })
    }

    pub fn concatenate(&self, path: PathBuf, parts: Vec<Table>, subtables: Vec<String>) -> Result<Table> {
        let fault = |message: &str| Error::invalid(&path.join(paths::TABLE_FILE), message);
        let first = parts.first().ok_or_else(|| fault("the table has no parts"))?;
        let mut columns = first.columns().to_vec();
        for column in &mut columns {
            column.data_manager = None;
            for part in &parts {
                let other = part.description(&column.name).ok();
                let same = other.filter(|it| it.data_type == column.data_type && it.is_scalar() == column.is_scalar());
                let differs = || fault(&format!("{} has no column like {:?}", part.path().display(), column.name));
                let other = same.ok_or_else(differs)?;
                if other.shape != column.shape {
                    (column.shape, column.direct) = (None, false);
                }
                column.rank = column.rank.filter(|_| other.rank == column.rank);
            }
        }
        let rows = parts.iter().try_fold(0_u64, |rows, part| rows.checked_add(part.rows()));
        let (rows, keywords) = (rows.ok_or_else(|| fault("the parts have too many rows"))?, first.keywords().clone());
        self.assemble(path, rows, keywords, columns, Body::Concat { parts, subtables })
    }

    fn assemble(
        &self,
        path: PathBuf,
        rows: u64,
        keywords: Record,
        columns: Vec<ColumnDescription>,
        body: Body,
    ) -> Result<Table> {
        let mut positions = HashMap::new();
        if let Some((column, _)) =
            columns.iter().zip(0..).find(|(it, at)| positions.insert(it.name.clone(), *at).is_some())
        {
            let message = format!("two columns are named {:?}", column.name);
            return Err(Error::invalid(&path.join(paths::TABLE_FILE), message));
        }
        Ok(Table(Inner { path, options: self.options, rows, keywords, columns, positions, body }.into()))
    }
}

/// Adding or removing rows updates the lock file, but not `table.dat`.
fn synced_rows(lock: Option<&DataFile>) -> Result<Option<u64>> {
    let lock = lock.filter(|file| file.size > 0).map(|file| file.decode_all(spec::LockFile::from_bytes)).transpose()?;
    Ok(lock.and_then(|lock| Some(lock.state?.sync?.rows)).filter(|&rows| rows > 0))
}

/// The oldest tables keep keywords apart from the description too, and those come first.
fn keywords(described: &spec::AnyRecord, apart: Option<&spec::AnyRecord>, folder: &Path) -> Result<Record, String> {
    let described = record(described, folder)?;
    let Some(apart) = apart else { return Ok(described) };
    let apart = record(apart, folder)?;
    let names: std::collections::HashSet<_> = apart.iter().map(|(name, _)| name).collect();
    let fields = apart.iter().chain(described.iter().filter(|(name, _)| !names.contains(name)));
    Ok(fields.map(|(name, value)| (name.to_owned(), value.clone())).collect())
}

fn describe_columns(table: &spec::PlainTable, folder: &Path) -> Result<Vec<ColumnDescription>, String> {
    let (columns, set) = (&table.description.columns, &table.column_set);
    let by_name: HashMap<_, _> = set.bindings.iter().map(|binding| (&binding.original_name, binding)).collect();
    let describe = |(column, in_order): (&spec::ColumnDesc, _)| {
        let binding = if set.stored_version.is_some() { Some(in_order) } else { by_name.get(&column.name).copied() };
        let described = binding.ok_or_else(|| "it has no data manager".to_owned());
        let described = described.and_then(|binding| describe_column(column, binding, folder));
        described.map_err(|fault| format!("column {:?}: {fault}", text(&column.name)))
    };
    columns.iter().zip(&set.bindings).map(describe).collect()
}

fn describe_column(
    column: &spec::ColumnDesc,
    binding: &spec::ColumnBinding,
    folder: &Path,
) -> Result<ColumnDescription, String> {
    let fixed = binding.array.as_ref().and_then(|array| array.shape.as_ref()).filter(|shape| !shape.axes.is_empty());
    let shape = fixed.map(|shape| array_shape(&shape.axes)).transpose()?;
    let is_array = column.shape.is_some();
    let data_type = DataType::from_stored(column.data_type);
    let rank = match &shape {
        Some(shape) => Some(shape.len()),
        None if is_array => usize::try_from(column.rank).ok().filter(|&rank| rank > 0),
        None => Some(0),
    };
    let mut described = ColumnDescription {
        name: text(&column.name).into(),
        data_type: if is_array && data_type == DataType::Record { DataType::Other } else { data_type },
        rank,
        shape,
        direct: is_array && column.options & spec::DIRECT != 0,
        max_length: column.max_length,
        comment: text(&column.comment).into(),
        keywords: keywords(&column.keywords, binding.keywords.as_ref(), folder)?,
        data_manager: Some(binding.sequence_number),
        default: None,
        default_is_undefined: column.options & spec::UNDEFINED != 0,
    };
    if let spec::ColumnDescDetails::Scalar { value, .. } = &column.details {
        described.default = scalar(value).filter(|value| Some(value) != described.blank_cell().as_ref());
    }
    Ok(described)
}
