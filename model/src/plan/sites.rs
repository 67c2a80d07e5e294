//! Sites: places where a row's value or its stored form tells what an expression must have been.

use crate::spec::{
    Arm, Count, Encoding, Expr, Kind, Length, Node, Origin, Pattern, Repeat, Row, Spec, Struct, Ty, UnionId,
};

#[derive(Clone)]
pub(super) struct Site {
    pub expr: Expr,
    pub actual: Actual,
}

#[derive(Clone, PartialEq)]
pub(super) enum Actual {
    /// A function of the row's value: its length or its tag.
    Value(Expr),
    /// Whether it has a value.
    Presence(Expr),
    /// The size or offset of the wrapper this far down the row's spine, known once it is encoded.
    Measure { depth: usize, pointer: bool },
}

pub(super) fn sites_of(spec: &Spec, record: &Struct, row: &Row) -> Vec<Site> {
    let field = record.field_of(row);
    let value = Expr::new(Node::Local(field.local), spec[field.local].kind.clone(), row.span);
    let mut sites = Vec::new();
    for (depth, ty) in row.ty.spine().enumerate() {
        if let Ty::Pointer { offset: expr, .. } | Ty::Sized { length: Length::Expr { size: expr, .. }, .. } = ty {
            let pointer = matches!(ty, Ty::Pointer { .. });
            sites.push(Site { expr: (**expr).clone(), actual: Actual::Measure { depth, pointer } });
        }
    }
    let told = told_by_value(spec, row.ty.core(), &value, NESTED_STRUCTS);
    sites.extend(told.into_iter().map(|(expr, actual)| Site { expr, actual: Actual::Value(actual) }));
    if let Some(condition) = row.condition.as_ref().filter(|_| field.default.is_none() && row.null.is_none()) {
        let present = Expr::new(Node::IsSome(Box::new(value)), Kind::Bool, row.span);
        sites.push(Site { expr: condition.clone(), actual: Actual::Presence(present) });
    }
    sites.retain(|site| !site.expr.looks_ahead());
    sites
}

/// How many structs deep a parameter is followed.
const NESTED_STRUCTS: u8 = 4;

/// Pairs of an expression in `ty` and what `value` says it is.
fn told_by_value(spec: &Spec, ty: &Ty, value: &Expr, levels: u8) -> Vec<(Expr, Expr)> {
    let boxed = || Box::new(value.clone());
    let number = |node| Expr::new(node, Kind::Number, value.span);
    match ty {
        Ty::Str(Count::Expr(count), encoding) if *encoding != Encoding::Utf8 => {
            vec![((**count).clone(), number(Node::Units(boxed(), *encoding)))]
        }
        Ty::Bytes(Count::Expr(count))
        | Ty::Str(Count::Expr(count), _)
        | Ty::BitList(Count::Expr(count))
        | Ty::List { repeat: Repeat::Count(Count::Expr(count)), .. } => {
            vec![((**count).clone(), number(Node::Len(boxed())))]
        }
        Ty::List { repeat: Repeat::For { list, .. }, .. } => match &list.node {
            Node::Range(low, count) if low.node == Node::Int(0) => {
                vec![((**count).clone(), number(Node::Len(boxed())))]
            }
            _ => Vec::new(),
        },
        Ty::Match { union, tag, arms } => {
            let mut told = told_by_every_arm(spec, *union, arms, value, levels);
            let tags: Vec<_> = arms.iter().map(|arm| only_tag(arm, tag)).collect();
            // A union in a nested struct may be used elsewhere too, so it cannot start keeping tags.
            if matches!(tag.node, Node::Local(_)) && (levels == NESTED_STRUCTS || !tags.contains(&None)) {
                let actual = Expr::new(Node::Tag(boxed(), *union, tags), tag.kind.clone(), value.span);
                told.insert(0, ((**tag).clone(), actual));
            }
            told
        }
        Ty::If { then, otherwise, .. } => {
            let other = told_by_value(spec, otherwise.core(), value, levels);
            told_by_value(spec, then.core(), value, levels).into_iter().filter(|told| other.contains(told)).collect()
        }
        Ty::Struct(id, arguments) if levels > 0 && !arguments.is_empty() => {
            let inner = &spec[*id];
            let mut told = Vec::new();
            for row in inner.rows.iter().filter(|row| row.is_always() && row.equals.is_none()) {
                let field = inner.field_of(row);
                if field.origin != Origin::Stored || is_tag(inner, &Node::Local(field.local)) {
                    continue;
                }
                let member =
                    Expr::new(Node::Member(boxed(), *id, row.field), spec[field.local].kind.clone(), value.span);
                let member = if inner.yields.is_some() { value } else { &member };
                told.extend(told_by_value(spec, row.ty.core(), member, levels - 1));
            }
            told.retain(|(expr, _)| {
                expr.locals().all(|local| inner.params.contains(&local))
                    && !expr.contains(|node| *node == Node::Version)
            });
            for (expr, _) in &mut told {
                expr.replace(&mut |part| {
                    let index = inner.params.iter().position(|&param| part.node == Node::Local(param))?;
                    arguments.get(index).cloned()
                });
            }
            told
        }
        _ => Vec::new(),
    }
}

/// The counts that each arm of a match tells, as in `match kind { A => u8[n], B => f32[n] }`.
fn told_by_every_arm(spec: &Spec, union: UnionId, arms: &[Arm], value: &Expr, levels: u8) -> Vec<(Expr, Expr)> {
    // The answer nests an `if` for each arm.
    const MOST_ARMS: usize = 32;
    if arms.len() > MOST_ARMS {
        return Vec::new();
    }
    let mut shared: Option<Vec<(Expr, Expr)>> = None;
    for (variant, arm) in arms.iter().enumerate().rev() {
        let make = |node, kind| Expr::new(node, kind, value.span);
        let payload = make(Node::Payload(Box::new(value.clone()), union, variant), spec.kind_of(&arm.ty));
        let mut own = told_by_value(spec, arm.ty.core(), &payload, levels.saturating_sub(1));
        own.retain(|(_, actual)| actual.kind == Kind::Number && !matches!(actual.node, Node::Tag(..)));
        if let Some(later) = shared {
            let either = |(expr, otherwise): (Expr, Expr)| {
                let (_, actual) = own.iter().find(|(told, _)| *told == expr)?;
                let taken = Box::new(make(Node::IsSome(Box::new(payload.clone())), Kind::Bool));
                Some((expr, make(Node::If(taken, Box::new(actual.clone()), Box::new(otherwise)), Kind::Number)))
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
    record.rows.iter().any(|row| match row.ty.core() {
        Ty::Match { tag, .. } => tag.node == *place,
        Ty::Struct(_, arguments) => {
            arguments.iter().any(|argument| argument.node == *place && matches!(argument.kind, Kind::Str | Kind::Bytes))
        }
        _ => false,
    })
}

fn only_tag(arm: &Arm, tag: &Expr) -> Option<Expr> {
    let node = match arm.patterns.as_slice() {
        [Pattern::Int(low, high)] if low == high => Node::Int(*low),
        [Pattern::Bool(value)] => Node::Bool(*value),
        [Pattern::Variant(id, index)] => Node::Variant(*id, *index),
        [Pattern::Bytes { bytes, prefix: false }] if tag.kind == Kind::Str => {
            Node::Str(String::from_utf8(bytes.clone()).ok()?)
        }
        [Pattern::Bytes { bytes, prefix: false }] => Node::Bytes(bytes.clone()),
        _ => return None,
    };
    Some(Expr::new(node, tag.kind.clone(), arm.span))
}
