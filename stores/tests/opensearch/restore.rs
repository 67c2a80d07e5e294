//! Full and delta restores.

use crate::node::{Node, commit, flip, put, tree};
use binspec_stores::opensearch::{Damage, File, Kind, RestoreOptions, Result};
use std::fs;

/// How many files were fetched and reused.
fn restore(node: &Node, folder: &str, at: Option<u64>, delta: bool) -> Result<(usize, usize)> {
    let done = node.shard().restore(node.path(folder), &RestoreOptions::default().with_at(at).with_delta(delta))?;
    Ok((done.fetched, done.reused))
}

#[test]
fn a_point_in_time_has_what_the_node_had() {
    let node = Node::new().with_history();
    assert_eq!(restore(&node, "out", Some(3999), false).unwrap(), (4, 0));
    let mut expected = tree(&node.path("local"));
    expected.retain(|path, _| ["_0.", "_3.", "-2.", "-3."].iter().any(|part| path.contains(part)));
    expected.insert("index/segments_3".into(), commit(3));
    expected.insert("translog/translog.ckp".into(), expected["translog/translog-3.ckp"].clone());
    assert_eq!(tree(&node.path("out")), expected);
    assert!(restore(&node, "out", None, false).unwrap_err().to_string().contains("not empty"));
}

#[test]
fn progress_counts_each_file() {
    let (node, (sender, seen)) = (Node::new().with_history(), std::sync::mpsc::channel());
    let shard = node.shard().with_progress(move |at| sender.send((at.done, at.total)).unwrap());
    shard.restore(node.path("out"), &RestoreOptions::default().with_at(3999)).unwrap();
    assert_eq!(Vec::from_iter(seen.try_iter()), [(0, 2), (1, 2), (2, 2)].repeat(2));
}

#[test]
fn a_delta_fetches_what_is_absent_or_wrong_and_ends_like_a_full_restore() {
    let node = Node::new().with_history();
    restore(&node, "full", None, false).unwrap();
    restore(&node, "out", Some(3000), false).unwrap();
    assert_eq!(restore(&node, "out", None, true).unwrap(), (2, 2));
    assert_eq!(restore(&node, "out", None, true).unwrap(), (0, 4));
    flip(&node.path("out/index/_0.si"), 1);
    flip(&node.path("out/translog/translog-3.tlog"), 50);
    flip(&node.path("out/translog/translog.ckp"), 20);
    put(&node.path("out/index/segments_z"), b"a later commit");
    put(&node.path("out/index/notes.txt"), b"mine");
    assert_eq!(restore(&node, "out", None, true).unwrap(), (2, 2));
    fs::remove_file(node.path("out/index/notes.txt")).unwrap();
    assert_eq!(tree(&node.path("out")), tree(&node.path("full")));
}

#[test]
fn after_a_failover_files_of_the_same_name_and_length_are_replaced() {
    let mut node = Node::new().with_history();
    restore(&node, "out", None, false).unwrap();
    node.term = 2;
    node.refresh(4, &[("_0.si", "shared"), ("_4.cfs", "new 4")]).unwrap();
    node.log(4, "other");
    node.sync(3..=4).unwrap();
    assert_eq!(restore(&node, "out", None, true).unwrap(), (2, 2));
    for path in ["index/_4.cfs", "translog/translog-4.tlog"] {
        assert_eq!(tree(&node.path("out"))[path], tree(&node.path("local"))[path]);
    }
}

#[test]
fn a_failure_leaves_the_old_state_and_the_next_run_goes_on() {
    let node = Node::new().with_history();
    restore(&node, "old", Some(1000), false).unwrap();
    let visible =
        |folder| tree(&node.path(folder)).into_iter().filter(|(path, _)| !path.starts_with('.')).collect::<Vec<_>>();
    let (before, damaged) = (visible("old"), node.uploaded("_4.cfs"));
    flip(&damaged, 1);
    for (folder, delta) in [("old", true), ("new", false)] {
        assert!(restore(&node, folder, None, delta).unwrap_err().to_string().starts_with(damaged.to_str().unwrap()));
    }
    assert_eq!((visible("old"), visible("new")), (before, vec![]));
    flip(&damaged, 1);
    assert!(restore(&node, "new", None, false).unwrap().1 >= 2);
    restore(&node, "old", None, true).unwrap();
    assert_eq!(tree(&node.path("old")), tree(&node.path("new")));
}

#[test]
fn a_name_in_metadata_never_leaves_its_folder() {
    let node = Node::new().with_history();
    let name = node.shard().latest(None).unwrap().segments.unwrap();
    let good = node.shard().segment_metadata(&name).unwrap();
    for bad in ["../../escaped", "/escaped", "..\\escaped", "..", "", "a\0b", "C:escaped"] {
        for is_uploaded in [false, true] {
            let mut metadata = good.clone();
            let file = &mut metadata.files[0];
            *(if is_uploaded { &mut file.uploaded_name } else { &mut file.name }) = bad.into();
            File::SegmentMetadata(metadata).write(node.stored("segments/metadata").join(&name.name)).unwrap();
            let before = tree(node.root.path());
            assert!(restore(&node, "out", None, false).unwrap_err().to_string().contains("plain file name"));
            assert_eq!(node.shard().verify().unwrap().problems[0].problem, Damage::Corrupt);
            assert_eq!(tree(node.root.path()), before);
        }
    }
}

#[test]
fn a_huge_range_of_generations_is_refused_at_once() {
    let node = Node::new().with_history();
    let name = node.shard().latest(None).unwrap().translog.unwrap();
    let metadata = node.shard().translog_metadata(&name).unwrap().with_generation(i64::MAX);
    File::TranslogMetadata(metadata).write(node.stored("translog/metadata").join(&name.name)).unwrap();
    assert!(restore(&node, "out", None, false).unwrap_err().to_string().contains("generation 5 has no primary term"));
}

#[test]
fn a_time_whose_state_is_not_whole_is_restored_with_a_warning() {
    let node = Node::new().with_history();
    let warnings = |at| {
        let options = RestoreOptions::default().with_at(at).with_delta(true);
        node.shard().restore(node.path("out"), &options).unwrap().warnings.concat()
    };
    assert_eq!(warnings(4000), "");
    (2..=4).for_each(|generation| fs::remove_file(node.metadata(Kind::Segments, generation)).unwrap());
    assert!(warnings(4000).contains("operations 2 to 2 are in neither"));
    fs::remove_file(node.metadata(Kind::Translog, 1)).unwrap();
    assert!(warnings(1000).contains("no translog at or before 1000"));
}
