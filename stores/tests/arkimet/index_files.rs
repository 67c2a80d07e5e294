//! Index files that arkimet wrote.

use crate::arkimet::{Error, read_index_file};
use crate::support::{Sandbox, files_in, fixture, json_lines};
use binspec_formats::arkimet::{Bundle, Manifest, MetadataEntry, MetadataFile, Sequence, SummaryFile, SummaryRows};
use binspec_runtime::{Args, Extension, codecs::Lzo};
use serde_json::{Value, json};
use std::path::Path;

fn show(path: &Path) -> Result<Vec<Value>, Error> {
    let mut entries = Vec::new();
    let shown = read_index_file(path, |entry| {
        entries.push(serde_json::to_value(entry).unwrap());
        Ok(())
    });
    shown.map(|()| entries)
}

#[test]
fn entries_are_those_that_arkimet_reads() {
    for name in ["all.metadata", "inline.metadata", "padded.metadata", "all.summary", "v1.summary", "v3-plain.summary"]
    {
        let (found, expected) =
            (show(&fixture("index").join(name)).unwrap(), json_lines(&fixture(&format!("index/{name}.jsonl"))));
        assert_eq!(found.len(), expected.len(), "{name}");
        for (index, entry) in expected.iter().enumerate() {
            assert!(found[index] == *entry || name.ends_with("summary") && found.contains(entry), "{name}: {entry}");
        }
    }
}

/// A bundle whose LZO stream starts at `start`, without its length and with that stream decoded.
fn expanded(bundle: &[u8], start: usize) -> Vec<u8> {
    [&bundle[..4], &bundle[8..start], &Lzo.decode(&bundle[start..], &[], 1 << 30).unwrap()].concat()
}

/// Whether the name is an index file's.
fn assert_round_trip(name: &str, bytes: &Vec<u8>) -> bool {
    if name.ends_with(".metadata") {
        for entry in MetadataFile::view(bytes, Args::default()).unwrap().entries.iter().map(Result::unwrap) {
            let (old, new) = (&bytes[entry.offset as usize..][..entry.size as usize], entry.value.to_bytes().unwrap());
            match entry.value {
                MetadataEntry::Bundle(Bundle::Group(_)) => assert_eq!(expanded(old, 12), expanded(&new, 12), "{name}"),
                _ => assert_eq!(old, new, "{name}"),
            }
        }
    } else if name.ends_with("summary") {
        let file = SummaryFile::from_bytes(bytes).unwrap();
        let new = file.to_bytes().unwrap();
        match (file.version, &file.rows) {
            (2, _) => assert_eq!(expanded(bytes, 12), expanded(&new, 12), "{name}"),
            (_, Some(SummaryRows::Compressed(_))) => assert_eq!(expanded(bytes, 13), expanded(&new, 13), "{name}"),
            _ => assert_eq!(*bytes, new, "{name}"),
        }
    } else if name.ends_with("MANIFEST") {
        assert_eq!(*bytes, Manifest::from_bytes(bytes).unwrap().to_bytes().unwrap(), "{name}");
    } else if name.ends_with(".sequence") {
        assert_eq!(*bytes, Sequence::from_bytes(bytes).unwrap().to_bytes().unwrap(), "{name}");
    } else {
        return false;
    }
    true
}

fn count_round_trips(folder: &Path) -> usize {
    files_in(folder).iter().filter(|(name, bytes)| assert_round_trip(name, bytes)).count()
}

#[test]
fn fixtures_encode_to_the_same_bytes_but_for_compression() {
    assert_eq!(count_round_trips(&fixture("")), 10);
}

#[test]
#[ignore = "needs ARKIMET_DATASETS, a folder of datasets with undamaged index files"]
fn datasets_encode_to_the_same_bytes_but_for_compression() {
    let count = count_round_trips(std::env::var("ARKIMET_DATASETS").unwrap().as_ref());
    println!("{count} index files");
    assert!(count > 0);
}

#[test]
fn unknown_items_and_styles_are_shown_as_bytes() {
    let sandbox = Sandbox::new("");
    let entries = show(&sandbox.input("x.metadata", b"MD\0\0\0\0\0\x08\x01\x02\x09\xab\x63\x02hi")).unwrap();
    assert_eq!(entries, [json!({"origin": {"style": 9, "bytes": "ab"}, "unknown": [{"code": 99, "bytes": "6869"}]})]);
}

#[test]
fn damage_is_an_error_with_the_file_and_an_offset() {
    let sandbox = Sandbox::new("");
    for name in ["padded.metadata", "all.summary", "v1.summary"] {
        let (whole, mut errors) = (std::fs::read(fixture("index").join(name)).unwrap(), 0);
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 0xff;
            for damaged in [&flipped, &whole[..at]] {
                if let Err(error @ Error::Codec { .. }) = show(&sandbox.input(name, damaged)) {
                    assert!(error.to_string().contains(name) && error.to_string().contains("at offset"), "{error}");
                    errors += 1;
                }
            }
        }
        assert!(errors > whole.len(), "{name}: {errors}");
    }
}

#[test]
fn white_space_may_end_an_index_file_but_hides_no_damage() {
    let sandbox = Sandbox::new("");
    for name in ["all.metadata", "inline.metadata", "all.summary", "v1.summary"] {
        let (whole, entries) =
            (std::fs::read(fixture("index").join(name)).unwrap(), show(&fixture("index").join(name)));
        let with = |tail: &[u8]| show(&sandbox.input(name, &[&whole, tail].concat()));
        for tail in [&b"\n"[..], b"\r\n", b" \t\n\n\0"] {
            assert_eq!(&with(tail).unwrap(), entries.as_ref().unwrap(), "{name}");
        }
        for tail in [&b"M"[..], b"MD\n", b"\nx", &[b"\n", &whole[..]].concat()] {
            assert!(with(tail).unwrap_err().to_string().contains("at offset"), "{name}");
        }
    }
}
