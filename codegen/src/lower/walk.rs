//! Visits the types and expressions within one, each before its parts. It does not enter other structs.

use std::collections::HashSet;

use crate::model::{Codec, Count, Expr, Length, LocalId, Node, Pattern, Repeat, Struct, Ty};

pub enum Part<'a> {
    Ty(&'a mut Ty),
    Expr(&'a mut Expr),
    /// The variable of a closure or a repetition, before its uses.
    Variable(LocalId),
}

/// Calls a function with each part and its depth.
pub struct Walk<F: FnMut(Part, usize)> {
    visit: F,
    depth: usize,
}

impl<F: FnMut(Part, usize)> Walk<F> {
    pub fn new(visit: F) -> Self {
        Walk { visit, depth: 0 }
    }

    pub fn record(&mut self, record: &mut Struct) {
        for row in &mut record.rows {
            self.ty(&mut row.ty);
            self.exprs(
                [&mut row.condition, &mut row.equals, &mut row.constraint, &mut row.delta].into_iter().flatten(),
            );
        }
        self.exprs(record.fields.iter_mut().filter_map(|field| field.default.as_mut()));
    }

    fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a mut Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn bound(&mut self, variable: LocalId, expr: &mut Expr) {
        (self.visit)(Part::Variable(variable), self.depth);
        self.expr(expr);
    }

    fn count(&mut self, count: &mut Count) {
        match count {
            Count::Expr(count) => self.expr(count),
            Count::Prefix(prefix) => self.ty(prefix),
            Count::Rest => {}
        }
    }

    pub fn ty(&mut self, ty: &mut Ty) {
        (self.visit)(Part::Ty(ty), self.depth);
        self.depth += 1;
        match ty {
            Ty::Unit | Ty::Int(..) | Ty::Float(..) | Ty::Varint | Ty::Bits { .. } => {}
            Ty::WideInt { bytes: value, .. } | Ty::Zeros(value) | Ty::Align(value) | Ty::Let(value) => self.expr(value),
            Ty::Digits { width, .. } => self.exprs(width.as_deref_mut()),
            Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Until { inner, .. } => self.ty(inner),
            Ty::Bytes(count) | Ty::Str(count, _) | Ty::BitList(count) => self.count(count),
            Ty::List { element, repeat } => {
                match repeat {
                    Repeat::Count(count) => self.count(count),
                    Repeat::For { item: variable, list: value }
                    | Repeat::While { items: variable, condition: value }
                    | Repeat::Until { last: variable, condition: value } => self.bound(*variable, value),
                }
                self.ty(element);
            }
            Ty::Struct(_, args) => self.exprs(args),
            Ty::Match { tag, arms, .. } => {
                self.expr(tag);
                arms.iter_mut().for_each(|arm| self.ty(&mut arm.ty));
            }
            Ty::First { alternatives, .. } => alternatives.iter_mut().for_each(|ty| self.ty(ty)),
            Ty::If { condition, then, otherwise, .. } => {
                self.expr(condition);
                self.ty(then);
                self.ty(otherwise);
            }
            Ty::Sized { inner, length: Length::Prefix(prefix) } => {
                self.ty(prefix);
                self.ty(inner);
            }
            Ty::Sized { inner, length: Length::Expr { size: value, .. } }
            | Ty::Pointer { inner, offset: value, .. }
            | Ty::Endian { inner, big: value } => {
                self.expr(value);
                self.ty(inner);
            }
            Ty::Via { inner, codec } => {
                match codec {
                    Codec::Compression(_) => {}
                    Codec::Columns { count, width } => self.exprs([&mut **count, width]),
                    Codec::Extern(_, args) => self.exprs(args),
                }
                self.ty(inner);
            }
            Ty::Map { inner, raw, forward, .. } => {
                self.ty(inner);
                self.bound(*raw, forward);
            }
            Ty::Heap { start, size } => self.exprs([start.as_deref_mut(), size.as_deref_mut()].into_iter().flatten()),
        }
        self.depth -= 1;
    }

    pub fn expr(&mut self, expr: &mut Expr) {
        (self.visit)(Part::Expr(expr), self.depth);
        self.depth += 1;
        match &mut expr.node {
            Node::Int(_) | Node::Float(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..) => {}
            Node::Local(_) | Node::Version | Node::Remaining | Node::Find { .. } | Node::Stored { .. } => {}
            Node::List(parts) | Node::Call(_, parts) | Node::CallExtern(_, parts) => self.exprs(parts),
            Node::Member(part, ..)
            | Node::Payload(part, ..)
            | Node::IsSome(part)
            | Node::Negate(part)
            | Node::Not(part)
            | Node::Cast(part, _)
            | Node::Len(part)
            | Node::AsBytes(part)
            | Node::Checksum(_, part)
            | Node::Tag(part, ..)
            | Node::Units(part, _) => self.expr(part),
            Node::Range(a, b) | Node::UnwrapOr(a, b) | Node::Binary(_, a, b) | Node::Index(a, b) => {
                self.exprs([&mut **a, b]);
            }
            Node::If(condition, then, otherwise) => self.exprs([&mut **condition, then, otherwise]),
            Node::Peek(ty, distance) => {
                self.ty(ty);
                self.expr(distance);
            }
            Node::Match(tag, arms) => {
                self.expr(tag);
                self.exprs(arms.iter_mut().map(|(_, value)| value));
            }
            Node::Fold { list, item, body, .. } => {
                self.expr(list);
                self.bound(*item, body);
            }
        }
        self.depth -= 1;
    }
}

/// The size of a type or an expression.
#[derive(Default)]
pub struct Extent {
    /// A string counts as several.
    pub nodes: usize,
    pub depth: usize,
    /// It uses a local that it does not declare.
    pub open: bool,
}

impl Extent {
    pub fn of(part: Part) -> Extent {
        let mut extent = Extent::default();
        let mut variables = HashSet::new();
        let mut walk = Walk::new(|part, depth| {
            extent.depth = extent.depth.max(depth);
            extent.nodes += 1;
            match part {
                Part::Variable(variable) => drop(variables.insert(variable)),
                Part::Ty(Ty::Until { delimiter, .. }) => extent.nodes += text_cost(delimiter),
                Part::Ty(Ty::Match { arms, .. }) => {
                    extent.nodes += arms.iter().map(|arm| patterns_cost(&arm.patterns)).sum::<usize>();
                }
                Part::Ty(_) => {}
                Part::Expr(expr) => match &expr.node {
                    Node::Local(local) => extent.open |= !variables.contains(local),
                    Node::Str(text) => extent.nodes += text_cost(text),
                    Node::Bytes(bytes) | Node::Find { needle: bytes, .. } => extent.nodes += text_cost(bytes),
                    Node::Match(_, arms) => extent.nodes += arms.iter().map(|arm| patterns_cost(&arm.0)).sum::<usize>(),
                    _ => {}
                },
            }
        });
        match part {
            Part::Ty(ty) => walk.ty(ty),
            Part::Expr(expr) => walk.expr(expr),
            Part::Variable(_) => {}
        }
        extent
    }
}

/// How many nodes take as much memory as this text.
pub fn text_cost(text: impl AsRef<[u8]>) -> usize {
    text.as_ref().len() / 64
}

fn patterns_cost(patterns: &[Pattern]) -> usize {
    let cost = |pattern: &_| match pattern {
        Pattern::Bytes { bytes, .. } => 1 + text_cost(bytes),
        _ => 1,
    };
    patterns.iter().map(cost).sum()
}
