//! Running an import again without storing a message twice.
//!
//! Each input file is noted from before the first change until the very last step of its import. Only the messages of
//! a file that is still noted are compared with those in the dataset; any other duplicate is kept, as in arkimet.

use super::append::Delivery;
use super::data::Messages;
use super::disk::{self, Disk};
use super::error::{InFile, Result};
use super::index::Index;
use super::maintenance::Observer;
use super::record::Place;
use super::root::Root;
use super::spec::{ImportProgress, UnfinishedImports, UnfinishedInput};
use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// Tells a file by its content, whatever its name. A chance match costs only a comparison of messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fingerprint {
    size: u64,
    checksum: u32,
}

impl Fingerprint {
    pub fn of(path: &Path) -> Result<Fingerprint> {
        let mut reader = BufReader::with_capacity(128 << 10, disk::open_regular(path)?);
        let (mut hasher, mut size) = (crc32fast::Hasher::new(), 0);
        while let piece @ [_, ..] = reader.fill_buf().in_file(path)? {
            let length = piece.len();
            hasher.update(piece);
            size += length as u64;
            reader.consume(length);
        }
        Ok(Fingerprint { size, checksum: hasher.finalize() })
    }
}

/// A dataset's `.binspec-imports`. Each change is saved at once.
pub(super) struct Imports {
    path: PathBuf,
    disk: Disk,
    begun: BTreeSet<Fingerprint>,
    committed: BTreeSet<Fingerprint>,
    stored: BTreeSet<Fingerprint>,
}

impl Imports {
    pub fn read(root: &Root) -> Result<Imports> {
        let (path, mut bytes) = (root.unfinished_imports(), Vec::new());
        if let Some(mut file) = disk::open_if_there(&path)? {
            file.read_to_end(&mut bytes).in_file(&path)?;
        }
        let [mut begun, mut committed, mut stored] = [const { BTreeSet::new() }; 3];
        for UnfinishedInput { progress, size, checksum, .. } in
            UnfinishedImports::from_bytes(&bytes).in_file(&path)?.inputs
        {
            let inputs = match progress {
                ImportProgress::Begun => &mut begun,
                ImportProgress::Committed => &mut committed,
                _ => &mut stored,
            };
            inputs.insert(Fingerprint { size, checksum });
        }
        Ok(Imports { path, disk: root.disk(), begun, committed, stored })
    }

    /// Whether the import in the journal is to be finished, and not undone.
    pub fn is_committed(&self) -> bool {
        !self.committed.is_empty()
    }

    pub fn is_stored(&self, input: Fingerprint) -> bool {
        self.stored.contains(&input)
    }

    pub fn begin(&mut self, inputs: &[Fingerprint]) -> Result<()> {
        self.begun.extend(inputs);
        self.save()
    }

    pub fn commit(&mut self) -> Result<()> {
        self.committed.append(&mut self.begun);
        self.save()
    }

    /// The last step of an import.
    pub fn end(mut self, inputs: &[Fingerprint]) -> Result<()> {
        self.committed.clear();
        for input in inputs {
            self.stored.remove(input);
        }
        if self.stored.is_empty() { self.disk.remove_at_end(&self.path) } else { self.save() }
    }

    /// For when arkimet has indexed more of a segment since an import began, and perhaps its messages too. Tells
    /// whether one had begun.
    pub fn keep_begun(&mut self) -> Result<bool> {
        if self.begun.is_empty() {
            return Ok(false);
        }
        self.stored.append(&mut self.begun);
        self.save().map(|()| true)
    }

    /// For when the journal is gone: an import that had only begun was undone, and a committed one was finished.
    pub fn settle(mut self) -> Result<()> {
        self.disk.remove(&self.staged_path())?;
        if self.begun.is_empty() && self.committed.is_empty() {
            return Ok(());
        }
        self.begun.clear();
        self.stored.append(&mut self.committed);
        if self.stored.is_empty() { self.disk.remove(&self.path) } else { self.save() }
    }

    fn staged_path(&self) -> PathBuf {
        self.path.with_added_extension("new")
    }

    fn save(&self) -> Result<()> {
        let stages = [
            (ImportProgress::Begun, &self.begun),
            (ImportProgress::Committed, &self.committed),
            (ImportProgress::Stored, &self.stored),
        ];
        let inputs = stages.iter().flat_map(|(progress, inputs)| {
            inputs.iter().map(|input| {
                make!(UnfinishedInput { progress: progress.clone(), size: input.size, checksum: input.checksum })
            })
        });
        let bytes = make!(UnfinishedImports { inputs: inputs.collect() }).to_bytes().in_file(&self.path)?;
        self.disk.replace(&self.path, &self.staged_path(), &bytes)
    }
}

/// Takes the messages of `retried` files out of a delivery if the segment has them. It goes by their bytes, since
/// arkimet may have moved or rescanned them, and each stored message stands for one.
pub(super) fn leave_out_stored(
    delivery: &mut Delivery,
    files: &[&Path],
    retried: &[bool],
    observer: &mut Observer,
) -> Result<()> {
    if !delivery.messages.iter().any(|(file, _)| retried[*file]) {
        return Ok(());
    }
    let Some(index) = Index::open(&delivery.segment)? else { return Ok(()) };
    let mut messages = Messages::open(&delivery.segment)?;
    let mut read = |place| messages.locate(place).and_then(|(file, place)| file.read(place));
    let (hasher, mut stored) = (RandomState::new(), HashMap::<u64, Vec<Place>>::new());
    for row in &index.rows {
        stored.entry(hasher.hash_one(read(row.place)?)).or_default().push(row.place);
    }
    let mut is_new = Vec::new();
    delivery.read(files, |file, _, message| {
        let twin = stored.get_mut(&hasher.hash_one(&message.bytes)).filter(|_| retried[file]).and_then(Vec::pop);
        is_new.push(twin.map(&mut read).transpose()?.is_none_or(|bytes| bytes != message.bytes));
        Ok(())
    })?;
    let (all, mut is_new) = (delivery.messages.len(), is_new.into_iter());
    delivery.messages.retain(|_| is_new.next() != Some(false));
    if let left_out @ 1.. = all - delivery.messages.len() {
        let message = format!("{left_out} of {all} messages were there from an interrupted import, and are not added");
        observer.warn(&delivery.segment.label, message);
    }
    Ok(())
}
