//! What a write stores, and what it refuses.

use crate::{entries, files_under, plane, plane_cells, read_plane};
use binspec_stores::tiledb::{
    Array, ArrayType, Attribute, CellType, Cells, Column, Datatype, Dimension, Filter, Query, Scalar, Schema,
};

fn refusal(schema: &Schema, cells: &Cells) -> String {
    let folder = tempfile::tempdir().unwrap();
    let error = Array::create_with(folder.path(), schema, cells, None).unwrap_err();
    assert!(entries(folder.path()).is_empty());
    error.to_string()
}

#[test]
fn bad_cells_create_nothing() {
    let (sparse, dense) = (plane(ArrayType::Sparse, 10), plane(ArrayType::Dense, 10));
    let one = plane_cells(&[[1, 2, 3]]);
    for (schema, cells, message) in [
        (&sparse, plane_cells(&[[1, 2, 3], [1, 2, 4]]), "the coordinates (1, 2) are repeated"),
        (&sparse, plane_cells(&[[1, 10_000, 3]]), "10000 is outside the domain of \"y\", 0 to 9999"),
        (&sparse, one.clone().with("a", vec![1.5]), "does not have the field's type"),
        (&sparse, one.clone().with("a", vec![1, 2]), "has 2 of 1 cells"),
        (&sparse, one.clone().with("b", vec![1]), "no field \"b\""),
        (&sparse, Cells::default().with("x", vec![1]), "lack the field \"y\""),
        (&dense, plane_cells(&[[1, 1, 0], [2, 2, 0]]), "leave gaps in (1 to 2, 1 to 2)"),
        (&dense, plane_cells(&[[1, 1, 0], [1, 3, 0], [1, 3, 0]]), "(1, 3) are repeated"),
    ] {
        let found = refusal(schema, &cells);
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_schema_that_tiledb_would_refuse_creates_nothing() {
    let with = |dimension: Dimension| Schema::new(ArrayType::Sparse, vec![dimension], Vec::new());
    let byte = Dimension::new("x", Datatype::Uint8);
    let mut filtered = plane(ArrayType::Sparse, 10);
    filtered.attributes[0].filters = vec![Filter::Webp(Vec::new())];
    for (schema, message) in [
        (with(byte.clone()), "it needs a domain"),
        (with(byte.clone().with_domain(0, 256)), "256 does not fit"),
        (with(byte.clone().with_domain(0, 255)), "must leave out at least one value"),
        (with(byte.clone().with_domain(0, 9).with_tile_extent(0)), "the tile extent 0"),
        (with(byte.with_domain(0, 250).with_tile_extent(100)), "the end of the last tile"),
        (filtered, "the webp filter is not supported"),
    ] {
        let found = refusal(&schema, &Cells::default());
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_tile_above_the_limit_is_refused_at_once() {
    let x = Dimension::new("x", Datatype::Int64).with_domain(0, 1_i64 << 40).with_tile_extent(1_i64 << 40);
    let schema = Schema::new(ArrayType::Dense, vec![x], plane(ArrayType::Dense, 1).attributes);
    assert!(refusal(&schema, &Cells::default().with("x", vec![0_i64]).with("a", vec![1])).contains("above the limit"));
}

#[test]
fn a_write_that_fails_midway_leaves_no_file() {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Sparse, 10));
    // Runs of whole cells cannot hold the 13 bytes that the first filter makes of one coordinate.
    schema.dimensions[1].filters = vec![Filter::Zstd(1), Filter::Rle(0)];
    let mut array = Array::create(folder.path(), &schema, None).unwrap();
    let before = files_under(folder.path());
    let error = array.write(&plane_cells(&[[1, 2, 3]]), None).unwrap_err().to_string();
    assert!(error.starts_with("\"y\": rle: expected a multiple of 4 bytes"), "{error}");
    assert_eq!(files_under(folder.path()), before);
}

#[test]
fn without_times_the_later_write_wins() {
    let folder = tempfile::tempdir().unwrap();
    let mut array = Array::create(folder.path(), &plane(ArrayType::Sparse, 10), None).unwrap();
    (0..10).for_each(|value| array.write(&plane_cells(&[[1, 1, value]]), None).unwrap());
    assert_eq!(read_plane(&Array::open(folder.path()).unwrap(), &Query::default()), [[1, 1, 9]]);
}

#[test]
fn statistics_leave_out_padding_and_nulls_and_stop_at_the_limit() {
    let x = Dimension::new("x", Datatype::Int32).with_domain(0, 99).with_tile_extent(4);
    let a = Attribute::new("a", CellType::new(Datatype::Int64).with_nullable(true)).unwrap();
    let values = Column::from(vec![5, -9, i64::MAX, 7]).with_validity(vec![1, 0, 1, 1]).unwrap();
    let (folder, cells) =
        (tempfile::tempdir().unwrap(), Cells::default().with("x", vec![2, 3, 4, 5]).with("a", values));
    let array =
        Array::create_with(folder.path(), &Schema::new(ArrayType::Dense, vec![x], vec![a]), &cells, None).unwrap();
    let fragment = &array.fragments()[0];
    let all = fragment.tile_statistics().unwrap().unwrap().into_iter().chain(fragment.statistics().unwrap()).flatten();
    let found: Vec<_> =
        all.map(|one| ([one.min, one.max, one.sum].map(Option::unwrap), one.null_count.unwrap())).collect();
    let expected = [([5, 5, 5], 1), ([7, i64::MAX, i64::MAX], 0), ([5, i64::MAX, i64::MAX], 1)];
    assert_eq!(found, expected.map(|(numbers, nulls)| (numbers.map(Scalar::from), nulls)));
}
