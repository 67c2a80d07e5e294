//! Decides which fields a writer works out for itself, and how.

use super::sites::{Actual, Site, sites_of};
use super::solve::solve;
use super::versions::governing;
use crate::diagnostic::Diagnostic;
use crate::spec::{BinaryOp, Expr, Gate, Kind, Length, LocalId, Node, Origin, Row, Spec, StructId, Ty};
use std::collections::HashMap;

pub(super) fn derive_fields(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    let mut usage = Usage::of(spec);
    for id in spec.struct_ids() {
        declare_derived(spec, id, faults);
    }
    for id in spec.struct_ids() {
        let fields = spec[id].fields.iter().enumerate().map(|(index, field)| (field.local, index)).collect();
        let mut deriver = Deriver { spec, id, fields, usage: &mut usage, sites: Vec::new(), mentions: HashMap::new() };
        deriver.run();
    }
    for id in spec.struct_ids() {
        super::handback::derive_through_parameters(spec, id, &mut usage);
        report_underived(spec, id, faults);
    }
}

/// Marks the fields whose spec says how they are computed.
fn declare_derived(spec: &mut Spec, id: StructId, faults: &mut Vec<Diagnostic>) {
    let record = &mut spec[id];
    for field in &mut record.fields {
        let origin = |row: &Row| match (&row.equals, &row.ty) {
            (Some(equals), _) if equals.contains(|node| matches!(node, Node::Stored { .. })) => Origin::Measured,
            (Some(_), _) | (_, Ty::Let(_) | Ty::Heap { .. } | Ty::Zeros(_) | Ty::Align(_)) => Origin::Derived,
            _ => Origin::Stored,
        };
        field.origin = field.rows.first().map_or(Origin::Derived, |&row| origin(&record.rows[row]));
        for &index in &field.rows {
            let row = &mut record.rows[index];
            if origin(row) != field.origin {
                let message = format!("the rows of `{}` are not all computed in the same way", field.name);
                faults.push(underivable(row, message, "give every row an `=`, or give the rows different names"));
            } else if matches!(row.ty, Ty::Let(_)) && row.condition.as_ref().is_some_and(Expr::looks_ahead) {
                let message = format!("`{}` takes no room, so a writer cannot tell whether it has a value", field.name);
                faults.push(underivable(row, message, "put the condition on a stored field"));
            } else if field.origin != Origin::Stored && row.null.is_some() {
                faults.push(underivable(
                    row,
                    format!("`{}` is computed, so it cannot be null", field.name),
                    "remove `null`",
                ));
            } else if field.origin == Origin::Derived {
                row.derive = if let Ty::Let(value) = &row.ty { Some((**value).clone()) } else { row.equals.clone() };
            }
        }
    }
}

fn underivable(row: &Row, message: String, hint: &str) -> Diagnostic {
    Diagnostic::new("underivable", row.span, message).hint(hint)
}

fn report_underived(spec: &Spec, id: StructId, faults: &mut Vec<Diagnostic>) {
    let record = &spec[id];
    for row in &record.rows {
        let field = record.field_of(row);
        if row.ty.all_types().into_iter().any(|ty| matches!(ty, Ty::Pointer { measure: None, .. })) {
            let message = format!("a writer cannot fill in the offset of `{}`", field.name);
            let hint = "the offset must be a field of this struct, or a sum with one, and `at` must apply to the whole field; or write `T at u64`";
            faults.push(underivable(row, message, hint));
        }
        if field.origin == Origin::Stored && record.yields.is_some_and(|yielded| yielded != row.field) {
            let message =
                format!("`{}` cannot be derived, and its struct keeps only the field that it yields", field.name);
            faults.push(underivable(row, message, "say what it is with `=`, or remove `yield`"));
        }
    }
}

/// How structs and their fields are used from outside.
pub(super) struct Usage {
    pub structs: Vec<usize>,
    /// How often expressions name each struct's field. Such a field must stay in the value.
    pub members: HashMap<(StructId, usize), usize>,
    pub slots: usize,
}

impl Usage {
    fn of(spec: &Spec) -> Usage {
        let mut usage = Usage { structs: vec![0; spec.structs.len()], members: HashMap::new(), slots: 0 };
        let rows = spec.structs.iter().flat_map(|record| &record.rows);
        rows.flat_map(|row| row.ty.structs()).for_each(|id| usage.structs[id.0] += 1);
        let exprs = spec
            .structs
            .iter()
            .flat_map(|record| record.all_exprs())
            .chain(spec.functions.iter().map(|function| &function.body));
        for expr in exprs.flat_map(Expr::all_exprs) {
            if let Node::Member(_, id, field) = expr.node {
                *usage.members.entry((id, field)).or_default() += 1;
            }
        }
        usage
    }
}

struct Deriver<'a> {
    spec: &'a mut Spec,
    id: StructId,
    fields: HashMap<LocalId, usize>,
    usage: &'a mut Usage,
    /// With their rows.
    sites: Vec<(usize, Site)>,
    /// The sites whose expressions have each local.
    mentions: HashMap<LocalId, Vec<usize>>,
}

impl Deriver<'_> {
    fn run(&mut self) {
        let record = &self.spec[self.id];
        for (index, row) in
            record.rows.iter().enumerate().filter(|(_, row)| record.field_of(row).origin == Origin::Stored)
        {
            for mut site in sites_of(self.spec, record, row) {
                self.inline_lets(&mut site.expr);
                site.expr.locals().for_each(|local| self.mentions.entry(local).or_default().push(self.sites.len()));
                self.sites.push((index, site));
            }
        }
        // Deriving one field of a sum leaves the other as its only unknown, so sites are tried again.
        let mut pending: Vec<usize> = (0..self.sites.len()).rev().collect();
        while let Some(site) = pending.pop() {
            match self.unknowns(&self.sites[site].1).as_slice() {
                &[field] if self.derive(field) => {
                    pending.extend(&self.mentions[&self.spec[self.id].fields[field].local])
                }
                [] => self.lift(site),
                _ => {}
            }
        }
    }

    fn inline_lets(&self, expr: &mut Expr) {
        const LEVELS: usize = 3;
        let record = &self.spec[self.id];
        for _ in 0..LEVELS {
            expr.replace(&mut |part| {
                let Node::Local(local) = part.node else { return None };
                let row = &record.rows[*record.fields[*self.fields.get(&local)?].rows.first()?];
                let Ty::Let(value) = &row.ty else { return None };
                let small = value.all_exprs().len() <= 16 && !value.contains(|node| *node == Node::Version);
                (small && row.is_always() && row.versions.is_none() && value.kind.is_integer())
                    .then(|| (**value).clone())
            });
        }
    }

    /// The fields in a site's expression that might be derived.
    fn unknowns(&self, site: &Site) -> Vec<usize> {
        let mut fields: Vec<usize> = site.expr.locals().filter_map(|local| self.fields.get(&local).copied()).collect();
        fields.retain(|&field| {
            let local = self.spec[self.id].fields[field].local;
            let scalar =
                matches!(self.spec[local].kind, Kind::Int(_) | Kind::Bool) || site.expr.node == Node::Local(local);
            scalar && is_free(self.spec, self.id, field) && !self.usage.members.contains_key(&(self.id, field))
        });
        fields.sort_unstable();
        fields.dedup();
        fields
    }

    /// Derives a field if its sites cover every version that has it.
    fn derive(&mut self, index: usize) -> bool {
        let record = &self.spec[self.id];
        let field = record.fields[index].clone();
        let unknown = Node::Local(field.local);
        let mut plans = Vec::new();
        for &own in &field.rows {
            let own_row = &record.rows[own];
            let (mut uncovered, mut chosen) = (governing(record, own_row).within(own_row.gate), Vec::new());
            let mut covered = false;
            for &site in &self.mentions[&field.local] {
                let (user, told) = (&record.rows[self.sites[site].0], &self.sites[site].1);
                let applies = user.gate.is_always()
                    || user.governor == own_row.governor && !uncovered.within(user.gate).is_empty();
                if !covered && applies && self.unknowns(told) == [index] && self.can_tell(site, own_row, &unknown) {
                    chosen.push(site);
                    uncovered = uncovered.outside(user.gate);
                    covered = uncovered.is_empty();
                }
            }
            if !covered {
                return false;
            }
            plans.push((own, chosen));
        }
        for (own, chosen) in plans {
            let mut derive: Option<Expr> = None;
            for &site in chosen.iter().rev() {
                let (gate, value) = (self.spec[self.id].rows[self.sites[site].0].gate, self.tell(site, own, &unknown));
                derive = Some(match derive {
                    Some(otherwise) if otherwise != value => choose(gate_holds(gate, &value), value, otherwise),
                    _ => value,
                });
            }
            self.spec[self.id].rows[own].derive = derive;
        }
        self.spec[self.id].fields[index].origin = Origin::Derived;
        true
    }

    fn can_tell(&self, site: usize, own: &Row, unknown: &Node) -> bool {
        let (record, (user, site)) = (&self.spec[self.id], &self.sites[site]);
        let user = &record.rows[*user];
        if solve(&site.expr, unknown, site.expr.clone()).is_none() || record.field_of(user).origin != Origin::Stored {
            return false;
        }
        if let Actual::Measure { .. } = site.actual {
            // The row is encoded before the unknown is known, so nothing else in it may need that.
            let needing = user
                .ty
                .all_types()
                .into_iter()
                .filter(|ty| ty.own_exprs().iter().any(|expr| expr.contains(|node| node == unknown)));
            if needing.into_iter().any(|ty| {
                !user.ty.spine().any(|outer| std::ptr::eq(outer, ty))
                    || !matches!(ty, Ty::Sized { .. } | Ty::Pointer { .. })
            }) {
                return false;
            }
        }
        matches!(site.actual, Actual::Presence(_))
            || user.condition.is_none()
            || user.condition == own.condition
            || record.field_of(user).default.is_none() && when_absent(user, unknown).is_some()
    }

    /// The unknown's value by way of a site that `can_tell` it.
    fn tell(&mut self, site: usize, own: usize, unknown: &Node) -> Expr {
        let (user, site) = self.sites[site].clone();
        let actual = match site.actual {
            Actual::Value(ref value) | Actual::Presence(ref value) => value.clone(),
            Actual::Measure { depth, pointer } => {
                Expr::new(Node::Local(measure(self.spec, self.id, user, depth, pointer)), Kind::Number, site.expr.span)
            }
        };
        if let Node::Tag(_, union, tags) = &actual.node {
            for (variant, tag) in self.spec[*union].variants.iter_mut().zip(tags) {
                variant.kept_tag = tag.is_none().then(|| actual.kind.clone());
            }
        }
        let value = solve(&site.expr, unknown, actual.clone()).unwrap_or(actual);
        let record = &self.spec[self.id];
        let user = &record.rows[user];
        match when_absent(user, unknown) {
            Some(absent)
                if user.condition != record.rows[own].condition && !matches!(site.actual, Actual::Presence(_)) =>
            {
                let local = record.field_of(user).local;
                let place = Expr::new(Node::Local(local), self.spec[local].kind.clone(), user.span);
                let present = Expr::new(Node::IsSome(Box::new(place)), Kind::Bool, user.span);
                choose(present, value, Expr::new(Node::Int(absent), Kind::Number, user.span))
            }
            _ => value,
        }
    }

    /// Derives a field of a header that only this struct uses, as in `items: u8[header.count]`.
    fn lift(&mut self, site: usize) {
        let record = &self.spec[self.id];
        let (user, told) = &self.sites[site];
        let members: Vec<&Expr> = told
            .expr
            .all_exprs()
            .into_iter()
            .filter(|expr| matches!(expr.node, Node::Member(..)) && expr.kind.is_integer())
            .collect();
        let &[member] = members.as_slice() else { return };
        let Node::Member(base, header, field) = &member.node else { return };
        let Node::Local(holder) = base.node else { return };
        let Some(&[holder]) = self.fields.get(&holder).map(|&holder| record.fields[holder].rows.as_slice()) else {
            return;
        };
        let (header, field, member) = (*header, *field, member.clone());

        let uses_here = record.all_exprs().flat_map(Expr::all_exprs).filter(|expr| **expr == member).count();
        let private = self.usage.structs[header.0] == 1
            && !self.spec[header].root
            && self.usage.members.get(&(header, field)) == Some(&uses_here);
        let always = [
            &record.rows[holder],
            &record.rows[*user],
            &self.spec[header].rows[self.spec[header].fields[field].rows[0]],
        ]
        .iter()
        .all(|row| row.is_always());
        let direct = matches!(record.rows[holder].ty, Ty::Struct(id, _) if id == header);
        if !(private
            && always
            && direct
            && is_free(self.spec, header, field)
            && self.can_tell(site, &record.rows[holder], &member.node))
        {
            return;
        }
        let mut value = self.tell(site, holder, &member.node);
        let local = self.spec.add_local(&self.spec[header].fields[field].name.clone(), member.kind.clone());
        self.spec[header].fields[field].origin = Origin::Lifted(self.usage.slots);
        let mut lifted = |expr: &Expr| (*expr == member).then(|| Expr { node: Node::Local(local), ..expr.clone() });
        let record = &mut self.spec[self.id];
        record.rows.iter_mut().for_each(|row| row.replace(&mut lifted));
        let earlier = record.rows.iter_mut().flat_map(|row| &mut row.lifts).map(|(.., value)| value);
        let defaults = record.fields.iter_mut().filter_map(|field| field.default.as_mut());
        let sites = self.sites.iter_mut().map(|(_, site)| &mut site.expr);
        earlier.chain(defaults).chain(sites).chain([&mut value]).for_each(|expr| expr.replace(&mut lifted));
        record.rows[holder].lifts.push((self.usage.slots, local, value));
        self.usage.slots += 1;
    }
}

/// Whether nothing but the caller gives a field its value so far.
pub(super) fn is_free(spec: &Spec, id: StructId, index: usize) -> bool {
    let (record, field) = (&spec[id], &spec[id].fields[index]);
    let plain = |row: &Row| {
        let self_contained =
            row.ty.structs().next().is_none() && !row.ty.spine().any(|ty| matches!(ty, Ty::Pointer { .. }));
        let decidable = !row.condition.as_ref().is_some_and(Expr::looks_ahead);
        self_contained && decidable && row.versions.is_none() && row.null.is_none()
    };
    field.origin == Origin::Stored
        && record.yields != Some(index)
        && field.rows.iter().all(|&row| plain(&record.rows[row]))
}

/// The local that gets the size or offset of the wrapper `depth` down the spine of `row`.
pub(super) fn measure(spec: &mut Spec, id: StructId, row: usize, depth: usize, pointer: bool) -> LocalId {
    let record = &spec[id];
    let name = format!("{}_{}", record.field_of(&record.rows[row]).name, if pointer { "offset" } else { "size" });
    let fresh = spec.add_local(&name, Kind::Number);
    let mut ty = &mut spec[id].rows[row].ty;
    for _ in 0..depth {
        ty = ty.inner_types_mut().pop().expect("the spine is this deep");
    }
    match ty {
        Ty::Pointer { measure, .. } | Ty::Sized { length: Length::Expr { measure, .. }, .. } => {
            *measure.get_or_insert(fresh)
        }
        _ => fresh,
    }
}

/// What the unknown is when the conditional row `user` is absent, if that is settled. The place of a pointer that is
/// absent means nothing, so it is 0.
fn when_absent(user: &Row, unknown: &Node) -> Option<i128> {
    let condition = user.condition.as_ref()?;
    match &condition.node {
        Node::Binary(op, left, right) if left.node == *unknown => match (op, &left.kind, &right.node) {
            (BinaryOp::NotEqual, _, &Node::Int(absent)) => return Some(absent),
            (BinaryOp::Greater, Kind::Int(int), Node::Int(0)) if !int.signed => return Some(0),
            _ => {}
        },
        _ => {}
    }
    user.ty.spine().any(|ty| matches!(ty, Ty::Pointer { .. })).then_some(0)
}

fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let (kind, span) = (if then.kind.is_integer() { Kind::Number } else { then.kind.clone() }, then.span);
    Expr::new(Node::If(Box::new(condition), Box::new(then), Box::new(otherwise)), kind, span)
}

fn gate_holds(gate: Gate, near: &Expr) -> Expr {
    let make = |node, kind| Expr::new(node, kind, near.span);
    let binary = |op, left, right| make(Node::Binary(op, Box::new(left), Box::new(right)), Kind::Bool);
    let bound =
        |op, version: u64| binary(op, make(Node::Version, Kind::Number), make(Node::Int(version.into()), Kind::Number));
    let bounds = [
        gate.since.map(|since| bound(BinaryOp::GreaterOrEqual, since)),
        gate.before.map(|before| bound(BinaryOp::Less, before)),
    ];
    bounds
        .into_iter()
        .flatten()
        .reduce(|since, before| binary(BinaryOp::And, since, before))
        .unwrap_or(make(Node::Bool(true), Kind::Bool))
}
