//! A segment's `.metadata`, read and written without holding all its records.

use super::disk::{self, Disk, Output};
use super::error::{Error, InFile, Result};
use super::manifest::Entry;
use super::record::{Place, Record};
use super::segment::{Part, Segment};
use super::spec::{self, Bundle, IndexStopper, LooseEntry, LooseMetadataFile};
use super::summary::Summary;
use super::time::Time;
use binspec_runtime::Args;
use binspec_runtime::view::ReadAt;
use std::fs::File;
use std::path::{Path, PathBuf};

/// How many records are held at once.
pub(super) const BATCH: usize = 1 << 15;
/// How many records are compressed together.
const GROUP: usize = 256;

/// What sorting and checking need of a record, and where to find the rest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub time: Option<Time>,
    pub place: Place,
    bundle: Place,
    position: usize,
}

fn records_of(bundle: Bundle) -> Vec<spec::Record> {
    match bundle {
        Bundle::Record(record) | Bundle::LegacyRecord(record) => vec![record],
        Bundle::Group(group) => group.records,
        _ => Vec::new(),
    }
}

/// Visits each record, with the place of its bundle and its position there.
pub(super) fn for_each_record<E: From<Error>>(
    file: &File,
    path: &Path,
    mut visit: impl FnMut(Record, Place, usize) -> Result<(), E>,
) -> Result<(), E> {
    let mut space = None;
    for entry in LooseMetadataFile::view(file, Args::default()).in_file(path)?.entries.iter() {
        let entry = entry.in_file(path)?;
        if matches!(entry.value, LooseEntry::Space(_)) {
            space.get_or_insert(entry.offset);
        }
        let LooseEntry::Bundle(bundle) = entry.value else { continue };
        if let Some(offset) = space {
            return Err(Error::invalid(path, format!("expected a record at offset {offset}, found white space")).into());
        }
        for (position, record) in records_of(bundle).into_iter().enumerate() {
            visit(Record(record), Place { offset: entry.offset, size: entry.size }, position)?;
        }
    }
    Ok(())
}

/// What stands in for a `.metadata` file while the data is replaced. `path` is for errors.
pub(super) fn stopper(path: &Path) -> Result<Vec<u8>> {
    make!(IndexStopper { advice: "A repack was interrupted: run `binspec arkimet fix`.\n".into() })
        .to_bytes()
        .in_file(path)
}

/// A segment's `.metadata`, unless that is absent or a [`stopper`].
pub(super) fn open_metadata(segment: &Segment) -> Result<Option<File>> {
    let path = segment.path_of(Part::Metadata);
    let (Some(file), stopper) = (disk::open_if_there(&path)?, stopper(&path)?) else { return Ok(None) };
    let mut content = vec![0; stopper.len()];
    if file.size().in_file(&path)? == stopper.len() as u64 {
        file.read_exact_at(0, &mut content).in_file(&path)?;
    }
    Ok((content != stopper).then_some(file))
}

/// It keeps the file open, so a newer one that takes its name changes nothing.
pub(super) struct Index {
    file: File,
    path: PathBuf,
    /// In stored order.
    pub rows: Vec<Row>,
}

impl Index {
    pub fn open(segment: &Segment) -> Result<Option<Index>> {
        open_metadata(segment)?.map(|file| Index::read(file, segment.path_of(Part::Metadata))).transpose()
    }

    pub fn open_staged(segment: &Segment) -> Result<Option<Index>> {
        let path = segment.staged(Part::Metadata);
        disk::open_if_there(&path)?.map(|file| Index::read(file, path)).transpose()
    }

    fn read(file: File, path: PathBuf) -> Result<Index> {
        let mut rows = Vec::new();
        for_each_record(&file, &path, |record, bundle, position| {
            let lost = || Error::invalid(&path, format!("a record at offset {} has no BLOB source", bundle.offset));
            rows.push(Row { time: record.reftime(), place: record.place().ok_or_else(lost)?, bundle, position });
            Ok::<(), Error>(())
        })?;
        Ok(Index { file, path, rows })
    }

    /// The records of up to [`BATCH`] different rows, in their order. Each bundle is decoded once.
    pub fn records(&self, rows: &[Row]) -> Result<Vec<Record>> {
        let mut wanted: Vec<_> = rows.iter().enumerate().collect();
        wanted.sort_by_key(|(_, row)| row.bundle);
        let (mut records, mut bytes) = (vec![Record(spec::Record::default()); rows.len()], Vec::new());
        for neighbours in wanted.chunk_by(|a, b| a.1.bundle == b.1.bundle) {
            let Place { offset, size } = neighbours[0].1.bundle;
            bytes.resize(size as usize, 0);
            self.file.read_exact_at(offset, &mut bytes).in_file(&self.path)?;
            let bundle = Bundle::from_bytes(&bytes).map_err(|error| error.shifted(offset)).in_file(&self.path)?;
            let mut stored = records_of(bundle);
            for (slot, row) in neighbours {
                let changed = || Error::invalid(&self.path, "it changed while it was being read");
                records[*slot] = Record(std::mem::take(stored.get_mut(row.position).ok_or_else(changed)?));
            }
        }
        Ok(records)
    }

    pub fn for_each<E: From<Error>>(
        &self,
        rows: &[Row],
        mut visit: impl FnMut(&Row, Record) -> Result<(), E>,
    ) -> Result<(), E> {
        for batch in rows.chunks(BATCH) {
            batch.iter().zip(self.records(batch)?).try_for_each(|(row, record)| visit(row, record))?;
        }
        Ok(())
    }

    pub fn summary(&self) -> Result<Summary> {
        let mut summary = Summary::default();
        for_each_record(&self.file, &self.path, |record, _, _| summary.add_record(&record).in_file(&self.path))?;
        Ok(summary)
    }

    /// The rows as a repacked segment has them.
    pub fn packed_order(&self) -> Vec<Row> {
        let mut rows = self.rows.clone();
        rows.sort_by_key(|row| (row.time, row.place));
        rows
    }
}

/// Writes a segment's `.metadata` and `.summary` under their staged names.
pub(super) struct IndexWriter<'a> {
    segment: &'a Segment,
    disk: Disk,
    path: PathBuf,
    output: Output,
    group: Vec<spec::Record>,
    summary: Summary,
}

impl<'a> IndexWriter<'a> {
    pub fn create(disk: Disk, segment: &'a Segment) -> Result<IndexWriter<'a>> {
        let path = segment.path_of(Part::Metadata);
        let output = disk.create(&segment.staged(Part::Metadata), &path)?;
        Ok(IndexWriter { segment, disk, path, output, group: Vec::new(), summary: Summary::default() })
    }

    pub fn push(&mut self, mut record: Record, place: Place) -> Result<()> {
        record.point_at(self.segment.base_name(), place);
        self.summary.add_record(&record).in_file(&self.path)?;
        self.group.push(record.0);
        if self.group.len() == GROUP { self.write_group() } else { Ok(()) }
    }

    fn write_group(&mut self) -> Result<()> {
        let bundle = match self.group.len() {
            0 => return Ok(()),
            1 => Bundle::Record(self.group.remove(0)),
            _ => Bundle::Group(make!(spec::Group { records: std::mem::take(&mut self.group) })),
        };
        self.output.write(&bundle.to_bytes().in_file(&self.path)?)
    }

    /// `modified` is the time of the finished data.
    pub fn finish(mut self, modified: i64) -> Result<Entry> {
        self.write_group()?;
        self.output.finish()?;
        let written = not_before(self.disk, &self.segment.staged(Part::Metadata), modified)?;
        stage_summary(self.disk, self.segment, &self.summary, modified, written)
    }
}

/// Writes a summary under its staged name, and gives the segment's entry for the manifest.
pub(super) fn stage_summary(
    disk: Disk,
    segment: &Segment,
    summary: &Summary,
    data_time: i64,
    metadata_time: i64,
) -> Result<Entry> {
    let (path, staged) = (segment.path_of(Part::Summary), segment.staged(Part::Summary));
    // To newer releases of arkimet, an empty index says that all the data may be removed.
    let span = summary.span().ok_or_else(|| Error::invalid(&segment.path, "there is no message to index"))?;
    let mut output = disk.create(&staged, &path)?;
    output.write(&summary.encode(&path)?)?;
    output.finish()?;
    not_before(disk, &staged, metadata_time)?;
    Ok(Entry { modified: data_time, span })
}

/// An index file that is older than what it describes counts as stale, even if that has a time in the future.
pub(super) fn not_before(disk: Disk, path: &Path, earliest: i64) -> Result<i64> {
    match disk::modified(path)? {
        Some(time) if time >= earliest => Ok(time),
        _ => disk.set_modified(path, earliest).map(|()| earliest),
    }
}
