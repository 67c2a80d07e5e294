//! Stopping each kind of change at each of its steps, as a kill would, and then running it again.

use super::{GcOptions, Kind, PathType, RestoreOptions, Result, Shard, Writer};
use crate::durable::faults::{Fault, with_fault};
use crate::durable::is_staged;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const SHARD: &str = "NfiglJ5m7yyPhcothuTUjV/0";

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/opensearch/repo").join(SHARD)
}

/// In memory if possible: these tests sync many thousands of times.
fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// The files that OpenSearch could look at.
fn tree(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(root).into_iter().flatten().map(|entry| entry.unwrap()) {
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        if is_staged(name.to_str().unwrap()) || name.starts_with(".binspec-restore") {
            continue;
        }
        if path.is_dir() {
            files.extend(tree(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)));
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

/// Calls `recover` with the folder as each crash of `work` leaves it. Afterwards it must be as if there had been none.
fn crash_at_each_step(
    before: &BTreeMap<PathBuf, Vec<u8>>,
    work: impl Fn(&Path) -> Result<()> + Sync,
    recover: impl Fn(&Path, &BTreeMap<PathBuf, Vec<u8>>),
) {
    let prepared = || {
        let root = scratch();
        for (path, bytes) in before {
            let file = root.path().join(SHARD).join(path);
            fs::create_dir_all(file.parent().unwrap()).and_then(|()| fs::write(file, bytes)).unwrap();
        }
        (root.path().join(SHARD), root)
    };
    let (folder, _root) = prepared();
    work(&folder).unwrap();
    let expected = tree(&folder);
    // Faults strike one thread only.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for step in 0.. {
        let (folder, _root) = prepared();
        let Some(result) = pool.install(|| with_fault(Fault::Crash, step, || work(&folder))) else {
            return assert!(step > 5);
        };
        assert!(result.is_err(), "step {step}");
        recover(&folder, &expected);
        assert!(tree(&folder) == expected, "step {step}");
    }
}

fn restored(options: &RestoreOptions) -> tempfile::TempDir {
    let folder = scratch();
    Shard::open(fixture()).unwrap().restore(&folder, options).unwrap();
    folder
}

#[test]
fn a_restore_has_a_commit_only_when_it_is_whole() {
    let shard = Shard::open(fixture()).unwrap();
    let earlier = RestoreOptions::default().with_at(shard.list(Kind::Segments).unwrap()[2].timestamp);
    for old in [BTreeMap::new(), tree(restored(&earlier).path())] {
        let options = RestoreOptions::default().with_delta(!old.is_empty());
        let restore = |folder: &Path| shard.restore(folder, &options).map(drop);
        crash_at_each_step(&old, restore, |folder, new| {
            let found = tree(folder);
            if found != *new {
                assert!(found == old || !found.keys().any(|path| path.to_str().unwrap().contains("segments_")));
                restore(folder).unwrap();
            }
        });
    }
}

#[test]
fn an_upload_is_unseen_until_it_is_whole_and_is_not_stored_twice() {
    let (source, local) = (Shard::open(fixture()).unwrap(), restored(&RestoreOptions::default()));
    let mut metadata = source.segment_metadata(&source.list(Kind::Segments).unwrap()[0]).unwrap();
    metadata.files.retain(|file| file.name.starts_with("_2."));
    let writer = Writer::new("one").with_timestamp(1000);
    let upload = |folder: &Path| {
        let shard = Shard::open_or_create(folder, PathType::Fixed)?;
        shard.upload_translog(local.path().join("translog"), 1, 4..=5, &writer)?;
        shard.upload_segments(local.path().join("index"), metadata.clone(), 5, &writer).map(drop)
    };
    crash_at_each_step(&BTreeMap::new(), upload, |folder, _| {
        assert_eq!(Shard::open_or_create(folder, PathType::Fixed).unwrap().verify().unwrap().problems, []);
        upload(folder).unwrap();
    });
}

#[test]
fn a_deletion_leaves_no_orphans() {
    let gc = |folder: &Path| Shard::open(folder)?.garbage(&GcOptions::new(1.try_into().unwrap()))?.delete();
    crash_at_each_step(&tree(&fixture()), gc, |folder, _| gc(folder).unwrap());
}
