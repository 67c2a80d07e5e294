//! What must never be lost.

use crate::arkimet::{Action, State};
use crate::support::{Sandbox, fixture, grib, options};
use binspec_formats::arkimet::Item;

const SEGMENT: &str = "2020/03-01.grib";

/// Two messages, whose records have an item of an unknown type.
fn enriched() -> Sandbox {
    let sandbox = Sandbox::new("");
    sandbox.import("in.grib", &[grib(1, 6, 1), grib(1, 6, 2)].concat());
    let unknown = Item::from_bytes(b"\x63\x02hi").unwrap();
    sandbox
        .edit_records(SEGMENT, |records| records.iter_mut().for_each(|record| record.items.insert(6, unknown.clone())));
    sandbox
}

fn which_are_enriched(sandbox: &Sandbox) -> Vec<bool> {
    sandbox.try_records().unwrap().iter().map(|record| record["unknown"][0]["bytes"] == "6869").collect()
}

fn assert_left_for_manual_repair(sandbox: &Sandbox, expected: &str) {
    let (files, log) = (sandbox.files(), sandbox.fix_with(&options()));
    assert!(matches!(log.actions[..], [(_, Action::NeedsManualFix)]) && log.warnings.contains(expected), "{log:?}");
    drop(sandbox.repack(&options()));
    assert_eq!(sandbox.files(), files);
}

#[test]
fn unknown_items_survive_import_rescan_and_repack() {
    let sandbox = enriched();
    sandbox.import("in.grib", &grib(1, 0, 1));
    sandbox.set_time(SEGMENT, 5);
    let log = sandbox.fix_with(&options());
    assert_eq!((log.actions.len(), log.warnings.as_str()), (1, ""));
    assert_eq!(sandbox.repack(&options()).unwrap().actions.len(), 1);
    assert_eq!(which_are_enriched(&sandbox), [false, true, true]);
}

#[test]
fn a_rescan_warns_of_records_made_from_headers() {
    let sandbox = enriched();
    sandbox.tamper(SEGMENT, |data| data.extend(grib(1, 9, 1)));
    sandbox.set_time(SEGMENT, 5);
    assert!(sandbox.fix_with(&options()).warnings.contains("1 of 3 records were made from headers alone"));
    assert_eq!(which_are_enriched(&sandbox), [true, true, false]);
}

#[test]
fn a_record_is_not_kept_for_another_message_of_its_size() {
    let sandbox = enriched();
    sandbox.write(SEGMENT, &[grib(1, 6, 1), grib(1, 6, 7)].concat());
    sandbox.set_time(SEGMENT, 5);
    sandbox.fix();
    assert_eq!(which_are_enriched(&sandbox), [true, false]);
    assert_eq!(sandbox.try_records().unwrap()[1]["product"]["product"], 7);
}

#[test]
fn a_copy_without_file_times_keeps_arkimets_records() {
    let sandbox = Sandbox::copy_of(&fixture("sqlite"));
    sandbox.files().keys().for_each(|name| sandbox.set_time(name, 5));
    let records = sandbox.try_records().unwrap();
    assert_eq!(sandbox.fix().len(), 2);
    assert_eq!(sandbox.try_records().unwrap(), records);
}

#[test]
fn a_segment_with_a_damaged_message_keeps_its_index() {
    type Damage = fn(&mut Vec<u8>);
    let damages: [(Damage, &str); 4] = [
        (|data| data.truncate(100), "at offset 67"),
        (|data| data[0] = 0, "has lost its start"),
        (|data| data[..59].fill(0), "offset 0 does not scan"),
        (Vec::clear, "holds no message"),
    ];
    for (damage, expected) in damages {
        let sandbox = enriched();
        sandbox.tamper(SEGMENT, damage);
        sandbox.set_time(SEGMENT, 5);
        assert_left_for_manual_repair(&sandbox, expected);
    }
}

#[test]
fn a_format_that_cannot_be_scanned_keeps_its_index() {
    let sandbox = enriched();
    sandbox.make_dir_segment(SEGMENT);
    sandbox.relabel_as_netcdf("2020/03-01");
    sandbox.set_time("2020/03-01.nc/.sequence", 5);
    assert_left_for_manual_repair(&sandbox, "can be scanned");
}

#[test]
fn a_damaged_index_is_reported_and_not_overwritten() {
    let sandbox = enriched();
    sandbox.tamper("2020/03-01.grib.metadata", |bytes| bytes.truncate(bytes.len() - 1));
    assert_left_for_manual_repair(&sandbox, "03-01.grib.metadata");
    assert!(sandbox.repack(&options()).unwrap_err().to_string().contains("03-01.grib.metadata"));
    assert!(sandbox.try_import("in.grib", &grib(1, 9, 1)).is_err());
}

#[test]
fn repack_stops_at_a_message_that_is_not_where_the_index_says() {
    let sandbox = enriched();
    sandbox.write("summary", b"cache");
    sandbox.tamper(SEGMENT, |data| data.insert(0, 0));
    let files = sandbox.files();
    assert!(sandbox.repack(&options()).unwrap_err().to_string().contains(SEGMENT));
    assert_eq!(sandbox.files(), files);
}

#[test]
fn import_indexes_what_an_unaligned_segment_already_holds() {
    let sandbox = enriched();
    sandbox.tamper(SEGMENT, |data| data.extend(grib(1, 9, 1)));
    sandbox.set_time(SEGMENT, 5);
    sandbox.import("in.grib", &grib(1, 12, 1));
    assert_eq!(sandbox.states(&options())[SEGMENT], [State::Ok]);
    assert_eq!(which_are_enriched(&sandbox), [true, true, false, false]);
}

#[test]
fn import_does_not_hide_a_compressed_segment() {
    let sandbox = enriched();
    std::fs::rename(sandbox.path(SEGMENT), sandbox.path("2020/03-01.grib.zip")).unwrap();
    let files = sandbox.files();
    assert!(sandbox.try_import("in.grib", &grib(1, 9, 1)).unwrap_err().to_string().contains("zip"));
    assert_eq!(sandbox.files(), files);
}

#[test]
fn repack_keeps_other_files_of_a_dir_segment() {
    let sandbox = enriched();
    sandbox.import("in.grib", &grib(1, 0, 1));
    sandbox.make_dir_segment(SEGMENT);
    sandbox.write("2020/03-01.grib/README", b"keep");
    assert_eq!(sandbox.repack(&options()).unwrap().actions.len(), 1);
    assert_eq!(sandbox.read("2020/03-01.grib/README"), b"keep");
}

#[test]
fn a_name_in_the_manifest_cannot_lead_out_of_the_dataset() {
    let sandbox = enriched();
    let outside = sandbox.input("other.grib.metadata", b"keep");
    for name in ["../other.grib".into(), outside.with_extension("").display().to_string()] {
        sandbox.write("MANIFEST", format!("{name};0;2020-03-01 00:00:00;2020-03-01 00:00:00\n").as_bytes());
        let error = sandbox.dataset().fix(&options(), |_| {}).unwrap_err();
        assert!(error.to_string().contains("MANIFEST") && outside.exists(), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn rewritten_files_keep_their_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let (sandbox, names) = (enriched(), [SEGMENT, "2020/03-01.grib.metadata", "MANIFEST"]);
    for name in names {
        std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(0o660)).unwrap();
    }
    sandbox.import("in.grib", &grib(1, 0, 1));
    assert_eq!(sandbox.repack(&options()).unwrap().actions.len(), 1);
    assert_eq!(names.map(|name| sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777), [0o660; 3]);
}
