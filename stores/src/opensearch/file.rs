//! Any one file, known by its codec header.

use super::error::{Error, InFile, Result};
use super::lucene::Source;
use super::translog::TranslogReader;
use crate::Location;
use binspec_formats::opensearch::{
    CHECKPOINT_ATTRIBUTE_KEY, CHECKPOINT_CODEC, Checkpoint, CheckpointFile, Header, SEGMENT_METADATA_CODEC,
    SegmentMetadata, SegmentMetadataFile, TRANSLOG_CODEC, TRANSLOG_METADATA_CODEC, Translog, TranslogMetadata,
    TranslogMetadataFile,
};
use binspec_runtime::{Args, Codec};
use std::io;

/// More than any header takes.
const HEADER_ROOM: u64 = 256;

/// A file of a remote store, other than one of Lucene's own. `T` is how a translog is held.
#[derive(Debug)]
#[non_exhaustive]
pub enum File<T = TranslogReader> {
    /// A file in `segments/metadata/`.
    SegmentMetadata(SegmentMetadata),
    /// A file in `translog/metadata/`.
    TranslogMetadata(TranslogMetadata),
    /// A `.ckp` file.
    Checkpoint(Checkpoint),
    /// A `.tlog` file.
    Translog(T),
}

impl File {
    /// Reads a file and verifies all its checksums.
    pub fn open(location: impl Into<Location>) -> Result<File> {
        let source = Source::open(&location.into())?;
        let start = source.read(0..source.size.min(HEADER_ROOM))?;
        let (header, _) = Header::decode_prefix(&start, Args::default()).in_file(&source.location)?;
        Ok(match &*header.codec {
            SEGMENT_METADATA_CODEC => File::SegmentMetadata(decode::<SegmentMetadataFile>(&source)?.metadata),
            TRANSLOG_METADATA_CODEC => File::TranslogMetadata(decode::<TranslogMetadataFile>(&source)?.metadata),
            CHECKPOINT_CODEC => File::Checkpoint(decode::<CheckpointFile>(&source)?.checkpoint),
            TRANSLOG_CODEC => File::Translog(TranslogReader::new(source, None)?),
            other => {
                let detail = format!("expected metadata, a checkpoint or a translog, found the codec {other:?}");
                return Err(Error::corrupt(&source.location, detail));
            }
        })
    }
}

impl File<Translog> {
    /// Writes the file, whole or not at all. A translog keeps the checkpoint in the metadata of the object that it
    /// replaces.
    pub fn write(self, location: impl Into<Location>) -> Result<()> {
        let location = location.into();
        let has_metadata = matches!(self, File::Translog(_)) && location.is_remote();
        let bytes = self.into_bytes().map_err(|error| Error::refused(&location, error))?;
        let mut upload = location.create().in_file(&location)?;
        if has_metadata && let Some(checkpoint) = stored_checkpoint(&location).in_file(&location)? {
            upload.set_attribute(CHECKPOINT_ATTRIBUTE_KEY, &checkpoint);
        }
        upload.write_all(&bytes).and_then(|()| upload.commit()).in_file(&location)
    }

    /// The file's bytes, with their checksums.
    pub fn into_bytes(self) -> binspec_runtime::Result<Vec<u8>> {
        match self {
            File::SegmentMetadata(metadata) => SegmentMetadataFile::default().with_metadata(metadata).to_bytes(),
            File::TranslogMetadata(metadata) => TranslogMetadataFile::default().with_metadata(metadata).to_bytes(),
            File::Checkpoint(checkpoint) => CheckpointFile::default().with_checkpoint(checkpoint).to_bytes(),
            File::Translog(translog) => translog.to_bytes(),
        }
    }
}

fn stored_checkpoint(translog: &Location) -> io::Result<Option<String>> {
    match translog.open() {
        Ok(object) => Ok(object.attribute(CHECKPOINT_ATTRIBUTE_KEY).map(Into::into)),
        // S3 answers for an absent key with the second, unless the user may list.
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Reads a file that has a Lucene footer.
pub(super) fn decode<T: for<'a> Codec<Params<'a> = ()>>(source: &Source) -> Result<T> {
    let bytes = source.read(0..source.size)?;
    T::decode(&bytes, Args::default()).or_else(|fault| {
        // Damage may break the content before the checksum is reached, and is then the better explanation.
        match source.checksum(|_| Ok(())) {
            Err(Error::Damaged { detail, .. }) if !fault.path().ends_with("checksum") => {
                Err(Error::corrupt(&source.location, format!("{fault}; {detail}")))
            }
            _ => Err(fault).in_file(&source.location),
        }
    })
}
