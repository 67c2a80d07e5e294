//! What a comparison found.

use binspec_model::source::Sources;
use binspec_model::spec::{Span, Spec, Versions};
use std::fmt;
use std::path::PathBuf;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Group {
    Bytes,
    Api,
    Addition,
}

/// How a new spec differs from an old one. It displays as `binspec diff` prints it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Diff {
    /// Bytes of a version that the old spec supports are, or may be, read differently.
    pub breaks: Vec<Change>,
    /// A program that uses the generated Rust may have to change.
    pub api_changes: Vec<Change>,
    /// What neither files nor programs can notice.
    pub additions: Vec<Change>,
    /// The versions that were compared: those that any type of the old spec has.
    #[doc(hidden)]
    pub versions: Versions,
}

/// One difference. It displays as one line, which also names the versions that it concerns.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Change {
    /// The type, constant or function.
    pub item: String,
    /// Its field or variant.
    pub field: Option<String>,
    /// The versions that it concerns; empty if that does not depend on a version.
    #[doc(hidden)]
    pub versions: Versions,
    /// What happened to it, in words that may change.
    pub message: String,
    /// Where it is in the old spec.
    #[doc(hidden)]
    pub old: Option<Line>,
    /// Where it is in the new spec.
    #[doc(hidden)]
    pub new: Option<Line>,
}

/// A line of a spec.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Line {
    /// The file.
    pub path: PathBuf,
    /// Counted from 1.
    pub number: usize,
    /// Without its indentation.
    pub text: String,
}

impl Line {
    pub(super) fn at(sources: &Sources, span: Span) -> Option<Line> {
        let file = sources.file(span.file)?;
        let before = file.text.get(..span.start)?;
        let (number, start) = (before.matches('\n').count(), before.rfind('\n').map_or(0, |end| end + 1));
        let text = file.text[start..].lines().next()?.trim().chars().filter(|c| !c.is_control()).take(160).collect();
        Some(Line { path: file.path.clone(), number: number + 1, text })
    }
}

impl Change {
    pub(super) fn new(item: &str, field: Option<&str>, message: String) -> Change {
        let (item, field) = (item.to_owned(), field.map(str::to_owned));
        Change { item, field, versions: Versions::default(), message, old: None, new: None }
    }
}

impl Diff {
    pub(super) fn group(&mut self, group: Group) -> &mut Vec<Change> {
        match group {
            Group::Bytes => &mut self.breaks,
            Group::Api => &mut self.api_changes,
            Group::Addition => &mut self.additions,
        }
    }
}

/// The versions that any type has.
pub(crate) fn all_versions(spec: &Spec) -> Versions {
    let own = spec.structs.iter().flat_map(|record| &record.rows).filter_map(|row| row.versions.as_ref());
    let declared = spec.structs.iter().filter_map(|record| record.declared_versions.as_ref());
    Versions::from_ranges(own.chain(declared).flat_map(Versions::ranges).copied())
}

/// As in "versions 1 to 3, 5".
pub(crate) fn in_words(versions: &Versions) -> String {
    let range = |&(low, high): &(u64, u64)| if low == high { low.to_string() } else { format!("{low} to {high}") };
    let plural = if versions.iter().nth(1).is_some() { "s" } else { "" };
    format!("version{plural} {}", versions.ranges().iter().map(range).collect::<Vec<_>>().join(", "))
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.item)?;
        self.field.iter().try_for_each(|field| write!(f, ".{field}"))?;
        if !self.versions.is_empty() {
            write!(f, ", {}", in_words(&self.versions))?;
        }
        write!(f, ": {}", self.message)
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.breaks.is_empty() {
            let scope =
                if self.versions.is_empty() { String::new() } else { format!(" of {}", in_words(&self.versions)) };
            writeln!(f, "No change to the bytes{scope}.")?;
        } else {
            writeln!(f, "Changes to the bytes of released versions:")?;
        }
        for change in &self.breaks {
            writeln!(f, "  {change}")?;
            for (sign, line) in [('-', &change.old), ('+', &change.new)] {
                line.iter()
                    .try_for_each(|it| writeln!(f, "    {sign} {}:{}: {}", it.path.display(), it.number, it.text))?;
            }
        }
        for (heading, changes) in [("Changes to the Rust API", &self.api_changes), ("Safe additions", &self.additions)]
        {
            if !changes.is_empty() {
                writeln!(f, "\n{heading}:")?;
            }
            changes.iter().try_for_each(|change| writeln!(f, "  {change}"))?;
        }
        Ok(())
    }
}
