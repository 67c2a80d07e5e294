//! What a reader does in one version, as a flat run of steps: structs are inlined, and gates are decided.

use super::cases::Cases;
use super::term::{Name, TermId};
use binspec_model::spec::{EnumId, Span, StructId, UnionId};

/// A run of steps for each choice of the `versions` fields that are directly in it.
pub type Layout = Vec<Run>;

#[derive(Default)]
pub struct Run {
    /// The version that each `versions` field has in this run, and where that field is.
    pub choices: Vec<(u64, Site)>,
    pub steps: Vec<Step>,
    /// What must hold, in no order.
    pub rules: Vec<Rule>,
    /// The values of fields that are absent.
    pub defaults: Vec<Fallback>,
    /// Evaluated whether or not they are used: `let`s and arguments.
    pub eager: Vec<(TermId, Site)>,
}

/// The row that something comes from, and the version that governs it.
#[derive(Debug, Clone, Copy)]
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
    pub action: Action,
}

pub enum Action {
    Read(Read),
    /// Arm n of `cases` is item n of `arms`: the index of its variant, and its layout.
    Match {
        union: UnionId,
        cases: Cases,
        arms: Vec<(usize, Layout)>,
    },
    First {
        union: UnionId,
        alternatives: Vec<Layout>,
    },
    /// A struct that is compared by itself.
    Call {
        record: StructId,
        arguments: Vec<TermId>,
        big: TermId,
        frame: TermId,
    },
}

/// Two of these are alike if each member is.
pub struct Read {
    /// As in "was a list".
    pub what: String,
    /// Each is named as in "the count differs".
    pub traits: Vec<(&'static str, TermId)>,
    pub inner: Vec<Layout>,
    pub listing: Option<EnumId>,
}

pub struct Rule {
    /// The clause, as in "a `where` was added".
    pub what: &'static str,
    pub term: TermId,
    pub site: Site,
}

pub struct Fallback {
    pub path: Path,
    pub name: Name,
    pub term: TermId,
    pub site: Site,
}

impl Action {
    pub fn what(&self) -> &str {
        match self {
            Action::Read(read) => &read.what,
            Action::Match { .. } => "a `match`",
            Action::First { .. } => "a `first`",
            Action::Call { .. } => "a nested struct",
        }
    }

    /// The terms that a reader evaluates for it.
    pub fn terms(&self) -> Vec<TermId> {
        match self {
            Action::Read(read) => read.traits.iter().map(|(_, term)| *term).collect(),
            Action::Match { cases, .. } => vec![cases.tag],
            Action::First { .. } => Vec::new(),
            Action::Call { arguments, .. } => arguments.clone(),
        }
    }
}
