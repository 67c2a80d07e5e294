//! Translog files, a record at a time, and their checkpoints.

use super::error::{Damage, Error, InFile, Result, if_intact};
use super::file::decode;
use super::lucene::Source;
use crate::Location;
use binspec_formats::opensearch::{
    CHECKPOINT_ATTRIBUTE_KEY, Checkpoint, CheckpointAttribute, CheckpointFile, FOOTER_SIZE, OpaqueRecord, Operation,
    TranslogDataName, TranslogEntries, TranslogEntry, TranslogHeader, TranslogPart,
};
use binspec_runtime::Args;
use std::fmt;

/// The checkpoint of the generation that is being written, in a node's own folder.
pub(super) const CURRENT_CHECKPOINT: &str = "translog.ckp";

/// How much of a record that does not parse is read again, to see whether its checksum is wrong too.
const LARGEST_REREAD: u64 = 16 << 20;

/// A `.tlog` file whose checksums have been verified. It holds one operation in memory at a time.
pub struct TranslogReader {
    source: Source,
    header: TranslogHeader,
    /// Where the operations end.
    end: u64,
}

impl TranslogReader {
    /// Reads through the file, which must be as long as its checkpoint says.
    pub(super) fn new(source: Source, checkpoint: Option<&Checkpoint>) -> Result<TranslogReader> {
        let scanned = scan(&source);
        let end = match &scanned {
            Ok((_, end)) => *end,
            Err(Error::Damaged { .. }) => source.size - if_intact(source.footer())?.map_or(0, |_| FOOTER_SIZE),
            Err(_) => return scanned.map(|(header, end)| TranslogReader { source, header, end }),
        };
        if let Some(checkpoint) = checkpoint.filter(|checkpoint| u64::try_from(checkpoint.offset) != Ok(end)) {
            let detail = format!("the length is {end}, but {} in the checkpoint", checkpoint.offset);
            return Err(Error::damaged(&source.location, Damage::Length, detail));
        }
        Ok(TranslogReader { source, header: scanned?.0, end })
    }

    /// The header.
    pub fn header(&self) -> &TranslogHeader {
        &self.header
    }

    /// Whether a footer follows the operations.
    pub fn has_footer(&self) -> bool {
        self.end < self.source.size
    }

    /// The operations, in the file's order.
    pub fn operations(&self) -> Result<impl Iterator<Item = Result<Operation>>> {
        let location = &self.source.location;
        let entries = TranslogEntries::view(self.source.bytes(), Args::default()).in_file(location)?.entries.iter();
        Ok(entries.filter_map(|entry| match entry.in_file(location).map(|entry| entry.value) {
            Ok(TranslogEntry::Record(record)) => Some(Ok(record.operation)),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        }))
    }

    pub(super) fn source(&self) -> &Source {
        &self.source
    }
}

impl fmt::Debug for TranslogReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TranslogReader").field(&self.source.location).finish()
    }
}

/// Verifies every checksum, and tells where the operations end.
fn scan(source: &Source) -> Result<(TranslogHeader, u64)> {
    let location = &source.location;
    let view = TranslogEntries::view(source.bytes(), Args::default()).in_file(location)?;
    let mut end = view.entries.offset();
    for entry in view.entries.iter() {
        let entry = entry.map_err(|fault| explain(source, end, fault))?;
        if let TranslogEntry::Footer(footer) = entry.value {
            if end + entry.size < source.size {
                return Err(Error::corrupt(location, format!("there is more after the footer at offset {end}")));
            }
            let mut crc = crc32fast::Hasher::new();
            source.stream(end, |chunk| {
                crc.update(chunk);
                Ok(())
            })?;
            source.expect_checksum(crc.finalize().into(), footer.checksum, "in the footer")?;
        } else {
            end += entry.size;
        }
    }
    Ok((view.header, end))
}

/// Damage may break the operation at `start` before its checksum is reached.
fn explain(source: &Source, start: u64, fault: binspec_runtime::Error) -> Error {
    let is_checksum = |fault: &binspec_runtime::Error| fault.path().ends_with("checksum");
    if let Some(cause) = fault.io_error() {
        return Error::unreadable(&source.location, std::io::Error::new(cause.kind(), fault));
    }
    let bytes = source.read(start..source.size.min(start + LARGEST_REREAD)).unwrap_or_default();
    match OpaqueRecord::decode_prefix(&bytes, Args::default()) {
        Err(opaque) if is_checksum(&opaque) && !is_checksum(&fault) => {
            Error::corrupt(&source.location, format!("{fault}; the record's checksum is wrong"))
        }
        _ => Error::corrupt(&source.location, fault),
    }
}

/// The name of one of a generation's files.
pub(super) fn data_name(generation: u64, part: TranslogPart) -> String {
    TranslogDataName::default().with_generation(generation).with_part(part).to_string()
}

/// Where one generation's files are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Generation {
    pub number: u64,
    pub primary_term: u64,
}

impl Generation {
    /// Relative to the data folder.
    pub fn path(self, part: TranslogPart) -> String {
        format!("{}/{}", self.primary_term, data_name(self.number, part))
    }

    /// Reads the checkpoint from the first place that has it: its own file, the metadata of the open `.tlog`, or the
    /// stand-in for that. Also tells which file was read or, if none, is missing.
    pub fn checkpoint(self, data: &Location, operations: Option<&Source>) -> (TranslogPart, Result<Checkpoint>) {
        let own = read_checkpoint(&data.join(&self.path(TranslogPart::Checkpoint)));
        if !is_missing(&own) {
            return (TranslogPart::Checkpoint, own);
        }
        if let Some(source) = operations
            && let Some(text) = source.object.attribute(CHECKPOINT_ATTRIBUTE_KEY)
        {
            return (TranslogPart::Operations, parse_attribute(text, &source.location));
        }
        let stand_in = read_stand_in(&data.join(&self.path(TranslogPart::Attributes)));
        if is_missing(&stand_in) { (TranslogPart::Checkpoint, own) } else { (TranslogPart::Attributes, stand_in) }
    }
}

pub(super) fn is_missing<T>(result: &Result<T>) -> bool {
    result.as_ref().is_err_and(|error| error.damage() == Some(Damage::Missing))
}

pub(super) fn read_checkpoint(file: &Location) -> Result<Checkpoint> {
    Ok(decode::<CheckpointFile>(&Source::open(file)?)?.checkpoint)
}

fn parse_attribute(text: &str, file: &Location) -> Result<Checkpoint> {
    Ok(text.parse::<CheckpointAttribute>().in_file(file)?.file.checkpoint)
}

fn read_stand_in(file: &Location) -> Result<Checkpoint> {
    let source = Source::open(file)?;
    let json = crate::text::parse_json(&source.read(0..source.size)?).map_err(|error| Error::corrupt(file, error))?;
    let text = json.get(CHECKPOINT_ATTRIBUTE_KEY).and_then(|value| value.as_str());
    parse_attribute(
        text.ok_or_else(|| Error::corrupt(file, format!("expected a string {CHECKPOINT_ATTRIBUTE_KEY:?}")))?,
        file,
    )
}

/// Whether two files with equal checkpoints are the same one. Generations repeat after a failover, but not with one header.
pub(super) fn is_same_translog(a: &Source, b: &Source) -> Result<bool> {
    const START: u64 = 4096;
    Ok(a.size == b.size && a.read(0..a.size.min(START))? == b.read(0..b.size.min(START))?)
}
