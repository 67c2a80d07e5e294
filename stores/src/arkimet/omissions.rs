//! What a query cannot reach.

use super::dataset::Dataset;
use super::disk;
use super::error::{Error, Result};
use super::lock::{Lock, Mode, Subject};
use super::manifest::Manifest;
use super::root::Root;
use super::segment::Part;
use super::summary::for_each_row;
use super::time::{Span, TimeRange};

impl Dataset {
    /// Tells what a query may leave out without failing: archives that are offline or not mounted, segments that have
    /// lost their index, and the rest of an interrupted change. Each text starts with the name of a folder or segment.
    ///
    /// An offline archive is not named `for_summary`, since a summary counts it.
    pub fn omissions(&self, range: TimeRange, for_summary: bool) -> Result<Vec<String>> {
        let (main, mut omissions) = (self.root(), Vec::new());
        let _lock = main.lock(Subject::Positions, Mode::Shared)?;
        for root in main.archives()?.into_iter().chain([main]) {
            let manifest = root.manifest()?;
            let of_folder = if !root.is_archive() || manifest.exists {
                unfinished(&root, &manifest)?
            } else if disk::exists(&root.offline_summary())? {
                offline(&root, range)?.filter(|_| !for_summary)
            } else {
                Some("the archive has no manifest, so it is left out; mount it, or run `fix`".into())
            };
            omissions.extend(of_folder.map(|omission| format!("{}: {omission}", root.folder.display())));
            for (name, entry) in manifest.entries().iter().filter(|(_, entry)| range.overlaps(entry.span)) {
                let segment = root.segment(name);
                let is_empty = disk::status(&segment.path_of(Part::Metadata))?.is_some_and(|found| found.len() == 0);
                if is_empty && entry.span != Span::NONE {
                    omissions.push(format!("{}: its .metadata is empty, so it is left out; run `fix`", segment.label));
                }
            }
        }
        Ok(omissions)
    }
}

fn offline(root: &Root, range: TimeRange) -> Result<Option<String>> {
    let mut count = 0u64;
    for_each_row(&root.offline_summary(), &mut |row| {
        count = count.saturating_add(if range.overlaps(row.span()) { row.count } else { 0 });
        Ok::<(), Error>(())
    })?;
    Ok((count > 0).then(|| format!("the archive is offline, so up to {count} messages in the range are left out")))
}

fn unfinished(root: &Root, manifest: &Manifest) -> Result<Option<String>> {
    // Walking the folders is slow, so it takes a sign that the manifest is not whole.
    let is_in_doubt = !manifest.exists || disk::exists(&root.repack_ban())?;
    if !is_in_doubt && !disk::exists(&root.journal())? {
        return Ok(None);
    }
    // A writer that is still at work leaves the same signs.
    let Some(_lock) = Lock::try_share(&root.folder, Subject::Changes)? else { return Ok(None) };
    if disk::exists(&root.journal())? {
        return Ok(Some("a change was interrupted, so messages may be left out; run `fix`".into()));
    }
    let manifest = root.manifest()?;
    let unlisted = root.names_on_disk()?.iter().filter(|name| !manifest.entries().contains_key(*name)).count();
    Ok((unlisted > 0).then(|| format!("segments that are in no manifest are left out: {unlisted}; run `fix`")))
}
