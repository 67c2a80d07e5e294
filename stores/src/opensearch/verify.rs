//! Reading everything that a shard's metadata refers to.

use super::busy::{ATTEMPTS, Pauses, outrun};
use super::error::{Damage, Error, Result};
use super::lucene::Source;
use super::names::{Kind, MetadataName};
use super::references::listed_generations;
use super::shard::Shard;
use super::translog::{Generation, TranslogReader, is_missing};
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
    /// What could not be checked, such as a translog that was not found, in words for people.
    pub warnings: Vec<String>,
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

/// What a problem was found in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Metadata(String, Damage),
    /// By uploaded name, length and checksum.
    Segment(String, u64, u64),
    Generation(Generation),
}

impl Subject {
    fn segment(file: &SegmentFile) -> Subject {
        Subject::Segment(file.uploaded_name.to_string(), file.length, file.checksum)
    }
}

#[derive(Default)]
struct Problems(Mutex<Vec<(Subject, Problem)>>);

impl Problems {
    /// Keeps damage as a problem. A failure of the storage says nothing about the file, and ends the work.
    fn note<T>(&self, subject: impl Fn(Damage) -> Subject, path: &str, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Damaged { damage, detail, .. }) => {
                lock(&self.0).push((subject(damage), Problem { path: path.to_owned(), problem: damage, detail }));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn take(self) -> Vec<(Subject, Problem)> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What the metadata refers to. Many metadata files refer to each data file, which is read once.
#[derive(Default)]
struct References {
    segments: BTreeMap<Subject, SegmentFile>,
    generations: BTreeSet<Generation>,
    /// The newest metadata of a half went before it was read, so more is needed than is known here.
    is_incomplete: bool,
}

impl Shard {
    /// Reads every metadata file and every file that one refers to, and looks for the metadata that locks and pins hold.
    /// Damage is in the result; an error means that the shard could not be read.
    ///
    /// What a node cleans up meanwhile is not damage. To tell the two apart, a shard that is in use and has problems is
    /// watched for a few seconds.
    pub fn verify(&self) -> Result<Verification> {
        let (names, references, suspects) = self.first_look()?;
        let mut warnings = Vec::new();
        for (kind, half) in [Kind::Segments, Kind::Translog].into_iter().zip(&names) {
            // Found now, not by every thread at once.
            if !half.is_empty() {
                self.data_folder(kind)?;
            }
            warnings.extend(self.warning(kind, !half.is_empty()));
        }
        self.check_data(&references, &suspects)?;
        let mut problems = self.confirmed(suspects.take())?;
        problems.extend(self.check_holds(&mut warnings)?);
        problems.sort_unstable();
        problems.dedup_by(|later, first| later.path == first.path);
        Ok(Verification { metadata_files: names.iter().map(Vec::len).sum(), problems, warnings })
    }

    /// Lists again if a cleanup has left too little of a listing to check.
    fn first_look(&self) -> Result<([Vec<MetadataName>; 2], References, Problems)> {
        for _ in 0..ATTEMPTS {
            let (names, suspects) = (self.list_both()?, Problems::default());
            let references = self.references(&names, &suspects)?;
            if !references.is_incomplete {
                return Ok((names, references, suspects));
            }
        }
        Err(outrun(&self.path.location))
    }

    fn references(&self, names: &[Vec<MetadataName>; 2], problems: &Problems) -> Result<References> {
        let (found, stage) =
            (Mutex::new(References::default()), self.stage("reading metadata", names[0].len() + names[1].len()));
        let read = |name: &MetadataName| {
            let path = self.metadata_folder(name.kind).path_of(&name.name);
            let result = match name.kind {
                Kind::Segments => self.segment_metadata(name).map(|metadata| {
                    lock(&found)
                        .segments
                        .extend(metadata.files.into_iter().map(|file| (Subject::segment(&file), file)));
                }),
                Kind::Translog => self.translog_metadata(name).map(|metadata| {
                    lock(&found).generations.extend(listed_generations(&metadata));
                }),
            };
            lock(&found).is_incomplete |= is_missing(&result) && names[name.kind as usize].first() == Some(name);
            problems.note(|damage| Subject::Metadata(path.clone(), damage), &path, result).map(drop)
        };
        for kind in [Kind::Translog, Kind::Segments] {
            let read_all = || names[kind as usize].par_iter().try_for_each(|name| stage.count(read(name)));
            self.metadata_folder(kind).location.concurrently(read_all)?;
        }
        Ok(found.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// A node keeps its translog for less long than its segments, so that comes first.
    fn check_data(&self, References { segments, generations, .. }: &References, problems: &Problems) -> Result<()> {
        let stage = self.stage("reading translogs", generations.len());
        self.path_of(Kind::Translog).location.concurrently(|| {
            generations.par_iter().try_for_each(|&generation| stage.count(self.check_generation(generation, problems)))
        })?;
        let stage = self.stage("reading segments", segments.len());
        self.path.location.concurrently(|| {
            segments.par_iter().try_for_each(|(_, file)| stage.count(self.check_segment(file, problems)))
        })
    }

    fn check_segment(&self, file: &SegmentFile, problems: &Problems) -> Result<()> {
        let data = self.data_folder(Kind::Segments)?;
        let checked =
            Source::open(&data.location.join(&file.uploaded_name)).and_then(|source| source.check(file, |_| Ok(())));
        problems.note(|_| Subject::segment(file), &data.path_of(&file.uploaded_name), checked).map(drop)
    }

    fn check_generation(&self, generation: Generation, problems: &Problems) -> Result<()> {
        let (data, subject) = (self.data_folder(Kind::Translog)?, |_| Subject::Generation(generation));
        let path = generation.path(TranslogPart::Operations);
        let source = problems.note(subject, &data.path_of(&path), Source::open(&data.location.join(&path)))?;
        let (part, checkpoint) = generation.checkpoint(&data.location, source.as_ref());
        let checkpoint = problems.note(subject, &data.path_of(&generation.path(part)), checkpoint)?;
        let checked = source.map(|source| TranslogReader::new(source, checkpoint.as_ref()));
        problems.note(subject, &data.path_of(&path), checked.transpose()).map(drop)
    }

    /// The problems whose files are still needed once a node has had time to finish what it was doing.
    fn confirmed(&self, mut suspects: Vec<(Subject, Problem)>) -> Result<Vec<Problem>> {
        let mut pauses = Pauses::default();
        while !suspects.is_empty() {
            let (names, unreadable, before) = (self.list_both()?, Problems::default(), suspects.len());
            let needed = self.references(&names, &unreadable)?;
            let unreadable: BTreeSet<_> = unreadable.take().into_iter().map(|(subject, _)| subject).collect();
            suspects.retain(|(subject, _)| match subject {
                Subject::Metadata(..) => unreadable.contains(subject),
                Subject::Segment(..) => needed.is_incomplete || needed.segments.contains_key(subject),
                Subject::Generation(generation) => needed.is_incomplete || needed.generations.contains(generation),
            });
            if suspects.len() < before {
                pauses = Pauses::default();
            } else if !(names.iter().flatten().any(MetadataName::is_recent) && pauses.wait()) {
                break;
            }
        }
        Ok(suspects.into_iter().map(|(_, problem)| problem).collect())
    }
}
