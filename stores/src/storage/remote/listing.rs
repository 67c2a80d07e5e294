//! Listings, a page at a time.

use super::connect::Client;
use super::{odd_keys, task};
use crate::storage::unusable::Unusable;
use crate::storage::{Entry, Listing, Metadata};
use object_store::list::{PaginatedListOptions, PaginatedListResult};
use object_store::path::Path;
use std::{io, vec};

struct Pages {
    client: Client,
    /// Empty, or ending in `/`.
    folder: String,
    /// The folder and the start of the names.
    prefix: String,
    /// Leads to the next page, if there is one.
    token: Option<String>,
    /// The last file of the pages so far.
    last_file: Option<Path>,
    /// Whether any key was seen, even one that only marks the folder.
    exists: bool,
    ready: vec::IntoIter<io::Result<Entry>>,
}

impl Pages {
    fn new(client: Client, folder: String, start: &str) -> Pages {
        let (prefix, ready) = (format!("{folder}{start}"), Vec::new().into_iter());
        Pages { client, folder, prefix, token: None, last_file: None, exists: false, ready }
    }

    fn request(&mut self, max_keys: Option<usize>) -> io::Result<PaginatedListResult> {
        let unsupported = || io::Error::new(io::ErrorKind::Unsupported, "a web server cannot list a folder");
        let (lister, prefix) = (self.client.lister.clone().ok_or_else(unsupported)?, self.prefix.clone());
        let sent = self.token.take();
        let options = PaginatedListOptions {
            delimiter: Some("/".into()),
            max_keys,
            page_token: sent.clone(),
            ..Default::default()
        };
        let page =
            task::run(async move { lister.list_paginated(Some(&*prefix).filter(|p| !p.is_empty()), options).await })?;
        self.token = page.page_token.clone().filter(|token| !token.is_empty());
        if sent.is_some() && self.token == sent {
            return Err(io::Error::other("the store repeats a page of its listing"));
        }
        self.exists |= !(page.result.objects.is_empty() && page.result.common_prefixes.is_empty());
        Ok(page)
    }

    /// Fetches the next page that has anything or, from a store that does not sort, all of them.
    fn fetch(&mut self) -> io::Result<()> {
        let (mut entries, mut odd, is_first) = (Vec::new(), Vec::new(), self.last_file.is_none());
        loop {
            let mut page = self.request(None)?.result;
            let mut is_path = |path: &Path| odd_keys::revealed(path).map(|key| odd.push(key)).is_none();
            page.objects.retain(|object| is_path(&object.location));
            page.common_prefixes.retain(is_path);
            let files = self.last_file.iter().chain(page.objects.iter().map(|object| &object.location));
            if !files.is_sorted() {
                if !is_first {
                    return Err(io::Error::other("the store's listing is out of order"));
                }
                self.client.sorts = false;
            }
            self.last_file = page.objects.last().map(|object| object.location.clone()).or(self.last_file.take());
            let files =
                page.objects.iter().map(|file| (&file.location, Metadata { is_folder: false, size: file.size }));
            let folders = page.common_prefixes.iter().map(|path| (path, Metadata { is_folder: true, size: 0 }));
            // A marker of the folder itself has lost its final `/`, so it does not match.
            entries.extend(files.chain(folders).filter_map(|(path, metadata)| {
                Some(Entry { name: path.as_ref().strip_prefix(&self.folder)?.to_owned(), metadata })
            }));
            if self.token.is_none() || (self.client.sorts && !entries.is_empty()) {
                break;
            }
        }
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let odd = odd.into_iter().map(|key| Err(Unusable(key).into()));
        self.ready = odd.chain(entries.into_iter().map(Ok)).collect::<Vec<_>>().into_iter();
        Ok(())
    }
}

impl Iterator for Pages {
    type Item = io::Result<Entry>;

    fn next(&mut self) -> Option<io::Result<Entry>> {
        if self.ready.len() == 0
            && self.token.is_some()
            && let Err(error) = self.fetch()
        {
            self.token = None;
            return Some(Err(error));
        }
        self.ready.next()
    }
}

pub(super) fn list(client: Client, folder: String, start: &str) -> io::Result<Listing> {
    let mut pages = Pages::new(client, folder, start);
    pages.fetch()?;
    if !pages.exists && start.is_empty() && !pages.folder.is_empty() {
        return Err(task::not_found());
    }
    Ok(Box::new(pages))
}

/// Whether any key starts with `folder`.
pub(super) fn exists(client: Client, folder: String) -> io::Result<bool> {
    let mut pages = Pages::new(client, folder, "");
    loop {
        pages.request(Some(1))?;
        if pages.exists || pages.token.is_none() {
            return Ok(pages.exists);
        }
    }
}
