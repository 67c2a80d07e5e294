//! Uploads.

use crate::node::{Node, flip, put, tree};
use binspec_stores::opensearch::{Error, HashAlgorithm, Kind, PathType, Shard, Writer};

#[test]
fn only_new_or_changed_files_are_sent() {
    let node = Node::new();
    node.refresh(1, &[("_0.si", "a"), ("_1.si", "b")]).unwrap();
    let name = node.refresh(2, &[("_0.si", "a"), ("_1.si", "c")]).unwrap();
    assert_eq!(tree(&node.stored("segments/data")).len(), 3);
    // 31 + "one".hashCode()
    assert_eq!((name.upload_counter, name.node.as_deref()), (Some(2), Some("110213")));
    assert_eq!(node.shard().latest(None).unwrap().segments, Some(name));
    assert_eq!(node.shard().verify().unwrap().problems, []);
}

#[test]
fn a_new_primary_keeps_old_generations_under_their_term() {
    let mut node = Node::new().with_history();
    node.term = 2;
    node.log(4, "other");
    let name = node.sync(3..=4).unwrap();
    let metadata = node.shard().translog_metadata(&name).unwrap();
    assert_eq!(
        metadata.generations.iter().map(|g| (g.generation, g.primary_term)).collect::<Vec<_>>(),
        [(3, 1), (4, 2)]
    );
    assert_eq!(name.min_primary_term, Some(1));
    assert_eq!(node.shard().verify().unwrap().problems, []);
}

#[test]
fn an_upload_that_could_mislead_a_reader_changes_nothing() {
    let mut node = Node::new().with_history();
    let before = tree(&node.path("repo"));
    assert!(node.refresh(3, &[("_9.si", "late")]).unwrap_err().to_string().contains("newer"));
    assert!(node.refresh(5, &[("../_9.si", "up")]).unwrap_err().to_string().contains("plain"));
    node.log(4, "rewritten");
    node.log(5, "next");
    assert!(node.sync(4..=5).unwrap_err().to_string().contains("in use"));
    node.writer = Writer::new("two");
    assert!(matches!(node.refresh(4, &[("_9.si", "rival")]), Err(Error::MultipleWriters { .. })));
    assert_eq!(tree(&node.path("repo")), before);
}

#[test]
fn metadata_is_not_written_unless_its_data_was() {
    let node = Node::new();
    node.log(1, "good");
    node.log(2, "bad");
    flip(&node.path("local/translog/translog-2.tlog"), 50);
    assert!(node.sync(1..=2).unwrap_err().to_string().contains("translog-2.tlog"));
    put(&node.stored("segments/data"), b"a file where the folder should be");
    assert!(matches!(node.refresh(1, &[("_0.si", "a")]), Err(Error::Io { .. })));
    assert!(tree(&node.path("repo")).keys().all(|path| !path.contains("metadata")));
}

#[test]
fn hashed_paths_are_written_and_found_again() {
    for (algorithm, depth, parts) in [(HashAlgorithm::Base64, 0, 1), (HashAlgorithm::Composite, 1, 0)] {
        let writer = Writer::new("one").with_checkpoint_as_metadata(true);
        let node = Node { path_type: PathType::Hashed { algorithm, depth }, writer, ..Node::new() }.with_history();
        let paths: Vec<_> = tree(&node.path("repo")).into_keys().collect();
        let hashes: std::collections::HashSet<_> = paths.iter().map(|path| path.split('/').nth(parts)).collect();
        assert_eq!(hashes.len(), 4);
        assert!(paths.iter().all(|path| !path.ends_with(".ckp")));
        let shard = Shard::open(node.stored("")).unwrap();
        assert_eq!(shard.list(Kind::Translog).unwrap().len(), 4);
        assert_eq!(shard.verify().unwrap().problems, []);
    }
}

#[test]
fn a_generation_that_only_older_metadata_needs_is_not_overwritten() {
    let node = Node::new().with_history();
    node.log(1, "rewritten");
    node.log(5, "next");
    let before = tree(&node.path("repo"));
    assert!(node.sync(1..=5).unwrap_err().to_string().contains("in use"));
    assert_eq!(tree(&node.path("repo")), before);
}

#[test]
fn a_finished_upload_can_be_repeated_and_changes_nothing() {
    let node = Node::new().with_history();
    let before = tree(&node.path("repo"));
    node.step(4);
    assert_eq!(tree(&node.path("repo")), before);
}
