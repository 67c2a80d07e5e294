//! Telling what state each segment is in.

use super::config::AgeLimits;
use super::data::Messages;
use super::dataset::Dataset;
use super::disk;
use super::error::{Error, Result};
use super::index::Index;
use super::lock::{Mode, Subject};
use super::maintenance::{Event, Observer, Options};
use super::manifest::{Entry, Manifest};
use super::record::Place;
use super::recovery::read_journal;
use super::removed::was_emptied;
use super::root::Root;
use super::segment::{Data, Layout, Part, Presence, Segment};
use super::step::Step;
use super::summary::for_each_row;
use super::time::Time;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// What a check says of a segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// There is nothing to do.
    Ok,
    /// It has gaps, or messages out of order. Repack rewrites it.
    Dirty,
    /// Its index is absent or stale. Fix rescans it.
    Unaligned,
    /// It is indexed, but has no data. Fix and repack deindex it.
    Missing,
    /// It is empty and not indexed, or `arki-check --remove` took all its records. Repack removes it.
    Deleted,
    /// Its index, its name and its data disagree. Only a person can repair it.
    Corrupted,
    /// It is a gz, tar or zip segment, which is left alone.
    Unsupported,
    /// It is past the archive age. Repack moves it.
    ArchiveAge,
    /// It is past the delete age. Repack removes it.
    DeleteAge,
}

/// The result of checking one segment.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct SegmentCheck {
    /// Its path in the dataset.
    pub segment: String,
    /// Its condition, its age, or both. `Ok` comes only alone.
    pub states: Vec<State>,
    /// Why its condition is not `Ok`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl SegmentCheck {
    /// Whether there is nothing to do.
    pub fn is_ok(&self) -> bool {
        self.states == [State::Ok]
    }
}

impl Dataset {
    /// Checks every segment, those of archives too, and lists them by name. It changes nothing.
    pub fn check(&self, options: &Options, mut observe: impl FnMut(Event)) -> Result<Vec<SegmentCheck>> {
        let (main, mut checks) = (self.root(), Vec::new());
        let _main_lock = main.lock(Subject::Changes, Mode::Shared)?;
        for root in main.online_archives()?.into_iter().chain([main]) {
            let _lock = root.is_archive().then(|| root.lock(Subject::Changes, Mode::Shared)).transpose()?;
            for Finding { segment, condition, age } in
                survey(&root, &root.manifest()?, options, &mut Observer(&mut observe))?
            {
                let is_notable = condition.state != State::Ok;
                let states = (is_notable || age.is_none()).then_some(condition.state).into_iter().chain(age).collect();
                checks.push(SegmentCheck {
                    segment: segment.label,
                    states,
                    reason: is_notable.then_some(condition.reason),
                });
            }
        }
        checks.sort_by(|a, b| a.segment.cmp(&b.segment));
        Ok(checks)
    }
}

pub(super) struct Finding {
    pub segment: Segment,
    pub condition: Condition,
    pub age: Option<State>,
}

pub(super) struct Condition {
    pub state: State,
    pub reason: String,
    /// The index could not be decoded, or a link leads nowhere.
    pub damage: Option<Error>,
}

fn condition(state: State, reason: impl ToString) -> Condition {
    Condition { state, reason: reason.to_string(), damage: None }
}

fn damaged(error: Error) -> Condition {
    Condition { state: State::Corrupted, reason: error.to_string(), damage: Some(error) }
}

/// Checks the segments of one folder, and lists them by name.
pub(super) fn survey(
    root: &Root,
    manifest: &Manifest,
    options: &Options,
    observer: &mut Observer,
) -> Result<Vec<Finding>> {
    let step = root.config.step;
    let limits = if root.is_archive() { AgeLimits::default() } else { root.config.age_limits(options.time()) };
    let unfinished: BTreeSet<String> = read_journal(root)?.into_iter().map(|line| line.segment.into()).collect();
    let mut names = root.names_on_disk()?;
    names.extend(manifest.entries().keys().cloned());
    let examine = |name: &String| {
        let segment = root.segment(name);
        let condition = match unfinished.contains(name) {
            true => condition(State::Unaligned, "a change to it was interrupted"),
            false => inspect(&segment, manifest.entries().get(name), step, options.accurate)?,
        };
        Ok(Finding { age: age_of(&segment, step, limits), segment, condition })
    };
    let (names, mut findings) = (Vec::from_iter(names), Vec::new());
    for batch in names.chunks(rayon::current_num_threads() * 4) {
        findings.extend(batch.par_iter().map(examine).collect::<Result<Vec<_>>>()?);
        observer.progress("checking", findings.len(), names.len());
    }
    Ok(findings)
}

fn age_of(segment: &Segment, step: Step, limits: AgeLimits) -> Option<State> {
    let interval = step.interval_named(&segment.stem)?;
    let ends_by = |limit: Option<Time>| limit.is_some_and(|limit| interval < step.interval_at(limit));
    if ends_by(limits.delete) { Some(State::DeleteAge) } else { ends_by(limits.archive).then_some(State::ArchiveAge) }
}

/// The first rule that the segment breaks gives its condition.
pub(super) fn inspect(segment: &Segment, entry: Option<&Entry>, step: Step, accurate: bool) -> Result<Condition> {
    match apply_rules(segment, entry, step, accurate) {
        Err(error) if error.is_damage() => Ok(damaged(error)),
        other => other,
    }
}

fn apply_rules(segment: &Segment, entry: Option<&Entry>, step: Step, accurate: bool) -> Result<Condition> {
    let data = match segment.find()? {
        Presence::Here(data) => data,
        Presence::Absent if segment.lacks_only_sequence()? => {
            return Ok(condition(
                State::Missing,
                "its folder has files but no .sequence; make an empty one, and run fix",
            ));
        }
        Presence::Absent => return Ok(condition(State::Missing, "there is no such file, nor a folder with .sequence")),
        Presence::Displaced => return Ok(condition(State::Unaligned, "a repack was interrupted")),
        Presence::Packed(kind) => {
            return Ok(condition(State::Unsupported, format!("{kind} segments are not supported")));
        }
    };
    if was_emptied(segment, entry, &data)? {
        return Ok(condition(State::Deleted, "all its records were removed"));
    }
    let entry = match entry {
        Some(entry) => entry,
        None if data.is_empty() => return Ok(condition(State::Deleted, "it is empty and not in the manifest")),
        None => return Ok(condition(State::Unaligned, "it is not in the manifest")),
    };
    let Some(index) = Index::open(segment)?.filter(|index| !index.rows.is_empty()) else {
        return Ok(condition(State::Unaligned, "its .metadata is absent or empty"));
    };
    if let Some(reason) = misnamed(segment, &index, step) {
        return Ok(condition(State::Corrupted, reason));
    }
    if let Some(reason) = stale(segment, entry, &data)? {
        return Ok(condition(State::Unaligned, reason));
    }
    let mut places: Vec<_> = index.rows.iter().map(|row| row.place).collect();
    places.sort_unstable();
    if let Some(reason) = misplaced(segment, &places, &data) {
        return Ok(condition(State::Corrupted, reason));
    }
    if accurate && let Some(condition) = unsound(segment, &places)? {
        return Ok(condition);
    }
    if let Layout::Dir(folder) = &data.layout
        && folder.highest() > Some(folder.sequence.unwrap_or(0))
    {
        return Ok(condition(State::Unaligned, "a file's number is above the one in .sequence"));
    }
    // A query would pass it by.
    if index.rows.iter().filter_map(|row| row.time).any(|time| time < entry.span.begin || time > entry.span.end) {
        return Ok(condition(State::Unaligned, "it has messages outside its span in the manifest"));
    }
    Ok(untidy(segment, &index, &data).map_or(condition(State::Ok, ""), |reason| condition(State::Dirty, reason)))
}

fn misnamed(segment: &Segment, index: &Index, step: Step) -> Option<String> {
    let Some(interval) = step.interval_named(&segment.stem).filter(|_| segment.format.is_some()) else {
        return Some("its name does not match the dataset's step".into());
    };
    index.rows.iter().find_map(|row| match row.time {
        None => Some(format!("the record for offset {} has no reference time", row.place.offset)),
        Some(time) => (step.interval_at(time) != interval).then(|| format!("{time} is outside its name's interval")),
    })
}

fn stale(segment: &Segment, entry: &Entry, data: &Data) -> Result<Option<&'static str>> {
    let metadata = disk::modified(&segment.path_of(Part::Metadata))?;
    Ok(if entry.modified != data.modified {
        Some("its time is not the one in the manifest")
    } else if metadata < Some(data.modified) {
        Some("its .metadata is older than its data")
    } else if disk::modified(&segment.path_of(Part::Summary))? < metadata {
        Some("its .summary is absent, or older than its .metadata")
    } else {
        None
    })
}

/// `places` are sorted.
fn misplaced(segment: &Segment, places: &[Place], data: &Data) -> Option<String> {
    if let Some(pair) = places.windows(2).find(|pair| data.after(segment, pair[0]) > pair[1].offset) {
        return Some(format!("the messages at offsets {} and {} overlap", pair[0].offset, pair[1].offset));
    }
    places.iter().find_map(|place| match &data.layout {
        Layout::Concat { size } => {
            (place.end() > *size).then(|| format!("the message at offset {} passes the end, {size}", place.offset))
        }
        Layout::Dir(folder) => match folder.members.get(&place.offset) {
            Some(&size)
                if size == place.size || size.checked_sub(segment.terminator().len() as u64) == Some(place.size) =>
            {
                None
            }
            Some(size) => Some(format!("{} has {size} bytes, not {}", segment.member_name(place.offset), place.size)),
            None => Some(format!("{} is absent", segment.member_name(place.offset))),
        },
    })
}

/// The rules that only an accurate check applies.
fn unsound(segment: &Segment, places: &[Place]) -> Result<Option<Condition>> {
    let judge = |result: Result<()>, state| match result {
        Err(error) if error.is_damage() => Ok(Some(condition(state, error))),
        other => other.map(|()| None),
    };
    let mut messages = Messages::open(segment)?;
    match judge(places.iter().try_for_each(|place| messages.verify(*place)), State::Corrupted)? {
        None => judge(for_each_row(&segment.path_of(Part::Summary), &mut |_| Ok(())), State::Unaligned),
        corrupted => Ok(corrupted),
    }
}

fn untidy(segment: &Segment, index: &Index, data: &Data) -> Option<String> {
    let mut expected = 0;
    for row in index.packed_order() {
        if row.place.offset != expected {
            return Some(format!("the next message in time is at offset {}, not {expected}", row.place.offset));
        }
        expected = data.after(segment, row.place);
    }
    (expected != data.end()).then(|| format!("its messages end at offset {expected}, but it ends at {}", data.end()))
}
