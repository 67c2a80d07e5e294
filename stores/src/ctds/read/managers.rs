//! The data managers of a plain table, which are opened when first needed.

use super::{Source, aipsio, incremental, standard, tiled};
use crate::ctds::data::records::record;
use crate::ctds::data::stored::text;
use crate::ctds::files::{Container, DataFile};
use crate::ctds::layout::{self, Layout};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{ColumnDescription, DataManager, Description, Endian, Record, Result, Storage, paths};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub struct Managers {
    pub endian: Endian,
    pub storage: Storage,
    pub(super) folder: PathBuf,
    pub private_keywords: Record,
    pub description: Description,
    /// Whether `table.lock` told the number of rows.
    pub is_counted: bool,
    container: Lazy<Container>,
    managers: Vec<Manager>,
    /// For each column: its manager, and its place among that manager's columns.
    places: Vec<(usize, usize)>,
    _lock: Option<DataFile>,
}

struct Manager {
    class: String,
    sequence_number: u32,
    info: spec::ManagerInfo,
    columns: Vec<Layout>,
    opened: Lazy<dyn StorageManager>,
}

/// An open storage manager.
pub(super) trait StorageManager: Send + Sync {
    /// How many rows it holds.
    fn rows(&self) -> u64;

    /// Fills in its name and settings.
    fn describe(&self, description: &mut DataManager);

    /// Opens one of its own columns.
    fn column(self: Arc<Self>, context: Context<'_>, index: usize) -> Result<Box<dyn Source>>;
}

/// What a storage manager knows of its table.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub table: &'a Managers,
    pub columns: &'a [Layout],
    pub sequence_number: u32,
}

impl Context<'_> {
    pub fn file(&self, role: FileRole) -> Result<DataFile> {
        self.container()?.file(&paths::manager_file(self.sequence_number, role))
    }

    pub fn container(&self) -> Result<Arc<Container>> {
        self.table.container.get(|| Container::open(&self.table.folder, self.table.storage).map(Arc::new))
    }

    pub fn check_byte_order(&self, file: &DataFile, big_endian: bool) -> Result<()> {
        if big_endian == (self.table.endian == Endian::Big) {
            return Ok(());
        }
        Err(file.invalid("the header's byte order is not the table's"))
    }
}

/// Made on first use. A failure is not kept.
pub(super) struct Lazy<T: ?Sized>(Mutex<Option<Arc<T>>>);

impl<T: ?Sized> Default for Lazy<T> {
    fn default() -> Self {
        Lazy(Mutex::new(None))
    }
}

impl<T: ?Sized> Lazy<T> {
    pub fn get(&self, make: impl FnOnce() -> Result<Arc<T>>) -> Result<Arc<T>> {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &*slot {
            Some(made) => Ok(made.clone()),
            None => Ok(slot.insert(make()?).clone()),
        }
    }
}

impl Managers {
    pub(in crate::ctds) fn new(
        folder: &Path,
        order: spec::ByteOrder,
        table: spec::PlainTable,
        columns: &[ColumnDescription],
        lock: Option<DataFile>,
        is_counted: bool,
    ) -> Result<Managers, String> {
        let set = table.column_set;
        let managers = set.managers.iter().zip(set.manager_info).map(|(manager, info)| Manager {
            class: manager.class.to_string(),
            sequence_number: manager.sequence_number,
            info,
            columns: Vec::new(),
            opened: Lazy::default(),
        });
        let mut managers: Vec<_> = managers.collect();
        managers.sort_by_key(|manager| manager.sequence_number);
        let numbered: HashMap<_, _> = managers.iter().map(|manager| Some(manager.sequence_number)).zip(0..).collect();
        // Version 1 of the column set binds columns in order of name.
        let mut bound: Vec<_> = columns.iter().enumerate().collect();
        if set.stored_version.is_none() {
            bound.sort_by_key(|(_, column)| &column.name);
        }
        let mut places = vec![(0, 0); columns.len()];
        for (position, column) in bound {
            let missing = || format!("the data manager of column {:?} is not listed", column.name);
            let manager: usize = *numbered.get(&column.data_manager).ok_or_else(missing)?;
            places[position] = (manager, managers[manager].columns.len());
            managers[manager].columns.push(Layout::of(column));
        }
        let spec::TableDesc { name, revision, comment, .. } = &table.description;
        let [name, version, comment] = [name, revision, comment].map(|part| text(part).into());
        let private_keywords = table.description.private_keywords.map(|keywords| record(&keywords, folder));
        Ok(Managers {
            endian: if order == spec::ByteOrder::Big { Endian::Big } else { Endian::Little },
            storage: match set.storage {
                spec::Storage::MultiFile => Storage::MultiFile,
                spec::Storage::MultiHdf5 => Storage::MultiHdf5,
                _ => Storage::Separate,
            },
            folder: folder.into(),
            private_keywords: private_keywords.transpose()?.unwrap_or_default(),
            description: Description { name, version, comment },
            is_counted,
            container: Lazy::default(),
            managers,
            places,
            _lock: lock,
        })
    }

    /// The class of a column's manager.
    pub(super) fn class(&self, position: usize) -> &str {
        &self.managers[self.places[position].0].class
    }

    /// `None` unless the column has a storage manager that we know.
    pub(super) fn source(&self, position: usize) -> Result<Option<Box<dyn Source>>> {
        let (manager, index) = self.places[position];
        let manager = &self.managers[manager];
        self.open(manager)?.map(|opened| opened.column(self.context(manager), index)).transpose()
    }

    pub fn describe(&self) -> Result<Vec<DataManager>> {
        let describe = |manager: &Manager| {
            let mut description = DataManager::new(manager.sequence_number, &manager.class);
            description.name = match &manager.info {
                spec::ManagerInfo::Standard(info) => Some(text(&info.name).into()),
                spec::ManagerInfo::Incremental(info) => Some(text(&info.name).into()),
                _ => None,
            };
            if let Some(opened) = self.open(manager)? {
                opened.describe(&mut description);
            }
            Ok(description)
        };
        self.managers.iter().map(describe).collect()
    }

    /// The most rows that a manager holds. One that cannot be opened tells so when its columns are read.
    pub fn stored_rows(&self) -> u64 {
        self.managers.iter().filter_map(|manager| Some(self.open(manager).ok()??.rows())).max().unwrap_or(0)
    }

    fn context<'a>(&'a self, manager: &'a Manager) -> Context<'a> {
        Context { table: self, columns: &manager.columns, sequence_number: manager.sequence_number }
    }

    fn open(&self, manager: &Manager) -> Result<Option<Arc<dyn StorageManager>>> {
        let (context, opened) = (self.context(manager), &manager.opened);
        let opened = match (&manager.info, manager.class.as_str()) {
            (spec::ManagerInfo::Standard(info), _) => {
                opened.get(|| Ok(Arc::new(standard::Manager::open(context, info)?)))
            }
            (spec::ManagerInfo::Incremental(info), _) => {
                opened.get(|| Ok(Arc::new(incremental::Manager::open(context, info)?)))
            }
            (_, layout::AIPS_IO) => opened.get(|| Ok(Arc::new(aipsio::Manager::open(context)?))),
            (_, layout::TILED_COLUMN | layout::TILED_SHAPE | layout::TILED_CELL | layout::TILED_DATA) => {
                opened.get(|| Ok(Arc::new(tiled::Manager::open(context)?)))
            }
            _ => return Ok(None),
        };
        opened.map(Some)
    }
}
