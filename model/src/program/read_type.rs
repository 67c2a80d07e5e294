//! The operations that read one type.

use super::build_expr::{arithmetic, made, number, passes};
use super::builder::Builder;
use super::io::{List, Read, ReadRegion, Repetition};
use super::ir::{Case, ClauseRole, Fault, Op, Part, Site, Subject};
use crate::spec::{
    Arm, BinaryOp, Count, EnumId, Expr, Kind, LeafUse, Length, Node, Repeat, Size, Span, Ty, UnionId, leaf_types,
};

impl Builder<'_, Read> {
    pub fn read(&mut self, ty: &Ty) -> Op<Read> {
        match ty {
            leaf_types!() => ty.as_leaf().map_or(Op::Nothing, |leaf| self.read_leaf(&leaf)),
            Ty::Unit => Op::Nothing,
            Ty::Let(value) => Op::Eval(self.expr(value), value.kind.clone()),
            Ty::Bool(stored) => self.read_as(stored, &Kind::Bool),
            Ty::Enum(id, stored) => self.read_enum(*id, stored),
            Ty::List { element, repeat } => self.read_list(element, repeat, Self::read),
            Ty::Struct(id, arguments) => Op::Call { record: *id, arguments: self.arguments(*id, arguments, false) },
            Ty::Match { union, tag, arms } => self.read_match(*union, tag, arms),
            Ty::First { union, alternatives } => {
                let span = self.spec[*union].span;
                let each = |(index, ty)| self.block(|this| this.read_variant(*union, index, None, ty, span));
                Op::Io(Read::First(*union, alternatives.iter().enumerate().map(each).collect()))
            }
            Ty::If { condition, then, otherwise, kind } => {
                let condition = self.expr(condition);
                let [then, otherwise] = [then, otherwise].map(|ty| self.block(|this| this.read_as(ty, kind)));
                Op::If { condition, then, otherwise }
            }
            Ty::Sized { inner, length } => self.read_sized(length, |this| this.read(inner)),
            Ty::Until { inner, delimiter } => {
                self.within(ReadRegion::Until(delimiter.clone()), |this| this.read(inner))
            }
            Ty::Via { inner, codec } => {
                let region = ReadRegion::Via(self.transform(codec), self.spec.kind_of(inner));
                self.within(region, |this| this.read(inner))
            }
            Ty::Pointer { inner, offset, .. } => {
                let region = ReadRegion::Target(self.expr(offset), self.spec.kind_of(inner));
                self.within(region, |this| this.read(inner))
            }
            Ty::Endian { inner, big } => self.with_order(big, |this| this.read(inner)),
            Ty::Map { inner, raw, forward, int, .. } => {
                let (name, kind) = (&self.spec[*raw].name, &self.spec[*raw].kind);
                let stored = self.read_as(inner, kind);
                let stored = self.bind(name, kind.clone(), stored);
                let value = self.with_name(*raw, stored, |this| this.expr(forward));
                Op::Eval(value, Kind::Int(*int)).from_clause("`map`", ClauseRole::Meaning)
            }
            Ty::Align(alignment) => Op::Io(Read::Leaf { call: self.alignment(alignment), fleeting: false }),
            Ty::Heap { size, .. } => Op::Io(Read::Skip(size.as_ref().map_or_else(remaining, |size| self.expr(size)))),
        }
    }

    /// Reads `ty`, and converts it to `kind`.
    pub fn read_as(&mut self, ty: &Ty, kind: &Kind) -> Op<Read> {
        if let Ty::Let(value) = ty {
            return Op::Eval(self.expr(value), kind.clone());
        }
        let (from, value) = (self.spec.kind_of(ty), self.read(ty));
        if from == *kind { value } else { Op::Convert { value: Box::new(value), from, to: kind.clone() } }
    }

    pub fn within(&mut self, region: ReadRegion, inner: impl FnOnce(&mut Self) -> Op<Read>) -> Op<Read> {
        Op::Io(Read::Within(region, self.block(inner)))
    }

    pub fn read_sized(&mut self, length: &Length, inner: impl FnOnce(&mut Self) -> Op<Read>) -> Op<Read> {
        let size = match length {
            Length::Expr { size, .. } => self.expr(size),
            Length::Prefix(prefix) => self.read_prefix("size", prefix),
        };
        self.within(ReadRegion::Sized(size), inner)
    }

    fn read_prefix(&mut self, name: &str, ty: &Ty) -> Expr {
        let kind = self.spec.kind_of(ty);
        let prefix = Op::Part(Part::Prefix(kind.clone()), self.block(|this| this.read(ty)));
        self.bind(name, kind, prefix)
    }

    /// `None` for the rest of the region.
    pub fn read_count(&mut self, count: &Count) -> Option<Expr> {
        match count {
            Count::Expr(count) => Some(self.expr(count)),
            Count::Prefix(prefix) => Some(self.read_prefix("count", prefix)),
            Count::Rest => None,
        }
    }

    fn read_leaf(&mut self, leaf: &LeafUse) -> Op<Read> {
        let rest = || match leaf.leaf.definition().size {
            Size::Counted { per: per @ 2.., .. } => arithmetic(BinaryOp::Multiply, remaining(), number(per)),
            Size::Counted { .. } | Size::OfNumber | Size::OfBits | Size::AtLeast(_) => remaining(),
        };
        let count = leaf.count().map(|count| self.read_count(count).unwrap_or_else(rest));
        Op::Io(Read::Leaf { call: self.leaf_call(leaf, count), fleeting: false })
    }

    fn read_enum(&mut self, id: EnumId, stored: &Ty) -> Op<Read> {
        let from = Kind::Int(self.spec[id].int);
        let mut value = self.read_as(stored, &from);
        if self.spec[id].variants.iter().any(|variant| !variant.gate.is_always()) {
            let number = self.bind("number", from.clone(), value);
            self.check_listing(id, &number);
            value = Op::Eval(number, from.clone());
        }
        Op::Convert { value: Box::new(value), from, to: Kind::Enum(id) }
    }

    /// `read` makes what reads an element.
    pub fn read_list(&mut self, ty: &Ty, repeat: &Repeat, read: impl FnOnce(&mut Self, &Ty) -> Op<Read>) -> Op<Read> {
        let repetition = match repeat {
            Repeat::Count(count) => self.read_count(count).map_or(Repetition::ToEnd, Repetition::Count),
            Repeat::For { item, list } => Repetition::For { item: *item, list: self.expr(list) },
            Repeat::While { items, condition } => Repetition::While { items: *items, condition: self.expr(condition) },
            Repeat::Until { last, condition } => Repetition::Until { last: *last, condition: self.expr(condition) },
        };
        let (carried, element) = self.element(ty, |this| read(this, ty));
        let (kind, min_size) = (self.spec.kind_of(ty), self.spec.min_size(ty));
        Op::Io(Read::List(List { repetition, carried, element, kind, min_size }))
    }

    fn read_match(&mut self, union: UnionId, tag: &Expr, arms: &[Arm]) -> Op<Read> {
        let tag = self.expr(tag);
        let tag = self.share("tag", tag);
        let case = |(index, arm): (usize, &Arm)| Case {
            patterns: arm.patterns.clone(),
            guard: passes(&self.version, arm.gate),
            body: self.block(|this| this.read_variant(union, index, Some(&tag), &arm.ty, arm.span)),
        };
        let cases = arms.iter().enumerate().map(case).collect();
        Op::Switch { otherwise: Fault::Value { expected: "a known tag".to_owned(), found: tag.clone() }, tag, cases }
    }

    fn read_variant(&mut self, union: UnionId, index: usize, tag: Option<&Expr>, ty: &Ty, span: Span) -> Op<Read> {
        let variant = &self.spec[union].variants[index];
        let part = Part::Named(variant.name.clone(), variant.kind.clone());
        let payload = self.block(|this| Op::Part(part, this.block(|this| this.read_as(ty, &variant.kind))));
        let site =
            Site { subject: Subject::Variant(union, index), span, name: Some(variant.name.clone()), start: None };
        let tag = tag.filter(|_| variant.kept_tag.is_some()).cloned();
        Op::Io(Read::Variant { union, index, tag, payload: Box::new(Op::Site(site, payload)) })
    }
}

fn remaining() -> Expr {
    made(Node::Remaining, Kind::Number)
}
