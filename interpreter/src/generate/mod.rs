//! Makes values that a spec allows.
//!
//! Fields are made in the order that a reader meets them, derived ones too, so every expression can be evaluated.
//! Three things keep a value valid. `hints` tell a field how later ones use it, as a count or a tag. `solve` turns its
//! constraint into wishes for it. And where a later field still does not fit, a `setback` takes wishes back to the
//! fields in the expression, one of which is mended while the others keep their values.

mod entropy;
mod hints;
mod invert;
mod leaves;
mod lists;
mod params;
mod record;
mod regions;
mod row;
mod setback;
mod solve;
mod unions;
mod wish;

pub(crate) use entropy::noise;
pub(crate) use hints::Hints;

use crate::env::Env;
use crate::eval::{Context, Evaluator};
use crate::loaded::Loaded;
use crate::value::Value;
use binspec_model::spec::{Expr, Local, LocalId, Node, Spec, StructId, Ty};
use binspec_runtime::{Budget, Error, ErrorKind, Limits, Result};
use entropy::{Entropy, Key};
use setback::{Attempt, Setback};
use wish::Want;

/// How many values may be made and expressions solved, in all tries together.
const EFFORT: u32 = 400_000;
/// Past this many values, what is optional is left out.
const AMPLE: u32 = 1500;

pub(crate) struct Generator<'g> {
    loaded: &'g Loaded,
    spec: &'g Spec,
    hints: &'g Hints,
    entropy: Entropy<'g>,
    /// Values from a fuzzer's bytes go to extremes; a sample's are for people to read.
    varied: bool,
    /// What an outermost `versions` field gets.
    goal: Option<u64>,
    /// Whether `scope` has a version.
    governed: bool,
    scope: Scope,
    /// How often the fields around this one have been made afresh. With each time, values get plainer.
    calm: u32,
    /// How many lists are around this value.
    nesting: usize,
    /// The recursive structs around it.
    ancestors: Vec<StructId>,
    /// The first bytes of the delimiters that it must not contain.
    delimiters: Vec<u8>,
    room: regions::Room,
    /// Where the innermost heap starts in its frame.
    heap_start: i128,
    /// How many values have been kept.
    size: u32,
    effort: u32,
    /// Structs that did not read back by themselves, whatever was in them.
    untriable: Vec<StructId>,
}

/// What a program would have as parameters.
#[derive(Default)]
struct Scope {
    version: u64,
    big_endian: bool,
    /// The last value of each lifted field, by its slot.
    links: Vec<(usize, i128)>,
    limits: Limits,
    /// For all tries together.
    budget: Budget,
}

impl Context for &Scope {
    fn budget(&self) -> &Budget {
        &self.budget
    }

    fn temporary(&self, _: LocalId) -> Option<&Local> {
        None
    }

    fn ask(&mut self, node: &Node, _: &mut Env) -> Result<Value> {
        let version = (*node == Node::Version).then_some(Value::Int(self.version.into()));
        version.ok_or_else(|| Error::mismatch("an expression that needs no stored bytes", "one that does"))
    }
}

impl Scope {
    fn outside<'o>(&'o self, value: &'o Value, params: &'o [Value]) -> crate::run::Outside<'o> {
        crate::run::Outside { value, params, version: self.version, big_endian: self.big_endian, links: &self.links }
    }
}

impl<'g> Generator<'g> {
    /// With `data`, choices come from it; without, from `seed`.
    pub fn new(loaded: &'g Loaded, hints: &'g Hints, data: Option<&'g [u8]>, seed: u64) -> Generator<'g> {
        Generator {
            loaded,
            spec: loaded.spec(),
            hints,
            entropy: Entropy::new(data.unwrap_or_default(), seed),
            varied: data.is_some(),
            goal: None,
            governed: false,
            scope: Scope::default(),
            calm: 0,
            nesting: 0,
            ancestors: Vec::new(),
            delimiters: Vec::new(),
            room: regions::Room::default(),
            heap_start: 0,
            size: 0,
            effort: EFFORT,
            untriable: Vec::new(),
        }
    }

    /// How many bytes of the data were taken.
    pub fn consumed(&self) -> usize {
        self.entropy.cursor
    }

    fn value(&mut self, ty: &Ty, want: &Want, env: &mut Env) -> Attempt<Value> {
        if !self.spend_effort() {
            return Err(Error::new(ErrorKind::Limit, "no small value meets all of the spec's rules").into());
        }
        self.size += 1;
        match ty {
            Ty::Struct(id, arguments) => self.nested(*id, arguments, want, env),
            Ty::List { element, repeat } => self.list(element, repeat, want, env),
            Ty::Match { union, tag, arms } => self.tagged(*union, tag, arms, want, env),
            Ty::First { union, alternatives } => {
                self.any_of(*union, alternatives.iter().enumerate().collect(), want, env)
            }
            Ty::If { condition, then, otherwise, kind } => {
                let truth = self.decide(condition, None, env)?;
                let value = self.value(if truth { then } else { otherwise }, want, env);
                Ok(value.map_err(|setback| self.under(setback, condition, truth, env))?.convert(kind)?)
            }
            Ty::Sized { inner, length } => self.sized(inner, length, want, env),
            Ty::Until { inner, delimiter, .. } => self.delimited(ty, inner, delimiter, want, env),
            Ty::Via { inner, codec } => self.transformed(ty, inner, codec, want, env),
            Ty::Pointer { inner, .. } => self.in_own_region(|this| this.value(inner, want, env)),
            Ty::Endian { inner, big } => {
                let big = self.decide(big, None, env)?;
                let outer = std::mem::replace(&mut self.scope.big_endian, big);
                let value = self.value(inner, want, env);
                self.scope.big_endian = outer;
                value
            }
            _ => self.leaf(ty, want, env),
        }
    }

    /// Runs `make` with choices of its own.
    fn branched<T>(&mut self, key: Key<'_>, salt: u32, make: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, calm) = (self.entropy, self.calm);
        self.entropy = outer.branch(key, salt);
        self.calm += salt / 3;
        let made = make(self);
        let cursor = self.entropy.cursor;
        (self.entropy, self.calm) = (outer, calm);
        self.entropy.cursor = cursor;
        made
    }

    fn evaluator<T>(&self, run: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        run(&mut Evaluator { loaded: self.loaded, context: &mut &self.scope })
    }

    fn evaluate(&self, expr: &Expr, env: &mut Env) -> Attempt<Value> {
        self.evaluator(|evaluator| evaluator.value(expr, env))
            .map_err(|error| Box::<Setback>::from(error).involving(expr))
    }

    /// The value, unless it needs something that has not been made yet.
    fn known(&self, expr: &Expr, env: &mut Env) -> Option<Value> {
        self.evaluator(|evaluator| evaluator.value(expr, env)).ok()
    }

    /// A condition's value. One that looks ahead will follow the value, so it can be as `wanted`, or as chance has it.
    fn decide(&mut self, condition: &Expr, wanted: Option<bool>, env: &mut Env) -> Attempt<bool> {
        if !condition.looks_ahead() {
            return Ok(self.evaluate(condition, env)?.bool()?);
        }
        let truth = wanted.unwrap_or_else(|| self.boolean(&Want::default()) == Value::Bool(true));
        Ok(if self.may_be(condition, truth, None, env) { truth } else { !truth })
    }

    /// Passes on a setback from something that is there because `condition` is `truth`.
    fn under(&mut self, setback: Box<Setback>, condition: &Expr, truth: bool, env: &mut Env) -> Box<Setback> {
        self.chosen_by(setback, condition, Some(wish::Bound::truth(!truth)), env)
    }

    fn spend_effort(&mut self) -> bool {
        self.effort = self.effort.saturating_sub(1);
        self.effort > 0
    }

    fn is_varied(&self) -> bool {
        self.varied
    }

    fn is_calm(&self) -> bool {
        self.calm > 0
    }

    fn is_lean(&self) -> bool {
        self.size > AMPLE || self.varied && self.entropy.is_spent()
    }
}
