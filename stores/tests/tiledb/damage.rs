//! A damaged array gives an error that names the file, and never a panic.

use crate::{copy_of, files_under, name_of};
use binspec_stores::tiledb::{Array, Query, Result};
use std::fs;
use std::path::{Path, PathBuf};

fn read_everything(path: &Path) -> Result<()> {
    let array = Array::open(path)?;
    for fragment in array.fragments() {
        fragment.statistics()?;
        fragment.tile_statistics()?;
    }
    array.batches(&Query::default())?.take(100).try_for_each(|cells| cells.map(drop))
}

fn find(array: &Path, name: &str) -> PathBuf {
    files_under(array).into_iter().rfind(|file| file.to_string_lossy().contains(name)).unwrap()
}

#[test]
fn a_file_cut_short_is_named() {
    for fixture in ["v02-sparse", "v04-sparse-fragment-in-dense", "v15-sparse"] {
        let array = copy_of(fixture);
        for file in files_under(array.path()) {
            let bytes = fs::read(&file).unwrap();
            if !bytes.is_empty() {
                fs::write(&file, &bytes[..bytes.len() / 3]).unwrap();
                let error = read_everything(array.path()).expect_err(name_of(&file)).to_string();
                assert!(error.starts_with(&*file.to_string_lossy()), "{error}");
                fs::write(&file, bytes).unwrap();
            }
        }
    }
}

#[test]
fn a_changed_footer_is_read_or_blamed_on_the_array() {
    for fixture in ["v04-sparse-fragment-in-dense", "v22-dense", "deletes-consolidated"] {
        let array = copy_of(fixture);
        let file = find(array.path(), "__fragment_metadata.tdb");
        let (bytes, mut refused) = (fs::read(&file).unwrap(), 0);
        for at in (0..bytes.len()).rev().take(1000).step_by(7) {
            fs::write(&file, [&bytes[..at], &[bytes[at] ^ 0x81], &bytes[at + 1..]].concat()).unwrap();
            if let Err(error) = read_everything(array.path()) {
                assert!(error.to_string().starts_with(&*array.path().to_string_lossy()), "{error}");
                refused += 1;
            }
        }
        assert!(refused > 5, "{fixture}");
    }
}

#[test]
fn an_unknown_version_is_told_the_known_ones() {
    let array = copy_of("v22-dense");
    let commit = find(array.path(), "_22.wrt");
    let folder = array.path().join("__fragments").join(commit.file_stem().unwrap());
    let renamed = |path: &Path| path.with_file_name(name_of(path).replace("_22", "_99"));
    [commit, folder].iter().for_each(|path| fs::rename(path, renamed(path)).unwrap());
    let error = Array::open(array.path()).unwrap_err().to_string();
    assert!(
        error.contains("_99/__fragment_metadata.tdb") && error.contains("expected a supported version (10 to "),
        "{error}"
    );
}

#[test]
fn a_fragment_without_its_commit_is_not_seen() {
    let array = copy_of("v22-dense");
    let before = Array::open(array.path()).unwrap().fragments().len();
    fs::remove_file(find(array.path(), ".wrt")).unwrap();
    assert_eq!(Array::open(array.path()).unwrap().fragments().len(), before - 1);
}
