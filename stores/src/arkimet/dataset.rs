//! Opening a dataset.

use super::config::Config;
use super::error::{InFile, Result};
use super::lock::{Mode, Subject};
use super::manifest::ManifestKind;
use super::root::Root;
use super::time::Time;
use crate::storage::address::local_path;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A dataset on a local file system. Each call takes the locks that it needs, and sees the dataset as it is then.
#[derive(Debug)]
pub struct Dataset {
    path: PathBuf,
    pub(super) config: Config,
}

/// What a dataset's `config` and manifests say.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Info {
    /// Every setting.
    pub config: BTreeMap<String, String>,
    /// How the list of segments is stored, if there is one.
    pub manifest: Option<ManifestKind>,
    /// The indexed segments by name, those of archives too.
    pub segments: Vec<SegmentInfo>,
}

/// An indexed segment.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct SegmentInfo {
    /// Its path in the dataset.
    pub segment: String,
    /// The first reference time.
    pub begin: Time,
    /// The last reference time.
    pub end: Time,
}

impl Dataset {
    /// Reads the `config` in a folder. That file alone makes an empty dataset.
    pub fn open(path: impl Into<PathBuf>) -> Result<Dataset> {
        let path = path.into();
        let path = local_path(&path).in_file(&path)?;
        Ok(Dataset { config: Config::read(&path.join("config"))?, path })
    }

    pub(super) fn root(&self) -> Root<'_> {
        Root::main(&self.path, &self.config)
    }

    /// Lists the settings and the segments, without opening any segment.
    pub fn info(&self) -> Result<Info> {
        let main = self.root();
        let _lock = main.lock(Subject::Positions, Mode::Shared)?;
        let mut info = Info { config: self.config.settings.clone(), manifest: None, segments: Vec::new() };
        for root in main.archives()?.into_iter().chain([main]) {
            let manifest = root.manifest()?;
            info.segments.extend(manifest.entries().iter().map(|(name, entry)| SegmentInfo {
                segment: root.segment(name).label,
                begin: entry.span.begin,
                end: entry.span.end,
            }));
            if !root.is_archive() {
                info.manifest = manifest.exists.then_some(manifest.kind);
            }
        }
        info.segments.sort_by(|a, b| a.segment.cmp(&b.segment));
        Ok(info)
    }
}
