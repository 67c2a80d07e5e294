//! What a URL leads to if it cannot be used.

use super::{Listing, Metadata, Object, Storage, Upload};
use std::sync::Arc;
use std::{fmt, io};

pub(super) struct Refused {
    pub url: String,
    pub kind: io::ErrorKind,
    pub reason: String,
}

impl Refused {
    fn refuse<T>(&self) -> io::Result<T> {
        Err(io::Error::new(self.kind, self.reason.clone()))
    }
}

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.url.fmt(f)
    }
}

impl Storage for Refused {
    fn child(&self, name: &str) -> Arc<dyn Storage> {
        Arc::new(Refused {
            url: format!("{}/{name}", self.url.trim_end_matches('/')),
            kind: self.kind,
            reason: self.reason.clone(),
        })
    }

    fn parent(&self) -> Option<(Arc<dyn Storage>, String)> {
        None
    }

    fn list(&self, _: &str) -> io::Result<Listing> {
        self.refuse()
    }

    fn metadata(&self) -> io::Result<Metadata> {
        self.refuse()
    }

    fn open(&self) -> io::Result<Box<dyn Object>> {
        self.refuse()
    }

    fn create(&self) -> io::Result<Box<dyn Upload>> {
        self.refuse()
    }

    fn create_folder(&self) -> io::Result<()> {
        self.refuse()
    }

    fn delete(&self) -> io::Result<()> {
        self.refuse()
    }

    fn is_remote(&self) -> bool {
        true
    }
}
