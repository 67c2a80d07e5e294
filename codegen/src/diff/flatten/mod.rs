//! Runs a struct's reader on symbols, which gives its layout.

mod expr;
mod record;
mod ty;

use super::layout::{Action, Layout, Path, Read, Rule, Run, Site, Step};
use super::term::{Bounds, Name, Op, Place, Term, TermId, Terms, UNBOUNDED};
use binspec_model::spec::{BinaryOp, Kind, LocalId, Spec, StructId, Versions};
use std::collections::{HashMap, HashSet};

/// Steps, expressions and runs in one type of one version.
pub const LARGEST: usize = 4_000_000;
/// Types and expressions inside each other, through structs and functions.
const DEEPEST: usize = 600;

/// What the caller of a struct gives it. Both specs get the same.
#[derive(Clone, Copy)]
pub struct Context {
    pub big: TermId,
    /// Where pointers count from.
    pub frame: TermId,
    /// Where the reader is: after the step with this symbol.
    pub position: TermId,
}

pub struct Flattener<'a> {
    spec: &'a Spec,
    terms: &'a mut Terms,
    /// The structs that are not inlined.
    apart: &'a HashSet<StructId>,
    locals: HashMap<LocalId, Place>,
    open: Vec<StructId>,
    context: Context,
    site: Site,
    path: Path,
    /// Inside a prefix or a tag, which has no name of its own.
    unnamed: bool,
    run: Run,
    /// For each `versions` field of the run, the versions that are yet to be tried, the present one last.
    untried: Vec<Vec<u64>>,
    /// Where each row of the present struct starts and ends, while its `=` is evaluated.
    extents: (Vec<(TermId, TermId)>, usize),
    closures: usize,
    depth: usize,
    pub spent: usize,
}

impl<'a> Flattener<'a> {
    pub fn new(
        spec: &'a Spec,
        terms: &'a mut Terms,
        apart: &'a HashSet<StructId>,
        context: Context,
        site: Site,
    ) -> Flattener<'a> {
        Flattener {
            spec,
            terms,
            apart,
            locals: HashMap::new(),
            open: Vec::new(),
            context,
            site,
            path: Vec::new(),
            unnamed: false,
            run: Run::default(),
            untried: Vec::new(),
            extents: (Vec::new(), 0),
            closures: 0,
            depth: 0,
            spent: 0,
        }
    }

    /// The layout of the site's struct, with these parameters.
    pub fn root(&mut self, params: &[TermId]) -> Layout {
        let (id, start) = (self.site.record, self.context.position);
        self.bind(&self.spec[id].params, params);
        self.nested(start, start, |this| this.rows(id)).0
    }

    fn bind(&mut self, params: &[LocalId], values: &[TermId]) {
        for (param, value) in params.iter().zip(values) {
            self.locals.insert(*param, self.terms.present(*value));
        }
    }

    /// Runs `work` unless the limits are reached, in which case the result is thrown away.
    fn limited(&mut self, work: impl FnOnce(&mut Self) -> TermId) -> TermId {
        self.spent = if self.depth > DEEPEST { LARGEST + 1 } else { self.spent + 1 };
        if self.spent > LARGEST {
            return self.context.position;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// The layout inside the step `symbol`, and its value. It calls `read` once for each choice of versions.
    fn nested(&mut self, symbol: TermId, start: TermId, read: impl Fn(&mut Self) -> TermId) -> (Layout, TermId) {
        use std::mem::take;
        let outer = (take(&mut self.run), take(&mut self.untried), take(&mut self.path), take(&mut self.unnamed));
        let (context, mut layout) = (self.context, Vec::new());
        let value = loop {
            self.context = Context { position: start, ..context };
            let value = self.limited(&read);
            layout.push(take(&mut self.run));
            while self.untried.last_mut().is_some_and(|left| left.pop().is_none() || left.is_empty()) {
                self.untried.pop();
            }
            if self.untried.is_empty() || self.spent > LARGEST {
                break value;
            }
        };
        ((self.run, self.untried, self.path, self.unnamed), self.context) = (outer, context);
        let is_versioned = layout.iter().any(|run| !run.choices.is_empty());
        let value = if is_versioned { self.terms.other("content", [symbol]) } else { value };
        (layout, value)
    }

    /// The version that `value` has in this run.
    fn choose(&mut self, value: TermId, versions: &Versions) -> u64 {
        let known = self.terms.constant(value).and_then(|known| u64::try_from(known).ok());
        if let Some(version) = known.filter(|&version| versions.contains(version)) {
            return version;
        }
        let index = self.run.choices.len();
        if index == self.untried.len() {
            self.untried.push(versions.iter().rev().collect());
        }
        let version = self.untried[index].last().copied().unwrap_or_default();
        self.run.choices.push((version, self.site));
        let number = self.terms.int(version);
        let holds = self.terms.binary(BinaryOp::Equal, value, number);
        self.rule("`versions`", holds);
        version
    }

    fn rule(&mut self, what: &'static str, term: TermId) {
        match self.terms[term].clone() {
            Term::Int(1) => {}
            Term::Op(Op::Binary(BinaryOp::And), both) => both.into_iter().for_each(|term| self.rule(what, term)),
            _ => self.run.rules.push(Rule { what, term, site: self.site }),
        }
    }

    fn push(&mut self, symbol: TermId, action: Action) -> TermId {
        let path = if self.unnamed { Vec::new() } else { self.path.clone() };
        self.run.steps.push(Step { symbol, site: self.site, path, action });
        self.context.position = symbol;
        symbol
    }

    fn read(&mut self, symbol: TermId, what: &str, traits: &[(&'static str, TermId)], inner: Vec<Layout>) -> TermId {
        self.push(symbol, Action::Read(Read { what: what.to_owned(), traits: traits.to_vec(), inner, listing: None }))
    }

    fn field_name(&self, id: StructId, field: usize) -> Name {
        Name { owner: self.spec[id].name.clone(), name: self.spec[id].fields[field].name.clone() }
    }
}

/// What a value of this kind can be.
pub fn bounds_of(spec: &Spec, kind: &Kind) -> Bounds {
    match kind {
        Kind::Bool => (0, 1),
        Kind::Int(int) => (int.min(), int.max()),
        Kind::Enum(id) if spec[*id].open => (spec[*id].int.min(), spec[*id].int.max()),
        Kind::Enum(id) => {
            let values = || spec[*id].variants.iter().map(|variant| variant.value);
            values().min().zip(values().max()).unwrap_or(UNBOUNDED)
        }
        _ => UNBOUNDED,
    }
}
