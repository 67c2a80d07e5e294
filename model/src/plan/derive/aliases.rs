//! Puts an alias's type in place of its name, so that a size in it is the row's own and can be measured.

use super::equation::test;
use super::search::is_small;
use super::sites::argument_for;
use super::usage::Usage;
use crate::spec::{BinaryOp, Expr, Kind, Length, Node, Part, Spec, Struct, StructId, Ty};
use crate::syntax::DEEPEST;

/// Opens the aliases of a row, down to the last that has a size which depends on a parameter.
pub fn open(spec: &mut Spec, id: StructId, index: usize, usage: &mut Usage) {
    let mut row = spec[id].rows[index].clone();
    for _ in 0..DEEPEST {
        let Ty::Struct(alias, arguments) = row.ty.core().clone() else { return };
        let alias = &spec[alias];
        let Some(mut ty) = aliased(alias).filter(|_| row.results.is_empty()).cloned() else { return };
        let has_size = ty.spine().any(
            |ty| matches!(ty, Ty::Sized { length: Length::Expr { size, .. }, .. } if size.locals().next().is_some()),
        );
        ty.all_exprs_mut().for_each(|expr| expr.replace(&mut |part| argument_for(alias, &arguments, part)));
        *row.ty.core_mut() = ty;
        for (&param, argument) in alias.params.iter().zip(arguments) {
            let Some(checks) = range_checks(argument, &spec[param].kind) else { return };
            row.constraint = checks.into_iter().chain(row.constraint).reduce(|a, b| test(BinaryOp::And, a, b));
        }
        if !is_small(Part::Ty(&mut row.ty)) || !row.constraint.iter_mut().all(|rule| is_small(Part::Expr(rule))) {
            return;
        }
        if has_size {
            row.ty.structs().for_each(|used| usage.structs[used.0] += 1);
            let closed = std::mem::replace(&mut spec[id].rows[index], row.clone());
            closed.ty.structs().for_each(|used| usage.structs[used.0] -= 1);
        }
    }
}

/// The type that a struct is no more than a name for.
fn aliased(record: &Struct) -> Option<&Ty> {
    let [row] = record.rows.as_slice() else { return None };
    let is_bare = row.is_always() && row.clauses().next().is_none() && row.versions.is_none() && row.outputs.is_empty();
    let is_name = record.yields.is_some() && record.declared_versions.is_none() && !record.facts.recursive;
    (is_bare && is_name && row.results.is_empty() && row.lifts.is_empty()).then_some(&row.ty)
}

/// What passing `argument` to a parameter of this kind checks; `None` if that cannot be said in expressions.
fn range_checks(argument: Expr, param: &Kind) -> Option<Vec<Expr>> {
    let &Kind::Int(int) = param else { return (argument.kind == *param).then(Vec::new) };
    let (least, most) = if let Node::Int(value) = argument.node {
        (value, value)
    } else if let Kind::Int(own) = argument.kind {
        (own.min(), own.max())
    } else {
        (i128::MIN, i128::MAX)
    };
    let check = |op, bound| test(op, argument.clone(), Expr::new(Node::Int(bound), Kind::Number, argument.span));
    let low = (least < int.min()).then(|| check(BinaryOp::GreaterOrEqual, int.min()));
    Some(low.into_iter().chain((most > int.max()).then(|| check(BinaryOp::LessOrEqual, int.max()))).collect())
}
