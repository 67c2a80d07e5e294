//! Object stores and web servers, through the `object_store` crate.

mod clouds;
mod connect;
mod fetch;
mod listing;
mod object;
mod odd_keys;
mod task;
mod transport;
mod upload;

use super::{Listing, Metadata, Object, Storage, Upload};
use connect::{Bucket, Client};
use object_store::ObjectStoreExt;
use object_store::path::Path;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, io};

/// A key in a bucket, or a path on a web server.
pub(super) struct Remote {
    bucket: Arc<Bucket>,
    /// Names joined by `/`, with none at either end.
    key: String,
}

impl Remote {
    /// `rest` is what follows `scheme://`. Nothing is checked or contacted before the first use.
    pub fn new(scheme: &str, rest: &str) -> Remote {
        let (bucket, path) = Bucket::split(scheme, rest);
        let mut names = Vec::new();
        for name in path.split('/') {
            match name {
                "" | "." => {}
                ".." => drop(names.pop()),
                name => names.push(name),
            }
        }
        Remote { bucket: Arc::new(bucket), key: names.join("/") }
    }

    fn with_key(&self, key: String) -> Arc<dyn Storage> {
        Arc::new(Remote { bucket: self.bucket.clone(), key })
    }

    fn target(&self) -> io::Result<(Client, Path)> {
        let path = Path::parse(&self.key).map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        Ok((self.bucket.client()?, path))
    }

    /// A request for the empty key would be one for the bucket.
    fn file(&self) -> io::Result<(Client, Path)> {
        if self.key.is_empty() { Err(io::ErrorKind::IsADirectory.into()) } else { self.target() }
    }

    fn writable_file(&self) -> io::Result<(Client, Path)> {
        match self.file()? {
            (Client { read_only: Some(reason), .. }, _) => Err(io::Error::new(io::ErrorKind::Unsupported, reason)),
            target => Ok(target),
        }
    }

    fn folder_prefix(&self) -> String {
        if self.key.is_empty() { String::new() } else { format!("{}/", self.key) }
    }
}

impl fmt::Display for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.bucket, self.key)
    }
}

impl Storage for Remote {
    fn child(&self, name: &str) -> Arc<dyn Storage> {
        self.with_key(self.folder_prefix() + name)
    }

    fn parent(&self) -> Option<(Arc<dyn Storage>, String)> {
        let (folder, name) = self.key.rsplit_once('/').unwrap_or(("", &self.key));
        (!name.is_empty()).then(|| (self.with_key(folder.to_owned()), name.to_owned()))
    }

    fn list(&self, prefix: &str) -> io::Result<Listing> {
        listing::list(self.target()?.0, self.folder_prefix(), prefix)
    }

    fn is_occupied(&self) -> io::Result<bool> {
        listing::exists(self.target()?.0, self.folder_prefix())?.then_some(true).ok_or_else(task::not_found)
    }

    fn metadata(&self) -> io::Result<Metadata> {
        const FOLDER: Metadata = Metadata { is_folder: true, size: 0 };
        let (client, path) = self.target()?;
        if self.key.is_empty() {
            return Ok(FOLDER);
        }
        let store = client.store.clone();
        match task::run(async move { store.head(&path).await }) {
            Ok(found) => Ok(Metadata { is_folder: false, size: found.size }),
            Err(error) if error.kind() == io::ErrorKind::NotFound && client.lister.is_some() => {
                self.is_occupied().map(|_| FOLDER)
            }
            Err(error) => Err(error),
        }
    }

    fn open(&self) -> io::Result<Box<dyn Object>> {
        self.open_at(0..object::FIRST_READ)
    }

    fn open_at(&self, first: Range<u64>) -> io::Result<Box<dyn Object>> {
        let (client, path) = self.file()?;
        Ok(Box::new(object::RemoteObject::open(client.store, path, first)?))
    }

    fn read(&self) -> io::Result<Vec<u8>> {
        let (client, path) = self.file()?;
        Ok(task::run(fetch::fetch(client.store, path, None))?.bytes)
    }

    fn create(&self) -> io::Result<Box<dyn Upload>> {
        let (client, path) = self.writable_file()?;
        Ok(Box::new(upload::RemoteUpload::new(client, path)))
    }

    fn create_folder(&self) -> io::Result<()> {
        Ok(())
    }

    fn delete(&self) -> io::Result<()> {
        let (client, path) = self.writable_file()?;
        task::run(async move { client.store.delete(&path).await })
    }

    fn is_remote(&self) -> bool {
        true
    }
}
