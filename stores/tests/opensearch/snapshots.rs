//! Verifying what locks and pins hold.

use crate::node::{Node, keep_one, put};
use binspec_stores::opensearch::{Damage, Kind};
use std::fs;

fn missing(node: &Node) -> Vec<String> {
    let problems = node.shard().verify().unwrap().problems;
    assert!(problems.iter().all(|found| found.problem == Damage::Missing));
    problems.into_iter().map(|found| found.path).collect()
}

fn long_history() -> Node {
    let node = Node::new();
    (1..=7).for_each(|n| node.step(n));
    node
}

#[test]
fn a_locks_metadata_is_missed_by_name() {
    let node = Node::new().with_history();
    node.lock(2);
    let file = node.metadata(Kind::Segments, 2);
    fs::remove_file(&file).unwrap();
    assert_eq!(missing(&node), [format!("segments/metadata/{}", file.file_name().unwrap().display())]);
}

#[test]
fn a_pins_metadata_is_missed_even_if_older_metadata_takes_its_place() {
    for (kind, folder) in [(Kind::Segments, "segments/metadata"), (Kind::Translog, "translog/metadata")] {
        for oldest_lost in [1, 3] {
            let node = long_history();
            node.pin(5500);
            (oldest_lost..=5).for_each(|generation| fs::remove_file(node.metadata(kind, generation)).unwrap());
            assert_eq!(missing(&node), [folder]);
        }
    }
}

#[test]
fn no_pin_is_missed_after_a_cleanup_that_kept_to_it() {
    for time in (500..8000).step_by(1000) {
        let node = long_history();
        node.pin(time);
        keep_one(&node.shard()).unwrap().delete().unwrap();
        let found = node.shard().verify().unwrap();
        assert_eq!(found.problems, []);
        // Nothing that is left tells that the index is newer than the first pin.
        assert_eq!(found.warnings.len(), usize::from(time == 500));
    }
}

#[test]
fn a_pin_that_cannot_be_read_is_a_warning() {
    let node = Node::new().with_history();
    put(&node.path("repo/base/pinned_timestamps/snapshot__soon"), b"");
    assert!(node.shard().verify().unwrap().warnings[0].contains("snapshot__soon"));
}
