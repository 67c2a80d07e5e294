//! Sites: the counts, sizes, offsets, tags and conditions of a row, each with what a writer knows it to be.

use super::equation::{Known, choose, is_some, member_of, value_of};
use crate::spec::{
    Arm, Count, Encoding, Expr, Kind, Length, Node, Origin, Pattern, Row, Spec, Struct, StructId, Ty, UnionId,
    leaf_types,
};

/// How many structs, or matches, deep the automatic rule looks.
const NESTED_STRUCTS: u8 = 4;
/// The count of a match nests an `if` for each arm.
pub const MOST_ARMS: usize = 32;

#[derive(Clone)]
pub struct Site {
    pub expr: Expr,
    pub known: Known,
}

/// What the value of a type has that an expression in the type decides.
pub enum Shape<'a> {
    /// The count, and what the value says it is.
    Counted(&'a Expr, Expr),
    Match(UnionId, &'a Expr, &'a [Arm]),
    /// The condition and the two layouts.
    Either(&'a Expr, &'a Ty, &'a Ty),
    Struct(StructId, &'a [Expr]),
    Opaque,
}

pub fn shape<'a>(ty: &'a Ty, value: &Expr) -> Shape<'a> {
    let number = |node| Expr::new(node, Kind::Number, value.span);
    let length = || number(Node::Len(Box::new(value.clone())));
    match ty {
        Ty::Str(Count::Expr(count), encoding) if *encoding != Encoding::Utf8 => {
            Shape::Counted(count, number(Node::Units(Box::new(value.clone()), *encoding)))
        }
        leaf_types!() => match ty.as_leaf().and_then(|leaf| leaf.count()) {
            Some(Count::Expr(count)) => Shape::Counted(count, length()),
            Some(Count::Prefix(_) | Count::Rest) | None => Shape::Opaque,
        },
        Ty::List { repeat, .. } => repeat.count().map_or(Shape::Opaque, |count| Shape::Counted(count, length())),
        Ty::Match { union, tag, arms } => Shape::Match(*union, tag, arms),
        Ty::If { condition, then, otherwise, .. } => Shape::Either(condition, then, otherwise),
        Ty::Struct(id, arguments) => Shape::Struct(*id, arguments),
        Ty::Sized { inner, .. }
        | Ty::Until { inner, .. }
        | Ty::Via { inner, .. }
        | Ty::Pointer { inner, .. }
        | Ty::Endian { inner, .. } => shape(inner, value),
        Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::First { .. } | Ty::Map { .. } => Shape::Opaque,
        Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => Shape::Opaque,
    }
}

/// The sizes and offsets around a row's value.
pub fn measures(row: &Row) -> impl Iterator<Item = Site> {
    row.ty.spine().enumerate().filter_map(|(depth, ty)| {
        let (Ty::Pointer { offset: expr, .. } | Ty::Sized { length: Length::Expr { size: expr, .. }, .. }) = ty else {
            return None;
        };
        let known = Known::Measure { depth, pointer: matches!(ty, Ty::Pointer { .. }) };
        (!expr.looks_ahead()).then(|| Site { expr: (**expr).clone(), known })
    })
}

/// A row's condition, if the value shows whether it held.
pub fn presence(spec: &Spec, record: &Struct, row: &Row) -> Option<Site> {
    let shows = record.field_of(row).default.is_none() && row.null.is_none();
    let condition = row.condition.as_ref().filter(|condition| shows && !condition.looks_ahead())?;
    Some(Site { expr: condition.clone(), known: Known::Presence(is_some(value_of(spec, record, row))) })
}

/// The tag that selects the variant of `value`, and whether some variant must keep it.
pub fn tag_of(value: &Expr, union: UnionId, tag: &Expr, arms: &[Arm]) -> (Expr, bool) {
    let tags: Vec<_> = arms.iter().map(|arm| only_tag(arm, tag)).collect();
    let is_kept = tags.contains(&None);
    (Expr::new(Node::Tag(Box::new(value.clone()), union, tags), tag.kind.clone(), value.span), is_kept)
}

pub fn payload_of(spec: &Spec, value: &Expr, union: UnionId, (variant, arm): (usize, &Arm)) -> Expr {
    Expr::new(Node::Payload(Box::new(value.clone()), union, variant), spec.kind_of(&arm.ty), value.span)
}

/// The sites of a row, as far as the automatic rule reaches.
pub fn automatic_sites(spec: &Spec, record: &Struct, row: &Row) -> Vec<Site> {
    let in_value = in_value(spec, &row.ty, &value_of(spec, record, row), NESTED_STRUCTS).into_iter();
    let in_value = in_value.filter(|(expr, _)| !expr.looks_ahead());
    let in_value = in_value.map(|(expr, value)| Site { expr, known: Known::Value(value) });
    measures(row).chain(in_value).chain(presence(spec, record, row)).collect()
}

/// Pairs of an expression in `ty` and what `value` says it is.
fn in_value(spec: &Spec, ty: &Ty, value: &Expr, levels: u8) -> Vec<(Expr, Expr)> {
    match shape(ty, value) {
        Shape::Counted(count, known) => vec![(count.clone(), known)],
        Shape::Match(union, tag, arms) => {
            let mut pairs = in_every_arm(spec, union, arms, value, levels);
            let (known, is_kept) = tag_of(value, union, tag, arms);
            // A union in a nested struct may be used elsewhere too, so it cannot start keeping tags.
            if matches!(tag.node, Node::Local(_)) && (levels == NESTED_STRUCTS || !is_kept) {
                pairs.insert(0, (tag.clone(), known));
            }
            pairs
        }
        Shape::Either(_, then, otherwise) => {
            let other = in_value(spec, otherwise, value, levels);
            in_value(spec, then, value, levels).into_iter().filter(|pair| other.contains(pair)).collect()
        }
        Shape::Struct(id, arguments) if levels > 0 && !arguments.is_empty() => {
            let inner = &spec[id];
            let mut pairs = Vec::new();
            for row in inner.rows.iter().filter(|row| row.is_always() && row.equals.is_none()) {
                let field = inner.field_of(row);
                if field.origin == Origin::Stored && !is_tag(inner, &Node::Local(field.local)) {
                    pairs.extend(in_value(spec, &row.ty, &field_in(spec, value, id, row.field), levels - 1));
                }
            }
            pairs.retain(|(expr, _)| {
                expr.locals().all(|local| inner.params.contains(&local))
                    && !expr.contains(|node| *node == Node::Version)
            });
            for (expr, _) in &mut pairs {
                expr.replace(&mut |part| argument_for(inner, arguments, part));
            }
            pairs
        }
        Shape::Struct(..) | Shape::Opaque => Vec::new(),
    }
}

/// A field of the struct whose value is `value`.
pub fn field_in(spec: &Spec, value: &Expr, id: StructId, field: usize) -> Expr {
    if spec[id].yields.is_some() { value.clone() } else { member_of(spec, value.clone(), id, field) }
}

/// The argument that `part` stands for, if it is a parameter of `inner`.
pub fn argument_for(inner: &Struct, arguments: &[Expr], part: &Expr) -> Option<Expr> {
    let Node::Local(local) = part.node else { return None };
    arguments.get(inner.params.iter().position(|&param| param == local)?).cloned()
}

/// The counts that each arm of a match has, as in `match kind { A => u8[n], B => f32[n] }`.
fn in_every_arm(spec: &Spec, union: UnionId, arms: &[Arm], value: &Expr, levels: u8) -> Vec<(Expr, Expr)> {
    if arms.len() > MOST_ARMS {
        return Vec::new();
    }
    let mut shared: Option<Vec<(Expr, Expr)>> = None;
    for (variant, arm) in arms.iter().enumerate().rev() {
        let payload = payload_of(spec, value, union, (variant, arm));
        let mut own = in_value(spec, &arm.ty, &payload, levels.saturating_sub(1));
        own.retain(|(_, known)| known.kind == Kind::Number && !matches!(known.node, Node::Tag(..)));
        if let Some(later) = shared {
            let either = |(expr, otherwise): (Expr, Expr)| {
                let (_, known) = own.iter().find(|(count, _)| *count == expr)?;
                Some((expr, choose(is_some(payload.clone()), known.clone(), otherwise)))
            };
            own = later.into_iter().filter_map(either).collect();
        }
        if own.is_empty() {
            return own;
        }
        shared = Some(own);
    }
    shared.unwrap_or_default()
}

/// A string that selects an arm may be derived itself, and then the value does not have it.
fn is_tag(record: &Struct, place: &Node) -> bool {
    let is_string = |argument: &Expr| argument.node == *place && matches!(argument.kind, Kind::Str | Kind::Bytes);
    record.rows.iter().map(|row| row.ty.core()).any(|ty| {
        matches!(ty, Ty::Match { tag, .. } if tag.node == *place)
            || matches!(ty, Ty::Struct(_, arguments) if arguments.iter().any(is_string))
    })
}

fn only_tag(arm: &Arm, tag: &Expr) -> Option<Expr> {
    let [pattern] = arm.patterns.as_slice() else { return None };
    let node = match pattern {
        Pattern::Int(low, high) => (low == high).then_some(Node::Int(*low))?,
        Pattern::Bool(value) => Node::Bool(*value),
        Pattern::Variant(id, index) => Node::Variant(*id, *index),
        Pattern::Bytes { prefix: true, .. } => return None,
        Pattern::Bytes { bytes, .. } if tag.kind == Kind::Str => Node::Str(String::from_utf8(bytes.clone()).ok()?),
        Pattern::Bytes { bytes, .. } => Node::Bytes(bytes.clone()),
    };
    Some(Expr::new(node, tag.kind.clone(), arm.span))
}
