//! Writing an object: in one request if it is small, else in parts.

use super::connect::Client;
use super::task::{self, Task};
use crate::storage::Upload;
use object_store::path::Path;
use object_store::{Attribute, Attributes, MultipartUpload};
use std::collections::VecDeque;
use std::io::{self, Write};
use std::mem;

/// Some stores want parts of one size. S3 takes 10,000 of them.
const PART_SIZE: usize = 16 << 20;
const CONCURRENT_PARTS: usize = 2;

pub(super) struct RemoteUpload {
    client: Client,
    path: Path,
    attributes: Attributes,
    buffer: Vec<u8>,
    multipart: Option<Box<dyn MultipartUpload>>,
    running: VecDeque<Task<()>>,
    /// A part was lost, so the object must never be completed.
    failed: bool,
}

impl RemoteUpload {
    pub fn new(client: Client, path: Path) -> RemoteUpload {
        let (attributes, buffer, running) = Default::default();
        RemoteUpload { client, path, attributes, buffer, multipart: None, running, failed: false }
    }

    /// Sends the buffer, then waits until no more than `may_run` parts are under way.
    fn send_part(&mut self, may_run: usize) -> io::Result<()> {
        if mem::replace(&mut self.failed, true) {
            return Err(io::Error::other("an earlier part of the upload failed"));
        }
        let multipart = match &mut self.multipart {
            Some(multipart) => multipart,
            None => {
                let (store, path, options) =
                    (self.client.store.clone(), self.path.clone(), self.attributes.clone().into());
                self.multipart.insert(task::run(async move { store.put_multipart_opts(&path, options).await })?)
            }
        };
        self.running.push_back(Task::start(multipart.put_part(mem::take(&mut self.buffer).into()))?);
        while self.running.len() > may_run {
            self.running.pop_front().map_or(Ok(()), Task::wait)?;
        }
        self.failed = false;
        Ok(())
    }
}

impl Write for RemoteUpload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() == PART_SIZE && !bytes.is_empty() {
            self.send_part(CONCURRENT_PARTS)?;
        }
        let count = bytes.len().min(PART_SIZE - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Upload for RemoteUpload {
    fn set_attribute(&mut self, key: &'static str, value: &str) -> bool {
        if self.client.has_attributes {
            self.attributes.insert(Attribute::Metadata(key.into()), value.to_owned().into());
        }
        self.client.has_attributes
    }

    fn commit(mut self: Box<Self>) -> io::Result<()> {
        if self.multipart.is_some() || self.failed {
            self.send_part(0)?;
        }
        let (store, path, multipart) = (self.client.store.clone(), self.path.clone(), self.multipart.take());
        let (bytes, attributes) = (mem::take(&mut self.buffer), mem::take(&mut self.attributes));
        task::run(async move {
            let Some(mut multipart) = multipart else {
                return store.put_opts(&path, bytes.into(), attributes.into()).await;
            };
            let result = multipart.complete().await;
            if result.is_err() {
                let _ = multipart.abort().await;
            }
            result
        })?;
        Ok(())
    }
}

impl Drop for RemoteUpload {
    /// Parts that are never completed are invisible, but are paid for.
    fn drop(&mut self) {
        if let Some(mut multipart) = self.multipart.take() {
            self.running.drain(..).for_each(|part| drop(part.wait()));
            let _ = task::run(async move { multipart.abort().await });
        }
    }
}
