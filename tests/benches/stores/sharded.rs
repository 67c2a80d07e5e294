//! Values of 200 bytes in 8 shards of 64 minishards.

use crate::harness::{Pass, ours};
use binspec_stores::sharded::{Encoding, Hash, Sharding, Store};
use tempfile::{TempDir, tempdir};

const VALUE_SIZE: usize = 200;

pub fn run(pass: &mut Pass) {
    let (count, mut random) = (200_000 * pass.scale, fastrand::Rng::with_seed(1));
    // Four random bits in each byte, so that gzip has something to do.
    let values: Vec<u8> = (0..count * VALUE_SIZE).map(|_| random.u8(..16)).collect();
    for (name, encoding) in [("raw", Encoding::Raw), ("gzip", Encoding::Gzip)] {
        let sharding = Sharding::new(Hash::Murmur3, 0, 6, 3).unwrap();
        let sharding = sharding.with_minishard_index_encoding(encoding).with_data_encoding(encoding);
        let json = serde_json::to_string(&sharding).unwrap();

        let folder = write(sharding, &values);
        std::fs::write(folder.path().join("values"), &values).unwrap();
        std::fs::write(folder.path().join("sharding"), &json).unwrap();
        let (data, path) = (format!("{count} sharded values, {name}"), folder.path());

        let writing = ours(|| write(sharding, &values), |folder| digest(read(sharding, &folder)));
        pass.compare(format!("write {data}"), writing, "tensorstore", &[&"sharded.py", &"write", &path, &json]);
        let reading = ours(|| read(sharding, &folder), digest);
        pass.compare(format!("read {data}"), reading, "cloud-volume", &[&"sharded.py", &"read", &path, &json]);
        pass.stream(&data, path, "sharded ls . --sharding sharding");
        pass.stream(&data, path, "sharded cat . --sharding sharding | sharded write copy --sharding sharding");
    }
}

fn write(sharding: Sharding, values: &[u8]) -> TempDir {
    let folder = tempdir().unwrap();
    let mut writer = Store::with_sharding(folder.path(), sharding).writer().unwrap();
    (0..).zip(values.chunks(VALUE_SIZE)).for_each(|(key, value)| writer.insert(key, value).unwrap());
    writer.finish().unwrap();
    folder
}

fn read(sharding: Sharding, folder: &TempDir) -> Vec<(u64, Vec<u8>)> {
    Store::with_sharding(folder.path(), sharding).values().unwrap().map(Result::unwrap).collect()
}

fn digest(pairs: Vec<(u64, Vec<u8>)>) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    for (key, value) in pairs {
        crc.update(&key.to_be_bytes());
        crc.update(&value);
    }
    crc.finalize()
}
