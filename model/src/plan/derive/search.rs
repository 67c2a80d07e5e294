//! The search for the equations of one unknown, through any `let`s and nested structs.

use super::equation::{Equation, Known, choose, is_some, value_of};
use super::sites::{MOST_ARMS, Shape, argument_for, field_in, measures, payload_of, presence, shape, tag_of};
use crate::plan::solve::{Inverse, Unknown};
use crate::spec::{Expr, Kind, LocalId, Node, Origin, Part, Pin, Spec, Struct, StructId, Ty};
use crate::syntax::DEEPEST;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// The most nodes of what is put together from several structs.
const LARGEST: usize = 4096;

/// Whether the later passes can be given something that the spec's limits did not see whole.
pub fn is_small(part: Part) -> bool {
    let (mut nodes, mut deepest) = (0, 0);
    part.walk(&mut |_, depth| (nodes, deepest) = (nodes + 1, deepest.max(depth)));
    nodes <= LARGEST && deepest <= 2 * DEEPEST
}

/// The rows of a struct whose type or condition has each local.
type Mentions = HashMap<LocalId, Vec<usize>>;

#[derive(Default)]
pub struct Search {
    mentions: HashMap<StructId, Rc<Mentions>>,
    /// For a struct's parameter, a field and the parameter's value in terms of that and the other parameters.
    parameters: HashMap<(StructId, LocalId), Option<(usize, Expr)>>,
}

impl Search {
    /// For when a struct's expressions have new locals.
    pub fn forget(&mut self, id: StructId) {
        self.mentions.remove(&id);
    }

    /// The unknown `local`, and the rows that use it or a `let` that depends on it.
    pub fn uses<'a>(&mut self, spec: &'a Spec, id: StructId, local: LocalId) -> (Unknown<'a>, BTreeSet<usize>) {
        let record = &spec[id];
        let mentions = Rc::clone(self.mentions.entry(id).or_insert_with(|| Rc::new(mentions(record))));
        let (mut unknown, mut users, mut pending) = (Unknown::new(Node::Local(local)), BTreeSet::new(), vec![local]);
        while let Some(local) = pending.pop() {
            for &index in mentions.get(&local).into_iter().flatten() {
                let (row, field) = (&record.rows[index], record.field_of(&record.rows[index]));
                let Ty::Let(value) = &row.ty else {
                    users.insert(index);
                    continue;
                };
                let is_fixed = field.rows.len() == 1 && field.default.is_none() && row.versions.is_none();
                let is_followed = is_fixed && !value.contains(|node| *node == Node::Version);
                if unknown.lets.insert(field.local, is_followed.then_some(value)).is_none() {
                    pending.push(field.local);
                }
            }
        }
        (unknown, users)
    }

    /// Those of pointers come first, since nothing else can fill in an offset.
    pub fn equations(&mut self, spec: &Spec, id: StructId, local: LocalId) -> Vec<Equation> {
        self.equations_at(spec, id, local, true)
    }

    fn equations_at(&mut self, spec: &Spec, id: StructId, local: LocalId, outermost: bool) -> Vec<Equation> {
        let (record, (unknown, users)) = (&spec[id], self.uses(spec, id, local));
        let mut equations = Vec::new();
        for index in users.into_iter().filter(|&index| record.field_of(&record.rows[index]).origin == Origin::Stored) {
            let row = &record.rows[index];
            let in_value = self.in_value(spec, &row.ty, &value_of(spec, record, row), &unknown, outermost);
            equations.extend(in_value.map(|(inverse, value)| Equation {
                row: index,
                known: Known::Value(value),
                inverse,
            }));
            let sites = measures(row).chain(presence(spec, record, row));
            equations.extend(sites.filter_map(|site| Equation::new(record, index, &site.expr, site.known, &unknown)));
        }
        equations.retain(|equation| {
            equation.inverse.nesting() <= DEEPEST
                && equation.operands().all(|operand| !unknown.is_in(operand) && !operand.looks_ahead())
        });
        equations.sort_by_key(|equation| !matches!(equation.known, Known::Measure { pointer: true, .. }));
        equations
    }

    /// A function of `value`, and what leads from that to the unknown. Only the `outermost` union can keep its tags, as
    /// the others may be used elsewhere too.
    fn in_value(
        &mut self,
        spec: &Spec,
        ty: &Ty,
        value: &Expr,
        unknown: &Unknown,
        outermost: bool,
    ) -> Option<(Inverse, Expr)> {
        let mut solved = |ty: &Ty, value: &Expr| {
            let (inverse, known) = self.in_value(spec, ty, value, unknown, false)?;
            (inverse.nesting() <= DEEPEST).then(|| inverse.apply(known))
        };
        let (inverse, mut known) = match shape(ty, value) {
            Shape::Counted(count, known) => (unknown.invert(count)?, known),
            Shape::Match(union, tag, arms) => {
                let (known, is_kept) = tag_of(value, union, tag, arms);
                if let Some(inverse) = unknown.invert(tag).filter(|_| !is_kept || outermost && tag.kind != Kind::Number)
                {
                    return Some((inverse, known));
                }
                let mut cases = (arms.len() <= MOST_ARMS).then_some(arms)?.iter().enumerate().rev().map(|arm| {
                    let payload = payload_of(spec, value, union, arm);
                    Some((solved(&arm.1.ty, &payload)?, payload))
                });
                let (last, _) = cases.next()??;
                let known = cases.try_fold(last, |otherwise, case| {
                    case.map(|(known, payload)| choose(is_some(payload), known, otherwise))
                })?;
                (Inverse::default(), known)
            }
            Shape::Either(condition, then, otherwise) => {
                let (then, otherwise) = (solved(then, value)?, solved(otherwise, value)?);
                (Inverse::default(), if then == otherwise { then } else { choose(condition.clone(), then, otherwise) })
            }
            Shape::Struct(id, arguments) => spec[id].params.iter().zip(arguments).find_map(|(&param, argument)| {
                let inverse = unknown.invert(argument)?;
                let (field, mut known) = self.parameter(spec, id, param)?;
                let own = Node::Local(spec[id].fields[field].local);
                known.replace(&mut |part| match part.node == own {
                    true => Some(field_in(spec, value, id, field)),
                    false => argument_for(&spec[id], arguments, part),
                });
                Some((inverse, known))
            })?,
            Shape::Opaque => return None,
        };
        is_small(Part::Expr(&mut known)).then_some((inverse, known))
    }

    fn parameter(&mut self, spec: &Spec, id: StructId, param: LocalId) -> Option<(usize, Expr)> {
        if let Some(found) = self.parameters.get(&(id, param)) {
            return found.clone();
        }
        // A struct that contains itself finds this.
        self.parameters.insert((id, param), None);
        let record = &spec[id];
        let found = self.equations_at(spec, id, param, false).into_iter().find_map(|equation| {
            let (row, field) = (&record.rows[equation.row], record.field_of(&record.rows[equation.row]));
            let known = match equation.known {
                Known::Value(known) => row.is_always().then_some(known)?,
                Known::Presence(known) => row.gate.is_always().then_some(known)?,
                Known::Measure { .. } => return None,
            };
            let value = equation.inverse.apply(known);
            let bound: HashSet<_> = value.all_exprs().into_iter().filter_map(Expr::variable).collect();
            let is_given = |local| local == field.local || record.params.contains(&local) || bound.contains(&local);
            let stays = !field.is_pinned(Pin::Derived) && record.yields.is_none_or(|yielded| yielded == row.field);
            let is_closed = value.locals().all(is_given) && !value.contains(|node| *node == Node::Version);
            (stays && is_closed).then_some((row.field, value))
        });
        self.parameters.insert((id, param), found.clone());
        found
    }
}

fn mentions(record: &Struct) -> Mentions {
    let mut mentions = Mentions::new();
    for (index, row) in record.rows.iter().enumerate() {
        for local in row.ty.all_exprs().chain(&row.condition).flat_map(Expr::locals) {
            mentions.entry(local).or_default().push(index);
        }
    }
    mentions
}

/// What a writer needs before it can compute each local of a struct.
pub struct Dependencies {
    fields: HashMap<LocalId, usize>,
    /// The row that has each lifted local.
    lifted: HashMap<LocalId, usize>,
    /// Locals that need nothing that was ever sought.
    clear: HashSet<LocalId>,
}

impl Dependencies {
    pub fn new(record: &Struct) -> Dependencies {
        let fields = record.fields.iter().enumerate().map(|(index, field)| (field.local, index)).collect();
        let rows = record.rows.iter().enumerate();
        let lifted = rows.flat_map(|(index, row)| row.lifts.iter().map(move |lift| (lift.1, index))).collect();
        Dependencies { fields, lifted, clear: HashSet::new() }
    }

    pub fn any<'e>(
        &mut self,
        record: &'e Struct,
        exprs: impl Iterator<Item = &'e Expr>,
        is_sought: impl Fn(&Expr) -> bool,
    ) -> bool {
        self.find(record, exprs, is_sought).is_some()
    }

    /// A part of `exprs`, or of what they need, that is sought. A later call must seek no more than this one.
    pub fn find<'e>(
        &mut self,
        record: &'e Struct,
        exprs: impl Iterator<Item = &'e Expr>,
        is_sought: impl Fn(&Expr) -> bool,
    ) -> Option<&'e Expr> {
        let (mut pending, mut seen): (Vec<_>, _) = (exprs.collect(), HashSet::new());
        while let Some(expr) = pending.pop() {
            if is_sought(expr) {
                return Some(expr);
            }
            pending.extend(expr.operands());
            let Node::Local(local) = expr.node else { continue };
            if self.clear.contains(&local) || !seen.insert(local) {
                continue;
            }
            let lifts = self.lifted.get(&local).into_iter().flat_map(|&row| &record.rows[row].lifts);
            pending.extend(lifts.filter(|lift| lift.1 == local).map(|lift| &lift.2));
            let field = self.fields.get(&local).map(|&field| &record.fields[field]);
            if let Some(field) = field.filter(|field| field.origin == Origin::Derived) {
                let rows = field.rows.iter().map(|&row| &record.rows[row]);
                pending.extend(rows.flat_map(|row| row.derive.iter().chain(&row.condition)).chain(&field.default));
            }
        }
        self.clear.extend(seen);
        None
    }
}

/// Whether `version` in an equation means what it does in the row `own`, where a writer evaluates it.
pub fn shares_version(record: &Struct, equation: &Equation, own: usize) -> bool {
    record.rows[equation.row].governor == record.rows[own].governor
        || !equation.operands().any(|operand| operand.contains(|node| *node == Node::Version))
}
