//! A dataset's `config`.

use super::error::{Error, InFile, Result};
use super::lines::for_each_line;
use super::manifest::ManifestKind;
use super::spec::ConfigLine;
use super::step::Step;
use super::time::Time;
use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

#[derive(Debug)]
pub(super) struct Config {
    pub settings: BTreeMap<String, String>,
    pub step: Step,
    pub manifest: Option<ManifestKind>,
    /// Whether a VM2 record repeats its line's values.
    pub small_files: bool,
    pub locking: bool,
    pub syncing: bool,
    archive_age: Option<u64>,
    delete_age: Option<u64>,
}

/// Data from before these times is past its age.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct AgeLimits {
    pub archive: Option<Time>,
    pub delete: Option<Time>,
}

impl Config {
    pub fn read(path: &Path) -> Result<Config> {
        let settings = read_settings(path)?;
        let get = |key: &str| settings.get(key).map(String::as_str).filter(|value| !value.is_empty());
        let wrong = |key: &str, expected: &str| {
            let found = get(key).map_or("none".into(), |value| format!("{value:?}"));
            Error::invalid(path, format!("`{key}`: expected {expected}, found {found}"))
        };
        let switch = |key: &str, default: bool| match get(key).map(str::to_ascii_lowercase).as_deref() {
            None => Ok(default),
            Some("yes" | "true" | "on" | "1") => Ok(true),
            Some("no" | "false" | "off" | "0") => Ok(false),
            Some(_) => Err(wrong(key, "yes or no")),
        };
        // A negative age is taken as none, since a limit in the future would cover today's data.
        let age = |key: &str| match get(key).map(str::parse::<i64>) {
            None => Ok(None),
            Some(Ok(days)) => Ok(u64::try_from(days).ok()),
            Some(Err(_)) => Err(wrong(key, "a number of days")),
        };
        if !matches!(get("type").map(str::to_ascii_lowercase).as_deref(), Some("simple" | "error" | "duplicates")) {
            return Err(wrong("type", "simple, error or duplicates"));
        }
        Ok(Config {
            step: get("step").and_then(Step::named).ok_or_else(|| wrong("step", Step::NAMES))?,
            manifest: match get("index_type") {
                None => None,
                Some("plain") => Some(ManifestKind::Plain),
                Some("sqlite") => Some(ManifestKind::Sqlite),
                Some(_) => return Err(wrong("index_type", "plain or sqlite")),
            },
            small_files: switch("smallfiles", false)?,
            locking: switch("locking", true)?,
            syncing: !switch("eatmydata", false)?,
            archive_age: age("archive age")?,
            delete_age: age("delete age")?,
            settings,
        })
    }

    pub fn age_limits(&self, now: Time) -> AgeLimits {
        let limit = |age: Option<u64>| now.midnight_days_before(age?);
        AgeLimits { archive: limit(self.archive_age), delete: limit(self.delete_age) }
    }
}

fn read_settings(path: &Path) -> Result<BTreeMap<String, String>> {
    let mut settings = BTreeMap::new();
    for_each_line(File::open(path).in_file(path)?, path, |offset, line| {
        let offset = offset + (line.len() - line.trim_ascii_start().len()) as u64;
        let line = ConfigLine::from_bytes(line.trim_ascii()).map_err(|error| error.shifted(offset)).in_file(path)?;
        if let ConfigLine::Setting(setting) = line {
            let (key, value) = (setting.key.trim_ascii(), setting.value.trim_ascii());
            if key.is_empty() {
                return Err(Error::invalid(path, format!("the setting at offset {offset} has no key")));
            }
            let value = value.strip_prefix(b"\"").and_then(|value| value.strip_suffix(b"\"")).unwrap_or(value);
            settings.insert(String::from_utf8_lossy(key).into(), String::from_utf8_lossy(value).into());
        }
        Ok(())
    })?;
    Ok(settings)
}
