//! Each stated limit, just inside and outside.

use crate::reading::edit_table;
use crate::{assert_fails, copy_of, read_all, write};
use binspec_formats::ctds as spec;
use binspec_runtime::Args;
use binspec_stores::ctds::{
    Array, Cells, ColumnDescription, DataManager, DataType, Definition, MultiFile, Record, Result, Table, Value,
};
use std::fs;
use std::path::{Path, PathBuf};

fn with_column(column: ColumnDescription) -> Definition {
    let mut definition = Definition::default();
    definition.columns.push(column);
    definition
}

fn write_and_read(definition: &Definition, columns: &[Cells]) -> Result<Vec<Cells>> {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("table"), definition, columns)?;
    read_all(&folder.path().join("table"))
}

#[test]
fn axes_and_elements_of_an_array() {
    let shaped = |shape: Vec<usize>| with_column(ColumnDescription::new("A", DataType::Int).with_shape(shape));
    let mut cells = Cells::new(DataType::Int);
    cells.push(Some(Value::Array(Array::new(vec![1; 32], vec![7]).unwrap()))).unwrap();
    assert_eq!(write_and_read(&shaped(vec![1; 32]), &[cells.clone()]).unwrap(), [cells]);
    let no_rows = [Cells::new(DataType::Int)];
    for axes in [33, 100_000] {
        assert_fails(write_and_read(&shaped(vec![1; axes]), &no_rows), &["the limit is 32"]);
    }
    assert_eq!(write_and_read(&shaped(vec![65_535, 65_537]), &no_rows).unwrap()[0].len(), 0);
    for shape in [vec![1 << 16; 2], vec![1 << 30; 32]] {
        assert_fails(write_and_read(&shaped(shape), &no_rows), &["limit of 4294967295"]);
    }
    let empty = |rows| Array::new([rows, 0], Vec::<i32>::new()).is_some();
    assert_eq!([1 << 20, (1 << 20) + 1, usize::MAX].map(empty), [true, false, false]);
}

#[test]
fn nesting_of_records() {
    let nested = |depth| {
        let mut definition = Definition::default();
        let nest = |inner: Record, _| Record::from_iter([("inner".into(), inner.into())]);
        definition.keywords = (0..depth).fold(Record::default(), nest);
        definition
    };
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("deep"), &nested(20), &[]).unwrap();
    assert_eq!(Table::open(folder.path().join("deep")).unwrap().keywords(), &nested(20).keywords);
    for depth in [21, 500] {
        assert_fails(write_and_read(&nested(depth), &[]), &["limit of 20"]);
    }
}

#[test]
fn rows_and_buckets_of_a_new_table() {
    let with_buckets = |size| {
        let mut definition = with_column(ColumnDescription::new("B", DataType::Bool).with_data_manager(0));
        definition.data_managers.push(DataManager::new(0, "StandardStMan"));
        definition.data_managers[0].bucket_size = Some(size);
        definition
    };
    for size in [1 << 28, u32::MAX] {
        assert_fails(write_and_read(&with_buckets(size), &[]), &["the limit is 268435455"]);
    }
    // Zeros that are never touched take no memory.
    assert_fails(write_and_read(&with_buckets(4096), &[vec![false; 1 << 31].into()]), &["at most 2147483647 rows"]);
}

/// Makes `length` ConcatTables, each of `width` times the one before, from the plain table `a`. Gives the last.
fn stack(tables: &Path, length: usize, width: usize) -> PathBuf {
    let last = (0..length).fold("a".to_owned(), |below, level| {
        let name = format!("{width}-{level}");
        fs::create_dir_all(tables.join(&name)).unwrap();
        fs::copy(tables.join("table/table.dat"), tables.join(&name).join("table.dat")).unwrap();
        edit_table(&tables.join(&name), |table| {
            let spec::TableKind::Concat(concat) = &mut table.kind else { panic!() };
            (concat.parts, concat.subtables) = (vec![format!("./{below}").into(); width], Vec::new());
        });
        name
    });
    tables.join(last)
}

#[test]
fn tables_that_lead_one_to_the_next() {
    let tables = copy_of("views");
    assert_eq!(read_all(&stack(tables.path(), 31, 1)).unwrap(), read_all(&tables.path().join("a")).unwrap());
    for length in [32, 500] {
        assert_fails(Table::open(stack(tables.path(), length, 1)), &["table.dat: more than 32 tables"]);
    }
}

#[test]
fn columns_that_make_up_a_column() {
    let tables = copy_of("views");
    let last_name = |path: PathBuf| {
        let table = Table::open(path)?;
        table.column("NAME")?.cell(table.rows() - 1)
    };
    let expected = last_name(tables.path().join("a")).unwrap();
    // These have 1 + 315 + 315² = 99,541, 100,173 and over a thousand million.
    assert_eq!(last_name(stack(tables.path(), 2, 315)).unwrap(), expected);
    for (length, width) in [(2, 316), (30, 2)] {
        assert_fails(last_name(stack(tables.path(), length, width)), &["table.dat", "100000 in all"]);
    }
}

/// A MultiFile whose one member, `inner`, has these bytes.
fn wrapped(mut content: Vec<u8>) -> Vec<u8> {
    const BLOCK: usize = 4096;
    let blocks = content.len().div_ceil(BLOCK) as u64;
    let member = spec::MemberV1::default().with_name("inner").with_size(content.len() as u64);
    let index = spec::IndexV1::default().with_block_count(blocks + 1);
    let index = index.with_members([member.with_blocks(Vec::from_iter(1..=blocks))]);
    let header = spec::HeaderV1::default().with_block_size(BLOCK as u64).with_index(index);
    let mut file = header.encode(Args::default()).unwrap();
    file.resize(BLOCK, 0);
    content.resize(blocks as usize * BLOCK, 0);
    [file, content].concat()
}

#[test]
fn nesting_of_multifiles() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, (0..200).fold(Vec::new(), |content, _| wrapped(content))).unwrap();
    let open = |depth| (0..depth).try_fold(MultiFile::open(file.path())?, |outer, _| outer.nested("inner"));
    open(32).unwrap().member("inner").unwrap();
    assert_fails(open(33), &["limit of 32"]);
}
