//! Differences as they are found, each once, with the versions that have it.

use super::layout::Site;
use super::report::Group;
use std::collections::HashMap;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Finding {
    pub group: Group,
    pub message: String,
    /// In the old and in the new spec. One of them is known.
    pub sites: [Option<Site>; 2],
    pub version: Option<u64>,
}

#[derive(Default)]
pub struct Findings {
    /// In the order in which they came. The ranges of versions are not sorted.
    pub all: Vec<(Finding, Vec<(u64, u64)>)>,
    indexes: HashMap<Finding, usize>,
}

impl Findings {
    pub fn add(&mut self, finding: Finding) {
        let version = finding.version;
        self.add_in(finding, version.map(|version| (version, version)));
    }

    pub fn append(&mut self, other: &Findings) {
        other.all.iter().for_each(|(finding, versions)| self.add_in(finding.clone(), versions.iter().copied()));
    }

    pub fn has_break(&self) -> bool {
        self.all.iter().any(|(finding, _)| finding.group == Group::Bytes)
    }

    fn add_in(&mut self, finding: Finding, versions: impl IntoIterator<Item = (u64, u64)>) {
        let sites = finding.sites.map(|site| site.map(|site| Site { version: None, ..site }));
        let index = *self.indexes.entry(Finding { sites, version: None, ..finding }).or_insert_with_key(|finding| {
            self.all.push((finding.clone(), Vec::new()));
            self.all.len() - 1
        });
        let ranges = &mut self.all[index].1;
        for (low, high) in versions {
            match ranges.last_mut() {
                Some((start, end)) if (*start..=end.saturating_add(1)).contains(&low) => *end = high.max(*end),
                _ => ranges.push((low, high)),
            }
        }
    }
}
