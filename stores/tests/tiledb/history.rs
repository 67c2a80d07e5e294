//! Writes at one time or in the future, metadata over time, and what is missing from a folder.

use crate::{copy_of, entries, files_under, plane, plane_cells, read_plane};
use binspec_stores::tiledb::{
    Array, ArrayType, Cells, DataOrder, Datatype, DimensionLabel, Metadata, MetadataValue, Query,
};
use std::fs;

const YEAR_2300: u64 = 10_413_792_000_000;

fn rev(number: i64) -> Metadata {
    Metadata::from([(b"rev".into(), MetadataValue::new(Datatype::Int64, vec![number]))])
}

#[test]
fn a_cell_gets_one_value_at_one_time() {
    for array_type in [ArrayType::Sparse, ArrayType::Dense] {
        let (folder, first) = (tempfile::tempdir().unwrap(), plane_cells(&[[1, 1, 5], [1, 2, 6]]));
        Array::create_with(folder.path(), &plane(array_type, 10), &first, Some(50)).unwrap();
        // The first two are opened too early to hold the fragment, or to be sure that they do.
        for opened_at in [10, 50, u64::MAX] {
            let (mut array, before) = (Array::open_at(folder.path(), opened_at).unwrap(), files_under(folder.path()));
            let error = array.write(&plane_cells(&[[1, 2, 7], [1, 3, 8]]), Some(50)).unwrap_err().to_string();
            assert!(error.contains("another value for (1, 2) at the same time, 50"), "{error}");
            array.write(&first, Some(50)).unwrap();
            assert!(array.warnings()[0].contains("not added again"));
            assert_eq!(files_under(folder.path()), before);
        }
        let mut array = Array::open(folder.path()).unwrap();
        array.write(&plane_cells(&[[1, 2, 6], [1, 3, 8]]), Some(50)).unwrap();
        array.write(&plane_cells(&[[1, 1, 9]]), Some(51)).unwrap();
        let mut rows = read_plane(&array, &Query::default());
        rows.sort();
        assert_eq!(rows, [[1, 1, 9], [1, 2, 6], [1, 3, 8]]);
    }
}

#[test]
fn other_duplicates_at_one_time_are_all_kept() {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Sparse, 10));
    schema.allows_duplicates = true;
    let mut array = Array::create(folder.path(), &schema, Some(1)).unwrap();
    for values in [&[5, 5, 6][..], &[5, 6, 6], &[5, 6], &[6, 5, 5]] {
        array.write(&plane_cells(&values.iter().map(|&a| [1, 1, a]).collect::<Vec<_>>()), Some(50)).unwrap();
    }
    assert_eq!((array.read(&Query::default()).unwrap().len(), array.warnings().len()), (8, 1));
}

#[test]
fn the_last_value_of_a_key_counts() {
    let (folder, none) = (tempfile::tempdir().unwrap(), Cells::default());
    let schema = plane(ArrayType::Sparse, 10);
    let mut array = Array::create_with_metadata(folder.path(), &schema, &none, &rev(-1), Some(900)).unwrap();
    array.write_with_metadata(&none, &rev(-2), Some(1000)).unwrap();
    let error = array.write_with_metadata(&none, &rev(-3), Some(1000)).unwrap_err().to_string();
    assert!(error.contains("changes the key \"rev\" at the same time"), "{error}");
    (0..10).for_each(|number| array.write_with_metadata(&none, &rev(number), None).unwrap());
    for (time, expected) in [(899, Metadata::new()), (999, rev(-1)), (1000, rev(-2)), (u64::MAX, rev(9))] {
        assert_eq!(Array::open_at(folder.path(), time).unwrap().metadata().unwrap(), expected);
    }
    let wrong = Metadata::from([(b"k".into(), MetadataValue::new(Datatype::Int64, vec![0.5]))]);
    assert!(array.write_with_metadata(&none, &wrong, None).unwrap_err().to_string().contains("not Int64"));
}

#[test]
fn the_future_is_left_out_with_a_warning() {
    for (cells, metadata) in [(plane_cells(&[[1, 1, 6]]), Metadata::new()), (Cells::default(), rev(2))] {
        let (folder, schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Sparse, 10));
        let first = plane_cells(&[[1, 1, 5]]);
        let mut array = Array::create_with_metadata(folder.path(), &schema, &first, &rev(1), None).unwrap();
        assert_eq!(Array::open_now(folder.path()).unwrap().warnings(), [""; 0]);
        array.write_with_metadata(&cells, &metadata, Some(YEAR_2300)).unwrap();
        assert!(array.warnings()[0].contains("hides this write"));
        let now = Array::open_now(folder.path()).unwrap();
        assert_eq!((read_plane(&now, &Query::default()), now.metadata().unwrap()), (vec![[1, 1, 5]], rev(1)));
        assert!(now.warnings()[0].contains(&format!("--at {YEAR_2300}")));
    }
}

#[test]
fn an_array_that_lost_its_schema_is_not_written_over() {
    for fixture in ["v22-dense", "v02-sparse"] {
        let array = copy_of(fixture);
        for file in files_under(array.path()).iter().filter(|file| file.to_string_lossy().contains("_schema")) {
            fs::remove_file(file).unwrap();
        }
        let error = Array::create(array.path(), &plane(ArrayType::Sparse, 10), None).unwrap_err().to_string();
        assert!(error.contains("an array whose schema is missing"), "{error}");
    }
}

#[test]
fn lost_commits_are_told() {
    let array = copy_of("v22-dense");
    let commit = &entries(&array.path().join("__commits"))[0];
    fs::rename(commit, commit.with_extension("wrt (1)")).unwrap();
    assert!(Array::open(array.path()).unwrap().warnings()[0].contains("not the name of a commit"));
    fs::remove_dir_all(array.path().join("__commits")).unwrap();
    assert!(Array::open(array.path()).unwrap().warnings()[0].contains("none of its fragments is committed"));
}

#[test]
fn a_label_without_its_array_is_refused_or_told() {
    let (folder, mut schema) = (tempfile::tempdir().unwrap(), plane(ArrayType::Dense, 10));
    schema.dimension_labels.push(DimensionLabel::new("km", 0, Datatype::Float64, DataOrder::Increasing, "__labels/l0"));
    let refused = Array::create_with_metadata(folder.path(), &schema, &Cells::default(), &rev(1), None);
    assert!(refused.unwrap_err().to_string().contains("\"km\" must be made first"));
    let array = Array::create(folder.path(), &schema, None).unwrap();
    assert!(array.warnings()[0].contains("\"km\" is left out"));
    assert_eq!(array.schema().dimension_labels, []);
}
