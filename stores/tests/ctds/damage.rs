//! Damaged tables give errors that name the file.

use crate::reading::{edit, edit_table};
use crate::{assert_fails, copy_of, files, read_all, write, writing};
use binspec_formats::ctds as spec;
use binspec_runtime::{Args, Text};
use binspec_stores::ctds::{ColumnDescription, DataType, Definition, MultiFile, Table};
use std::fs;
use std::path::Path;

fn standard_header(path: &Path) -> spec::StandardHeader {
    spec::StandardFile::decode(&fs::read(path).unwrap(), Args::default()).unwrap().head.header
}

fn bucket_range(header: &spec::StandardHeader, bucket: u32) -> std::ops::Range<usize> {
    let offset = |bucket| spec::bucket_offset(bucket, header.bucket_size).unwrap() as usize;
    offset(bucket)..offset(bucket + 1)
}

#[test]
fn an_index_chain_that_loops() {
    let table = copy_of("index-chain");
    let file = table.path().join("table.f0");
    let header = standard_header(&file);
    let first = header.first_index_bucket.unwrap();
    edit(&file, bucket_range(&header, first), |bucket: &mut spec::IndexBucket| bucket.next = Some(first));
    assert_fails(read_all(table.path()), &["table.f0: IndexBucket at offset", "loops"]);
}

#[test]
fn a_heap_chain_that_loops() {
    let (folder, mut definition) = (tempfile::tempdir().unwrap(), Definition::default());
    definition.columns.push(ColumnDescription::new("TEXT", DataType::String));
    let path = folder.path().join("table");
    write(&path, &definition, &[vec![Text::from("x".repeat(100_000))].into()]).unwrap();
    let file = path.join("table.f0");
    edit(&file, bucket_range(&standard_header(&file), 1), |bucket: &mut spec::HeapBucket| bucket.next = Some(0));
    assert_fails(read_all(&path), &["table.f0: HeapBucket at offset 512", "loops"]);
}

#[test]
fn a_header_chain_that_loops() {
    let table = copy_of("multifile");
    let file = table.path().join("table.mf");
    let bytes = fs::read(&file).unwrap();
    let (mut lead, size) = spec::LeadV2::decode_prefix(&bytes, Args::default()).unwrap();
    let (first, block_size) = (lead.first_continuation, lead.block_size as usize);
    lead.header_size = u64::MAX;
    edit(&file, 0..size, |stored: &mut spec::LeadV2| *stored = lead);
    let start = first.unwrap() as usize * block_size;
    edit(&file, start..start + block_size, |block: &mut spec::HeaderContinuation| block.next = first);
    assert_fails(MultiFile::open(&file), &["table.mf: HeaderContinuation at offset", "loops"]);
}

#[test]
fn tables_that_refer_to_each_other() {
    let tables = copy_of("views");
    edit_table(&tables.path().join("view"), |table| match &mut table.kind {
        spec::TableKind::Ref(view) => view.parent = "./table".into(),
        other => panic!("{other:?}"),
    });
    assert_fails(Table::open(tables.path().join("table")), &["table.dat: the table refers to itself"]);
}

#[test]
fn a_virtual_column_that_is_its_own_stored_column() {
    let table = copy_of("compressed");
    edit_table(table.path(), |table| {
        let spec::TableKind::Plain(plain) = &mut table.kind else { panic!() };
        let column = plain.description.columns.iter_mut().find(|column| column.name == "DATA").unwrap();
        let spec::AnyRecord::Record(keywords) = &mut column.keywords else { panic!() };
        let at = keywords.description.fields.iter().position(|field| field.name == "_BaseMappedArrayEngine_Name");
        keywords.values[at.unwrap()] = spec::FieldValue::Scalar(spec::Scalar::String("DATA".into()));
    });
    assert_fails(read_all(table.path()), &["table.dat: column \"DATA\" refers to itself"]);
}

/// Changes bytes of each file in turn, and then cuts it short.
fn survives_damage(folder: &Path, table: &Path) {
    let changes: usize = std::env::var("CTDS_DAMAGE").map_or(12, |changes| changes.parse().unwrap());
    let mut refused = 0;
    for file in files(folder) {
        let intact = fs::read(&file).unwrap();
        let places: Vec<usize> =
            (0..intact.len()).filter(|&at| intact[at..].iter().take(4).any(|&byte| byte != 0)).collect();
        let changed = places.iter().step_by(places.len() / changes + 1).zip([0xff, 0, 0x7f, 1, 0x80].iter().cycle());
        let changed = changed.map(|(&at, &byte)| [&intact[..at], &[byte], &intact[at + 1..]].concat());
        for damaged in changed.chain([intact[..intact.len() / 2].to_vec()]) {
            fs::write(&file, damaged).unwrap();
            if let Err(error) = Table::open(table).and_then(|table| table.definition()).and_then(|_| read_all(table)) {
                assert!(error.to_string().starts_with('/'), "{error}");
                refused += 1;
            }
        }
        fs::write(&file, intact).unwrap();
    }
    assert!(refused > 0);
}

#[test]
fn no_damage_causes_a_panic() {
    for (name, table) in [("views", "table"), ("compressed", ""), ("multifile", ""), ("multihdf5", "")] {
        let copy = copy_of(name);
        survives_damage(copy.path(), &copy.path().join(table));
    }
    let (folder, (definition, cells)) = (tempfile::tempdir().unwrap(), writing::every_manager());
    write(&folder.path().join("table"), &definition, &cells).unwrap();
    survives_damage(folder.path(), &folder.path().join("table"));
}
