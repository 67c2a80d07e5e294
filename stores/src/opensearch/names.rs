//! What the name of a metadata file tells, whichever form it has.

use super::error::{Error, Result};
use binspec_formats::opensearch::{
    NodeAndMinGeneration, NodeAndMinTerm, ProposedName, SegmentMetadataName, ShippedSegmentName, ShippedTranslogName,
    TranslogMetadataName, TranslogWriter,
};
use serde::{Deserialize, Serialize};

/// One of the two halves of a shard's files.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Lucene's files.
    #[default]
    Segments,
    /// The log of operations.
    Translog,
}

/// The name of a metadata file, and its fields. Those that its form lacks are `None`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MetadataName {
    /// What the file describes.
    pub kind: Kind,
    /// The name as it is stored.
    #[serde(default)]
    pub name: String,
    /// The term of the primary that wrote it.
    pub primary_term: u64,
    /// The generation of the segment infos, or the newest one of the translog.
    pub generation: u64,
    /// For segments, the translog generation at the time.
    pub translog_generation: Option<u64>,
    /// For segments, a count of the primary's uploads.
    pub upload_counter: Option<u64>,
    /// Milliseconds since the epoch.
    pub timestamp: u64,
    /// A hash of the writer's node id, or the id itself.
    pub node: Option<String>,
    /// For the translog, the oldest generation.
    pub min_translog_generation: Option<u64>,
    /// For the translog, the lowest term, or -1.
    pub min_primary_term: Option<i64>,
    /// In the design proposal's names, a count of the uploads.
    pub file_gen: Option<u64>,
    /// The version of the file's layout.
    pub version: u32,
}

impl MetadataName {
    /// Reads a name of any form.
    pub fn parse(kind: Kind, name: &str) -> Result<MetadataName, binspec_runtime::Error> {
        let fields = match kind {
            Kind::Segments => match name.parse()? {
                SegmentMetadataName::Shipped(name) => from_segments(name),
                SegmentMetadataName::Proposed(name) | SegmentMetadataName::ProposedShort(name) => from_proposed(&name),
                _ => MetadataName::default(),
            },
            Kind::Translog => match name.parse()? {
                TranslogMetadataName::Shipped(name) => from_translog(name),
                TranslogMetadataName::Proposed(name) | TranslogMetadataName::ProposedShort(name) => {
                    from_proposed(&name)
                }
                _ => MetadataName::default(),
            },
        };
        Ok(MetadataName { kind, name: name.to_owned(), ..fields })
    }

    /// The name in the form that has exactly these fields. The `name` field is not looked at.
    pub fn spell(&self) -> Result<String> {
        let refuse = |reason: String| Error::refused("metadata name", reason);
        let bytes = match (self.kind, self.file_gen) {
            (Kind::Segments, None) => SegmentMetadataName::Shipped(self.to_segments()).to_bytes(),
            (Kind::Segments, Some(file_gen)) => SegmentMetadataName::Proposed(self.to_proposed(file_gen)).to_bytes(),
            (Kind::Translog, None) => TranslogMetadataName::Shipped(self.to_translog()).to_bytes(),
            (Kind::Translog, Some(file_gen)) => TranslogMetadataName::Proposed(self.to_proposed(file_gen)).to_bytes(),
        };
        let name = String::from_utf8_lossy(&bytes.map_err(|error| refuse(error.to_string()))?).into_owned();
        if !is_plain(&name) {
            return Err(refuse(format!("{name:?} is not a plain file name")));
        }
        match MetadataName::parse(self.kind, &name) {
            Ok(parsed) if parsed == (MetadataName { name: name.clone(), ..self.clone() }) => Ok(name),
            _ => Err(refuse(format!("no form has exactly these fields; the nearest is {name}"))),
        }
    }

    /// Two nodes that both have this were primaries at once.
    pub(super) fn claim(&self) -> (u64, u64, Option<u64>) {
        (self.primary_term, self.generation, self.translog_generation)
    }

    fn to_proposed(&self, file_gen: u64) -> ProposedName {
        ProposedName::default()
            .with_primary_term(self.primary_term)
            .with_generation(self.generation)
            .with_timestamp(self.timestamp)
            .with_file_gen(file_gen)
            .with_version(self.version)
    }

    fn to_segments(&self) -> ShippedSegmentName {
        let mut name = ShippedSegmentName::default()
            .with_primary_term(self.primary_term)
            .with_generation(self.generation)
            .with_translog_generation(self.translog_generation.unwrap_or_default())
            .with_upload_counter(self.upload_counter.unwrap_or_default())
            .with_timestamp(self.timestamp)
            .with_version(self.version);
        name.node = self.node.as_deref().map(Into::into);
        name
    }

    fn to_translog(&self) -> ShippedTranslogName {
        let mut name = ShippedTranslogName::default()
            .with_primary_term(self.primary_term)
            .with_generation(self.generation)
            .with_timestamp(self.timestamp)
            .with_version(self.version);
        name.writer = self.node.as_deref().map(|node| {
            let Some(generation) = self.min_translog_generation else { return TranslogWriter::Node(node.into()) };
            let start = NodeAndMinGeneration::default().with_node(node).with_min_translog_generation(generation);
            match self.min_primary_term {
                Some(term) => {
                    TranslogWriter::WithMinTerm(NodeAndMinTerm::default().with_start(start).with_min_primary_term(term))
                }
                None => TranslogWriter::WithMinGeneration(start),
            }
        });
        name
    }
}

fn from_proposed(name: &ProposedName) -> MetadataName {
    let ProposedName { primary_term, generation, timestamp, file_gen, version, .. } = *name;
    MetadataName { primary_term, generation, timestamp, file_gen: Some(file_gen), version, ..MetadataName::default() }
}

fn from_segments(name: ShippedSegmentName) -> MetadataName {
    let ShippedSegmentName { primary_term, generation, timestamp, version, .. } = name;
    MetadataName {
        primary_term,
        generation,
        translog_generation: Some(name.translog_generation),
        upload_counter: Some(name.upload_counter),
        node: name.node.map(|node| node.to_string()),
        timestamp,
        version,
        ..MetadataName::default()
    }
}

fn from_translog(name: ShippedTranslogName) -> MetadataName {
    let ShippedTranslogName { primary_term, generation, timestamp, version, writer, .. } = name;
    let (node, min_translog_generation, min_primary_term) = match writer {
        Some(TranslogWriter::WithMinTerm(NodeAndMinTerm { start, min_primary_term, .. })) => {
            (Some(start.node), Some(start.min_translog_generation), Some(min_primary_term))
        }
        Some(TranslogWriter::WithMinGeneration(start)) => (Some(start.node), Some(start.min_translog_generation), None),
        Some(TranslogWriter::Node(node)) => (Some(node), None, None),
        _ => (None, None, None),
    };
    let node = node.map(|node| node.to_string());
    let rest = MetadataName::default();
    MetadataName {
        primary_term,
        generation,
        timestamp,
        node,
        min_translog_generation,
        min_primary_term,
        version,
        ..rest
    }
}

/// Whether a name stays in its folder, on every system and in every store.
pub(super) fn is_plain(name: &str) -> bool {
    let is_special = |c: char| matches!(c, '/' | '\\' | ':') || c.is_control();
    !matches!(name, "" | "." | "..") && name.len() <= 255 && !name.contains(is_special)
}
