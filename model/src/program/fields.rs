//! The rules of a field that are the same in both directions: when it is there, what it is when it is not, and what must
//! hold of it.

use super::build_expr::{all, any, cast, is_some, not, number, passes, test};
use super::builder::Builder;
use super::ir::{Block, ClauseRole, Control, Fault, Op, Role, Site, Subject};
use crate::spec::{BinaryOp, EnumId, Expr, IntType, Kind, Local, LocalId, Node, Origin, Row, Struct, StructId, Ty};
use std::collections::{BTreeSet, HashMap};

/// The struct whose procedure is being made.
pub(super) struct Frame<'a> {
    pub id: StructId,
    pub record: &'a Struct,
    /// The version that each `versions` row gives, and under `None` the inherited one.
    pub versions: HashMap<Option<usize>, Expr>,
    /// The parameter of each row that carries something to the next element.
    pub carries: HashMap<usize, LocalId>,
    /// The rows whose starts are needed, and the number of rows if their end is.
    marked: BTreeSet<usize>,
}

impl<'a> Frame<'a> {
    /// For pieces of a procedure, in each of which `version` is the one that governs its row.
    pub fn under(id: StructId, record: &'a Struct, version: &Expr) -> Frame<'a> {
        let versions = record.rows.iter().map(|row| (row.governor, version.clone())).collect();
        Frame { id, record, versions, carries: HashMap::new(), marked: BTreeSet::new() }
    }

    pub fn site(&self, index: usize) -> Site {
        let row = &self.record.rows[index];
        let name = if self.record.yields == Some(row.field) { "" } else { &self.record.field_of(row).name };
        Site { subject: Subject::Field(self.id, row.field), span: row.span, name: Some(name.to_owned()), start: None }
    }
}

/// Whether a row's `=` looks at the stored bytes of other rows, and not just at their size.
pub(super) fn needs_contents(row: &Row) -> bool {
    row.equals.as_ref().is_some_and(|equals| !equals.stored_contents().is_empty())
}

/// Whether a row's `=` needs a later row, or the place of any.
pub(super) fn is_late(record: &Struct, index: usize) -> bool {
    let row = &record.rows[index];
    let is_measured = record.field_of(row).origin == Origin::Measured;
    row.equals.is_some() && (row.verify_after > index || is_measured)
}

/// The optional value that a stored number stands for.
pub(super) fn unless_null<Io>(stored: Expr, null: i128) -> Op<Io> {
    let (condition, kind) = (test(BinaryOp::Equal, stored.clone(), number(null)), stored.kind.clone());
    let otherwise = Block::of(Op::Present(Box::new(Op::Eval(stored, kind))));
    Op::If { condition, then: Block::of(Op::Absent), otherwise }.from_clause("`null`", ClauseRole::Meaning)
}

impl<'a, Io> Builder<'a, Io> {
    /// Declares the parameters, and opens what `leave` closes. The rows in `measured` need their places, and those of the
    /// rows that their `=` names.
    pub fn enter(&mut self, id: StructId, writing: bool, measured: impl Fn(usize, &Row) -> bool) -> Frame<'a> {
        let (spec, signature) = (self.spec, &self.context.signatures[id.0]);
        let record = &spec[id];
        self.own_names = record.params.iter().copied().chain(record.fields.iter().map(|field| field.local)).collect();
        for (index, &param) in record.params.iter().enumerate() {
            self.param(param, Role::Declared(index), false);
        }
        if signature.version {
            self.version_param();
        }
        if signature.big_endian {
            self.order_param();
        }
        let lifted = signature.lifted.iter().map(|link| (link, !writing));
        for (&(slot, local), in_out) in lifted.chain(signature.outputs.iter().filter(|_| writing).map(|it| (it, true)))
        {
            let link = self.declare(Local { optional: false, ..spec[local].clone() }, in_out);
            self.param(link, Role::Link(slot), in_out);
            self.links.insert(slot, link);
        }
        let carries: Vec<_> = signature.carrying.iter().copied().zip(self.carried_variables(id)).collect();
        carries.iter().for_each(|&(_, carry)| drop(self.param(carry, Role::Carried, true)));

        let needs_start = record.rows.iter().any(|row| matches!(row.ty, Ty::Align(_) | Ty::Heap { .. }));
        let mut marked = BTreeSet::from_iter((needs_start || signature.empty_values > 0).then_some(0));
        for (index, row) in record.rows.iter().enumerate().filter(|&(index, row)| measured(index, row)) {
            marked.extend((!writing || row.is_patched(index)).then_some(index));
            marked.extend(row.is_patched(index).then_some(index + 1));
            for expr in row.equals.iter().flat_map(Expr::all_exprs) {
                if let Node::Stored { first, last } = expr.node {
                    marked.extend([first, last + 1]);
                }
            }
        }
        let versions = HashMap::from([(None, self.version.clone())]);
        let frame = Frame { id, record, versions, carries: carries.into_iter().collect(), marked };
        if record.facts.recursive {
            self.run(Op::Control(Control::Descend));
        }
        self.mark(&frame, 0);
        frame
    }

    pub fn leave(&mut self, frame: &Frame) {
        let values = self.context.signatures[frame.id.0].empty_values;
        if values > 0 {
            self.run(Op::Control(Control::CountIfEmpty { start: self.marks[&0], values }));
        }
        if frame.record.facts.recursive {
            self.run(Op::Control(Control::Ascend));
        }
    }

    /// Notes the position before a row, if anything needs it.
    pub fn mark(&mut self, frame: &Frame, row: usize) {
        if frame.marked.contains(&row) {
            let name = frame.record.rows.get(row).map(|row| format!("{}_start", frame.record.field_of(row).name));
            let mark = self.variable(name.as_deref().unwrap_or("end"), Kind::Int(IntType::U64));
            self.define(mark, Op::Position);
            self.marks.insert(row, mark);
        }
    }

    /// Makes something under the version and in the name of a row.
    pub fn in_row(
        &mut self,
        frame: &Frame,
        site: Site,
        index: usize,
        make: impl FnOnce(&mut Self) -> Op<Io>,
    ) -> Op<Io> {
        self.version = frame.versions[&frame.record.rows[index].governor].clone();
        Op::Site(site, self.block(make))
    }

    /// Whether the version has a row; `None` if every version that gets here does.
    pub fn gate(&self, frame: &Frame, row: &Row) -> Option<Expr> {
        let governor = row.governor.and_then(|governor| frame.record.rows[governor].versions.as_ref());
        let is_open = governor.unwrap_or(&frame.record.versions).outside(row.gate).is_empty();
        passes(&frame.versions[&row.governor], row.gate).filter(|_| !is_open)
    }

    /// Whether a row is there, given its `condition` over the program's variables; `None` if it always is. If the answer
    /// is `needed_again`, the condition is evaluated here and now.
    pub fn presence(&mut self, frame: &Frame, row: &Row, condition: Option<Expr>, needed_again: bool) -> Option<Expr> {
        let is_kept = needed_again && condition.is_some();
        let present = all(self.gate(frame, row).into_iter().chain(condition))?;
        Some(if is_kept { self.share(&format!("has_{}", frame.record.field_of(row).name), present) } else { present })
    }

    /// The variable for a field after row `index`: optional until its last row has had its turn.
    pub fn field_variable(&mut self, record: &Struct, index: usize) -> LocalId {
        let field = record.field_of(&record.rows[index]);
        let local = &self.spec[field.local];
        self.declare(Local { optional: local.optional || field.rows.last() != Some(&index), ..local.clone() }, false)
    }

    /// The value for `target` after row `index`: what `value` makes if the row is `present`, else what the field had, or its
    /// default. If the row has a null, `value` is optional.
    pub fn field_value(
        &mut self,
        frame: &Frame,
        (index, target): (usize, LocalId),
        present: Option<Expr>,
        value: impl FnOnce(&mut Self) -> Op<Io>,
    ) -> Op<Io> {
        let optional = self.local(target).optional;
        let is_wrapped = optional && frame.record.rows[index].null.is_none();
        let value = |this: &mut Self| if is_wrapped { Op::Present(Box::new(value(this))) } else { value(this) };
        let Some(condition) = present else { return value(self) };
        let (then, otherwise) = (self.block(value), self.block(|this| this.when_absent(frame, index, optional)));
        Op::If { condition, then, otherwise }
    }

    /// What a field is after row `index`, if that is not there.
    pub fn when_absent(&mut self, frame: &Frame, index: usize, optional: bool) -> Op<Io> {
        let (record, field) = (frame.record, frame.record.field_of(&frame.record.rows[index]));
        let earlier = match self.named(field.local).node {
            Node::Local(earlier) if field.rows[0] != index => Some(earlier),
            _ => None,
        };
        let default = field.default.as_ref().filter(|_| field.rows.last() == Some(&index)).map(|default| {
            let value = Op::Eval(self.expr(default), self.spec[field.local].kind.clone());
            if field.origin == Origin::Stored { value.from_clause("`else`", ClauseRole::Default) } else { value }
        });
        let missing = || Op::Fail(Fault::Words { expected: format!("a value for `{}`", field.name), found: "none" });
        match (earlier, default, optional) {
            (None, None, true) => Op::Absent,
            (Some(earlier), None, true) => Op::Move(earlier),
            (None, default, false) => default.unwrap_or_else(missing),
            (Some(earlier), default, false) => Op::Unwrap(earlier, Block::of(default.unwrap_or_else(missing))),
            (None, Some(default), true) => Op::Present(Box::new(default)),
            (Some(earlier), Some(default), true) => {
                // A null that an earlier row read stays null.
                let rows = field.rows.iter().map(|&row| &record.rows[row]);
                let nullable = rows.filter(|row| row.null.is_some() && row.condition.is_none());
                let gates = nullable.filter_map(|row| passes(&self.version, row.gate));
                let has_value = is_some(self.use_of(earlier));
                let condition = any([has_value.clone()].into_iter().chain(gates)).unwrap_or(has_value);
                Op::If {
                    condition,
                    then: Block::of(Op::Move(earlier)),
                    otherwise: Block::of(Op::Present(Box::new(default))),
                }
            }
        }
    }

    /// Checks the `where` of a row, whose field has a value.
    pub fn constraint(&mut self, record: &Struct, row: &Row) {
        let Some(constraint) = &row.constraint else { return };
        let (condition, found) = (self.expr(constraint), self.named(record.field_of(row).local));
        let check = Op::Check { condition, fault: self.broken(constraint, found) };
        self.run(check.from_clause("`where`", ClauseRole::Rule));
    }

    /// The fault of a value that breaks `rule`.
    pub fn broken(&mut self, rule: &Expr, found: Expr) -> Fault {
        let found = self.share("found", found);
        Fault::Value { expected: format!("`{}`", self.context.sources.text(rule.span)), found }
    }

    /// Leaves the next element what its `delta` rows count from.
    pub fn carry_on(&mut self, frame: &Frame) {
        for (index, row) in frame.record.rows.iter().enumerate() {
            let Some(base) = &row.delta else { continue };
            let carry = self.in_row(frame, frame.site(index), index, |this| {
                this.when(this.gate(frame, row), |this| {
                    let base = Op::Eval(cast(this.expr(base), IntType::U64), Kind::Int(IntType::U64));
                    Op::Assign(frame.carries[&index], Box::new(base)).from_clause("`delta`", ClauseRole::Meaning)
                })
            });
            self.run(carry);
        }
    }

    /// Refuses the `number` of each variant of an enum that the version lacks.
    pub fn check_listing(&mut self, id: EnumId, found: &Expr) {
        let listing = &self.spec[id];
        for variant in &listing.variants {
            let Some(is_listed) = passes(&self.version, variant.gate) else { continue };
            let is_other = not(test(BinaryOp::Equal, found.clone(), number(variant.value)));
            let what = format!("`{}::{}`", listing.name, variant.name);
            let fault = Fault::NotInVersion { what, version: self.version.clone() };
            let check = Op::Check { condition: test(BinaryOp::Or, is_other, is_listed), fault };
            self.run(check.from_clause("an enum", ClauseRole::Listing));
        }
    }
}
