//! Queries by reference time.

use super::data::Messages;
use super::dataset::Dataset;
use super::disk;
use super::error::{Error, InFile, Result};
use super::index::{Index, Row};
use super::lock::{Mode, Subject};
use super::record::Record;
use super::root::Root;
use super::segment::{Part, Segment};
use super::summary::{Summary, SummaryRow, for_each_row};
use super::time::TimeRange;
use std::io::Write;
use std::path::Path;

/// What a query comes to.
enum Stop<'a> {
    Segment(&'a Root<'a>, &'a Segment),
    /// The summary of an archive whose data is elsewhere.
    Offline(&'a Path),
}

impl Dataset {
    /// Visits the records in a range: those of archives first, then segment by segment, each in order of time.
    /// Segments outside the range are not opened. A repack waits until the query ends.
    ///
    /// It finds only what is indexed and online; [`omissions`](Self::omissions) tells what else there is.
    pub fn query<E: From<Error>>(
        &self,
        range: TimeRange,
        mut visit: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_match(range, |segment, index, rows| {
            index.for_each(rows, |row, mut record| {
                record.point_at(&segment.label, row.place);
                visit(record)
            })
        })
    }

    /// Writes the messages that [`query`](Self::query) finds, in its order. Each VM2 line ends with a newline.
    pub fn query_data(&self, range: TimeRange, mut output: impl Write) -> Result<()> {
        let mut write = |bytes: &[u8]| output.write_all(bytes).map_err(Error::Output);
        self.for_each_match(range, |segment, _, rows| {
            let mut messages = Messages::open(segment)?;
            rows.iter().try_for_each(|row| messages.copy(row.place, &mut write))
        })
    }

    /// Merges the summary rows that overlap a range. Rows are taken whole, so they may count messages outside it.
    pub fn query_summary(&self, range: TimeRange) -> Result<Vec<SummaryRow>> {
        let mut summary = Summary::default();
        let mut add = |row: SummaryRow, path: &Path| match range.overlaps(row.span()) {
            true => summary.add_row(&row).in_file(path),
            false => Ok(()),
        };
        self.walk(range, |stop| match stop {
            Stop::Offline(path) => for_each_row(path, &mut |row| add(row, path)),
            Stop::Segment(root, segment) => {
                let path = segment.path_of(Part::Summary);
                if disk::exists(&path)? {
                    return for_each_row(&path, &mut |row| add(row, &path));
                }
                let Some(index) = open_listed(root, segment)? else { return Ok(()) };
                index.summary()?.into_rows().into_iter().try_for_each(|row| add(row, &path))
            }
        })?;
        Ok(summary.into_rows())
    }

    fn for_each_match<E: From<Error>>(
        &self,
        range: TimeRange,
        mut visit: impl FnMut(&Segment, &Index, &[Row]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.walk(range, |stop| {
            let Stop::Segment(root, segment) = stop else { return Ok(()) };
            let Some(mut index) = open_listed(root, segment)? else { return Ok(()) };
            index.rows.retain(|row| range.admits(row.time));
            index.rows.sort_by_key(|row| row.time);
            if index.rows.is_empty() { Ok(()) } else { visit(segment, &index, &index.rows) }
        })
    }

    fn walk<E: From<Error>>(&self, range: TimeRange, mut visit: impl FnMut(Stop) -> Result<(), E>) -> Result<(), E> {
        let main = self.root();
        let _main_lock = main.lock(Subject::Positions, Mode::Shared)?;
        for root in main.archives()?.into_iter().chain([main]) {
            let has_own_lock = root.is_archive() && root.folder.is_dir();
            let _lock = has_own_lock.then(|| root.lock(Subject::Positions, Mode::Shared)).transpose()?;
            let manifest = root.manifest()?;
            if root.is_archive() && !manifest.exists && disk::exists(&root.offline_summary())? {
                visit(Stop::Offline(&root.offline_summary()))?;
            }
            let mut entries: Vec<_> = manifest.entries().iter().filter(|(_, e)| range.overlaps(e.span)).collect();
            entries.sort_by_key(|(_, entry)| entry.span.begin);
            entries.into_iter().try_for_each(|(name, _)| visit(Stop::Segment(&root, &root.segment(name))))?;
        }
        Ok(())
    }
}

/// The index of a segment that the manifest listed; `None` if a fix has taken it off the list since.
fn open_listed(root: &Root, segment: &Segment) -> Result<Option<Index>> {
    match Index::open(segment)? {
        None if root.manifest()?.entries().contains_key(&segment.name) => {
            Err(Error::NeedsFix { path: segment.path_of(Part::Metadata), reason: "the segment's records are absent" })
        }
        index => Ok(index),
    }
}
