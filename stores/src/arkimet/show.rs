//! One index file by itself.

use super::error::{Error, InFile, Result};
use super::index::for_each_record;
use super::record::Record;
use super::spec::SUMMARY_SIGNATURE;
use super::summary::{SummaryRow, for_each_row};
use crate::storage::address::local_path;
use std::io::Read;
use std::path::Path;

/// What an index file lists. It serializes as its content.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum IndexEntry {
    /// From a `.metadata` file.
    Record(Record),
    /// From a `.summary` file.
    Row(SummaryRow),
}

/// Visits the entries of a `.metadata` or `.summary` file in stored order. Its first bytes tell which it is.
pub fn read_index_file<E: From<Error>>(
    path: impl AsRef<Path>,
    mut visit: impl FnMut(IndexEntry) -> Result<(), E>,
) -> Result<(), E> {
    let path = &local_path(path.as_ref()).in_file(path.as_ref())?;
    let (file, mut start) = (super::disk::open_regular(path)?, Vec::new());
    (&file).take(SUMMARY_SIGNATURE.len() as u64).read_to_end(&mut start).in_file(path)?;
    if start == SUMMARY_SIGNATURE.as_bytes() {
        for_each_row(path, &mut |row| visit(IndexEntry::Row(row)))
    } else {
        for_each_record(&file, path, |record, _, _| visit(IndexEntry::Record(record)))
    }
}
