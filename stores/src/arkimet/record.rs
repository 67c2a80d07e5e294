//! What an index knows of one message.

use super::format::Format;
use super::spec::{self, BlobSource, Item, Reftime, Source};
use super::time::Time;

/// The items that describe one message. It serializes as an object with a key for each.
#[derive(Debug, Clone, PartialEq)]
pub struct Record(pub(super) spec::Record);

/// Where a message is in its segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// A byte position in a concat segment, or a file's number in a dir segment.
    pub offset: u64,
    pub size: u64,
}

impl Record {
    /// The items in stored order, unknown ones too.
    pub fn items(&self) -> &[Item] {
        &self.0.items
    }

    /// The message's reference time.
    pub fn reftime(&self) -> Option<Time> {
        self.items().iter().rev().find_map(|item| match item {
            Item::Reftime(Reftime::Position(time)) => Some(time.into()),
            _ => None,
        })
    }

    /// Where the message is. In a query's records, a blob's `file` is the segment's name.
    pub fn source(&self) -> Option<&Source> {
        self.items().iter().rev().find_map(|item| match item {
            Item::Source(source) => Some(source),
            _ => None,
        })
    }

    pub(super) fn place(&self) -> Option<Place> {
        match self.source()? {
            Source::Blob(blob) => Some(Place { offset: blob.offset, size: blob.size }),
            _ => None,
        }
    }

    /// A record of scanned `items`, which are in the order of their codes.
    pub(super) fn scanned(mut items: Vec<Item>, format: Format, now: Time, note: String) -> Record {
        items.push(Item::Note(make!(spec::Note { time: now.into(), value: note.into_bytes() })));
        items.push(Item::Source(Source::Blob(make!(BlobSource { format: format.name().into() }))));
        Record(make!(spec::Record { items: items }))
    }

    pub(super) fn point_at(&mut self, file: &str, place: Place) {
        for item in &mut self.0.items {
            if let Item::Source(Source::Blob(blob)) = item {
                file.as_bytes().clone_into(&mut blob.file);
                (blob.offset, blob.size) = (place.offset, place.size);
            }
        }
    }
}

impl Place {
    /// In a concat segment, the position after the message.
    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.size)
    }
}
