//! What is not found, but may not be gone.

use crate::arkimet::{Action, Options, State, TimeRange};
use crate::support::{Sandbox, grib, options};
use std::fs;

const SEGMENT: &str = "2020/03-01.grib";

fn one_message(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new(settings);
    sandbox.import("in.grib", &grib(1, 0, 1));
    sandbox
}

fn much_later() -> Options {
    options().with_now("2021-01-01T00:00:00Z".parse().ok())
}

/// With a segment in `.archive/last`.
fn archived() -> Sandbox {
    let sandbox = one_message("archive age = 10");
    sandbox.repack(&much_later()).unwrap();
    sandbox
}

fn omissions(sandbox: &Sandbox) -> String {
    sandbox.dataset().omissions(TimeRange::default(), false).unwrap().concat()
}

/// Moves a file or folder away and leaves a link to where it is not, and gives the way back.
#[cfg(unix)]
fn unmount(sandbox: &Sandbox, name: &str) -> impl FnOnce() + use<> {
    let (away, mounted) = (sandbox.path("../away"), sandbox.path("../mounted"));
    fs::rename(sandbox.path(name), &away).unwrap();
    std::os::unix::fs::symlink(&mounted, sandbox.path(name)).unwrap();
    || fs::rename(away, mounted).unwrap()
}

#[cfg(unix)]
#[test]
fn a_segment_behind_a_link_that_leads_nowhere_keeps_its_index() {
    for name in ["2020", SEGMENT, "2020/03-01.grib.metadata"] {
        let sandbox = one_message("");
        let (records, mount) = (sandbox.try_records().unwrap(), unmount(&sandbox, name));
        assert_eq!(sandbox.fix(), [(SEGMENT.into(), Action::NeedsManualFix)], "{name}");
        let import = sandbox.try_import("in.grib", &grib(1, 6, 1));
        for error in [sandbox.repack(&options()).err(), import.err(), sandbox.try_data().err()] {
            assert!(error.unwrap().to_string().contains("mounted, which is not there"), "{name}");
        }
        mount();
        assert_eq!((sandbox.try_records().unwrap(), &sandbox.states(&options())[SEGMENT]), (records, &vec![State::Ok]));
    }
}

#[cfg(unix)]
#[test]
fn an_archive_behind_a_link_that_leads_nowhere_is_an_error_unless_it_is_offline() {
    for name in [".archive", ".archive/last"] {
        let sandbox = archived();
        let summary = sandbox.read(".archive/last/2020/03-01.grib.summary");
        let _mount = unmount(&sandbox, name);
        for error in [sandbox.try_data().err(), sandbox.dataset().check(&options(), |_| {}).err()] {
            assert!(error.unwrap().to_string().contains("mounted, which is not there"), "{name}");
        }
        if name != ".archive" {
            sandbox.write(".archive/last.summary", &summary);
            assert_eq!(sandbox.dataset().query_summary(TimeRange::default()).unwrap()[0].count, 1);
        }
    }
}

#[test]
fn an_offline_archive_is_named_and_never_added_to() {
    let sandbox = archived();
    assert_eq!(omissions(&sandbox), "");
    let summary = sandbox.read(".archive/last/2020/03-01.grib.summary");
    fs::remove_dir_all(sandbox.path(".archive/last")).unwrap();
    fs::create_dir(sandbox.path(".archive/last")).unwrap();
    assert!(omissions(&sandbox).contains("last: the archive has no manifest"));

    sandbox.write(".archive/last.summary", &summary);
    assert!(omissions(&sandbox).contains("last: the archive is offline"));
    for (range, for_summary) in [(TimeRange::default(), true), (TimeRange::new("2021".parse().ok(), None), false)] {
        assert_eq!(sandbox.dataset().omissions(range, for_summary).unwrap(), [""; 0]);
    }
    sandbox.import("in.grib", &grib(2, 0, 1));
    assert!(sandbox.repack(&much_later()).unwrap_err().to_string().contains("last: it is offline"));
}

#[test]
fn archiving_does_not_replace_the_records_of_absent_data() {
    let sandbox = archived();
    sandbox.remove(".archive/last/2020/03-01.grib");
    sandbox.import("in.grib", &grib(1, 6, 1));
    let files = sandbox.files();
    assert!(sandbox.repack(&much_later()).unwrap_err().to_string().contains("its data is absent"));
    assert_eq!(sandbox.files(), files);
}

#[cfg(unix)]
#[test]
fn archiving_does_not_break_a_relative_link() {
    let sandbox = one_message("archive age = 10");
    fs::rename(sandbox.path(SEGMENT), sandbox.path("../data")).unwrap();
    std::os::unix::fs::symlink("../../data", sandbox.path(SEGMENT)).unwrap();
    assert!(sandbox.repack(&much_later()).unwrap_err().to_string().contains("relative link"));
    assert_eq!(sandbox.try_data().unwrap(), grib(1, 0, 1));
}

#[test]
fn a_lost_index_is_named() {
    let sandbox = one_message("");
    sandbox.edit_records(SEGMENT, Vec::clear);
    assert!(omissions(&sandbox).starts_with("2020/03-01.grib: its .metadata is empty"));
    sandbox.remove("MANIFEST");
    sandbox.import("in.grib", &grib(2, 0, 1));
    assert!(omissions(&sandbox).contains("in no manifest are left out: 1"));
    sandbox.fix();
    assert_eq!((omissions(&sandbox).as_str(), sandbox.try_records().unwrap().len()), ("", 2));
}

#[test]
fn a_folder_that_was_copied_without_its_sequence_keeps_its_index() {
    let sandbox = one_message("");
    sandbox.make_dir_segment(SEGMENT);
    sandbox.remove("2020/03-01.grib/.sequence");
    let (files, records) = (sandbox.files(), sandbox.try_records().unwrap());
    assert_eq!(sandbox.fix(), [(SEGMENT.into(), Action::NeedsManualFix)]);
    assert!(sandbox.repack(&options()).unwrap().warnings.contains("make an empty one"));
    assert_eq!(sandbox.files(), files);
    sandbox.write("2020/03-01.grib/.sequence", b"");
    sandbox.fix();
    assert_eq!((sandbox.try_records().unwrap(), &sandbox.states(&options())[SEGMENT]), (records, &vec![State::Ok]));
}

#[test]
fn the_delete_age_deletes_only_messages() {
    let sandbox = one_message("delete age = 10");
    sandbox.make_dir_segment(SEGMENT);
    sandbox.write("2020/03-01.grib/.write-lock", b"");
    sandbox.write("2020/03-01.grib/README", b"keep");
    let (files, log) = (sandbox.files(), sandbox.repack(&much_later()).unwrap());
    assert!(log.warnings.contains("not deleted: README") && sandbox.files() == files, "{log:?}");
    sandbox.remove("2020/03-01.grib/README");
    assert_eq!(sandbox.repack(&much_later()).unwrap().actions, [(SEGMENT.into(), Action::Deleted)]);
}

#[test]
fn import_says_that_it_drops_the_records_of_absent_data() {
    let sandbox = one_message("");
    sandbox.remove(SEGMENT);
    assert!(sandbox.import_noting("in.grib", &grib(1, 6, 1)).contains("its old records are dropped"));
    assert_eq!(sandbox.try_data().unwrap(), grib(1, 6, 1));
}
