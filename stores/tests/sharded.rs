//! The sharded store, on files that tensorstore wrote and on damaged copies.
#![cfg(feature = "sharded")]

use binspec_stores::sharded::{Encoding, Error, Hash, Sharding, Store};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::{TempDir, tempdir};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/sharded").join(name)
}

fn tiny() -> Vec<u8> {
    fs::read(fixture("tiny/0.shard")).unwrap()
}

fn identity(minishard_bits: u8, shard_bits: u8) -> Sharding {
    Sharding::new(Hash::Identity, 0, minishard_bits, shard_bits).unwrap()
}

fn store_of(sharding: Sharding, files: &[(&str, &[u8])]) -> (TempDir, Store) {
    let folder = tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let store = Store::with_sharding(folder.path(), sharding);
    (folder, store)
}

fn write(store: &Store, pairs: impl IntoIterator<Item = (u64, Vec<u8>)>) -> Result<(), Error> {
    let mut writer = store.writer()?;
    pairs.into_iter().try_for_each(|(key, value)| writer.insert(key, value))?;
    writer.finish()
}

fn read(store: &Store) -> Result<Vec<(u64, Vec<u8>)>, Error> {
    store.values()?.collect()
}

fn words(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "{message}");
}

#[test]
fn reads_what_tensorstore_wrote() {
    let store = Store::open(fixture("planets")).unwrap();
    let names: Vec<_> = read(&store).unwrap().into_iter().map(|(_, name)| String::from_utf8(name).unwrap()).collect();
    assert_eq!(names.join(" "), "Mercury Venus Earth Mars Jupiter Saturn Uranus Neptune");
    assert_eq!((store.get(3).unwrap().unwrap(), store.get(9).unwrap()), (b"Earth".into(), None));
    assert_eq!(store.shards().unwrap().iter().map(|shard| shard.keys).sum::<u64>(), 8);
}

#[test]
fn writes_the_bytes_that_tensorstore_does() {
    let (folder, store) = store_of(identity(0, 0), &[]);
    write(&store, [(10, b"ten".into()), (1, b"one".into()), (2, b"two".into())]).unwrap();
    assert_eq!(fs::read(folder.path().join("0.shard")).unwrap(), tiny());
    assert_fails(store.writer(), "0.shard: shard files already exist");
    assert_fails(Store::with_sharding(folder.path(), identity(0, 9)).writer(), "already exist");
}

#[test]
fn a_64_bit_shard_number_is_the_whole_hash() {
    let (_folder, store) = store_of(Sharding::new(Hash::Murmur3, 0, 0, 64).unwrap(), &[]);
    write(&store, [0, 1, u64::MAX].map(|key| (key, vec![]))).unwrap();
    let files: Vec<_> = store.shards().unwrap().into_iter().map(|shard| shard.file).collect();
    assert_eq!(files, ["4772b084e028ae41.shard", "574f66bd212b5d1a.shard", "e8bd67d616d4ce9a.shard"]);
    assert_eq!(store.get(u64::MAX).unwrap(), Some(vec![]));
}

#[test]
fn a_store_larger_than_the_buffers_comes_back_whole() {
    let (_folder, store) = store_of(identity(2, 3), &[]);
    let pair = |key: u64| (key, vec![key as u8; (1 << 20) + key as usize]);
    write(&store, (0..80).rev().map(pair)).unwrap();
    assert!(store.values().unwrap().map(Result::unwrap).eq((0..80).map(pair)));
}

#[test]
fn a_failed_write_leaves_nothing() {
    let folder = tempdir().unwrap();
    let store = Store::with_sharding(folder.path().join("new/store"), identity(0, 2));
    assert_fails(write(&store, [0, 1, 3, 3].map(|key| (key, vec![]))), "duplicate key 3");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    assert_fails(Store::with_sharding(folder.path(), identity(25, 0)).writer(), "at most 24 minishard_bits");
}

#[test]
fn reads_an_obsolete_pair_but_not_half_of_one() {
    let bytes = tiny();
    let (folder, store) = store_of(identity(0, 0), &[("0.index", &bytes[..16]), ("0.data", &bytes[16..])]);
    assert_eq!(read(&store).unwrap(), read(&Store::open(fixture("tiny")).unwrap()).unwrap());
    let shard = store.shards().unwrap().remove(0);
    assert_eq!((shard.file.as_str(), shard.size, shard.keys), ("0.index", 97, 3));
    fs::remove_file(folder.path().join("0.data")).unwrap();
    assert_fails(store.get(1), "0.data");
    assert_fails(store.shards(), "0.data");
}

#[test]
fn other_names_are_ignored() {
    let names = ["00.shard", "2.shard", "A.shard", "0.shard.lock", "0.shards", ".shard", "notes.shard"];
    let (_folder, store) = store_of(identity(0, 1), &names.map(|name| (name, &b"junk"[..])));
    assert_eq!(store.shards().unwrap(), []);
}

#[test]
fn deltas_wrap_and_values_may_lie_in_any_order() {
    let back = |distance: u64| distance.wrapping_neg();
    let bytes = [words(&[5, 53]), b"b..aa".into(), words(&[9, back(2), 3, back(5), 2, 1])].concat();
    let (_folder, store) = store_of(identity(0, 0), &[("0.shard", &bytes)]);
    assert_eq!(read(&store).unwrap(), [(7, b"b".into()), (9, b"aa".into())]);
}

#[test]
fn a_damaged_value_names_its_key_and_spares_the_rest() {
    for size in [1 << 62, u64::MAX] {
        let bytes = [&tiny()[..89], &words(&[size])].concat();
        let (_folder, store) = store_of(identity(0, 0), &[("0.shard", &bytes)]);
        assert_fails(store.get(10), "0.shard: key 10: ");
        assert_fails(read(&store), "0.shard: key 10: ");
        assert_eq!(store.get(2).unwrap().unwrap(), b"two");
        assert_eq!(store.entries().unwrap().last().unwrap().size, size);
    }
}

#[test]
fn a_damaged_index_names_its_file() {
    let index = words(&[1, 0, 0]);
    let cases = [
        (vec![], "0.shard: "),
        ([words(&[0, 23, 0, 0]), index.clone()].concat(), "0.shard: minishard 0: "),
        ([words(&[0, 0, 24, 0]), index.clone()].concat(), "0.shard: minishard 1: "),
        ([words(&[0, u64::MAX, 0, 0]), index].concat(), "0.shard: minishard 0: "),
        ([words(&[0, 48, 0, 48]), words(&[1, 1, 0, 0, 0, 0])].concat(), "minishard 1: its index overlaps"),
        ([words(&[0, 72, 0, 0]), words(&[2, 2, u64::MAX - 1, 0, 0, 0, 0, 0, 0])].concat(), "duplicate key 2"),
    ];
    for (bytes, message) in cases {
        assert_fails(store_of(identity(1, 0), &[("0.shard", &bytes)]).1.shards(), message);
    }
    assert_fails(store_of(identity(64, 0), &[("0.shard", &tiny())]).1.get(1), "0.shard: ");
}

#[test]
fn no_flipped_bit_or_cut_changes_a_gzip_value_unnoticed() {
    let whole = Store::open(fixture("planets")).unwrap();
    let bytes = fs::read(fixture("planets/0.shard")).unwrap();
    let flipped = (0..bytes.len()).map(|at| [&bytes[..at], &[bytes[at] ^ 1 << (at % 8)], &bytes[at + 1..]].concat());
    for damaged in flipped.chain((0..bytes.len()).map(|at| bytes[..at].to_vec())) {
        let (_folder, store) = store_of(*whole.sharding(), &[("0.shard", &damaged)]);
        for (key, value) in store.values().into_iter().flatten().flatten() {
            assert_eq!(whole.get(key).unwrap(), Some(value));
        }
    }
}

fn spec(shard_bits: u8) -> Value {
    json!(identity(0, shard_bits))
}

#[test]
fn the_sharding_spec_is_found_in_or_above_the_folder() {
    let info = json!({
        "scales": [{"key": "a", "sharding": spec(1)}, {"key": "./deep/b/", "sharding": spec(2)}, {"key": "plain"}],
        "by_id": {"key": "ids", "sharding": spec(3)},
        "relationships": [{"key": "x/../rel", "sharding": spec(4)}],
        "spatial": [{"key": "own", "sharding": spec(5)}],
    });
    let (root, _) = store_of(identity(0, 0), &[("info", format!("\u{feff}{info}").as_bytes())]);
    fs::create_dir_all(root.path().join("deep/info")).unwrap();
    fs::create_dir(root.path().join("own")).unwrap();
    fs::write(root.path().join("own/info"), spec(6).to_string()).unwrap();
    let bits = |name| Store::open(root.path().join(name)).map(|store| store.sharding().shard_bits());
    assert_eq!(["a", "deep/b", "ids/", "deep/../rel", "own"].map(|name| bits(name).unwrap()), [1, 2, 3, 4, 6]);
    assert_fails(bits("plain"), "describes \"plain\" as unsharded");
    assert_fails(bits("b"), "no sharding spec");
}

#[test]
fn an_invalid_sharding_spec_names_its_member() {
    let with = |name: &str, value: Value| {
        let mut spec = spec(60);
        spec[name] = value;
        Sharding::from_json(&spec)
    };
    assert_eq!(with("data_encoding", Value::Null).unwrap().data_encoding(), Encoding::Raw);
    assert_eq!(with("minishard_bits", json!(4)).unwrap().minishard_bits(), 4);
    assert_fails(with("minishard_bits", json!(5)), "minishard_bits + shard_bits: expected at most 64, found 65");
    assert_fails(with("preshift_bits", json!(-1)), "preshift_bits: expected an integer from 0 to 64, found -1");
    assert_fails(with("data_encoding", json!("zstd")), r#"data_encoding: expected "raw" or "gzip", found "zstd""#);
    assert_fails(with("@type", json!("other")), "@type: ");
}

#[test]
fn a_spec_that_does_not_fit_never_gives_other_keys() {
    let specs = || {
        let bits = [0, 1, 3].into_iter().flat_map(|minishard| [0, 1, 2, 5].map(|shard| (minishard, shard)));
        let placed = bits.flat_map(|(minishard, shard)| {
            [(Hash::Identity, 0), (Hash::Identity, 1), (Hash::Murmur3, 0)]
                .map(|(hash, preshift)| Sharding::new(hash, preshift, minishard, shard).unwrap())
        });
        placed.flat_map(|spec| [spec, spec.with_minishard_index_encoding(Encoding::Gzip)])
    };
    for keys in [vec![7], vec![3, 6, 13, 1 << 40], Vec::from_iter(0..12)] {
        for written in specs() {
            let (folder, store) = store_of(written, &[]);
            write(&store, keys.iter().map(|&key| (key, vec![key as u8; 5]))).unwrap();
            store.verify().unwrap();
            for given in specs() {
                let store = Store::with_sharding(folder.path(), given);
                let Ok(entries) = store.entries() else { continue };
                assert_eq!(Vec::from_iter(entries.map(|entry| entry.key)), keys, "{written:?} as {given:?}");
                keys.iter().for_each(|&key| assert_eq!(store.get(key).unwrap(), Some(vec![key as u8; 5])));
            }
        }
    }
}

#[test]
fn a_misfit_is_named() {
    let (folder, store) = store_of(identity(1, 2), &[]);
    write(&store, [1, 3, 4, 6].map(|key| (key, vec![1]))).unwrap();
    let with = |sharding| Store::with_sharding(folder.path(), sharding);
    assert_fails(
        with(identity(0, 2)).shards(),
        "0.shard: does not fit the sharding spec: expected 0 minishard_bits, found 1",
    );
    assert_fails(
        with(identity(1, 1)).shards(),
        "2.shard: does not fit the sharding spec: no shard has this name with 1 ",
    );
    assert_fails(with(identity(1, 5)).get(1), "no shard has this name with 5 shard_bits");
    let shifted = with(Sharding::new(Hash::Identity, 1, 1, 2).unwrap());
    assert_fails(
        shifted.verify(),
        "0.shard: does not fit the sharding spec: key 1 is in minishard 1, but its hash picks",
    );
    assert_fails(shifted.get(3), "key 1 is in minishard 1");
}

#[test]
fn verify_finds_what_reading_passes_over() {
    let planets = *Store::open(fixture("planets")).unwrap().sharding();
    let mut bytes = fs::read(fixture("planets/0.shard")).unwrap();
    let (folder, store) = store_of(planets, &[("0.shard", &bytes), ("7.shard", &bytes)]);
    assert_eq!(store.shards().unwrap().len(), 1);
    assert_fails(store.verify(), "7.shard: ");
    fs::remove_file(folder.path().join("7.shard")).unwrap();
    store.verify().unwrap();
    bytes[(16 << planets.minishard_bits()) + 12] ^= 1;
    fs::write(folder.path().join("0.shard"), bytes).unwrap();
    assert_eq!(store.shards().unwrap().len(), 1);
    assert_fails(store.verify(), "0.shard: key ");
}

#[test]
fn a_key_is_not_absent_from_a_store_that_is_not_there() {
    let (folder, store) = store_of(identity(0, 0), &[]);
    assert_eq!(store.get(1).unwrap(), None);
    assert_fails(Store::with_sharding(folder.path().join("typo"), identity(0, 0)).get(1), "nor is this folder");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("unmounted", folder.path().join("0.shard")).unwrap();
        assert_fails(store.get(1), "leads nowhere");
        assert_fails(store.shards(), "leads nowhere");
        assert_fails(store.writer(), "already exist");
    }
}

#[test]
fn a_shard_that_is_replaced_is_not_read_with_the_old_index() {
    let (folder, store) = store_of(identity(0, 0), &[("0.shard", &tiny())]);
    let mut values = store.values().unwrap();
    fs::remove_file(folder.path().join("0.shard")).unwrap();
    write(&store, [(1, vec![0; 20])]).unwrap();
    assert_fails(values.next().unwrap(), "0.shard: the file changed while it was read");
}

#[test]
fn an_error_tells_its_cause_once() {
    let error = store_of(identity(0, 0), &[("0.shard", b"short")]).1.shards().unwrap_err();
    let Error::Index { source, .. } = &error else { panic!("{error}") };
    assert!(error.to_string().ends_with(&source.to_string()) && std::error::Error::source(&error).is_none());
}
