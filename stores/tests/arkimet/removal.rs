//! Messages that `arki-check --remove` took out of the index.

use crate::arkimet::{Action, State};
use crate::support::{Sandbox, grib, options};

const SEGMENT: &str = "2020/03-01.grib";
const METADATA: &str = "2020/03-01.grib.metadata";

fn three_messages(is_dir: bool) -> Sandbox {
    let sandbox = Sandbox::new("");
    sandbox.import("in.grib", &messages(&[0, 1, 2]));
    if is_dir {
        sandbox.make_dir_segment(SEGMENT);
    }
    sandbox
}

fn messages(hours: &[u8]) -> Vec<u8> {
    hours.iter().flat_map(|hour| grib(1, *hour, 1)).collect()
}

type Mishap = fn(&Sandbox);

/// What makes a segment unaligned, and leaves its `.metadata` as new as its data.
const MISHAPS: [Mishap; 3] = [
    |sandbox| sandbox.remove("MANIFEST"),
    |sandbox| drop(std::fs::remove_file(sandbox.path("2020/03-01.grib.summary"))),
    |sandbox| {
        let time = sandbox.time(METADATA) + 100;
        sandbox.files().keys().for_each(|name| sandbox.set_time(name, time));
    },
];

#[test]
fn an_emptied_segment_stays_empty_until_repack_deletes_it() {
    for (is_dir, mishap) in [false, true].into_iter().flat_map(|is_dir| MISHAPS.map(|mishap| (is_dir, mishap))) {
        let sandbox = three_messages(is_dir);
        sandbox.remove_all_records(SEGMENT);
        mishap(&sandbox);
        assert_eq!((sandbox.fix(), &sandbox.states(&options())[SEGMENT]), (vec![], &vec![State::Deleted]));
        assert_eq!(sandbox.try_data().unwrap(), b"");
        assert_eq!(sandbox.dataset().omissions(Default::default(), false).unwrap(), [""; 0]);

        let refilled = sandbox.copy();
        refilled.import("in.grib", &messages(&[9]));
        assert_eq!((refilled.fix(), refilled.try_data().unwrap()), (vec![], messages(&[9])));

        assert_eq!(sandbox.repack(&options()).unwrap().actions, [(SEGMENT.into(), Action::Deleted)]);
        assert_eq!(sandbox.files().into_keys().find(|name| name.starts_with(SEGMENT)), None);
    }
}

#[test]
fn a_rescan_leaves_removed_messages_out() {
    for (is_dir, mishap) in [false, true].into_iter().flat_map(|is_dir| MISHAPS.map(|mishap| (is_dir, mishap))) {
        for (removed, left) in [(0, [1, 2]), (1, [0, 2]), (2, [0, 1])] {
            let sandbox = three_messages(is_dir);
            sandbox.edit_records(SEGMENT, |records| drop(records.remove(removed)));
            mishap(&sandbox);
            let imported = sandbox.copy();
            imported.import("in.grib", &messages(&[9]));
            assert_eq!(imported.try_data().unwrap(), messages(&[left[0], left[1], 9]));

            assert!(sandbox.fix_with(&options()).warnings.contains("records were removed stay out"));
            assert_eq!(sandbox.try_data().unwrap(), messages(&left));
            let warning = sandbox.repack(&options()).unwrap().warnings;
            assert!(warning.ends_with(if is_dir { "1 of 3 files" } else { "59 of 177 bytes" }), "{warning}");
        }
    }
}

#[test]
fn of_data_that_is_newer_than_its_index_only_the_end_is_new() {
    let sandbox = three_messages(false);
    sandbox.edit_records(SEGMENT, |records| drop(records.remove(1)));
    sandbox.write(SEGMENT, &messages(&[0, 1, 2, 3]));
    sandbox.set_time(SEGMENT, sandbox.time(METADATA) + 1);
    assert!(sandbox.fix_with(&options()).warnings.contains("had been removed, they are back"));
    assert_eq!(sandbox.try_data().unwrap(), messages(&[0, 2, 3]));
}

#[test]
fn an_index_that_is_wrong_or_gone_keeps_nothing_out() {
    let mishaps: [(Mishap, _); 2] =
        [(|s| s.write(SEGMENT, &messages(&[4, 5, 6])), [4, 5, 6]), (|s| s.remove(METADATA), [0, 1, 2])];
    for (mishap, hours) in mishaps {
        let sandbox = three_messages(false);
        sandbox.edit_records(SEGMENT, |records| drop(records.remove(1)));
        mishap(&sandbox);
        sandbox.remove("MANIFEST");
        sandbox.fix();
        assert_eq!(sandbox.try_data().unwrap(), messages(&hours));
    }
}
