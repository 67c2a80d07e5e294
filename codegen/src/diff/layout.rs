//! What a reader does in one version, as a flat run of steps: structs are inlined, and known conditions are decided.

use super::cases::{Cases, Point};
use super::ranges::Ranges;
use super::term::{Name, Place, TermId};
use binspec_model::program::Role;
use binspec_model::spec::{EnumId, Span, StructId, UnionId};
use std::borrow::Cow;
use std::collections::HashMap;

/// A run of steps for each choice of the versions that are read directly in it.
pub type Layout = Vec<Run>;

#[derive(Default)]
pub struct Run {
    pub choices: Vec<Choice>,
    pub steps: Vec<Step>,
    /// What must hold, in no order.
    pub rules: Vec<Rule>,
    /// The values of fields that are absent.
    pub defaults: Vec<DefaultValue>,
    pub outputs: Vec<Output>,
    /// What can fail, and is evaluated whether or not it is used.
    pub evaluated: Vec<(TermId, Site)>,
    /// The run fails unless each of these terms is in its set.
    pub accepted: HashMap<TermId, Ranges>,
    pub always_fails: bool,
    /// The variant that it makes, if it is an arm or an alternative.
    pub variant: Option<(UnionId, usize)>,
}

/// The value that a version field has in one run.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub version: u64,
    /// The next that the field accepts.
    pub next: Option<u64>,
    pub site: Site,
}

/// Where in the spec something comes from, and the version that governs it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    /// The innermost struct and field that the spec's author would name.
    pub record: StructId,
    pub field: Option<usize>,
    pub span: Span,
    pub version: Option<u64>,
}

/// The fields that lead from the start of a run to a step. Empty for a prefix, a tag or a field named `_`.
pub type Path = Vec<(StructId, usize)>;

pub struct Step {
    pub symbol: TermId,
    pub site: Site,
    pub path: Path,
    /// A writer works it out, so it is not in the value.
    pub is_derived: bool,
    pub action: Action,
}

pub enum Action {
    Read(Reading),
    /// Arm n of `cases` is item n of `arms`.
    Match {
        tag: TermId,
        cases: Cases,
        arms: Vec<Layout>,
    },
    First(Vec<Layout>),
    /// A struct that is compared by itself.
    Call {
        record: StructId,
        arguments: Vec<(Role, TermId)>,
        frame: TermId,
    },
}

/// Two of these are alike if each member is.
#[derive(Default)]
pub struct Reading {
    /// As in "was a list".
    pub what: Cow<'static, str>,
    /// Each is named as in "the count has changed".
    pub properties: Vec<(&'static str, TermId)>,
    pub inner: Vec<Layout>,
    /// The enum that names the number.
    pub listing: Option<EnumId>,
    pub is_boolean: bool,
    /// How many bytes it takes, if its last property says just that.
    pub length: Option<TermId>,
}

pub struct Rule {
    /// The clause, as in "`where` was added".
    pub what: &'static str,
    pub term: TermId,
    /// The term that it confines to a set of integers, if it does nothing else.
    pub subject: Option<TermId>,
    pub site: Site,
}

pub struct DefaultValue {
    pub path: Path,
    pub name: Name,
    pub term: TermId,
    pub site: Site,
}

/// What a field, an element or a payload holds in the end.
pub struct Output {
    pub path: Path,
    pub place: Place,
    pub has_steps: bool,
    pub site: Site,
}

impl Reading {
    pub fn new(what: impl Into<Cow<'static, str>>, properties: impl Into<Vec<(&'static str, TermId)>>) -> Reading {
        Reading { what: what.into(), properties: properties.into(), ..Reading::default() }
    }
}

impl Action {
    pub fn what(&self) -> &str {
        match self {
            Action::Read(reading) => &reading.what,
            Action::Match { .. } => "a `match`",
            Action::First(_) => "a `first`",
            Action::Call { .. } => "a nested struct",
        }
    }

    /// The terms that a reader evaluates for it.
    pub fn terms(&self) -> Vec<TermId> {
        match self {
            Action::Read(reading) => reading.properties.iter().map(|(_, term)| *term).collect(),
            Action::Match { tag, .. } => vec![*tag],
            Action::First(_) => Vec::new(),
            Action::Call { arguments, .. } => arguments.iter().map(|(_, term)| *term).collect(),
        }
    }
}

impl Run {
    /// Whether it might succeed when `term` has this value.
    pub fn accepts(&self, term: TermId, value: &Point) -> bool {
        !self.always_fails
            && match value {
                Point::Int(value) => self.accepted.get(&term).is_none_or(|accepted| accepted.contains(*value)),
                Point::Text { .. } => true,
            }
    }
}

pub fn versions(choices: &[Choice]) -> Vec<u64> {
    choices.iter().map(|choice| choice.version).collect()
}

/// The versions to choose in the run after the one with these choices. Any further choice starts at its least.
pub fn next_versions(choices: &[Choice]) -> Option<Vec<u64>> {
    let last = choices.iter().rposition(|choice| choice.next.is_some())?;
    Some(versions(&choices[..last]).into_iter().chain(choices[last].next).collect())
}
