//! The sharding spec and its JSON.

use super::{Encoding, Error, Hash, Result};
use binspec_formats::sharded::{ShardParams, hash_key, minishard_of, shard_of};
use binspec_runtime::Args;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

const TYPE: &str = "neuroglancer_uint64_sharded_v1";
const HASHES: [(&str, Hash); 2] = [("identity", Hash::Identity), ("murmurhash3_x86_128", Hash::Murmur3)];
const ENCODINGS: [(&str, Encoding); 2] = [("raw", Encoding::Raw), ("gzip", Encoding::Gzip)];

/// A valid sharding spec: where each key goes, and how indexes and values are encoded. It serializes as in an `info`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sharding {
    hash: Hash,
    preshift_bits: u8,
    minishard_bits: u8,
    shard_bits: u8,
    index_encoding: Encoding,
    data_encoding: Encoding,
}

impl Sharding {
    /// A spec with raw encodings. `preshift_bits` is at most 64, and so is the sum of the other two.
    pub fn new(hash: Hash, preshift_bits: u8, minishard_bits: u8, shard_bits: u8) -> Result<Sharding> {
        let sum = u16::from(minishard_bits) + u16::from(shard_bits);
        for (name, bits) in [("preshift_bits", preshift_bits.into()), ("minishard_bits + shard_bits", sum)] {
            if bits > 64 {
                return Err(invalid(name, "at most 64", Some(&bits.into())));
            }
        }
        let (index_encoding, data_encoding) = (Encoding::Raw, Encoding::Raw);
        Ok(Sharding { hash, preshift_bits, minishard_bits, shard_bits, index_encoding, data_encoding })
    }

    /// Reads a bare spec, or the `sharding` member of an object.
    pub fn from_json(json: &Value) -> Result<Sharding> {
        let spec = json.get("sharding").unwrap_or(json);
        if !spec.is_object() {
            return Err(invalid("sharding", "an object", Some(spec)));
        }
        let bits = |name| {
            // JSON has one kind of number, so 6.0 is 6.
            let found = (0..=64).find(|&bits| spec[name].as_f64() == Some(f64::from(bits)));
            found.ok_or_else(|| invalid(name, "an integer from 0 to 64", spec.get(name)))
        };
        let encoding = |name| if spec[name].is_null() { Ok(Encoding::Raw) } else { choose(spec, name, &ENCODINGS) };
        choose(spec, "@type", &[(TYPE, ())])?;
        let hash = choose(spec, "hash", &HASHES)?;
        Ok(Sharding::new(hash, bits("preshift_bits")?, bits("minishard_bits")?, bits("shard_bits")?)?
            .with_minishard_index_encoding(encoding("minishard_index_encoding")?)
            .with_data_encoding(encoding("data_encoding")?))
    }

    /// Sets how minishard indexes are stored.
    #[must_use]
    pub fn with_minishard_index_encoding(self, index_encoding: Encoding) -> Sharding {
        Sharding { index_encoding, ..self }
    }

    /// Sets how values are stored.
    #[must_use]
    pub fn with_data_encoding(self, data_encoding: Encoding) -> Sharding {
        Sharding { data_encoding, ..self }
    }

    /// The hash function.
    pub fn hash(&self) -> Hash {
        self.hash
    }

    /// How many low bits of a key are dropped before it is hashed.
    pub fn preshift_bits(&self) -> u8 {
        self.preshift_bits
    }

    /// How many bits of the hash number the minishard.
    pub fn minishard_bits(&self) -> u8 {
        self.minishard_bits
    }

    /// How many bits of the hash number the shard.
    pub fn shard_bits(&self) -> u8 {
        self.shard_bits
    }

    /// How minishard indexes are stored.
    pub fn minishard_index_encoding(&self) -> Encoding {
        self.index_encoding
    }

    /// How values are stored.
    pub fn data_encoding(&self) -> Encoding {
        self.data_encoding
    }

    /// `None` if they are too many.
    pub(super) fn with_bits(self, minishard_bits: u8, shard_bits: u8) -> Option<Sharding> {
        (minishard_bits.checked_add(shard_bits)? <= 64).then_some(Sharding { minishard_bits, shard_bits, ..self })
    }

    /// The shard and the minishard of a key.
    pub(super) fn place(&self, key: u64) -> (u64, u64) {
        let place = hash_key(key, self.hash, self.preshift_bits).and_then(|hashed| {
            Ok((shard_of(hashed, self.minishard_bits, self.shard_bits)?, minishard_of(hashed, self.minishard_bits)?))
        });
        place.expect("no count of bits is over 64")
    }

    pub(super) fn args(&self) -> Args<ShardParams> {
        let limits = binspec_runtime::Limits::default().with_decoded_size(1 << 30);
        Args::new(ShardParams::new(self.minishard_bits, self.index_encoding, self.data_encoding)).with_limits(limits)
    }
}

impl Serialize for Sharding {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let spec = json!({
            "@type": TYPE,
            "preshift_bits": self.preshift_bits,
            "hash": spelling(&HASHES, self.hash),
            "minishard_bits": self.minishard_bits,
            "shard_bits": self.shard_bits,
            "minishard_index_encoding": spelling(&ENCODINGS, self.index_encoding),
            "data_encoding": spelling(&ENCODINGS, self.data_encoding),
        });
        spec.serialize(serializer)
    }
}

/// Whether the JSON is meant as a spec or has one, valid or not.
pub(super) fn is_sharded(json: &Value) -> bool {
    !json["sharding"].is_null() || json["@type"] == TYPE || json.get("minishard_bits").is_some()
}

fn spelling<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> Option<&'static str> {
    choices.iter().find(|(_, choice)| *choice == value).map(|(spelling, _)| *spelling)
}

fn choose<T: Copy>(spec: &Value, name: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|(spelling, _)| spec[name] == *spelling).map(|(_, value)| *value).ok_or_else(|| {
        let spellings: Vec<_> = choices.iter().map(|(spelling, _)| format!("{spelling:?}")).collect();
        invalid(name, &spellings.join(" or "), spec.get(name))
    })
}

fn invalid(name: &str, expected: &str, found: Option<&Value>) -> Error {
    let found = found.map_or("nothing".into(), Value::to_string);
    Error::InvalidSharding { file: None, reason: format!("{name}: expected {expected}, found {found:.80}") }
}
