//! What check, fix and repack make of each fault.

use crate::arkimet::{Action, Error, Options, State};
use crate::support::{Sandbox, grib, options};
use binspec_formats::arkimet::Item;

const SEGMENT: &str = "2020/03-01.grib";

fn two_messages(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new(settings);
    sandbox.import("in.grib", &[grib(1, 0, 1), grib(1, 6, 2)].concat());
    sandbox
}

fn much_later() -> Options {
    options().with_now("2021-01-01T00:00:00Z".parse().ok())
}

type Damage = fn(&Sandbox);

const FAULTS: &[(&str, State, Damage)] = &[
    ("bytes at the end", State::Dirty, |s| s.tamper(SEGMENT, |data| data.push(0))),
    ("a gap at the start", State::Dirty, |s| s.edit_records(SEGMENT, |records| drop(records.remove(0)))),
    ("out of order", State::Dirty, |s| s.import("in.grib", &grib(1, 3, 1))),
    ("another time", State::Unaligned, |s| s.set_time(SEGMENT, 5)),
    ("a time in the future", State::Unaligned, |s| s.set_time(SEGMENT, s.time(SEGMENT) + 9000)),
    ("not listed", State::Unaligned, |s| s.write("MANIFEST", b"")),
    ("a span that is too short", State::Unaligned, |s| {
        s.tamper("MANIFEST", |text| *text = String::from_utf8_lossy(text).replace(" 06:", " 05:").into());
    }),
    ("no metadata", State::Unaligned, |s| s.remove("2020/03-01.grib.metadata")),
    ("empty metadata", State::Unaligned, |s| s.edit_records(SEGMENT, Vec::clear)),
    ("old metadata", State::Unaligned, |s| s.set_time("2020/03-01.grib.metadata", 5)),
    ("old summary", State::Unaligned, |s| s.set_time("2020/03-01.grib.summary", 5)),
    ("a low sequence", State::Unaligned, |s| {
        s.make_dir_segment(SEGMENT);
        s.write("2020/03-01.grib/000002.grib", &grib(1, 9, 1));
    }),
    ("between arkimet's two renames", State::Unaligned, |s| {
        s.make_dir_segment(SEGMENT);
        std::fs::rename(s.path(SEGMENT), s.path("2020/03-01.grib.pre-repack")).unwrap();
        s.write("2020/03-01.grib.repack/000000.grib", &grib(1, 0, 1));
        s.remove("2020/03-01.grib.metadata");
        s.remove("2020/03-01.grib.summary");
    }),
    ("no data", State::Missing, |s| s.remove(SEGMENT)),
    ("cut short", State::Corrupted, |s| s.tamper(SEGMENT, |data| data.truncate(70))),
    ("overlap", State::Corrupted, |s| s.edit_records(SEGMENT, |records| records.push(records[0].clone()))),
    ("no time", State::Corrupted, |s| {
        s.edit_records(SEGMENT, |records| records[0].items.retain(|item| !matches!(item, Item::Reftime(_))));
    }),
    ("a file of another size", State::Corrupted, |s| {
        s.make_dir_segment(SEGMENT);
        s.tamper("2020/03-01.grib/000001.grib", |data| data.push(0));
    }),
    ("compressed", State::Unsupported, |s| std::fs::rename(s.path(SEGMENT), s.path("2020/03-01.grib.gz")).unwrap()),
];

#[test]
fn each_fault_has_its_state_and_its_remedy() {
    for (fault, state, damage) in FAULTS {
        let sandbox = two_messages("");
        damage(&sandbox);
        let files = sandbox.files();
        assert_eq!(sandbox.states(&options()), [(SEGMENT.into(), vec![*state])].into(), "{fault}");
        let planned = sandbox.fix_with(&options().with_dry_run(true)).actions;
        assert_eq!(sandbox.files(), files, "{fault}");
        let (by_fix, by_repack, at_last) = match state {
            State::Dirty => (None, Some(Action::Repacked), Some(State::Ok)),
            State::Unaligned => (Some(Action::Rescanned), None, Some(State::Ok)),
            State::Missing => (Some(Action::Deindexed), None, None),
            State::Corrupted => (Some(Action::NeedsManualFix), None, Some(*state)),
            _ => (None, None, Some(*state)),
        };
        let on_segment = |action: Option<Action>| Vec::from_iter(action.map(|action| (SEGMENT.to_owned(), action)));
        assert_eq!((planned, sandbox.fix()), (on_segment(by_fix), on_segment(by_fix)), "{fault}");
        assert_eq!(sandbox.repack(&options()).unwrap().actions, on_segment(by_repack), "{fault}");
        assert_eq!(
            sandbox.states(&options().with_accurate(true)).remove(SEGMENT),
            at_last.map(|state| vec![state]),
            "{fault}"
        );
    }
}

#[test]
fn no_age_moves_a_segment_that_is_in_doubt() {
    let doubtful = FAULTS.iter().filter(|(_, state, _)| !matches!(state, State::Dirty | State::Missing));
    for (fault, _, damage) in doubtful {
        for setting in ["archive age = 1", "delete age = 1"] {
            let sandbox = two_messages(setting);
            damage(&sandbox);
            let (files, log) = (sandbox.files(), sandbox.repack(&much_later()).unwrap());
            assert!(log.actions.is_empty() && log.warnings.contains(SEGMENT), "{fault}: {log:?}");
            assert_eq!(sandbox.files(), files, "{fault}");
        }
    }
}

#[test]
fn ages_begin_at_midnight_and_archives_stay_in_queries() {
    let sandbox = Sandbox::new("archive age = 1\ndelete age = 2\n");
    sandbox.import("in.grib", &[grib(1, 0, 1), grib(2, 6, 1), grib(3, 0, 1)].concat());
    sandbox.import("in.grib", &grib(2, 0, 1));
    let at = |time: &str| options().with_now(time.parse().ok());
    let states: Vec<_> = sandbox.states(&at("2020-03-03T23:59:59Z")).into_values().collect();
    assert_eq!(states, [[State::ArchiveAge], [State::Dirty], [State::Ok]]);

    let (files, now) = (sandbox.files(), at("2020-03-04T00:00:00Z"));
    let planned = sandbox.repack(&now.with_dry_run(true)).unwrap().actions;
    assert_eq!(sandbox.files(), files);
    assert_eq!(
        planned.iter().map(|(_, action)| *action).collect::<Vec<_>>(),
        [Action::Repacked, Action::Deleted, Action::Archived]
    );
    assert_eq!(sandbox.repack(&now).unwrap().actions, planned);
    assert_eq!(sandbox.try_data().unwrap(), [grib(2, 0, 1), grib(2, 6, 1), grib(3, 0, 1)].concat());
    assert_eq!(
        sandbox.states(&now).into_keys().collect::<Vec<_>>(),
        [".archive/last/2020/03-02.grib", "2020/03-03.grib"]
    );
}

#[test]
fn an_archived_segment_is_never_overwritten() {
    let sandbox = two_messages("archive age = 1");
    sandbox.repack(&much_later()).unwrap();
    sandbox.import("in.grib", &grib(1, 9, 1));
    let data = sandbox.try_data().unwrap();
    assert!(sandbox.repack(&much_later()).unwrap_err().to_string().contains("cannot be archived"));
    assert_eq!(sandbox.try_data().unwrap(), data);
}

#[test]
fn repack_waits_for_a_fix_when_the_manifest_was_lost() {
    let sandbox = two_messages("");
    sandbox.remove("MANIFEST");
    assert!(matches!(sandbox.repack(&options()), Err(Error::NeedsFix { .. })));
    sandbox.import("in.grib", &grib(2, 0, 1));
    assert!(matches!(sandbox.repack(&options()), Err(Error::NeedsFix { .. })));
    assert_eq!(sandbox.fix(), [(SEGMENT.into(), Action::Rescanned)]);
    assert_eq!(sandbox.repack(&options()).unwrap().actions, []);
}

#[test]
fn only_an_accurate_check_reads_messages_and_summaries() {
    for (file, state) in [(SEGMENT, State::Corrupted), ("2020/03-01.grib.summary", State::Unaligned)] {
        let sandbox = two_messages("");
        sandbox.tamper(file, |bytes| bytes[0] = b'x');
        assert_eq!(sandbox.states(&options())[SEGMENT], [State::Ok]);
        assert_eq!(sandbox.states(&options().with_accurate(true))[SEGMENT], [state]);
    }
}

#[test]
fn arkimets_cache_goes_when_the_manifest_changes() {
    let sandbox = two_messages("");
    sandbox.write("summary", b"stale");
    sandbox.fix();
    assert!(sandbox.path("summary").exists());
    sandbox.import("in.grib", &grib(2, 0, 1));
    assert!(!sandbox.path("summary").exists());
}
