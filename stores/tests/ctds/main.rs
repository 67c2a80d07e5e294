//! Casacore tables, through the library.
#![cfg(feature = "ctds")]

mod corpus;
mod damage;
mod limits;
mod reading;
mod writing;

use binspec_stores::ctds::{Cells, Definition, Error, Result, Table, TableWriter};
use std::fs;
use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/ctds").join(name)
}

/// All the files under a folder, sorted.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

fn copy_of(name: &str) -> tempfile::TempDir {
    let (source, copy) = (fixture(name), tempfile::tempdir().unwrap());
    for file in files(&source) {
        let target = copy.path().join(file.strip_prefix(&source).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::write(target, fs::read(file).unwrap()).unwrap();
    }
    copy
}

/// Every column that can be computed.
fn read_all(path: &Path) -> Result<Vec<Cells>> {
    let table = Table::open(path)?;
    let columns = table.columns().iter().map(|column| table.column(&column.name)?.read(..));
    columns.filter(|cells| !matches!(cells, Err(Error::Unsupported { .. }))).collect()
}

fn write(path: &Path, definition: &Definition, columns: &[Cells]) -> Result<()> {
    let mut writer = TableWriter::create(path, definition)?;
    writer.append(columns)?;
    writer.finish()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}
