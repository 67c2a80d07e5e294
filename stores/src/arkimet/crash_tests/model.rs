//! What arkimet 1.61 and later make of a dataset. It knows nothing of binspec's journal.
//!
//! Its rule: a segment's records are those of its `.metadata` if that is at least as new as the data, in whole seconds.
//! Otherwise it has none. A `.metadata` that does not decode is an error.

use super::support::{Sandbox, grib};
use crate::arkimet::manifest::{Entry, Manifest};
use crate::arkimet::record::{Place, Record};
use crate::arkimet::segment::{Data, Layout, Part, Segment, encode_sequence};
use crate::arkimet::spec::Bundle;
use crate::arkimet::summary::Summary;
use crate::arkimet::{IndexEntry, Result, read_index_file};
use std::fs;
use std::io::Write;

const LONG_AGO: u64 = 1_700_000_000;

fn edit_manifest(sandbox: &Sandbox, change: impl FnOnce(&mut Manifest)) {
    let dataset = sandbox.dataset();
    let mut manifest = dataset.root().manifest().unwrap();
    change(&mut manifest);
    manifest.save(dataset.root().disk()).unwrap();
}

/// Dates a dataset back, so that whatever is written next is newer.
pub fn age(sandbox: &Sandbox) {
    edit_manifest(sandbox, |manifest| {
        for (name, entry) in manifest.entries().clone() {
            manifest.set(&name, Entry { modified: LONG_AGO as i64, ..entry });
        }
    });
    sandbox.files().keys().for_each(|name| sandbox.set_time(name, LONG_AGO));
}

fn data_of(segment: &Segment) -> Option<Data> {
    segment.data_at(&segment.path).unwrap()
}

fn records(sandbox: &Sandbox, segment: &Segment) -> Result<Vec<Record>> {
    let (name, mut records) = (format!("{}.metadata", segment.label), Vec::new());
    if sandbox.path(&name).exists() && data_of(segment).is_some_and(|data| sandbox.time(&name) as i64 >= data.modified)
    {
        read_index_file(sandbox.path(&name), |entry| -> Result<()> {
            let IndexEntry::Record(record) = entry else { panic!("{name} is a summary") };
            records.push(record);
            Ok(())
        })?;
    }
    Ok(records)
}

/// The messages that a segment's records point at.
pub fn messages(sandbox: &Sandbox, name: &str) -> Result<Vec<Vec<u8>>> {
    let segment = sandbox.dataset().root().segment(name);
    let read = |Place { offset, size }| match segment.path.is_dir() {
        true => fs::read(segment.member(offset)).unwrap(),
        false => sandbox.read(name)[offset as usize..][..size as usize].to_vec(),
    };
    Ok(records(sandbox, &segment)?.iter().map(|record| read(record.place().unwrap())).collect())
}

/// The messages of the listed segments, sorted.
pub fn query(sandbox: &Sandbox) -> Result<Vec<Vec<u8>>> {
    let mut all = Vec::new();
    for listed in sandbox.dataset().info()?.segments {
        all.extend(messages(sandbox, &listed.segment)?);
    }
    all.sort();
    Ok(all)
}

/// Adds a message to the records that it sees in a day's segment, and gives that message.
pub fn import(sandbox: &Sandbox, day: u8) -> Result<Vec<u8>> {
    let (name, message) = (format!("2020/03-{day}.grib"), grib(day, 23, 99));
    let segment = sandbox.dataset().root().segment(&name);
    let mut records = records(sandbox, &segment)?;
    let offset = match data_of(&segment).map(|data| data.layout) {
        Some(Layout::Dir(folder)) => {
            let number = folder.sequence.map_or(0, |last| last + 1);
            fs::File::create_new(segment.member(number)).unwrap().write_all(&message).unwrap();
            sandbox.write(&format!("{name}/.sequence"), &encode_sequence(Some(number), &segment.path)?);
            number
        }
        _ => {
            let old = fs::read(&segment.path).unwrap_or_default();
            sandbox.write(&name, &[&old[..], &message].concat());
            old.len() as u64
        }
    };
    let scanner = Sandbox::new("");
    scanner.import("in.grib", &message);
    let mut record = self::records(&scanner, &scanner.dataset().root().segment(&name))?.remove(0);
    record.point_at(segment.base_name(), Place { offset, size: message.len() as u64 });
    records.push(record);

    let (mut summary, modified) = (Summary::default(), data_of(&segment).unwrap().modified);
    records.iter().for_each(|record| summary.add_record(record).unwrap());
    let metadata = records.into_iter().flat_map(|record| Bundle::Record(record.0).to_bytes().unwrap()).collect();
    for (suffix, bytes) in [("metadata", metadata), ("summary", summary.encode(&segment.path_of(Part::Summary))?)] {
        sandbox.write(&format!("{name}.{suffix}"), &bytes);
        sandbox.set_time(&format!("{name}.{suffix}"), modified as u64);
    }
    edit_manifest(sandbox, |manifest| manifest.set(&name, Entry { modified, span: summary.span().unwrap() }));
    Ok(message)
}

/// Runs binspec as a stand-in for another program, to which binspec's own files mean nothing.
pub fn unaware_of_the_journal(sandbox: &Sandbox, work: impl FnOnce()) {
    let mut own = sandbox.files();
    own.retain(|name, _| name.contains("binspec"));
    own.keys().for_each(|name| sandbox.remove(name));
    work();
    own.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
}

#[test]
fn data_that_is_newer_than_its_index_loses_its_records() {
    let sandbox = super::dirty("", &[20]);
    assert_eq!(query(&sandbox).unwrap(), [grib(20, 6, 1), grib(20, 12, 1)]);
    sandbox.set_time("2020/03-20.grib", LONG_AGO + 1);
    assert!(query(&sandbox).unwrap().is_empty());
    let message = import(&sandbox, 20).unwrap();
    assert_eq!(query(&sandbox).unwrap(), [message]);
}
