//! Writes that fail or are killed at each step.

use super::*;
use crate::durable::faults::{Fault, with_fault};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

fn store(folder: &Path) -> Store {
    Store::with_sharding(folder, Sharding::new(Hash::Identity, 0, 0, 2).unwrap())
}

fn write(folder: &Path, keys: &[u64]) -> Result<()> {
    let mut writer = store(folder).writer()?;
    keys.iter().try_for_each(|&key| writer.insert(key, [1]))?;
    writer.finish()
}

fn keys(folder: &Path) -> Result<Vec<u64>> {
    Ok(store(folder).entries()?.map(|entry| entry.key).collect())
}

fn names(folder: &Path) -> Vec<String> {
    Location::from(folder).list("").unwrap().map(|entry| entry.unwrap().name).collect()
}

/// Faults are planned for one thread, so rayon must use no other.
fn faulty_write(fault: Fault, at: i64, folder: &Path, keys: &[u64]) -> Option<Result<()>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| with_fault(fault, at, || write(folder, keys)))
}

#[test]
fn a_new_folder_appears_whole_or_not_at_all() {
    let mut seen = Vec::new();
    for at in 0.. {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("store");
        let Some(_) = faulty_write(Fault::Crash, at, &folder, &[0, 1, 2]) else { break };
        seen.push(folder.exists());
        if !folder.exists() {
            assert!(store(&folder).get(0).is_err());
            write(&folder, &[0, 1, 2]).unwrap();
        }
        assert_eq!((keys(&folder).unwrap(), names(root.path())), (vec![0, 1, 2], vec!["store".into()]));
    }
    seen.dedup();
    assert_eq!(seen, [false, true]);
}

#[test]
fn a_folder_that_exists_is_marked_until_it_is_whole_and_can_be_written_again() {
    let mut seen = Vec::new();
    for at in 0.. {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path();
        fs::write(folder.join("info"), "{}").unwrap();
        let Some(_) = faulty_write(Fault::Crash, at, folder, &[0, 1, 2]) else { break };
        let found = keys(folder).inspect_err(|error| assert!(matches!(error, Error::Unfinished { .. }))).ok();
        if found.is_none() {
            assert!(matches!(store(folder).get(3), Err(Error::Unfinished { .. })));
        }
        if found.as_ref().is_none_or(Vec::is_empty) {
            write(folder, &[1, 3]).unwrap();
            assert_eq!(names(folder), ["1.shard", "3.shard", "info"]);
        }
        seen.push(found);
    }
    seen.dedup();
    assert_eq!(seen, [Some(vec![]), None, Some(vec![0, 1, 2])]);
}

/// Leaves three shards and the marker.
fn killed(folder: &Path) {
    static STEP: LazyLock<i64> = LazyLock::new(|| {
        let leaves_all = |&at: &i64| {
            let root = tempfile::tempdir().unwrap();
            faulty_write(Fault::Crash, at, root.path(), &[0, 1, 2]).unwrap().unwrap_err();
            root.path().join("2.shard").exists()
        };
        (0..).find(leaves_all).unwrap()
    });
    faulty_write(Fault::Crash, *STEP, folder, &[0, 1, 2]).unwrap().unwrap_err();
}

#[test]
fn a_second_kill_or_a_failure_never_leaves_some_keys_unmarked() {
    for fault in [Fault::Crash, Fault::FullDisk, Fault::Once] {
        for at in 0.. {
            let root = tempfile::tempdir().unwrap();
            killed(root.path());
            let Some(result) = faulty_write(fault, at, root.path(), &[1, 3]) else { break };
            match keys(root.path()) {
                Ok(keys) => assert!(keys == [1, 3] || (keys.is_empty() && result.is_err()), "{fault:?} {at}: {keys:?}"),
                Err(error) => assert!(matches!(error, Error::Unfinished { .. }) && result.is_err(), "{error}"),
            }
        }
    }
}

#[test]
fn only_the_shards_of_the_unfinished_write_are_replaced() {
    let root = tempfile::tempdir().unwrap();
    killed(root.path());
    fs::write(root.path().join("3.shard"), "somebody else's").unwrap();
    let before = names(root.path());
    assert!(matches!(write(root.path(), &[1]), Err(Error::Exists { file }) if file.ends_with("3.shard")));
    assert_eq!(names(root.path()), before);
}

#[test]
#[cfg(unix)]
fn a_write_that_is_running_is_not_taken_for_killed() {
    let root = tempfile::tempdir().unwrap();
    killed(root.path());
    let running = fs::File::open(root.path()).unwrap();
    running.lock().unwrap();
    assert!(write(root.path(), &[3]).unwrap_err().to_string().ends_with("another process is writing this store"));
    assert!(root.path().join("2.shard").exists());
}
