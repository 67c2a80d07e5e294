//! Compares the layouts of a pair of structs. Each old step gets the symbol of the new one in its place, and then two
//! terms mean the same if they are alike. A struct that was not inlined is assumed to be unchanged, and is queued to be
//! compared in turn, which also ends recursion.

mod names;
mod runs;
mod same;
mod unions;

use super::flatten::{Context, Flattener, LARGEST, bounds_of};
use super::layout::Site;
use super::pairing::Pairing;
use super::report::Group;
use super::term::{Name, TermId, Terms, UNBOUNDED};
use binspec_model::spec::{Function, Kind, LocalId, Spec, StructId};
use std::collections::HashMap;

/// Two structs to compare, each with the version that it inherits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Task {
    pub records: [StructId; 2],
    pub versions: [Option<u64>; 2],
    /// Inside a `first`, where accepting more takes bytes from a later alternative.
    pub strict: bool,
}

pub struct Finding {
    pub group: Group,
    pub message: String,
    /// In the old and in the new spec. One of them is known.
    pub sites: [Option<Site>; 2],
    pub version: Option<u64>,
}

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    pub tasks: Vec<Task>,
    /// Old and new names of fields and variants.
    pub renames: Vec<(Name, Name)>,
    pub spent: usize,
}

/// The comparison ran into its limits.
pub struct TooLarge;

pub struct Comparer<'a> {
    specs: [&'a Spec; 2],
    pairing: &'a Pairing,
    /// What an earlier pass found to be renamed.
    renamed: &'a HashMap<Name, Name>,
    terms: Terms,
    /// The new symbol for each old one.
    symbols: HashMap<TermId, TermId>,
    verdicts: HashMap<(TermId, TermId), bool>,
    /// What the old reader has evaluated in the runs around this one.
    evaluated: Vec<TermId>,
    strict: bool,
    /// Steps have failed to pair up, which is reported; that later terms use them is no news.
    unpaired: bool,
    /// The version for findings in rows that none governs.
    version: Option<u64>,
    outcome: Outcome,
}

impl<'a> Comparer<'a> {
    pub fn new(specs: [&'a Spec; 2], pairing: &'a Pairing, renamed: &'a HashMap<Name, Name>) -> Comparer<'a> {
        Comparer {
            specs,
            pairing,
            renamed,
            terms: Terms::default(),
            symbols: HashMap::new(),
            verdicts: HashMap::new(),
            evaluated: Vec::new(),
            strict: false,
            unpaired: false,
            version: None,
            outcome: Outcome::default(),
        }
    }

    pub fn structs(mut self, task: Task) -> Result<Outcome, TooLarge> {
        let (specs, context) = (self.specs, self.context());
        let params = [0, 1].map(|side| &specs[side][task.records[side]].params[..]);
        let symbols = self.parameters(params, matched_params(specs, params));
        let sites = [0, 1].map(|side| {
            let record = task.records[side];
            Site { record, field: None, span: specs[side][record].span, version: task.versions[side] }
        });
        let [old, new] = [0, 1].map(|side| {
            let mut flattener =
                Flattener::new(specs[side], &mut self.terms, &self.pairing.apart[side], context, sites[side]);
            let layout = flattener.root(&symbols[side]);
            self.outcome.spent += flattener.spent;
            layout
        });
        self.within_limits()?;
        (self.strict, self.version) = (task.strict, task.versions[0]);
        for (a, b) in matched_params(specs, params) {
            if let (Kind::Enum(a), Kind::Enum(b)) = (&specs[0][params[0][a]].kind, &specs[1][params[1][b]].kind) {
                self.enum_names([*a, *b], sites);
            }
        }
        self.layouts(&old, &new);
        self.within_limits()?;
        Ok(self.outcome)
    }

    /// Whether the new function gives what the old one does, wherever that gives anything.
    pub fn functions(mut self, functions: [&Function; 2]) -> Result<bool, TooLarge> {
        let (context, params) = (self.context(), functions.map(|function| &function.params[..]));
        let symbols = self.parameters(params, (0..params[0].len().min(params[1].len())).map(|it| (it, it)).collect());
        let [old, new] = [0, 1].map(|side| {
            let site = Site { record: StructId(0), field: None, span: functions[side].span, version: None };
            let mut flattener =
                Flattener::new(self.specs[side], &mut self.terms, &self.pairing.apart[side], context, site);
            let value = flattener.call(functions[side], &symbols[side]);
            self.outcome.spent += flattener.spent;
            value
        });
        let is_same = self.same(old, new);
        self.within_limits().map(|()| is_same)
    }

    fn within_limits(&self) -> Result<(), TooLarge> {
        if self.outcome.spent > LARGEST || self.terms.too_deep { Err(TooLarge) } else { Ok(()) }
    }

    fn context(&mut self) -> Context {
        let [big, frame, position] = [(0, 1), UNBOUNDED, UNBOUNDED].map(|bounds| self.terms.symbol(bounds));
        self.symbols.extend([big, frame, position].map(|symbol| (symbol, symbol)));
        Context { big, frame, position }
    }

    fn parameters(&mut self, params: [&[LocalId]; 2], matched: Vec<(usize, usize)>) -> [Vec<TermId>; 2] {
        let symbols = [0, 1].map(|side| {
            let spec = self.specs[side];
            Vec::from_iter(params[side].iter().map(|&param| self.terms.symbol(bounds_of(spec, &spec[param].kind))))
        });
        self.symbols.extend(matched.into_iter().map(|(a, b)| (symbols[0][a], symbols[1][b])));
        symbols
    }

    fn find(&mut self, group: Group, message: String, old: Option<Site>, new: Option<Site>) {
        let version = old.or(new).and_then(|site| site.version).or(self.version);
        self.outcome.findings.push(Finding { group, message, sites: [old, new], version });
    }

    fn broken(&mut self, message: String, [old, new]: [Site; 2]) {
        self.find(Group::Bytes, message, Some(old), Some(new));
    }

    /// The new spec reads what the old one refused.
    fn widened(&mut self, what: &str, [old, new]: [Site; 2]) {
        match self.strict {
            true => self.broken(format!("now accepts {what}, which a later alternative may have read"), [old, new]),
            false => self.find(Group::Addition, format!("now also accepts {what}"), Some(old), Some(new)),
        }
    }
}

/// The indexes of the parameters that are the same: by name, or else by place if neither name is in the other list.
fn matched_params(specs: [&Spec; 2], params: [&[LocalId]; 2]) -> Vec<(usize, usize)> {
    let [old, new] = [0, 1].map(|side| Vec::from_iter(params[side].iter().map(|&param| &specs[side][param].name)));
    let matched = old.iter().enumerate().filter_map(|(index, name)| {
        let in_place = new.get(index).is_some_and(|other| other == name || !old.contains(other) && !new.contains(name));
        Some((index, if in_place { index } else { new.iter().position(|other| other == name)? }))
    });
    matched.collect()
}
