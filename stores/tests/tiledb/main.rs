//! TileDB arrays through the library.
#![cfg(feature = "tiledb")]

mod damage;
mod filters;
mod history;
mod limits;
mod merging;
mod round_trips;
mod writing;

use binspec_stores::tiledb::{
    Array, ArrayType, Attribute, CellType, Cells, Datatype, Dimension, Query, Schema, Values,
};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/tiledb");

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    entries(folder).into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn copy_of(fixture: &str) -> TempDir {
    let (source, copy) = (Path::new(FIXTURES).join(fixture), tempfile::tempdir().unwrap());
    for file in files_under(&source) {
        let target = copy.path().join(file.strip_prefix(&source).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(&file, target).unwrap();
    }
    copy
}

/// Dimensions `x` and `y` from 0 to 9999, and an attribute `a`, all `i32`.
fn plane(array_type: ArrayType, extent: i32) -> Schema {
    let dimension = |name| Dimension::new(name, Datatype::Int32).with_domain(0, 9999).with_tile_extent(extent);
    let attribute = Attribute::new("a", CellType::new(Datatype::Int32)).unwrap();
    Schema::new(array_type, ["x", "y"].map(dimension).into(), vec![attribute])
}

fn plane_cells(rows: &[[i32; 3]]) -> Cells {
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    Cells::default().with("x", column(0)).with("y", column(1)).with("a", column(2))
}

fn plane_rows(cells: &Cells) -> Vec<[i32; 3]> {
    let columns = ["x", "y", "a"].map(|name| match cells.column(name).unwrap().values() {
        Values::I32(values) => values,
        other => panic!("{other:?}"),
    });
    (0..cells.len()).map(|cell| columns.map(|column| column[cell])).collect()
}

fn read_plane(array: &Array, query: &Query) -> Vec<[i32; 3]> {
    plane_rows(&array.read(query).unwrap())
}
