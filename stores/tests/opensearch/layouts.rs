//! Finding a shard's folders, locks and pins, wherever a node puts them.

use crate::node::{Node, generations, keep_one, put, tree};
use binspec_formats::opensearch::{Base64Hash, CompositeHash, CompositeHashParams, folder_hash};
use binspec_runtime::Args;
use binspec_stores::opensearch::{HashAlgorithm, Kind, RestoreOptions, Shard};
use std::fs;
use std::path::PathBuf;

const FOLDERS: [&str; 5] =
    ["segments/metadata", "segments/data", "segments/lock_files", "translog/metadata", "translog/data"];

/// Generation 1 is locked, 2 is pinned, 3 is garbage, and 4 is the newest.
fn node_with_snapshots() -> Node {
    let node = Node::new().with_history();
    node.lock(1);
    node.pin(2500);
    node
}

fn expect_snapshots_to_survive(shard: &Shard) {
    keep_one(shard).unwrap().delete().unwrap();
    assert_eq!(generations(shard, Kind::Segments), [4, 2, 1]);
    assert_eq!(generations(shard, Kind::Translog), [4, 2]);
    let found = shard.verify().unwrap();
    assert_eq!((found.problems, found.warnings), (vec![], vec![]));
}

/// Moves a folder to its place in `template`, and returns the shard as it is seen there.
fn scatter(node: &Node, folder: &str, algorithm: HashAlgorithm, template: &str) -> PathBuf {
    let (category, name) = folder.split_once('/').unwrap();
    let hash = folder_hash("uuid", "0", category, name).unwrap();
    let spelled = match algorithm {
        HashAlgorithm::Base64 => Base64Hash::default().with_hash(hash).to_bytes(),
        _ => CompositeHash::default().encode(Args::new(CompositeHashParams::new(hash))),
    };
    let shard = node.path(&template.replace("HASH", &String::from_utf8(spelled.unwrap()).unwrap())).join("uuid/0");
    fs::create_dir_all(shard.join(category)).unwrap();
    fs::rename(node.stored(folder), shard.join(folder)).unwrap();
    shard
}

#[test]
fn every_hashed_layout_is_whole_from_any_of_its_folders_but_not_to_gc() {
    for algorithm in [HashAlgorithm::Composite, HashAlgorithm::Base64] {
        for template in ["repo/HASH/base", "repo/base/HASH"] {
            for prefixes in [["", ""], ["seg", ""], ["", "t-"], ["seg", "t-"]] {
                let node = node_with_snapshots();
                let on_disk = FOLDERS.map(|folder| {
                    let prefix = prefixes[usize::from(folder.starts_with("translog"))];
                    scatter(&node, folder, algorithm, &template.replace("HASH", &format!("{prefix}HASH")))
                });
                fs::remove_dir_all(node.path("repo/base/uuid")).unwrap();
                for folder in on_disk {
                    let shard = Shard::open(folder).unwrap();
                    assert_eq!(shard.verify().unwrap().metadata_files, 8);
                    let message = keep_one(&shard).unwrap_err().to_string();
                    assert!(message.ends_with(node.path("repo/base/uuid/0").to_str().unwrap()), "{message}");
                }
                expect_snapshots_to_survive(&Shard::open(node.stored("")).unwrap());
            }
        }
    }
}

#[test]
#[cfg(unix)]
fn a_hash_is_noticed_behind_a_link() {
    let node = node_with_snapshots();
    let on_disk = FOLDERS.map(|folder| scatter(&node, folder, HashAlgorithm::Composite, "repo/HASH/base"));
    std::os::unix::fs::symlink(&on_disk[0], node.path("link")).unwrap();
    assert!(keep_one(&Shard::open(node.path("link")).unwrap()).unwrap_err().to_string().contains("only one"));
}

#[test]
fn a_prefix_with_a_slash_is_in_the_nodes_list_and_does_not_hide_the_pins() {
    for named in ["repo/base/uuid/0", "repo/shards/base/uuid/0"] {
        let node = node_with_snapshots();
        let paths = FOLDERS.map(|folder| {
            let shard = scatter(&node, folder, HashAlgorithm::Composite, "repo/shards/HASH/base");
            format!("{}/{folder}/", shard.strip_prefix(node.path("repo")).unwrap().display())
        });
        let list = serde_json::json!({ "paths": paths }).to_string();
        put(&node.path("repo/base/remote-index-path/remote_path_uuid#1#1#id"), list.as_bytes());
        expect_snapshots_to_survive(&Shard::open(node.path(named)).unwrap());
    }
}

#[test]
fn metadata_under_two_prefixes_is_not_passed_over() {
    let node = Node::new();
    for template in ["repo/HASH/base", "repo/newHASH/base"] {
        let other = node_with_snapshots();
        tree(&other.stored("")).iter().for_each(|(path, bytes)| put(&node.stored(path), bytes));
        for folder in FOLDERS {
            scatter(&node, folder, HashAlgorithm::Composite, template);
        }
    }
    let shard = Shard::open(node.stored("")).unwrap();
    assert!(keep_one(&shard).unwrap_err().to_string().contains("also has metadata"));
    assert_eq!(shard.restore(node.path("out"), &RestoreOptions::default()).unwrap().warnings.len(), 2);
}

#[test]
fn a_translog_in_another_repository_needs_the_pins_of_the_segments() {
    let (node, delta) = (node_with_snapshots(), RestoreOptions::default().with_delta(true));
    node.shard().restore(node.path("whole"), &delta).unwrap();
    let whole = tree(&node.path("whole"));
    for folder in &FOLDERS[3..] {
        scatter(&node, folder, HashAlgorithm::Composite, "other/tlHASH/a/b");
    }
    let (segments, translog) = (|| Shard::open(node.stored("")).unwrap(), node.path("other/a/b/uuid/0"));
    assert!(keep_one(&Shard::open(&translog).unwrap()).unwrap_err().to_string().contains("pins"));
    assert!(segments().verify().unwrap().warnings[0].contains("no translog"));
    assert!(segments().restore(node.path("out"), &delta).unwrap().warnings[0].contains("no translog"));
    assert!(segments().restore(node.path("whole"), &delta).unwrap_err().to_string().contains("no translog"));
    assert_eq!(tree(&node.path("whole")), whole);
    for (wrong, reason) in [("other/a/b/uuid/1", "not those"), ("other/a/uuid/0", "no translog")] {
        assert!(segments().with_translog(node.path(wrong)).unwrap_err().to_string().contains(reason));
    }

    let shard = segments().with_translog(&translog).unwrap();
    assert!(shard.restore(node.path("out"), &delta).unwrap().warnings.is_empty());
    assert_eq!(tree(&node.path("out")), whole);
    expect_snapshots_to_survive(&shard);
}
