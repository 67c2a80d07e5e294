//! Import, fix and repack, stopped at each file operation in turn.

mod model;
mod retries;
#[path = "../../../tests/arkimet/support.rs"]
mod support;

use crate::arkimet;
use crate::durable::faults::{Fault, with_fault};
use arkimet::{Action, Options, Result, State};
use std::collections::BTreeSet;
use std::fs;
use support::{Sandbox, grib, options, vm2};

/// An archive age of 10 days and a delete age of 20, so that on 25 March day 1 is deleted and day 10 archived.
const AGES: &str = "archive age = 10\ndelete age = 20\n";

fn late() -> Options {
    options().with_now("2020-03-25T00:00:00Z".parse().ok())
}

/// Each message that a query returns, with the items of its record that do not depend on where it is.
fn holdings(sandbox: &Sandbox) -> Result<BTreeSet<(Vec<u8>, String)>> {
    let (records, mut data) = (sandbox.try_records()?, &sandbox.try_data()?[..]);
    let mut held = BTreeSet::new();
    for mut record in records {
        let source = record.as_object_mut().unwrap().remove("source").unwrap();
        let size = source["size"].as_u64().unwrap() as usize + usize::from(source["format"] == "vm2");
        let message = data.split_off(..size).unwrap().to_vec();
        assert!(held.insert((message, record.to_string())), "twice: {record}");
    }
    Ok(held)
}

/// After any fault and a fix, the dataset must hold all that it held both before `work` and after it, with the same
/// items, and nothing that it held at neither time.
fn survives(sandbox: &Sandbox, work: impl Fn(&Sandbox) -> Result<()>) {
    let (before, after) = (sandbox.copy(), sandbox.copy());
    before.fix();
    work(&after).unwrap();
    after.fix();
    let (before, after) = (holdings(&before).unwrap(), holdings(&after).unwrap());
    let (least, most) = (&before & &after, &before | &after);
    let visible = &most | &holdings(sandbox).unwrap_or_default();
    assert!(!least.is_empty());
    for fault in [Fault::Crash, Fault::FullDisk, Fault::Once] {
        for at in 0.. {
            let (copy, context) = (sandbox.copy(), format!("{fault:?} at operation {at}"));
            let Some(result) = with_fault(fault, at, || work(&copy)) else {
                assert!(at > 5, "{context}: too few operations");
                break;
            };
            assert!(result.is_err(), "{context} was not reported");
            // Until the fix a query may fail, but must not pair a record with the wrong bytes.
            assert!(holdings(&copy).unwrap_or_default().is_subset(&visible), "{context}: a wrong answer");
            assert!(copy.fix().iter().all(|(_, action)| *action != Action::NeedsManualFix), "{context}");
            let held = holdings(&copy).unwrap_or_else(|error| panic!("{context}: {error}"));
            assert!(least.is_subset(&held), "{context}: lost {:?}", &least - &held);
            assert!(held.is_subset(&most), "{context}: gained {:?}", &held - &most);
            let summary = copy.dataset().query_summary(Default::default()).unwrap();
            assert_eq!(summary.iter().map(|row| row.count).sum::<u64>(), held.len() as u64, "{context}");
            for (segment, states) in copy.states(&options().with_accurate(true)) {
                assert!(
                    matches!(states[0], State::Ok | State::Dirty | State::Deleted),
                    "{context}: {segment} {states:?}"
                );
            }
            // The note of an import stays until it is run again.
            let is_litter = |name: &String| {
                name != ".binspec-imports" && ["binspec", "repack", "needs"].iter().any(|word| name.contains(word))
            };
            assert_eq!(copy.files().into_keys().find(is_litter), None, "{context}");
        }
    }
}

/// Two messages out of order in each of these days' segments, imported long ago.
fn dirty(config: &str, days: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new(config);
    for hour in [12, 6] {
        sandbox.import("in.grib", &days.iter().flat_map(|day| grib(*day, hour, 1)).collect::<Vec<_>>());
    }
    model::age(&sandbox);
    sandbox
}

fn import(sandbox: &Sandbox) -> Result<()> {
    let grib = sandbox
        .input("new.grib", &[grib(20, 1, 2), grib(20, 2, 2), grib(21, 1, 2), grib(21, 2, 2), grib(22, 1, 2)].concat());
    let vm2 = sandbox.input("new.vm2", &[vm2(20, 1), vm2(20, 2)].concat());
    sandbox.dataset().import(&[grib, vm2], &options(), |_| {}).map(drop)
}

fn fix(sandbox: &Sandbox) -> Result<()> {
    sandbox.dataset().fix(&options(), |_| {})
}

fn repack(sandbox: &Sandbox) -> Result<()> {
    sandbox.dataset().repack(&late(), |_| {})
}

#[test]
fn import_into_concat_dir_and_new_segments() {
    let sandbox = dirty("", &[20, 21]);
    sandbox.make_dir_segment("2020/03-21.grib");
    sandbox.import("in.vm2", &vm2(20, 0));
    survives(&sandbox, import);
}

#[test]
fn import_with_a_sqlite_manifest_into_an_unaligned_segment() {
    let sandbox = dirty("index_type = sqlite\n", &[20]);
    sandbox.set_time("2020/03-20.grib", 5);
    survives(&sandbox, import);
}

#[test]
fn fix_of_each_fault() {
    let sandbox = dirty("", &[20, 21, 22, 23]);
    sandbox.make_dir_segment("2020/03-21.grib");
    sandbox.write("2020/03-21.grib/000002.grib", &grib(21, 18, 1));
    sandbox.set_time("2020/03-20.grib", 5);
    sandbox.remove("2020/03-22.grib");
    sandbox.make_dir_segment("2020/03-23.grib");
    fs::rename(sandbox.path("2020/03-23.grib"), sandbox.path("2020/03-23.grib.pre-repack")).unwrap();
    survives(&sandbox, fix);
}

#[test]
fn fix_without_a_manifest() {
    for (config, manifest) in [("", "MANIFEST"), ("index_type = sqlite\n", "index.sqlite")] {
        let sandbox = dirty(config, &[20, 21]);
        sandbox.remove(manifest);
        survives(&sandbox, fix);
    }
}

#[test]
fn repack_archive_and_delete_of_concat_segments() {
    survives(&dirty(AGES, &[1, 10, 20]), repack);
}

#[test]
fn repack_archive_and_delete_of_dir_segments() {
    let sandbox = dirty(AGES, &[1, 10]);
    sandbox.make_dir_segment("2020/03-01.grib");
    sandbox.make_dir_segment("2020/03-10.grib");
    survives(&sandbox, repack);
}

#[test]
fn repack_of_a_format_that_cannot_be_rescanned() {
    let sandbox = dirty("", &[20]);
    sandbox.make_dir_segment("2020/03-20.grib");
    sandbox.relabel_as_netcdf("2020/03-20");
    survives(&sandbox, repack);
}

/// The first state that crashing `work` leaves and that `is_wanted`.
fn crashed(sandbox: &Sandbox, work: fn(&Sandbox) -> Result<()>, is_wanted: impl Fn(&Sandbox) -> bool) -> Sandbox {
    let crash = |at| {
        let copy = sandbox.copy();
        with_fault(Fault::Crash, at, || work(&copy)).expect("no crash leaves that state").unwrap_err();
        copy
    };
    (0..).map(crash).find(is_wanted).unwrap()
}

fn between_renames() -> Sandbox {
    let sandbox = dirty("", &[20]);
    sandbox.make_dir_segment("2020/03-20.grib");
    crashed(&sandbox, repack, |copy| !copy.path("2020/03-20.grib").exists())
}

fn inside_a_message() -> Sandbox {
    let size = grib(20, 0, 1).len();
    crashed(&dirty("", &[20]), import, |copy| !copy.read("2020/03-20.grib").len().is_multiple_of(size))
}

#[test]
fn recovery_can_itself_be_interrupted() {
    survives(&between_renames(), fix);
    survives(&inside_a_message(), fix);
}

#[test]
fn a_fix_that_stops_in_the_second_of_the_last_import_leaves_unindexed_files_unaligned() {
    // The clock may tick within a round, but hardly within each.
    for _ in 0..4 {
        let (sandbox, sequence) = (dirty("", &[21]), "2020/03-21.grib/.sequence");
        sandbox.make_dir_segment("2020/03-21.grib");
        sandbox.write("2020/03-21.grib/000002.grib", &grib(21, 18, 1));
        let copy = crashed(&sandbox, fix, |copy| copy.read(sequence) != sandbox.read(sequence));
        copy.fix();
        repack(&copy).unwrap();
        assert_eq!(holdings(&copy).unwrap().len(), 3);
    }
}

#[test]
fn after_a_crash_check_and_dry_runs_change_nothing() {
    let sandbox = between_renames();
    let files = sandbox.files();
    assert_eq!(sandbox.states(&options())["2020/03-20.grib"], [State::Unaligned]);
    sandbox.dataset().fix(&options().with_dry_run(true), |_| {}).unwrap();
    assert!(files.contains_key("needs-check-do-not-pack"));
    assert_eq!(sandbox.files(), files);
}

#[test]
fn recovery_keeps_what_another_program_has_indexed_since() {
    let sandbox = inside_a_message();
    let journal = sandbox.read(".binspec-journal");
    sandbox.fix();
    sandbox.import("later.grib", &grib(20, 23, 9));
    let held = holdings(&sandbox).unwrap();
    sandbox.write(".binspec-journal", &journal);
    sandbox.fix();
    assert_eq!((holdings(&sandbox).unwrap(), held.len()), (held, 3));
}

#[test]
fn an_import_that_fills_the_disk_with_data_is_undone_at_once() {
    let sandbox = dirty("", &[20, 21]);
    let (files, mut undone) = (sandbox.files(), 0);
    for at in 0.. {
        let copy = sandbox.copy();
        with_fault(Fault::FullDisk, at, || import(&copy)).unwrap().unwrap_err();
        if copy.files().get(".binspec-imports").is_some_and(|notes| notes.starts_with(b"committed")) {
            break;
        }
        assert_eq!(copy.files(), files, "operation {at}");
        assert!(files.keys().all(|name| copy.time(name) == sandbox.time(name)), "operation {at}");
        undone += 1;
    }
    assert!(undone > 40, "{undone}");
}
