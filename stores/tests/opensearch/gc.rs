//! Garbage collection.

use crate::node::{Node, flip, generations, keep_one, put, tree};
use binspec_stores::opensearch::{Garbage, GcOptions, HashAlgorithm, Kind, PathType, Result, Shard};
use std::fs;

fn garbage(node: &Node, orphans: bool) -> Result<Garbage> {
    node.shard().garbage(&GcOptions::new(1.try_into().unwrap()).with_orphans(orphans))
}

#[test]
fn locks_pins_and_youth_each_keep_metadata_and_its_data() {
    let node = Node::new().with_history();
    let oldest = node.shard().list(Kind::Segments).unwrap().pop().unwrap().name;
    // The id starts with the separator's character.
    put(&node.stored(&format!("segments/lock_files/{oldest}____id.lock")), b"");
    put(&node.path("repo/base/pinned_timestamps/snap__shot__2999"), b"");
    for year_2100 in [4_102_444_800, 4_102_444_801] {
        node.refresh(year_2100, &[("_9.si", "young")]).unwrap();
    }
    garbage(&node, false).unwrap().delete().unwrap();
    assert_eq!(generations(&node.shard(), Kind::Segments), [4_102_444_801, 4_102_444_800, 2, 1]);
    assert_eq!(generations(&node.shard(), Kind::Translog), [4, 2]);
    assert_eq!(tree(&node.stored("segments/data")).len(), 4);
    assert_eq!(node.shard().verify().unwrap().problems, []);
}

#[test]
#[cfg(unix)]
fn pins_are_found_when_the_shard_is_named_through_a_link() {
    let node = Node::new().with_history();
    put(&node.path("repo/base/pinned_timestamps/snapshot__2000"), b"");
    std::os::unix::fs::symlink(node.stored(""), node.path("local/link")).unwrap();
    let shard = Shard::open(node.path("local/link")).unwrap();
    shard.garbage(&GcOptions::new(1.try_into().unwrap())).unwrap().delete().unwrap();
    assert_eq!(generations(&node.shard(), Kind::Segments), [4, 2]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_pin_whose_name_is_not_utf8_is_not_passed_over() {
    use std::os::unix::ffi::OsStrExt;
    let node = Node::new().with_history();
    let found = garbage(&node, false).unwrap();
    put(&node.path("repo/base/pinned_timestamps").join(std::ffi::OsStr::from_bytes(b"m\xe4rz__2000")), b"");
    for error in [found.delete().unwrap_err(), garbage(&node, false).unwrap_err()] {
        assert!(error.to_string().contains("rz__2000\" cannot be part of a path"), "{error}");
    }
}

#[test]
fn an_upload_in_flight_stays_unless_asked() {
    let node = Node::new().with_history();
    let path = "segments/data/_5.cfs__new";
    put(&node.stored(path), b"");
    let found = garbage(&node, false).unwrap();
    assert_eq!(found.orphans(), [path]);
    found.delete().unwrap();
    assert_eq!(garbage(&node, true).unwrap().files(), [path]);
}

#[test]
fn data_with_no_metadata_at_all_stays() {
    let node = Node::new().with_history();
    fs::remove_dir_all(node.stored("segments/metadata")).unwrap();
    assert_eq!(garbage(&node, true).unwrap().orphans().len(), 5);
}

#[test]
fn a_run_that_stops_at_any_file_can_be_repeated() {
    let node = Node::new().with_history();
    let before = tree(&node.stored(""));
    let doomed: Vec<String> = garbage(&node, false).unwrap().files().into_iter().map(Into::into).collect();
    assert_eq!(doomed.len(), 3 + 3 + 4 + 3);
    for stuck in &doomed {
        before.iter().for_each(|(path, bytes)| put(&node.stored(path), bytes));
        let found = garbage(&node, false).unwrap();
        // A folder with something in it cannot be deleted.
        fs::remove_file(node.stored(stuck)).unwrap();
        put(&node.stored(stuck).join("obstacle"), b"");
        assert!(found.delete().unwrap_err().to_string().contains(stuck));
        fs::remove_dir_all(node.stored(stuck)).unwrap();
        put(&node.stored(stuck), &before[stuck]);

        garbage(&node, false).unwrap().delete().unwrap();
        assert!(tree(&node.stored("")).keys().eq(before.keys().filter(|path| !doomed.contains(path))), "{stuck}");
    }
}

#[test]
fn any_doubt_stops_it() {
    type Cause = fn(&Node);
    let doubts: [(&str, Cause); 7] = [
        ("a lock", |node| put(&node.stored("segments/lock_files/metadata__1.v3_lock"), b"")),
        ("a pin", |node| put(&node.path("repo/base/pinned_timestamps/snapshot__soon"), b"")),
        ("metadata__1__7", |node| put(&node.stored("translog/metadata/metadata__1__7"), b"")),
        ("checksum", |node| {
            let oldest = node.shard().list(Kind::Translog).unwrap().pop().unwrap();
            flip(&node.stored("translog/metadata").join(oldest.name), 12);
        }),
        ("lock holds is missing", |node| {
            node.lock(2);
            fs::remove_file(node.metadata(Kind::Segments, 2)).unwrap();
        }),
        ("none of this metadata's data", |node| fs::remove_dir_all(node.stored("segments/data")).unwrap()),
        ("also has metadata", |node| {
            let path_type = PathType::Hashed { algorithm: HashAlgorithm::Base64, depth: 0 };
            let other = Node { path_type, ..Node::new() }.with_history();
            tree(&other.path("repo")).iter().for_each(|(path, bytes)| put(&node.path("repo").join(path), bytes));
        }),
    ];
    for (expected, cause) in doubts {
        let node = Node::new().with_history();
        cause(&node);
        let message = garbage(&node, true).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
#[cfg(unix)]
fn locks_or_pins_behind_a_broken_link_are_not_absent() {
    for folder in ["repo/base/pinned_timestamps", "repo/base/uuid/0/segments/lock_files"] {
        let node = Node::new().with_history();
        std::os::unix::fs::symlink(node.path("unmounted"), node.path(folder)).unwrap();
        assert!(garbage(&node, false).unwrap_err().to_string().contains("leads nowhere"));
    }
}

#[test]
fn a_lock_or_pin_that_comes_late_stops_the_deletion() {
    let holds: [fn(&Node); 2] = [|node| node.lock(2), |node| node.pin(2500)];
    for hold in holds {
        let node = Node::new().with_history();
        let found = garbage(&node, false).unwrap();
        hold(&node);
        let before = tree(&node.path("repo"));
        assert!(found.delete().unwrap_err().to_string().contains("it is new"));
        assert_eq!(tree(&node.path("repo")), before);
    }
}

#[test]
fn a_folder_out_of_its_place_is_refused() {
    for place in ["copy/0", "copy/uuid", "copy/uuid/1"] {
        let node = Node::new().with_history();
        tree(&node.stored("")).iter().for_each(|(path, bytes)| put(&node.path(place).join(path), bytes));
        let shard = Shard::open(node.path(place)).unwrap();
        assert!(keep_one(&shard).unwrap_err().to_string().contains("pins cannot be seen"));
        assert_eq!(shard.verify().unwrap().problems, []);
    }
}
