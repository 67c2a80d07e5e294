//! Checks over a whole corpus: `CTDS_CORPUS` is a folder of cases, each with a `data.tar.gz`.

use crate::{files, read_all, write};
use binspec_formats::ctds::{InfoFile, LockFile, TableFile};
use binspec_runtime::{Args, Codec};
use binspec_stores::ctds::Table;
use std::fs;
use std::path::Path;
use std::process::Command;

/// Calls `check` on each file of this name in the cases that are not damaged.
fn for_each_file(name: &str, check: impl Fn(&Path)) {
    let mut count = 0;
    for case in fs::read_dir(std::env::var_os("CTDS_CORPUS").expect("CTDS_CORPUS is set")).unwrap() {
        let case = case.unwrap();
        let case_name = case.file_name().into_string().unwrap();
        if case_name.starts_with("damaged") {
            continue;
        }
        let data = tempfile::Builder::new().prefix(&case_name).tempdir().unwrap();
        let tar = Command::new("tar").arg("xzf").arg(case.path().join("data.tar.gz")).current_dir(&data).status();
        assert!(tar.unwrap().success());
        for file in files(data.path()).iter().filter(|file| file.ends_with(name)) {
            check(file);
            count += 1;
        }
    }
    assert!(count > 0, "the corpus has no {name}");
    println!("{count} of {name}");
}

fn encodes_again<T: for<'a> Codec<Params<'a> = ()>>(file: &Path) {
    let bytes = fs::read(file).unwrap();
    let encoded = T::decode(&bytes, Args::default()).and_then(|value| value.encode(Args::default()));
    assert!(encoded.unwrap_or_else(|error| panic!("{file:?}: {error}")) == bytes, "{file:?} differs");
}

#[test]
#[ignore = "needs CTDS_CORPUS"]
fn files_encode_again_byte_for_byte() {
    for_each_file("table.dat", encodes_again::<TableFile>);
    for_each_file("table.lock", encodes_again::<LockFile>);
    for_each_file("table.info", encodes_again::<InfoFile>);
}

#[test]
#[ignore = "needs CTDS_CORPUS"]
fn a_copy_of_a_table_has_its_cells_and_keywords() {
    for_each_file("table.dat", |file| {
        let (folder, scratch) = (file.parent().unwrap(), tempfile::tempdir().unwrap());
        let (table, cells, path) =
            (Table::open(folder).unwrap(), read_all(folder).unwrap(), scratch.path().join("copy"));
        let mut definition = table.definition().unwrap();
        definition.columns.retain(|column| table.column(&column.name).is_ok());
        write(&path, &definition, &cells).unwrap_or_else(|error| panic!("{folder:?}: {error}"));
        let copy = Table::open(&path).unwrap();
        // As text, NaN equals itself.
        let (expected, found) = ((cells, table.keywords()), (read_all(&path).unwrap(), copy.keywords()));
        assert!(found == expected || format!("{found:?}") == format!("{expected:?}"), "{folder:?} differs");
    });
}
