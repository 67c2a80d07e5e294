//! The checks over a whole spec, from fixed seeds.

use super::failure::Failure;
use super::reach::Reach;
use super::snapshot;
use super::subject::Subject;
use crate::arguments::Arguments;
use crate::embedded::Embedded;
use crate::generate::noise;
use crate::types::Type;
use arbitrary::Unstructured;
use binspec_model::program::changing_versions;

/// Values for each root type, and for each other type; the roots exercise those too.
const ROOT_CASES: u64 = 48;
const OTHER_CASES: u64 = 12;
/// Damaged forms of each value.
const DAMAGES: usize = 6;
/// Values for the share that encodes.
const SHARE_CASES: u64 = 100;
const LEAST_PERCENT: u64 = 95;
/// Of a longer range of versions, only those at its ends and where the spec changes are taken.
const LONGEST_RANGE: u64 = 64;

/// `BINSPEC_TEST_SCALE=20` makes twenty times as many values.
fn scale() -> u64 {
    std::env::var("BINSPEC_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1).max(1)
}

/// Stands in for a fuzzer's input. Some are too short for their value, as a fuzzer's are.
fn input(case: u64) -> Vec<u8> {
    noise(case, [4096, 1024, 4096, 256, 4096, 128][case as usize % 6])
}

/// The versions to test, or `None` alone for a type that has none.
pub(crate) fn versions(ty: Type<'_>) -> Vec<Option<u64>> {
    let mut versions = Vec::new();
    for range in ty.versions() {
        if range.end() - range.start() < LONGEST_RANGE {
            versions.extend(range);
            continue;
        }
        let edges = changing_versions(ty.spec()).flat_map(|edge| [edge.saturating_sub(1), edge]);
        versions.extend(edges.chain([*range.start(), *range.end()]).filter(|version| range.contains(version)));
    }
    versions.sort_unstable();
    versions.dedup();
    if versions.is_empty() { vec![None] } else { versions.into_iter().map(Some).collect() }
}

/// The name and text of a snapshot for each root type and version. Generated code writes the bytes.
pub fn snapshots(spec: &Embedded) -> Result<Vec<(String, String)>, Failure> {
    let mut snapshots = Vec::new();
    for subject in spec.subjects().filter(|subject| subject.ty.is_root()) {
        for version in versions(subject.ty) {
            let name =
                format!("{}{}", subject.ty.name(), version.map(|version| format!("-v{version}")).unwrap_or_default());
            let failure = |error| Failure(format!("no sample for {name}: {error}"));
            let sample = subject.ty.sample(0, &Arguments::default().with_version(version)).map_err(failure)?;
            subject.encodes(&sample).map_err(failure)?;
            let bytes = subject.round_trip_of(&sample)?.unwrap_or_default();
            let text = snapshot::render(subject.ty, &sample, &bytes).map_err(failure)?;
            snapshots.push((name, text));
        }
    }
    Ok(snapshots)
}

/// Runs every check for each type and version, and reports the first failure of each type.
pub fn check_laws(spec: &Embedded) -> Result<(), Failure> {
    let check = |subject: Subject<'_>| {
        let versions = versions(subject.ty);
        let cases = if subject.ty.is_root() { ROOT_CASES } else { OTHER_CASES }.max(versions.len() as u64);
        (0..cases * scale()).zip(versions.iter().cycle()).try_for_each(|(case, &version)| {
            subject.exercise(&mut Unstructured::new(&input(case)), &Arguments::default().with_version(version), DAMAGES)
        })
    };
    all_of(spec.subjects().filter_map(|subject| check(subject).err().map(|failure| failure.0)))
}

/// Prints how many arbitrary values generated code encodes, and which fields and variants none of them has. Fails if
/// fewer than 95% of a type's values encode; an input that gives no value at all counts against it.
pub fn check_shares(spec: &Embedded) -> Result<(), Failure> {
    let (model, tried) = (spec.interpreter().spec(), SHARE_CASES * scale());
    let (mut reach, mut types, mut refused, mut failures) = (Reach::default(), 0, 0, Vec::new());
    for subject in spec.subjects() {
        let kind = model.struct_kind(subject.ty.id);
        let attempt = |case| {
            let sample = subject.ty.arbitrary(&mut Unstructured::new(&input(case)), &Arguments::default())?;
            subject.encodes(&sample).map(|()| reach.add(model, &kind, &sample.value))
        };
        let faults: Vec<_> = (0..tried).map(attempt).filter_map(Result::err).collect();
        let encoded = tried - faults.len() as u64;
        (types, refused) = (types + 1, refused + tried - encoded);
        if let Some(fault) = faults.first() {
            let line = format!("{}: {encoded} of {tried} values encode; the first fault: {fault}", subject.ty.name());
            println!("{line}");
            failures.extend((100 * encoded < LEAST_PERCENT * tried).then_some(line));
        }
    }
    let parts = reach.parts(model);
    let missed: Vec<_> = parts.iter().filter(|(_, reached)| !reached).map(|(name, _)| name.as_str()).collect();
    println!("{}: {} of {} values of {types} types encode", model.name, types * tried - refused, types * tried);
    println!("they have {} of {} fields and variants; missed: {missed:?}", parts.len() - missed.len(), parts.len());
    all_of(failures.into_iter())
}

fn all_of(failures: impl Iterator<Item = String>) -> Result<(), Failure> {
    let failures: Vec<_> = failures.collect();
    if failures.is_empty() { Ok(()) } else { Err(Failure(format!("\n{}", failures.join("\n\n")))) }
}
