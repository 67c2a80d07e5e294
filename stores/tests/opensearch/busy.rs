//! Working beside a node that uploads and cleans up.

use crate::node::{Node, generations, keep_one, tree};
use binspec_stores::opensearch::{Kind, RestoreOptions, Shard};
use std::fs;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

/// A shard whose node does `act` as a stage begins for the `nth` time.
fn interrupted(node: &Arc<Node>, stage: &'static str, nth: usize, act: impl Fn(&Node) + Send + 'static) -> Shard {
    let (acting, mut seen) = (node.clone(), 0);
    node.shard().with_progress(move |at| {
        if at.stage == stage && at.done == 0 {
            seen += 1;
            if seen == nth {
                act(&acting);
            }
        }
    })
}

fn move_on(node: &Node) {
    (5..=6).for_each(|n| node.step(n));
    keep_one(&node.shard()).unwrap().delete().unwrap();
}

/// Its newest upload is of this moment.
fn node_in_use() -> (Arc<Node>, u64) {
    let (node, now) = (Node::new().with_history(), SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs());
    node.refresh(now, &[("_0.si", "shared")]).unwrap();
    (Arc::new(node), now)
}

#[test]
fn verify_reports_damage_but_not_a_cleanup() {
    for stage in ["reading metadata", "reading translogs", "reading segments"] {
        let node = Arc::new(Node::new().with_history());
        assert_eq!(interrupted(&node, stage, 1, move_on).verify().unwrap().problems, [], "{stage}");

        let node = Arc::new(Node::new().with_history());
        let lose_too_much = |node: &Node| {
            move_on(node);
            fs::remove_file(node.uploaded("_0.si")).unwrap();
        };
        let problems = interrupted(&node, stage, 1, lose_too_much).verify().unwrap().problems;
        assert!(matches!(&problems[..], [only] if only.path.starts_with("segments/data/_0.si")), "{problems:?}");
    }
}

#[test]
fn verify_waits_for_a_cleanup_that_has_begun() {
    let (node, _) = node_in_use();
    fs::remove_file(node.uploaded("_1.cfs")).unwrap();
    let finish = |node: &Node| fs::remove_file(node.metadata(Kind::Segments, 1)).unwrap();
    assert_eq!(interrupted(&node, "reading metadata", 3, finish).verify().unwrap().problems, []);
}

#[test]
fn verify_waits_for_metadata_that_is_half_written() {
    let (node, now) = node_in_use();
    let file = node.metadata(Kind::Segments, now);
    let bytes = fs::read(&file).unwrap();
    fs::write(&file, &bytes[..20]).unwrap();
    let finish = move |_: &Node| fs::write(&file, &bytes).unwrap();
    assert_eq!(interrupted(&node, "reading metadata", 3, finish).verify().unwrap().problems, []);
}

#[test]
fn a_restore_goes_on_to_newer_metadata_unless_it_is_of_a_time() {
    for stage in ["fetching translogs", "fetching segments"] {
        let (node, newest) = (Arc::new(Node::new().with_history()), RestoreOptions::default());
        let done = interrupted(&node, stage, 1, move_on).restore(node.path("busy"), &newest).unwrap();
        assert_eq!((done.segments.generation, done.warnings), (6, vec![]));
        node.shard().restore(node.path("quiet"), &newest).unwrap();
        assert_eq!(tree(&node.path("busy")), tree(&node.path("quiet")));

        let node = Arc::new(Node::new().with_history());
        let error = interrupted(&node, stage, 1, move_on).restore(node.path("out"), &newest.with_at(4000)).unwrap_err();
        assert!(error.to_string().contains("cleaned up"), "{error}");
    }
}

#[test]
fn gc_starts_again() {
    let node = Arc::new(Node::new().with_history());
    let shard = interrupted(&node, "reading metadata", 1, move_on);
    keep_one(&shard).unwrap().delete().unwrap();
    assert_eq!(generations(&shard, Kind::Segments), [6]);
    assert_eq!(shard.verify().unwrap().problems, []);
}
