//! Lifting: a header's field is derived by each struct that holds the header, as in `items: u8[header.count]`.

use super::equation::{commit_all, member_of, value_of};
use super::required::{cannot_derive, open_aliases, refuse_mark, solve};
use super::search::{Dependencies, Search};
use super::usage::{Usage, obstacle, written_exprs};
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, Field, Kind, LocalId, Node, Origin, Pin, Row, Span, Spec, Struct, StructId, Ty};
use crate::syntax::DEEPEST;
use std::collections::HashSet;

/// Puts `local` in place of `member`, in a struct and in `others`.
pub fn replace_member<'e>(
    record: &'e mut Struct,
    others: impl Iterator<Item = &'e mut Expr>,
    member: &Expr,
    local: LocalId,
) {
    let mut lifted = |expr: &Expr| (expr == member).then(|| Expr { node: Node::Local(local), ..expr.clone() });
    record.rows.iter_mut().for_each(|row| row.replace(&mut lifted));
    let earlier = record.rows.iter_mut().flat_map(|row| &mut row.lifts).map(|(.., value)| value);
    let defaults = record.fields.iter_mut().filter_map(|field| field.default.as_mut());
    earlier.chain(defaults).chain(others).for_each(|expr| expr.replace(&mut lifted));
}

/// A writer binds a row's lifts from the last to the first, so each goes before those that it needs.
pub fn add_lift(row: &mut Row, lift: (usize, LocalId, Expr)) {
    let mut needed = HashSet::from([lift.1]);
    let (mut users, mut others) = (Vec::new(), Vec::new());
    for earlier in row.lifts.drain(..).rev() {
        if earlier.2.locals().any(|local| needed.contains(&local)) {
            needed.insert(earlier.1);
            users.push(earlier);
        } else {
            others.push(earlier);
        }
    }
    row.lifts = others.into_iter().chain([lift]).chain(users).rev().collect();
}

/// Lifts the fields that are marked `derived` and that other structs' expressions name.
pub fn lift_marked(spec: &mut Spec, usage: &mut Usage, faults: &mut Vec<Diagnostic>) {
    let mark = |&(id, field): &(StructId, usize)| {
        let own = &spec[id].fields[field];
        let (_, span) = own.pin.filter(|_| own.is_pinned(Pin::Derived) && own.origin == Origin::Stored)?;
        Some((id, field, span))
    };
    let mut marked: Vec<_> = usage.members.keys().filter_map(mark).collect();
    marked.sort();
    let (mut search, mut lifted) = (Search::default(), HashSet::new());
    let mut holders = vec![Vec::new(); spec.structs.len()];
    for id in spec.struct_ids() {
        for (index, row) in spec[id].rows.iter().enumerate() {
            row.ty.structs().for_each(|inner| holders[inner.0].push((id, index)));
        }
    }
    for (id, field, mark) in marked {
        let own = spec[id].fields[field].clone();
        let may_be_absent = spec[own.local].optional || own.default.is_some();
        if let Some(obstacle) = obstacle(spec, id, field).or(may_be_absent.then_some("it may be absent")) {
            faults.push(refuse_mark(&own.name, mark, obstacle));
            continue;
        }
        let slot = usage.new_slot();
        spec[id].fields[field].origin = Origin::Lifted(slot);
        let mut lifter = Lifter { spec, usage, search: &mut search, holders: &holders, field: &own, mark };
        match lifter.lift_out_of(id, slot, &[(id, field)], 0) {
            Ok(()) => drop(lifted.insert((id, field))),
            Err(fault) => faults.push(*fault),
        }
    }
    for expr in written_exprs(spec) {
        if let Node::Member(_, id, field) = expr.node
            && lifted.contains(&(id, field))
        {
            let (owner, own) = (&spec[id].name, &spec[id].fields[field]);
            let message = format!("`{}` is derived, so a value of `{owner}` does not hold it", own.name);
            let help =
                format!("name it in the struct that has the `{owner}`, and pass it from there or give it a `let`");
            faults.push(Diagnostic::new("unstored-field", expr.span, message).help(help));
        }
    }
}

struct Lifter<'a> {
    spec: &'a mut Spec,
    usage: &'a mut Usage,
    search: &'a mut Search,
    /// The rows that have each struct.
    holders: &'a [Vec<(StructId, usize)>],
    field: &'a Field,
    mark: Span,
}

impl Lifter<'_> {
    /// Has each holder of `inner` fill its `slot`. `path` leads from a value of `inner` to the field.
    fn lift_out_of(
        &mut self,
        inner: StructId,
        slot: usize,
        path: &[(StructId, usize)],
        depth: usize,
    ) -> Result<(), Box<Diagnostic>> {
        let (name, header) = (&self.field.name, self.spec[inner].name.clone());
        let fault = cannot_derive(name, self.mark);
        if self.spec[inner].root || self.holders[inner.0].is_empty() || depth > DEEPEST {
            let label = "this is written by itself, with nothing to derive it from";
            return Err(Box::new(fault.also(self.spec[inner].span, label).help("remove `derived`")));
        }
        for &(id, index) in &self.holders[inner.0] {
            let (record, row) = (&self.spec[id], &self.spec[id].rows[index]);
            let is_inline = !row.ty.spine().any(|ty| matches!(ty, Ty::Pointer { .. }));
            if !(row.is_always() && is_inline && matches!(row.ty.core(), Ty::Struct(held, _) if *held == inner)) {
                let help =
                    format!("each `{header}` must be a field that is always there, and in no list, arm or pointer");
                return Err(Box::new(fault.also(row.span, "not for this use").help(help)));
            }
            let holder = value_of(self.spec, record, row);
            let member = path.iter().fold(holder, |base, &(id, field)| member_of(self.spec, base, id, field));
            let (own, local) = (row.field, self.spec.add_local(name, member.kind.clone()));
            replace_member(&mut self.spec[id], std::iter::empty(), &member, local);
            self.search.forget(id);

            let solved = self.solve(id, index, local).or_else(|_| {
                open_aliases(self.spec, id, local, self.search, self.usage);
                self.solve(id, index, local)
            });
            let value = match solved {
                Ok(value) => value,
                // Nothing ever writes it.
                Err(_) if self.holders[id.0].is_empty() && !self.spec.stands_alone(id) => {
                    Expr::new(Node::Int(0), Kind::Number, self.mark)
                }
                Err(unsolved) if self.spec[id].root || self.holders[id.0].is_empty() => return Err(unsolved),
                Err(_) => {
                    let (outer_slot, value) = self.pass_outwards(id, local);
                    let step = self.spec[id].yields.is_none().then_some((id, own));
                    let path: Vec<_> = step.into_iter().chain(path.iter().copied()).collect();
                    self.lift_out_of(id, outer_slot, &path, depth + 1)?;
                    value
                }
            };
            add_lift(&mut self.spec[id].rows[index], (slot, local, value));
        }
        Ok(())
    }

    /// The value of `local` from the rows of its struct. `holder` is the row that has the header.
    fn solve(&mut self, id: StructId, holder: usize, local: LocalId) -> Result<Expr, Box<Diagnostic>> {
        let (record, pending) = (&self.spec[id], HashSet::from([local]));
        let label = format!("`{}` must derive it for this", record.name);
        let fault = cannot_derive(&self.field.name, self.mark).also(record.rows[holder].span, label);
        let solution =
            solve((self.spec, id), (local, &[holder]), &pending, self.search, &mut Dependencies::new(record))
                .map_err(|failures| Box::new(failures[0].explain(self.spec, local, fault.clone())))?;
        commit_all(self.spec, id, holder, &Node::Local(local), &solution[0].1).ok_or_else(|| Box::new(fault))
    }

    /// Gives a struct an unnamed `let` of `local`, which is lifted in turn. Returns its slot and its value.
    fn pass_outwards(&mut self, id: StructId, local: LocalId) -> (usize, Expr) {
        let (slot, kind) = (self.usage.new_slot(), self.spec[local].kind.clone());
        let own = self.spec.add_local(&self.field.name, kind.clone());
        let record = &mut self.spec[id];
        let value = Box::new(Expr::new(Node::Local(local), kind.clone(), self.mark));
        let governor = record.rows.iter().rposition(|row| row.versions.is_some());
        record.rows.push(Row { governor, ..Row::new(record.fields.len(), self.mark, Ty::Let(value)) });
        let (name, rows) = ("_".to_owned(), vec![record.rows.len() - 1]);
        let origin = Origin::Lifted(slot);
        record.fields.push(Field { name, doc: String::new(), local: own, rows, default: None, pin: None, origin });
        (slot, Expr::new(Node::Local(own), kind, self.mark))
    }
}
