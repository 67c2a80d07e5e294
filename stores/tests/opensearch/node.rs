//! A primary that makes small files and uploads them.

use binspec_formats::opensearch::{
    Checkpoint, Commit, CommitDatum, CommitFile, Footer, LOCAL_CHECKPOINT_KEY, NoOperation, Operation, Record,
    SegmentFile, SegmentMetadata, Translog, TranslogHeader,
};
use binspec_stores::opensearch::{File, Garbage, GcOptions, Kind, MetadataName, PathType, Result, Shard, Writer};
use std::collections::BTreeMap;
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/opensearch").join(path)
}

/// Every file under `root`, by its relative path.
pub fn tree(root: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(root).into_iter().flatten().map(|entry| entry.unwrap()) {
        let (name, path) = (entry.file_name().into_string().unwrap(), entry.path());
        if path.is_dir() {
            files.extend(tree(&path).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

pub fn put(path: &Path, bytes: &[u8]) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

pub fn flip(path: &Path, offset: usize) {
    let mut bytes = fs::read(path).unwrap();
    bytes[offset] ^= 0x40;
    fs::write(path, bytes).unwrap();
}

pub fn lucene_file(content: &[u8]) -> Vec<u8> {
    let with =
        |checksum: u32| [content, &Footer::default().with_checksum(checksum.into()).to_bytes().unwrap()].concat();
    with(crc32fast::hash(&with(0)[..content.len() + 8]))
}

/// Segment infos that hold the operations up to `local_checkpoint`.
pub fn commit(local_checkpoint: u64) -> Vec<u8> {
    let datum = CommitDatum::default().with_key(LOCAL_CHECKPOINT_KEY).with_value(local_checkpoint.to_string());
    let commit = Commit::default().with_id([0; 16]).with_written_by([10, 0, 0]).with_user_data([datum]);
    CommitFile::default().with_commit(commit).to_bytes().unwrap()
}

pub fn keep_one(shard: &Shard) -> Result<Garbage> {
    shard.garbage(&GcOptions::new(1.try_into().unwrap()))
}

pub fn generations(shard: &Shard, kind: Kind) -> Vec<u64> {
    shard.list(kind).unwrap().iter().map(|name| name.generation).collect()
}

/// Translog generation `n` holds operation `n`, and so do the segments from generation `n` on.
pub struct Node {
    pub root: tempfile::TempDir,
    pub term: u64,
    pub writer: Writer,
    pub path_type: PathType,
}

impl Node {
    pub fn new() -> Node {
        Node { root: tempfile::tempdir().unwrap(), term: 1, writer: Writer::new("one"), path_type: PathType::Fixed }
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.path().join(relative)
    }

    pub fn stored(&self, relative: &str) -> PathBuf {
        self.path("repo/base/uuid/0").join(relative)
    }

    pub fn shard(&self) -> Shard {
        Shard::open_or_create(self.stored(""), self.path_type).unwrap()
    }

    /// Uploads files, given as names and contents, at the time `1000 * generation`.
    pub fn refresh(&self, generation: u64, files: &[(&str, &str)]) -> Result<MetadataName> {
        let listed = files.iter().map(|(name, content)| {
            put(&self.path("local/index").join(name), &lucene_file(content.as_bytes()));
            SegmentFile::default().with_name(*name).with_written_by_major(9)
        });
        let metadata = SegmentMetadata::default()
            .with_version(1)
            .with_index_uuid("uuid")
            .with_primary_term(self.term as i64)
            .with_generation(generation as i64)
            .with_files(listed.collect::<Vec<_>>())
            .with_segment_infos(commit(generation));
        let writer = self.writer.clone().with_timestamp(1000 * generation);
        self.shard().upload_segments(self.path("local/index"), metadata, generation, &writer)
    }

    /// Writes a generation of one operation to the local folder.
    pub fn log(&self, generation: u64, reason: &str) {
        let header = TranslogHeader::default().with_version(3).with_uuid("uuid").with_primary_term(self.term as i64);
        let record = Record::default().with_operation(Operation::NoOp(NoOperation::default().with_reason(reason)));
        let translog = Translog::default().with_header(header).with_records([record]);
        let offset = translog.encoded_size().unwrap() as i64;
        let number = generation as i64;
        let checkpoint = Checkpoint::default()
            .with_version(4)
            .with_offset(offset)
            .with_generation(number)
            .with_min_seq_no(number)
            .with_global_checkpoint(number);
        File::Translog(translog).write(self.path(&format!("local/translog/translog-{generation}.tlog"))).unwrap();
        File::Checkpoint(checkpoint).write(self.path(&format!("local/translog/translog-{generation}.ckp"))).unwrap();
    }

    /// Uploads generations at the time `1000 * newest`.
    pub fn sync(&self, generations: RangeInclusive<u64>) -> Result<MetadataName> {
        let writer = self.writer.clone().with_timestamp(1000 * generations.end());
        self.shard().upload_translog(self.path("local/translog"), self.term, generations, &writer)
    }

    /// A refresh with a shared file and one of its own, and a generation that goes up with the one before.
    pub fn step(&self, n: u64) {
        self.refresh(n, &[("_0.si", "shared"), (&format!("_{n}.cfs"), &format!("own {n}"))]).unwrap();
        self.log(n, "first");
        self.sync((n - 1).max(1)..=n).unwrap();
    }

    pub fn with_history(self) -> Node {
        (1..=4).for_each(|n| self.step(n));
        self
    }

    /// The metadata file of a generation, in a fixed path.
    pub fn metadata(&self, kind: Kind, generation: u64) -> PathBuf {
        let name = self.shard().list(kind).unwrap().into_iter().find(|name| name.generation == generation).unwrap();
        self.stored(if kind == Kind::Segments { "segments/metadata" } else { "translog/metadata" }).join(name.name)
    }

    /// Locks the segments of a generation, in a fixed path.
    pub fn lock(&self, generation: u64) {
        let name = self.metadata(Kind::Segments, generation).file_name().unwrap().display().to_string();
        put(&self.stored(&format!("segments/lock_files/{name}...id.v2_lock")), b"");
    }

    pub fn pin(&self, time: u64) {
        put(&self.path(&format!("repo/base/pinned_timestamps/snapshot__{time}")), b"");
    }

    /// The one uploaded copy of a Lucene file.
    pub fn uploaded(&self, name: &str) -> PathBuf {
        let names: Vec<_> =
            tree(&self.stored("segments/data")).into_keys().filter(|key| key.starts_with(name)).collect();
        assert_eq!(names.len(), 1, "{names:?}");
        self.stored("segments/data").join(&names[0])
    }
}
