//! Derives a field from a region inside a nested struct, which gets the field as a parameter and hands it back.

use super::derive::{Usage, is_free, measure};
use super::sites::{Actual, sites_of};
use super::solve::solve;
use crate::spec::{Expr, Kind, LocalId, Node, Origin, Spec, StructId, Ty};

pub(super) fn derive_through_parameters(spec: &mut Spec, id: StructId, usage: &mut Usage) {
    for index in 0..spec[id].rows.len() {
        let row = &spec[id].rows[index];
        let Ty::Struct(inner, arguments) = row.ty.core().clone() else { continue };
        // The inner struct stops checking the parameter, so no other may use it.
        if !row.is_always() || usage.structs[inner.0] != 1 || spec[inner].root || spec[inner].facts.recursive {
            continue;
        }
        for (param, argument) in spec[inner].params.clone().into_iter().zip(&arguments) {
            let record = &spec[id];
            let Some(field) = record.fields.iter().position(|field| argument.node == Node::Local(field.local)) else {
                continue;
            };
            let (local, own) = (record.fields[field].local, record.fields[field].rows[0]);
            let only_here =
                record.rows[index].ty.all_exprs().flat_map(Expr::locals).filter(|&used| used == local).count() == 1;
            let free =
                is_free(spec, id, field) && !usage.members.contains_key(&(id, field)) && record.rows[own].is_always();
            if only_here && free && matches!(argument.kind, Kind::Int(_)) && give(spec, inner, param, usage.slots) {
                spec[id].fields[field].origin = Origin::Derived;
                spec[id].rows[own].derive = Some(argument.clone());
                spec[id].rows[index].results.push((usage.slots, local));
                usage.slots += 1;
            }
        }
    }
}

/// Makes a row whose size is `param` give it back, if there is one.
fn give(spec: &mut Spec, id: StructId, param: LocalId, slot: usize) -> bool {
    let (record, unknown) = (&spec[id], Node::Local(param));
    let mut rows = record
        .rows
        .iter()
        .enumerate()
        .filter(|(_, row)| row.is_always() && record.field_of(row).origin == Origin::Stored);
    let found = rows.find_map(|(index, row)| {
        let used_once = row.ty.all_exprs().flat_map(Expr::locals).filter(|&used| used == param).count() == 1;
        sites_of(spec, record, row).into_iter().find_map(|site| match site.actual {
            Actual::Measure { depth, pointer: false } if used_once && site.expr.locals().eq([param]) => {
                solve(&site.expr, &unknown, site.expr.clone()).map(|_| (index, depth, site.expr))
            }
            _ => None,
        })
    });
    let Some((index, depth, size)) = found else { return false };
    let measured = Expr::new(Node::Local(measure(spec, id, index, depth, false)), Kind::Number, size.span);
    spec[id].rows[index].outputs.extend(solve(&size, &unknown, measured).map(|value| (slot, param, value)));
    true
}
