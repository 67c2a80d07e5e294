//! Single files and names.

use crate::node::{Node, fixture, flip, put, tree};
use binspec_formats::opensearch::{FooterStart, Operation, Translog};
use binspec_stores::opensearch::{Damage, File, Kind, MetadataName, Shard};
use std::fs;

#[test]
fn a_shard_from_lucene_is_intact() {
    let found = Shard::open(fixture("repo/NfiglJ5m7yyPhcothuTUjV/0")).unwrap().verify().unwrap();
    assert_eq!((found.metadata_files, found.problems), (10, vec![]));
}

#[test]
fn a_streamed_translog_has_the_operations_of_a_decoded_one() {
    let path = fixture("translog/translog-2.tlog");
    let bytes = fs::read(&path).unwrap();
    let whole = Translog::from_bytes(&bytes).unwrap();
    assert_eq!(whole.to_bytes().unwrap(), bytes);
    let File::Translog(reader) = File::open(path).unwrap() else { panic!("not a translog") };
    let streamed: Vec<Operation> = reader.operations().unwrap().map(Result::unwrap).collect();
    assert!(streamed.len() > 2);
    assert_eq!(streamed, whole.records.into_iter().map(|record| record.operation).collect::<Vec<_>>());
}

#[test]
fn every_flipped_byte_is_noticed() {
    let mut translog = Translog::from_bytes(&fs::read(fixture("translog/translog-3.tlog")).unwrap()).unwrap();
    translog.footer = Some(FooterStart::default());
    let mut files = vec![translog.to_bytes().unwrap(), fs::read(fixture("translog/translog-3.ckp")).unwrap()];
    for half in ["segments", "translog"] {
        files.extend(tree(&fixture(&format!("repo/NfiglJ5m7yyPhcothuTUjV/0/{half}/metadata"))).into_values().last());
    }
    let node = Node::new();
    let path = node.path("file");
    for bytes in files {
        put(&path, &bytes);
        File::open(&path).unwrap();
        for offset in 0..bytes.len() {
            flip(&path, offset);
            let message = File::open(&path).unwrap_err().to_string();
            assert!(message.starts_with(path.to_str().unwrap()), "{message}");
            flip(&path, offset);
        }
    }
}

#[test]
fn damage_that_breaks_parsing_is_still_blamed_on_the_checksum() {
    let node = Node::new().with_history();
    let metadata = node.stored("segments/metadata").join(node.shard().latest(None).unwrap().segments.unwrap().name);
    // The count of files, and the type byte of the first operation.
    for (path, offset) in [(metadata, 19), (node.stored("translog/data/1/translog-1.tlog"), 41)] {
        flip(&path, offset);
        let message = File::open(&path).unwrap_err().to_string();
        assert!(message.contains("offset") && message.contains("; the") && message.contains("checksum"), "{message}");
    }
}

#[test]
fn verify_tells_the_kinds_of_damage_apart() {
    let node = Node::new().with_history();
    fs::remove_file(node.uploaded("_1.cfs")).unwrap();
    put(&node.uploaded("_2.cfs"), b"short");
    flip(&node.uploaded("_3.cfs"), 0);
    fs::remove_file(node.stored("translog/data/1/translog-1.ckp")).unwrap();
    // Whole records are gone, so only the checkpoint can tell.
    let cut = node.stored("translog/data/1/translog-2.tlog");
    put(&cut, &fs::read(&cut).unwrap()[..37]);
    flip(&node.stored("translog/data/1/translog-3.tlog"), 50);
    let problems = node.shard().verify().unwrap().problems;
    let found: Vec<_> = problems.iter().map(|p| (p.path.split("__").next().unwrap(), p.problem)).collect();
    let expected = [
        ("segments/data/_1.cfs", Damage::Missing),
        ("segments/data/_2.cfs", Damage::Length),
        ("segments/data/_3.cfs", Damage::Corrupt),
        ("translog/data/1/translog-1.ckp", Damage::Missing),
        ("translog/data/1/translog-2.tlog", Damage::Length),
        ("translog/data/1/translog-3.tlog", Damage::Corrupt),
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_node_may_hold_the_separator_in_every_form() {
    let [a, b, c] = [1, 2, 3].map(|n| i64::MAX - n);
    for node in ["-5", "_a", "a_", "a__b", "__", "7__8"] {
        let forms = [
            (Kind::Segments, format!("metadata__{a}__{b}__{b}__{a}__{node}__{c}__2")),
            (Kind::Translog, format!("metadata__{a}__{b}__{c}__{node}__1")),
            (Kind::Translog, format!("metadata__{a}__{b}__{c}__{node}__{a}__1")),
            (Kind::Translog, format!("metadata__{a}__{b}__{c}__{node}__{a}__-1__1")),
        ];
        for (kind, text) in forms {
            let name = MetadataName::parse(kind, &text).unwrap();
            assert_eq!((name.primary_term, name.generation, name.timestamp), (1, 2, 3), "{text}");
            assert_eq!(name.node.as_deref(), Some(node), "{text}");
            assert_eq!(name.spell().unwrap(), text);
        }
    }
}

#[test]
fn fields_that_no_name_can_hold_are_refused() {
    let changes: [fn(&mut MetadataName); 5] = [
        |name| name.min_primary_term = Some(1),
        |name| name.upload_counter = Some(1),
        |name| name.node = Some("../up".into()),
        |name| name.node = Some(String::new()),
        |name| name.generation = 1 << 63,
    ];
    for change in changes {
        let mut name = MetadataName::default();
        name.kind = Kind::Translog;
        name.spell().unwrap();
        change(&mut name);
        assert!(name.spell().is_err(), "{name:?}");
    }
}
