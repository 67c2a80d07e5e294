//! The state of the search for one value, and what it does for each sort of type.

use super::conflict::{Attempt, Conflict};
use super::constraint::Requirements;
use super::entropy::{Entropy, Key};
use super::hints::Hints;
use super::room::Room;
use crate::env::Env;
use crate::eval::{Context, Evaluator};
use crate::loaded::Loaded;
use crate::run::Outside;
use crate::stack;
use crate::value::Value;
use binspec_model::spec::{Expr, Local, LocalId, Node, Spec, StructId, Ty};
use binspec_runtime::{Budget, Error, ErrorKind, Limits, Result};

/// How many values may be made and expressions solved, in all tries together.
pub(super) const EFFORT: u32 = 400_000;
/// Past this many values, what is optional is left out.
const AMPLE: u32 = 1500;

pub(crate) struct Generator<'g> {
    pub(super) loaded: &'g Loaded,
    pub(super) spec: &'g Spec,
    pub(super) hints: &'g Hints,
    pub(super) entropy: Entropy<'g>,
    /// Values from a fuzzer's bytes go to extremes; a sample's are for people to read.
    pub(super) varied: bool,
    /// The first search found nothing, so this one takes bytes and text for the digits of numbers.
    pub(super) spells_numbers: bool,
    /// What an outermost `versions` field gets.
    pub(super) goal: Option<u64>,
    pub(super) version: Version,
    pub(super) big_endian: bool,
    /// The last value that was exported through each link.
    pub(super) links: Vec<(usize, i128)>,
    pub(super) limits: Limits,
    /// For all tries together.
    pub(super) budget: Budget,
    /// Grows as the fields around this one are made afresh, and values get plainer with it.
    pub(super) restarts: u32,
    /// How many lists are around this value.
    pub(super) nesting: usize,
    /// The recursive structs around it.
    pub(super) ancestors: Vec<StructId>,
    /// The first bytes of the delimiters that it must not contain.
    pub(super) delimiters: Vec<u8>,
    pub(super) room: Room,
    /// Where the innermost heap starts in its frame.
    pub(super) heap_start: i128,
    /// How many values have been kept.
    pub(super) size: u32,
    pub(super) effort: u32,
    /// Structs that did not read back by themselves, whatever was in them.
    pub(super) untriable: Vec<StructId>,
}

/// The version that governs the value at hand.
#[derive(Clone, Copy, Default)]
pub(super) struct Version {
    pub number: u64,
    /// A field or a caller has given it.
    pub is_set: bool,
}

impl Context for &Generator<'_> {
    fn budget(&self) -> &Budget {
        &self.budget
    }

    fn temporary(&self, _: LocalId) -> Option<&Local> {
        None
    }

    fn ask(&mut self, node: &Node, _: &mut Env) -> Result<Value> {
        let version = (*node == Node::Version).then_some(Value::Int(self.version.number.into()));
        version.ok_or_else(|| Error::mismatch("an expression that needs no stored bytes", "one that does"))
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
            spells_numbers: false,
            goal: None,
            version: Version::default(),
            big_endian: false,
            links: Vec::new(),
            limits: Limits::default(),
            budget: Budget::default(),
            restarts: 0,
            nesting: 0,
            ancestors: Vec::new(),
            delimiters: Vec::new(),
            room: Room::default(),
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

    pub(super) fn value(&mut self, ty: &Ty, required: &Requirements, env: &mut Env) -> Attempt<Value> {
        if !self.spend_effort() {
            return Err(Error::new(ErrorKind::Limit, "no small value meets all of the spec's rules").into());
        }
        self.size += 1;
        stack::with_room(|| self.of_type(ty, required, env))
    }

    fn of_type(&mut self, ty: &Ty, required: &Requirements, env: &mut Env) -> Attempt<Value> {
        match ty {
            Ty::Unit | Ty::Heap { .. } => Ok(Value::Unit),
            Ty::Int(..) | Ty::Coded(_) | Ty::Bits { .. } | Ty::WideInt { .. } | Ty::Digits { .. } => {
                self.int_range(ty, env).map(|range| Value::Int(self.integer(range, required)))
            }
            Ty::Float(float, _) => Ok(self.float(*float, required)),
            Ty::Bool(_) => Ok(self.boolean(required)),
            Ty::Enum(id, inner) => {
                let range = self.int_range(inner, env)?;
                self.enumerated(&self.spec[*id], range, required).map(Value::Int)
            }
            Ty::Map { inner, raw, forward, int, .. } => self.mapped(inner, (*raw, forward), *int, required, env),
            Ty::Bytes(count) => self.string(count, None, required, env),
            Ty::Str(count, encoding) => self.string(count, Some(*encoding), required, env),
            Ty::BitList(count) => self.bit_list(count, required, env),
            Ty::Zeros(size) => self.fill(size, 0, env),
            Ty::Align(size) => self.fill(size, 1, env),
            Ty::Let(definition) => self.evaluate(definition, env),
            Ty::Struct(id, arguments) => self.nested(*id, arguments, required, env),
            Ty::List { element, repeat } => self.list(element, repeat, required, env),
            Ty::Match { union, tag, arms } => self.tagged(*union, tag, arms, required, env),
            Ty::First { union, alternatives } => {
                self.any_of(*union, alternatives.iter().enumerate().collect(), required, env)
            }
            Ty::If { condition, then, otherwise, kind } => {
                let truth = self.decide(condition, None, env)?;
                let value = self.value(if truth { then } else { otherwise }, required, env);
                Ok(value.map_err(|conflict| self.under(conflict, condition, truth, env))?.convert(kind)?)
            }
            Ty::Sized { inner, length } => self.sized(inner, length, required, env),
            Ty::Until { inner, delimiter, .. } => self.delimited(ty, inner, delimiter, required, env),
            Ty::Via { inner, codec } => self.transformed(ty, inner, codec, required, env),
            Ty::Pointer { inner, .. } => self.in_own_region(|this| this.value(inner, required, env)),
            Ty::Endian { inner, big } => {
                let big = self.decide(big, None, env)?;
                let outer = std::mem::replace(&mut self.big_endian, big);
                let value = self.value(inner, required, env);
                self.big_endian = outer;
                value
            }
        }
    }

    /// Runs `make` with choices of its own.
    pub(super) fn branched<T>(&mut self, key: Key<'_>, salt: u32, make: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, restarts) = (self.entropy, self.restarts);
        self.entropy = outer.branch(key, salt);
        self.restarts += salt / 3;
        let made = make(self);
        let cursor = self.entropy.cursor;
        (self.entropy, self.restarts) = (outer, restarts);
        self.entropy.cursor = cursor;
        made
    }

    pub(super) fn evaluator<T>(&self, run: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        run(&mut Evaluator { loaded: self.loaded, context: &mut &*self })
    }

    pub(super) fn evaluate(&self, expr: &Expr, env: &mut Env) -> Attempt<Value> {
        self.evaluator(|evaluator| evaluator.value(expr, env))
            .map_err(|error| Box::<Conflict>::from(error).involving(expr))
    }

    /// The value, unless it needs something that has not been made yet.
    pub(super) fn known(&self, expr: &Expr, env: &mut Env) -> Option<Value> {
        self.evaluator(|evaluator| evaluator.value(expr, env)).ok()
    }

    /// Whether the version at hand meets one of the model's guards.
    pub(super) fn passes(&self, guard: Option<&Expr>) -> bool {
        guard.is_none_or(|guard| self.known(guard, &mut Env::default()) == Some(Value::Bool(true)))
    }

    /// A condition's value. One that looks ahead will follow the value, so it can be as `expected`, or as chance has it.
    pub(super) fn decide(&mut self, condition: &Expr, expected: Option<bool>, env: &mut Env) -> Attempt<bool> {
        if !condition.looks_ahead() {
            return Ok(self.evaluate(condition, env)?.bool()?);
        }
        let truth = expected.unwrap_or_else(|| self.boolean(&Requirements::default()) == Value::Bool(true));
        Ok(if self.may_be(condition, truth, None, env) { truth } else { !truth })
    }

    /// What a program is given if it is run here.
    pub(super) fn outside<'o>(&'o self, value: &'o Value, params: &'o [Value]) -> Outside<'o> {
        Outside { value, params, version: self.version.number, big_endian: self.big_endian, links: &self.links }
    }

    /// Pays the steps of a program that was run, which had a budget of its own. Without any left, the search ends.
    pub(super) fn charge(&mut self, spent: &Budget) -> Result<()> {
        self.budget.spend_steps(1, spent.spent_steps()).inspect_err(|_| self.effort = 0)
    }

    pub(super) fn spend_effort(&mut self) -> bool {
        self.effort = self.effort.saturating_sub(1);
        self.effort > 0
    }

    pub(super) fn has_restarted(&self) -> bool {
        self.restarts > 0
    }

    pub(super) fn is_large_enough(&self) -> bool {
        self.size > AMPLE || self.varied && self.entropy.is_spent()
    }
}
