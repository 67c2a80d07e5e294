//! Reading everything that a shard's metadata refers to.

use super::error::{Damage, Error, Result};
use super::lucene::Source;
use super::names::{Kind, MetadataName};
use super::references::listed_generations;
use super::shard::Shard;
use super::translog::{Generation, TranslogReader};
use binspec_formats::opensearch::{SegmentFile, TranslogPart};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What [`Shard::verify`] found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// How many metadata files there are.
    pub metadata_files: usize,
    /// One for each damaged file, sorted by path.
    pub problems: Vec<Problem>,
}

/// A damaged file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// Relative to the shard, without any hash.
    pub path: String,
    /// The kind of damage.
    pub problem: Damage,
    /// What was expected and found.
    pub detail: String,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Many metadata files refer to each data file, which is read once.
#[derive(Default)]
struct Findings {
    /// By uploaded name, length and checksum.
    segments: BTreeMap<(String, u64, u64), SegmentFile>,
    generations: BTreeSet<Generation>,
    problems: Vec<Problem>,
}

struct Verifier<'a> {
    shard: &'a Shard,
    findings: Mutex<Findings>,
}

impl Verifier<'_> {
    /// Keeps damage as a problem. A failure of the storage says nothing about the file, and ends the work.
    fn note<T>(&self, path: String, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Damaged { damage, detail, .. }) => {
                lock(&self.findings).problems.push(Problem { path, problem: damage, detail });
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn metadata(&self, name: &MetadataName) -> Result<()> {
        let path = self.shard.metadata_folder(name.kind).path_of(&name.name);
        if name.kind == Kind::Segments {
            let files = self.note(path, self.shard.segment_metadata(name))?.into_iter().flat_map(|found| found.files);
            let keyed = files.map(|file| ((file.uploaded_name.to_string(), file.length, file.checksum), file));
            lock(&self.findings).segments.extend(keyed);
        } else if let Some(metadata) = self.note(path, self.shard.translog_metadata(name))? {
            lock(&self.findings).generations.extend(listed_generations(&metadata));
        }
        Ok(())
    }

    fn segment(&self, file: &SegmentFile) -> Result<()> {
        let data = self.shard.data_folder(Kind::Segments)?;
        let checked =
            Source::open(&data.location.join(&file.uploaded_name)).and_then(|source| source.check(file, |_| Ok(())));
        self.note(data.path_of(&file.uploaded_name), checked).map(drop)
    }

    fn generation(&self, generation: Generation) -> Result<()> {
        let data = self.shard.data_folder(Kind::Translog)?;
        let path = generation.path(TranslogPart::Operations);
        let source = self.note(data.path_of(&path), Source::open(&data.location.join(&path)))?;
        let (part, checkpoint) = generation.checkpoint(&data.location, source.as_ref());
        let checkpoint = self.note(data.path_of(&generation.path(part)), checkpoint)?;
        let checked = source.map(|source| TranslogReader::new(source, checkpoint.as_ref()));
        self.note(data.path_of(&path), checked.transpose()).map(drop)
    }
}

impl Shard {
    /// Reads every metadata file and every file that one refers to. Damage is in the result; an error means that the
    /// shard could not be read.
    pub fn verify(&self) -> Result<Verification> {
        let names = [self.list(Kind::Segments)?, self.list(Kind::Translog)?].concat();
        // Found now, not by every thread at once.
        names.chunk_by(|a, b| a.kind == b.kind).try_for_each(|half| self.data_folder(half[0].kind).map(drop))?;
        let verifier = Verifier { shard: self, findings: Mutex::default() };
        self.path.location.concurrently(|| {
            let stage = self.stage("reading metadata", names.len());
            names.par_iter().try_for_each(|name| stage.count(verifier.metadata(name)))?;
            let segments = std::mem::take(&mut lock(&verifier.findings).segments);
            let stage = self.stage("reading segments", segments.len());
            segments.par_iter().try_for_each(|(_, file)| stage.count(verifier.segment(file)))?;
            let generations = std::mem::take(&mut lock(&verifier.findings).generations);
            let stage = self.stage("reading translogs", generations.len());
            generations.into_par_iter().try_for_each(|generation| stage.count(verifier.generation(generation)))
        })?;
        let mut problems = std::mem::take(&mut lock(&verifier.findings).problems);
        problems.sort_unstable();
        problems.dedup_by(|later, first| later.path == first.path);
        Ok(Verification { metadata_files: names.len(), problems })
    }
}
