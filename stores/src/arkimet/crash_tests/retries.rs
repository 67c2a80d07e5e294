//! What arkimet sees after a kill at each step, and what running the command again leaves.

use super::support::{Sandbox, grib, options, vm2};
use super::{AGES, dirty, fix, import, late, model, repack};
use crate::arkimet::{Result, State};
use crate::durable::faults::{Fault, with_fault};

type Messages = Vec<Vec<u8>>;

/// Visits what a fault at each operation of `work` leaves.
fn after_each(fault: Fault, sandbox: &Sandbox, work: fn(&Sandbox) -> Result<()>, mut visit: impl FnMut(Sandbox, &str)) {
    for at in 0.. {
        let (copy, context) = (sandbox.copy(), format!("{fault:?} at operation {at}"));
        let Some(result) = with_fault(fault, at, || work(&copy)) else { return assert!(at > 10, "{context}") };
        assert!(result.is_err(), "{context}");
        visit(copy, &context);
    }
}

/// A concat segment, a dir segment and a VM2 segment; the import adds a fourth. The first has a removed message, and
/// one that the import stores a second time.
fn mixed() -> Sandbox {
    let sandbox = dirty("", &[20, 21]);
    sandbox.make_dir_segment("2020/03-21.grib");
    sandbox.import("in.grib", &[grib(20, 1, 2), grib(20, 7, 7)].concat());
    sandbox.edit_records("2020/03-20.grib", |records| drop(records.pop()));
    sandbox.import("in.vm2", &vm2(20, 0));
    model::age(&sandbox);
    sandbox
}

fn seen(sandbox: &Sandbox) -> Messages {
    model::query(sandbox).unwrap()
}

fn seen_after_import(sandbox: &Sandbox) -> Messages {
    let copy = sandbox.copy();
    import(&copy).unwrap();
    seen(&copy)
}

fn sorted(parts: &[&[Vec<u8>]]) -> Messages {
    let mut all = parts.concat();
    all.sort();
    all
}

fn assert_finished(sandbox: &Sandbox, expected: &Messages, context: &str) {
    assert_eq!(&seen(sandbox), expected, "{context}");
    assert_eq!(sandbox.try_records().unwrap().len(), expected.len(), "{context}");
    assert!(
        sandbox.states(&options()).values().all(|states| matches!(states[0], State::Ok | State::Dirty)),
        "{context}"
    );
    assert_eq!(sandbox.files().into_keys().find(|name| name.contains("binspec")), None, "{context}");
}

#[test]
fn an_import_is_all_or_nothing_and_can_be_run_again() {
    let sandbox = mixed();
    let (before, after) = (seen(&sandbox), seen_after_import(&sandbox));
    assert_eq!((before.len(), after.len()), (6, 13));
    for fault in [Fault::Crash, Fault::Once] {
        after_each(fault, &sandbox, import, |copy, context| {
            let now = seen(&copy);
            assert!(before.iter().all(|message| now.contains(message)), "{context}: arkimet lost a message");
            assert!(now.iter().all(|message| after.contains(message)), "{context}: arkimet gained a message");
            if now != before && now != after {
                assert!(!copy.dataset().omissions(Default::default(), false).unwrap().is_empty(), "{context}");
            }
            let fixed = copy.copy();
            fixed.fix();
            assert!([&before, &after].contains(&&seen(&fixed)), "{context}: a part is stored");
            for retried in [copy, fixed] {
                import(&retried).unwrap();
                assert_finished(&retried, &after, context);
            }
        });
    }
}

#[test]
fn a_retry_can_be_killed_too() {
    let sandbox = mixed();
    let after = seen_after_import(&sandbox);
    let killed = super::crashed(&sandbox, import, |copy| seen(copy).len() > 6);
    after_each(Fault::Crash, &killed, import, |copy, context| {
        import(&copy).unwrap();
        assert_finished(&copy, &after, context);
    });
}

#[test]
fn undoing_an_import_days_later_hides_nothing_from_arkimet() {
    let sandbox = super::inside_a_message();
    model::age(&sandbox);
    after_each(Fault::Crash, &sandbox, fix, |copy, context| {
        assert_eq!(seen(&copy), [grib(20, 6, 1), grib(20, 12, 1)], "{context}");
    });
}

#[test]
fn only_the_files_of_the_killed_import_are_taken_for_a_retry() {
    let sandbox = super::crashed(&mixed(), import, |copy| seen(copy).len() > 6);
    let count = |sandbox: &Sandbox| sandbox.try_records().unwrap().len();
    assert!(sandbox.import_noting("other.vm2", &vm2(20, 1)).contains("running it again stores only the rest"));
    assert_eq!(count(&sandbox), 14);
    let warning = sandbox.import_noting("renamed.vm2", &[vm2(20, 1), vm2(20, 2)].concat());
    assert!(warning.contains("2 of 2 messages were there") && count(&sandbox) == 14, "{warning}");
    // The GRIB file is still to be retried, and the other is a duplicate again.
    import(&sandbox).unwrap();
    assert_eq!(count(&sandbox), 16);
}

#[test]
fn arkimet_may_import_between_a_kill_and_the_retry() {
    let sandbox = dirty("", &[20, 21]);
    sandbox.make_dir_segment("2020/03-21.grib");
    let after = seen_after_import(&sandbox);
    after_each(Fault::Crash, &sandbox, import, |copy, context| {
        let added = [20, 21, 22].map(|day| model::import(&copy, day).unwrap());
        import(&copy).unwrap();
        assert_finished(&copy, &sorted(&[&after, &added]), context);
    });
}

#[test]
fn arkimet_may_rescan_and_repack_between_a_kill_and_the_retry() {
    let (sandbox, segment) = (dirty("", &[20]), "2020/03-20.grib");
    let (after, size) = (seen_after_import(&sandbox), sandbox.read(segment).len());
    let killed = super::crashed(&sandbox, import, |copy| copy.read(segment).len() == 2 * size);
    model::unaware_of_the_journal(&killed, || {
        killed.remove("2020/03-20.grib.metadata");
        killed.fix();
        killed.repack(&options()).unwrap();
    });
    assert_eq!(seen(&killed).len(), 4);
    import(&killed).unwrap();
    assert_finished(&killed, &after, "");
}

#[test]
fn an_import_into_an_emptied_segment_revives_nothing() {
    let sandbox = dirty("", &[20, 21]);
    sandbox.remove_all_records("2020/03-20.grib");
    let (before, after) = (seen(&sandbox), seen_after_import(&sandbox));
    assert_eq!((before.len(), after.len()), (2, 9));
    after_each(Fault::Crash, &sandbox, import, |copy, context| {
        copy.fix();
        assert!([&before, &after].contains(&&seen(&copy)), "{context}");
    });
}

#[test]
fn arkimet_never_takes_a_half_repacked_segment_for_empty() {
    let (sandbox, mut refusals) = (dirty("", &[20]), 0);
    let before = seen(&sandbox);
    after_each(Fault::Crash, &sandbox, repack, |copy, context| {
        assert!(model::query(&copy).ok().is_none_or(|now| now == before), "{context}");
        let added = Vec::from_iter(model::import(&copy, 20).ok());
        refusals += usize::from(added.is_empty());
        copy.fix();
        copy.repack(&late()).unwrap();
        assert_finished(&copy, &sorted(&[&before, &added]), context);
    });
    assert!(refusals > 0);
}

#[test]
fn data_that_moves_to_the_archive_is_never_without_its_records() {
    let sandbox = Sandbox::new(AGES);
    sandbox.import("in.grib", &grib(10, 0, 1));
    after_each(Fault::Crash, &sandbox, repack, |copy, context| {
        let places = ["2020/03-10.grib", ".archive/last/2020/03-10.grib"];
        assert_eq!(places.map(|name| model::messages(&copy, name).unwrap()).concat(), [grib(10, 0, 1)], "{context}");
    });
}
