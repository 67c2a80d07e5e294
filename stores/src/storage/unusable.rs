//! Names that a folder holds but that no path can spell, so that they cannot be read, copied or deleted.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What a [`Listing`](super::Listing) gives in place of such an entry. The listing goes on after it.
#[derive(Debug, thiserror::Error)]
#[error("the name {0:?} cannot be part of a path")]
pub(super) struct Unusable(pub String);

impl From<Unusable> for io::Error {
    fn from(name: Unusable) -> io::Error {
        io::Error::other(name)
    }
}

/// The first that was met in each folder.
#[derive(Default)]
pub(super) struct PassedOver(Mutex<BTreeMap<String, Unusable>>);

impl PassedOver {
    fn by_folder(&self) -> MutexGuard<'_, BTreeMap<String, Unusable>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes an unusable name, and gives back any other error.
    pub fn note(&self, folder: &str, error: io::Error) -> Option<io::Error> {
        match error.downcast() {
            Ok(name) => self.by_folder().entry(folder.into()).or_insert(name),
            Err(other) => return Some(other),
        };
        None
    }

    pub fn in_folder(&self, folder: &str) -> Option<String> {
        self.by_folder().get(folder).map(Unusable::to_string)
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |(folder, name)| format!("{folder}: {name}, so it is left out, with any others of its kind");
        self.by_folder().iter().map(warning).collect()
    }
}
