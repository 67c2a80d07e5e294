//! The operations that write one type, and check the value against what other fields say of it.

use super::build_expr::{U64, arithmetic, cast, element, length, made, not, number, test};
use super::builder::Builder;
use super::io::{Write, WriteRegion};
use super::ir::{Argument, Compared, Fault, Op, Part};
use crate::spec::{
    BinaryOp, Count, Encoding, EnumId, Expr, Kind, LeafUse, Length, LocalId, Node, Param, Repeat, Ty, leaf_types,
};

/// A prefix is given no more room than this in advance.
const MOST_ROOM: u64 = 128;

impl Builder<'_, Write> {
    /// Writes a value that may be wider than `ty`.
    pub fn write_as(&mut self, ty: &Ty, value: Expr) {
        let is_converted_anyway = value.kind.is_integer() && ty.as_leaf().is_some() || matches!(ty, Ty::Let(_));
        let value = if is_converted_anyway { value } else { self.narrowed(value, &self.spec.kind_of(ty)) };
        self.write(ty, value);
    }

    pub fn narrowed(&mut self, value: Expr, kind: &Kind) -> Expr {
        if value.kind == *kind { value } else { self.bind("narrow", kind.clone(), Op::Eval(value, kind.clone())) }
    }

    /// `value` may be evaluated more than once, unless it is a number.
    pub fn write(&mut self, ty: &Ty, value: Expr) {
        let op = match ty {
            leaf_types!() => ty.as_leaf().map_or(Op::Nothing, |leaf| self.write_leaf(ty, &leaf, value)),
            Ty::Unit | Ty::Let(_) => Op::Nothing,
            Ty::Bool(stored) => {
                let Kind::Int(int) = self.spec.kind_of(stored) else {
                    unreachable!("a boolean is stored as an integer")
                };
                return self.write(stored, cast(value, int));
            }
            Ty::Enum(id, stored) => return self.write_enum(*id, stored, value),
            Ty::List { element, repeat } => return self.write_list(element, repeat, value),
            Ty::Struct(id, arguments) => {
                let mut arguments = self.arguments(*id, arguments, true);
                arguments.insert(0, Argument::In(value, self.spec.struct_kind(*id)));
                Op::Call { record: *id, arguments }
            }
            Ty::Match { union, tag, arms } => self.write_match(*union, tag, arms, value),
            Ty::First { union, alternatives } => self.write_first(*union, alternatives, value),
            Ty::If { condition, then, otherwise, .. } => {
                let condition = self.expr(condition);
                let [then, otherwise] =
                    [then, otherwise].map(|ty| self.statements(|this| this.write_as(ty, value.clone())));
                Op::If { condition, then, otherwise }
            }
            Ty::Sized { inner, length } => self.write_sized(inner, length, value),
            Ty::Until { inner, delimiter } => self.region(WriteRegion::Until(delimiter.clone()), inner, value),
            Ty::Via { inner, codec } => {
                let region = WriteRegion::Via(self.transform(codec));
                let content =
                    self.block(|this| Op::Part(Part::Content, this.statements(|this| this.write(inner, value))));
                Op::Io(Write::Within(region, content))
            }
            Ty::Pointer { inner, measure, .. } => {
                let offset = self.region(WriteRegion::Target, inner, value);
                self.record_measure(*measure, offset)
            }
            Ty::Endian { inner, big } => return self.with_order(big, |this| this.write(inner, value)),
            Ty::Map { inner, raw, forward, inverse, .. } => {
                let Some((mapped, inverse)) = inverse else { unreachable!("a checked `map` has an inverse") };
                return self.write_mapped(inner, (*raw, forward), (*mapped, inverse), value);
            }
            Ty::Align(alignment) => Op::Io(Write::Leaf { call: self.alignment(alignment), value: None }),
            Ty::Heap { size, .. } => {
                let heap = Op::Io(Write::Heap { start: self.marks[&0] });
                match size.as_ref().filter(|size| !size.looks_ahead()) {
                    Some(size) => self.expect_size(size, heap),
                    None => heap,
                }
            }
        };
        self.run(op);
    }

    /// Checks that a count or size is what other fields say, unless they were derived from just that.
    pub fn length_check(&self, expected: Expr, found: Expr, unit: &'static str) -> Op<Write> {
        let is_sure = match (&expected.node, &found.node) {
            (Node::Local(variable), _) => self.known.get(variable) == Some(&found),
            (Node::Int(expected), Node::Int(found)) => expected == found,
            _ => false,
        };
        if is_sure { Op::Nothing } else { Op::Expect { expected, found, compared: Compared::Lengths(unit) } }
    }

    /// Puts out a prefix, or checks a count that is stored elsewhere.
    fn write_count(&mut self, count: &Count, actual: Expr, unit: &'static str) {
        match count {
            Count::Prefix(prefix) => self.write_as(prefix, actual),
            Count::Expr(count) if !count.looks_ahead() => {
                let count = self.expr(count);
                self.run(self.length_check(count, actual, unit));
            }
            Count::Expr(_) | Count::Rest => {}
        }
    }

    fn write_leaf(&mut self, ty: &Ty, leaf: &LeafUse, value: Expr) -> Op<Write> {
        let mut params = leaf.leaf.definition().params.iter();
        let unit = params.find_map(|param| if let Param::Count(unit) = param { Some(*unit) } else { None });
        if let Some((count, unit)) = leaf.count().zip(unit) {
            let actual = match (ty, &value.node) {
                (&Ty::Str(_, encoding), _) if encoding != Encoding::Utf8 => {
                    made(Node::Units(Box::new(value.clone()), encoding), Kind::Number)
                }
                (_, Node::Bytes(bytes)) => number(bytes.len() as u64),
                (_, Node::Str(text)) => number(text.len() as u64),
                _ => length(value.clone()),
            };
            self.write_count(count, actual, unit);
        }
        Op::Io(Write::Leaf { call: self.leaf_call(leaf, None), value: Some(value).filter(|_| leaf.kind != Kind::Unit) })
    }

    fn write_enum(&mut self, id: EnumId, stored: &Ty, value: Expr) {
        let listing = &self.spec[id];
        let to = Kind::Int(listing.int);
        let number = if listing.open || listing.variants.iter().any(|variant| !variant.gate.is_always()) {
            let value = Box::new(Op::Borrow(value));
            self.bind("number", to.clone(), Op::Convert { value, from: Kind::Enum(id), to })
        } else {
            cast(value, listing.int)
        };
        self.check_listing(id, &number);
        self.write_as(stored, number);
    }

    fn write_mapped(&mut self, inner: &Ty, forward: (LocalId, &Expr), inverse: (LocalId, &Expr), value: Expr) {
        let (value, raw) = (self.share("mapped", value), &self.spec[forward.0]);
        let stored = self.with_name(inverse.0, value.clone(), |this| this.expr(inverse.1));
        let stored = self.bind(&raw.name, raw.kind.clone(), Op::Eval(stored, raw.kind.clone()));
        let again = self.with_name(forward.0, stored.clone(), |this| this.expr(forward.1));
        let fault =
            Fault::Value { expected: "a value that the stored integer can stand for".into(), found: value.clone() };
        self.run(Op::Check { condition: test(BinaryOp::Equal, again, value), fault });
        self.write_as(inner, stored);
    }

    fn region(&mut self, region: WriteRegion, inner: &Ty, value: Expr) -> Op<Write> {
        Op::Io(Write::Within(region, self.statements(|this| this.write(inner, value))))
    }

    /// Keeps the value of `op` as a size or offset that a field is derived from, if any is.
    fn record_measure(&self, measure: Option<LocalId>, op: Op<Write>) -> Op<Write> {
        match measure.map(|measure| self.named(measure).node) {
            Some(Node::Local(variable)) => Op::Assign(variable, Box::new(op)),
            _ => op,
        }
    }

    fn expect_size(&mut self, expected: &Expr, measured: Op<Write>) -> Op<Write> {
        let (found, expected) = (self.bind("size", Kind::Number, measured), self.expr(expected));
        self.length_check(expected, found, "bytes")
    }

    fn write_sized(&mut self, inner: &Ty, length: &Length, value: Expr) -> Op<Write> {
        match length {
            Length::Prefix(ty) => {
                let size = self.variable("size", Kind::Number);
                let prefix = self.statements(|this| this.write_as(ty, this.use_of(size)));
                self.region(
                    WriteRegion::Prefixed { size, prefix, room: self.spec.min_size(ty).min(MOST_ROOM) },
                    inner,
                    value,
                )
            }
            Length::Expr { size, measure: None } if size.looks_ahead() => {
                self.write(inner, value);
                Op::Nothing
            }
            Length::Expr { size, measure } => {
                let measured = self.region(WriteRegion::Measured, inner, value);
                if measure.is_some() {
                    self.record_measure(*measure, measured)
                } else {
                    self.expect_size(size, measured)
                }
            }
        }
    }

    fn write_list(&mut self, ty: &Ty, repeat: &Repeat, list: Expr) {
        let (index, item) = (self.variable("index", U64), self.variable("item", self.spec.kind_of(ty)));
        let (mut guide, mut before) = (None, None);
        match repeat {
            Repeat::Count(count) => self.write_count(count, length(list.clone()), "elements"),
            Repeat::For { item, list: followed } => {
                let followed = self.expr(followed);
                let followed = self.share("followed", followed);
                self.run(self.length_check(length(followed.clone()), length(list.clone()), "elements"));
                guide = Some((*item, element(followed, self.use_of(index))));
            }
            Repeat::While { items, condition } if !condition.looks_ahead() => {
                before = Some(self.variable(&self.spec[*items].name, list.kind.clone()));
            }
            Repeat::While { .. } | Repeat::Until { .. } => {}
        }
        let (carried, body) = self.element(ty, |this| {
            if let Some((name, value)) = guide {
                let value = this.share(&this.spec[name].name, value);
                this.names.insert(name, value);
            }
            let so_far = before.map_or_else(|| list.clone(), |before| this.use_of(before));
            this.check_ending(repeat, so_far, this.use_of(index), false);
            this.write(ty, this.use_of(item));
            Op::Nothing
        });
        let counted = matches!(repeat, Repeat::Count(Count::Expr(_) | Count::Prefix(_)) | Repeat::For { .. });
        self.run(Op::Io(Write::Each { list: list.clone(), index, item, before, carried, counted, body }));
        self.check_ending(repeat, list.clone(), length(list), true);
    }

    /// Checks that a reader would stop after the first `count` of `items`, or that it would go on. For `while`, `items`
    /// has no others.
    fn check_ending(&mut self, repeat: &Repeat, items: Expr, count: Expr, is_end: bool) {
        let (expected, found) = if is_end { ("more elements", "the end") } else { ("the list to end here", "more") };
        let fault = || Fault::Words { expected: expected.to_owned(), found };
        let check = |ends: Expr| Op::Check { condition: if is_end { ends } else { not(ends) }, fault: fault() };
        let op = match repeat {
            Repeat::While { items: name, condition } if !condition.looks_ahead() => {
                check(not(self.with_name(*name, items, |this| this.expr(condition))))
            }
            Repeat::Until { last, condition } if !condition.looks_ahead() => {
                let has_last = test(BinaryOp::Greater, count.clone(), number(0));
                if is_end {
                    self.run(Op::Check { condition: has_last.clone(), fault: fault() });
                }
                self.when((!is_end).then_some(has_last), |this| {
                    let value = element(items, arithmetic(BinaryOp::Subtract, count, number(1)));
                    let value = this.share(&this.spec[*last].name, value);
                    check(this.with_name(*last, value, |this| this.expr(condition)))
                })
            }
            Repeat::Count(_) | Repeat::For { .. } | Repeat::While { .. } | Repeat::Until { .. } => Op::Nothing,
        };
        self.run(op);
    }
}
