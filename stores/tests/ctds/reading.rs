//! Tables that casacore wrote. The expected values are those that it reads.

use crate::{assert_fails, copy_of, files, fixture, read_all, write, writing};
use binspec_formats::ctds as spec;
use binspec_runtime::{Args, Codec};
use binspec_stores::ctds::{Complex32, Error, Kind, Table, Value};
use std::fs;
use std::ops::{Bound, RangeBounds};
use std::path::Path;

/// Changes the value that fills part of a file. What follows moves if its size changes.
pub fn edit<T: for<'a> Codec<Params<'a> = ()>>(
    file: &Path,
    part: impl RangeBounds<usize>,
    change: impl FnOnce(&mut T),
) {
    let part: (Bound<usize>, Bound<usize>) = (part.start_bound().cloned(), part.end_bound().cloned());
    let mut bytes = fs::read(file).unwrap();
    let mut value = T::decode(&bytes[part], Args::default()).unwrap();
    change(&mut value);
    bytes.splice(part, value.encode(Args::default()).unwrap());
    fs::write(file, bytes).unwrap();
}

pub fn edit_table(folder: &Path, change: impl FnOnce(&mut spec::Table)) {
    edit(&folder.join("table.dat"), .., |file: &mut spec::TableFile| change(&mut file.table));
}

fn last_cell(table: &Table, column: &str) -> Value {
    table.column(column).unwrap().cell(table.rows() - 1).unwrap().unwrap()
}

#[test]
fn cells_of_every_kind_of_storage() {
    let [chained, multifile, hdf5] =
        ["index-chain", "multifile", "multihdf5"].map(|name| Table::open(fixture(name)).unwrap());
    assert_eq!((chained.rows(), last_cell(&multifile, "NAME")), (500, "scan30 ".into()));
    assert_eq!(last_cell(&multifile, "SCAN"), Value::Int(1_912_723_161));
    let data = hdf5.column("DATA").unwrap().read(..).unwrap().into_ndarray::<Complex32>().unwrap();
    assert_eq!((data.shape(), data[[29, 1, 0]]), (&[30, 4, 2][..], Complex32::new(-184.625, -78.625)));
    assert_eq!(read_all(chained.path()).unwrap()[0].len(), 500);
}

#[test]
fn compressed_columns_are_expanded() {
    let Value::Array(cell) = last_cell(&Table::open(fixture("compressed")).unwrap(), "DATA") else { panic!() };
    assert_eq!(cell.view::<Complex32>().unwrap()[[1, 0]], Complex32::new(427.25998, 63.0));
}

#[test]
fn views_and_their_subtables() {
    let table = Table::open(fixture("views/table")).unwrap();
    assert_eq!((table.kind(), table.rows(), last_cell(&table, "NAME")), (Kind::Concat, 13, "scan".into()));
    assert_eq!(table.parts().iter().map(Table::kind).collect::<Vec<_>>(), [Kind::Ref, Kind::Plain]);
    let rows = ["a", "b"].map(|part| Table::open(fixture("views").join(part).join("SUB")).unwrap().rows());
    assert_eq!(table.subtable("SUB").unwrap().rows(), rows[0] + rows[1]);
    assert_fails(table.subtable("NONE"), &["no table keyword \"NONE\""]);
    assert!(matches!(table.column("NONE"), Err(Error::NoSuchColumn { .. })));
}

#[test]
fn an_unknown_manager_stops_only_its_own_columns() {
    let tables = copy_of("views");
    let path = tables.path().join("a");
    edit_table(&path, |table| {
        let spec::TableKind::Plain(plain) = &mut table.kind else { panic!() };
        plain.column_set.managers[2].class = "DyscoStMan".into();
    });
    assert_fails(Table::open(&path).unwrap().column("DATA"), &["\"DATA\" cannot be read", "DyscoStMan"]);
    assert_eq!(read_all(&path).unwrap(), read_all(&fixture("views/a")).unwrap()[..3]);
}

#[test]
fn reading_changes_no_file() {
    let tables = copy_of("views");
    fs::remove_file(tables.path().join("a/table.lock")).unwrap();
    let state =
        || files(tables.path()).into_iter().map(|file| (fs::metadata(&file).unwrap().modified().unwrap(), file));
    let before: Vec<_> = state().collect();
    read_all(&tables.path().join("table")).unwrap();
    assert_eq!(state().collect::<Vec<_>>(), before);
}

#[test]
fn versions_with_64_bit_rows_read_alike() {
    let (folder, (definition, cells)) = (tempfile::tempdir().unwrap(), writing::every_manager());
    let path = folder.path().join("table");
    write(&path, &definition, &cells).unwrap();
    edit_table(&path, |table| table.version = 3);
    edit(&path.join("table.lock"), .., |lock: &mut spec::LockFile| {
        lock.state.as_mut().unwrap().sync.as_mut().unwrap().version = 2;
    });
    let file = path.join("table.f1");
    let header = spec::IncrementalFile::decode(&fs::read(&file).unwrap(), Args::default()).unwrap().head.header;
    let tail = spec::bucket_offset(header.bucket_count, header.bucket_size).unwrap() as usize;
    edit(&file, tail.., |tail: &mut spec::IncrementalTail| tail.index.version = 2);
    edit(&path.join("table.f3"), .., |file: &mut spec::TiledFile| match &mut file.manager {
        spec::TiledManager::Shape(manager) => manager.cubes.version = 3,
        other => panic!("{other:?}"),
    });
    assert_eq!(read_all(&path).unwrap(), cells);
}
