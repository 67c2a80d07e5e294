//! The merged view, against a map of coordinates.

use crate::{FIXTURES, plane, plane_cells, plane_rows, read_plane};
use binspec_stores::tiledb::{Array, ArrayType, Field, Layout, Query, Values};
use std::collections::BTreeMap;

/// Scattered points that differ with `seed`, without repeats.
fn scatter(count: i32, side: i32, seed: i32) -> Vec<[i32; 3]> {
    let place = |index: i32| (i64::from(index) * 7919 + i64::from(seed) * 104_729) % i64::from(side * side);
    (0..count).map(|index| [place(index) as i32 / side, place(index) as i32 % side, seed * count + index]).collect()
}

fn assert_latest_wins(cell_order: Layout, capacity: u64, count: i32, side: i32) {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Sparse, 16));
    (schema.cell_order, schema.capacity) = (cell_order, capacity);
    let (mut array, mut latest) = (Array::create(folder.path(), &schema, None).unwrap(), BTreeMap::new());
    for time in 1..=3 {
        let rows = scatter(count, side, time);
        array.write(&plane_cells(&rows), Some(time as u64)).unwrap();
        latest.extend(rows.iter().map(|&row| ([row[0], row[1]], row)));
    }
    assert!(latest.len() < 3 * count as usize, "the fragments must overlap");
    let batches = array.batches(&Query::default()).unwrap();
    let mut rows: Vec<_> = batches.flat_map(|cells| plane_rows(&cells.unwrap())).collect();
    rows.sort_unstable();
    assert!(rows.iter().eq(latest.values()));
    let mut rows = read_plane(&array, &Query::default().with_range("y", 5, 20));
    rows.sort_unstable();
    assert!(rows.iter().eq(latest.values().filter(|row| (5..=20).contains(&row[1]))));
}

#[test]
fn the_latest_sparse_cell_wins() {
    [Layout::RowMajor, Layout::ColMajor, Layout::Hilbert]
        .into_iter()
        .for_each(|order| assert_latest_wins(order, 7, 900, 40));
}

#[test]
fn the_latest_sparse_cell_wins_across_groups_of_tiles() {
    assert_latest_wins(Layout::RowMajor, 5000, 100_000, 400);
}

#[test]
fn a_range_reads_only_the_tiles_that_it_touches() {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Sparse, 10));
    schema.capacity = 1;
    let array = Array::create_with(folder.path(), &schema, &plane_cells(&[[1, 1, 7], [50, 50, 8]]), None).unwrap();
    let file = folder.path().join("__fragments").join(array.fragments()[0].name()).join("a0.tdb");
    let bytes = std::fs::read(&file).unwrap();
    std::fs::write(&file, &bytes[..bytes.len() / 2]).unwrap();
    assert_eq!(read_plane(&array, &Query::default().with_range("x", 0, 9)), [[1, 1, 7]]);
    assert!(array.read(&Query::default()).is_err());
}

#[test]
fn a_large_dense_box_comes_in_blocks_in_row_major_order() {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Dense, 30));
    (schema.tile_order, schema.cell_order) = (Layout::ColMajor, Layout::ColMajor);
    let written = |x: i32, y: i32| ((70..130).contains(&x) && (25..35).contains(&y)).then_some(x * 100 + y);
    let rows: Vec<_> = (0..200).flat_map(|x| (0..50).filter_map(move |y| Some([x, y, written(x, y)?]))).collect();
    let array = Array::create_with(folder.path(), &schema, &plane_cells(&rows), None).unwrap();
    let query = Query::default().with_range("x", 3, 140).with_range("y", -5, 20_000);
    let batches: Vec<_> = array.batches(&query).unwrap().map(|cells| plane_rows(&cells.unwrap())).collect();
    assert!(batches.len() > 1);
    let expected = (3..=140).flat_map(|x| (0..10_000).map(move |y| [x, y, written(x, y).unwrap_or(i32::MIN)]));
    assert!(batches.into_iter().flatten().eq(expected));
}

#[test]
fn a_consolidated_fragment_gives_its_history() {
    let array = Array::open(format!("{FIXTURES}/deletes-consolidated")).unwrap();
    let distinct = |field| match array.fragments()[0].read(field).unwrap().into_values() {
        Values::U64(values) => Vec::from_iter(std::collections::BTreeSet::from_iter(values)),
        other => panic!("{other:?}"),
    };
    assert_eq!(distinct(Field::Timestamps), [1000, 2000, 3000]);
    assert_eq!(distinct(Field::DeleteTimestamps), [1500, 2500, u64::MAX]);
    assert_eq!(distinct(Field::DeleteConditions)[..2], [0, 1]);
    assert!(array.fragments()[0].read(Field::Attribute(9)).is_err());
}
