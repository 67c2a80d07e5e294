//! What a URL leads to in a build without object storage.

use super::{Listing, Metadata, Object, Storage, Upload};
use std::sync::Arc;
use std::{fmt, io};

pub(super) struct Remote(String);

impl Remote {
    pub fn new(scheme: &str, rest: &str) -> Remote {
        Remote(format!("{scheme}://{}", rest.trim_end_matches('/')))
    }
}

fn refuse<T>() -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "this build lacks the `object-store` feature"))
}

impl fmt::Display for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Storage for Remote {
    fn child(&self, name: &str) -> Arc<dyn Storage> {
        Arc::new(Remote(format!("{}/{name}", self.0)))
    }

    fn parent(&self) -> Option<(Arc<dyn Storage>, String)> {
        None
    }

    fn list(&self, _: &str) -> io::Result<Listing> {
        refuse()
    }

    fn metadata(&self) -> io::Result<Metadata> {
        refuse()
    }

    fn open(&self) -> io::Result<Box<dyn Object>> {
        refuse()
    }

    fn create(&self) -> io::Result<Box<dyn Upload>> {
        refuse()
    }

    fn create_folder(&self) -> io::Result<()> {
        refuse()
    }

    fn delete(&self) -> io::Result<()> {
        refuse()
    }

    fn is_remote(&self) -> bool {
        true
    }
}
