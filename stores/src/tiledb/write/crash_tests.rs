//! A write that is stopped at each of its steps, and then run again.

use crate::durable::faults::{Fault, synced_folders, with_fault};
use crate::tiledb::{
    Array, ArrayType, Attribute, CellType, Cells, Datatype, Dimension, Enumeration, Metadata, MetadataValue, Query,
    Result, Schema,
};
use std::fs;
use std::path::Path;

/// As `binspec tiledb write` does it. The array allows duplicates, so that any would show.
fn write(path: &Path, time: u64) -> Result<()> {
    let x = Dimension::new("x", Datatype::Int32).with_domain(0, 99);
    let a = Attribute::new("a", CellType::new(Datatype::Int32))?;
    let mut schema = Schema::new(ArrayType::Sparse, vec![x], vec![a]);
    schema.allows_duplicates = true;
    schema.enumerations.push(Enumeration::new("sizes", CellType::new(Datatype::Int32), vec![36, 38].into()));
    let cells = Cells::default().with("x", vec![1, 2]).with("a", vec![0, 1]);
    let metadata = Metadata::from([(time.to_string().into(), MetadataValue::new(Datatype::Int32, vec![7]))]);
    match Array::exists(path)? {
        true => Array::open(path)?.write_with_metadata(&cells, &metadata, Some(time)),
        false => Array::create_with_metadata(path, &schema, &cells, &metadata, Some(time)).map(drop),
    }
}

/// The number of metadata keys and of cells, if there is an array.
type State = Option<(usize, usize)>;

fn state(path: &Path) -> State {
    for entry in ["__schema", "__meta", "__commits"].iter().flat_map(|name| fs::read_dir(path.join(name))).flatten() {
        let name = entry.unwrap().file_name();
        assert!(name.to_string_lossy().starts_with("__"), "TileDB would trip over {name:?}");
    }
    let array = Array::exists(path).unwrap().then(|| Array::open(path).unwrap())?;
    assert_eq!(array.schema().enumerations.len(), 1);
    Some((array.metadata().unwrap().len(), array.read(&Query::default()).unwrap().len()))
}

/// Faults strike only the thread that plans them.
fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(work)
}

#[track_caller]
fn passes_through(prepare: fn(&Path), expected: &[State]) {
    for fault in [Fault::Crash, Fault::FullDisk, Fault::Once] {
        let mut seen = Vec::new();
        for at in 0.. {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("array");
            prepare(&path);
            let Some(result) = on_one_thread(|| with_fault(fault, at, || write(&path, 20))) else { break };
            assert!(result.is_err(), "{fault:?} at {at}");
            seen.push(state(&path));
            write(&path, 20).unwrap();
            assert_eq!(Some(&state(&path)), expected.last(), "{fault:?} at {at}");
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "{fault:?} at {at}");
        }
        seen.dedup();
        assert_eq!(seen, expected, "{fault:?}");
    }
}

#[test]
fn a_new_folder_appears_whole() {
    passes_through(|_| {}, &[None, Some((1, 2))]);
}

#[test]
fn in_a_folder_that_exists_the_commit_comes_last() {
    passes_through(|path| fs::create_dir(path).unwrap(), &[None, Some((0, 0)), Some((1, 0)), Some((1, 2))]);
    passes_through(|path| write(path, 10).unwrap(), &[Some((1, 2)), Some((2, 2)), Some((2, 4))]);
}

#[test]
#[cfg(unix)]
fn a_fragment_is_on_the_disk_before_its_commit() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), 10).unwrap();
    let synced = on_one_thread(|| synced_folders(|| write(folder.path(), 20).unwrap()));
    let (last, earlier) = synced.split_last().unwrap();
    assert_eq!(*last, folder.path().join("__commits"));
    let fragment = Array::open(&folder).unwrap().fragments()[1].name().to_owned();
    for name in ["__fragments".into(), format!("__fragments/{fragment}"), "__meta".into()] {
        assert!(earlier.contains(&folder.path().join(&name)), "{name}");
    }
}
