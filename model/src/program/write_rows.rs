//! The operations that put out a struct's rows, once every derived field is known.

use super::build_expr::{any, arithmetic, cast, is_some, made, not, number, passes, test, truth};
use super::builder::Builder;
use super::fields::Frame;
use super::io::{LeafCall, Write, WriteRegion};
use super::ir::{Block, Fault, Op, Part};
use super::write_struct::Writing;
use crate::spec::{BinaryOp, Expr, Field, Kind, Leaf, Node, Origin, Row, Ty};
use std::collections::HashMap;

impl Builder<'_, Write> {
    pub fn write_rows(&mut self, writing: &mut Writing) {
        let (record, mut patches) = (writing.frame.record, HashMap::<usize, Vec<usize>>::new());
        for (index, row) in record.rows.iter().enumerate() {
            self.settle_version(&mut writing.frame, row.governor);
            self.write_row(writing, index);
            self.settle_version(&mut writing.frame, row.versions.as_ref().map(|_| index));
            self.mark(&writing.frame, index + 1);
            if row.is_patched(index) {
                patches.entry(row.verify_after).or_default().push(index);
            }
            for waiting in patches.remove(&index).unwrap_or_default() {
                self.patch(writing, waiting);
            }
        }
        self.carry_on(&writing.frame);
    }

    fn write_row(&mut self, writing: &mut Writing, index: usize) {
        let (frame, row) = (&writing.frame, &writing.frame.record.rows[index]);
        let field = frame.record.field_of(row);
        if matches!(row.ty, Ty::Let(_)) && row.constraint.is_none() {
            return writing.presences.push(None);
        }
        let (is_last, mut presence) = (field.rows.last() == Some(&index), None);
        let op = self.in_row(frame, frame.site(index), index, |this| {
            let is_absent = this.stands_for_absent(field);
            // A writer cannot look ahead, so it follows the value, and the whole is read back.
            let condition = row.condition.as_ref().and_then(|condition| match condition.looks_ahead() {
                true => is_absent.clone().map(not),
                false => Some(this.expr(condition)),
            });
            presence = this.presence(frame, row, condition, row.is_patched(index) || is_absent.is_some() && !is_last);
            let then = |this: &mut Self| this.write_present_row(writing, index);
            let Some(condition) = presence.clone() else { return then(this) };
            let (then, is_absent) = (this.block(then), is_absent.filter(|_| is_last));
            let otherwise =
                this.block(|this| is_absent.map_or(Op::Nothing, |it| this.refuse_unwritten(writing, field, it)));
            Op::If { condition, then, otherwise }
        });
        self.run(op);
        writing.presences.push(presence);
    }

    /// Whether a field has the value that a reader gives it when no row is there; `None` if the caller has no say in that.
    fn stands_for_absent(&mut self, field: &Field) -> Option<Expr> {
        let (value, optional) = (self.named(field.local), self.spec[field.local].optional);
        match &field.default {
            _ if field.origin != Origin::Stored => None,
            None => optional.then(|| not(is_some(value))),
            Some(default) => {
                let is_default = test(BinaryOp::Equal, value.clone(), self.expr(default));
                Some(if optional { test(BinaryOp::And, is_some(value), is_default) } else { is_default })
            }
        }
    }

    /// Refuses a value that no row of its field has stored, now that the last is not there.
    fn refuse_unwritten(&mut self, writing: &Writing, field: &Field, is_absent: Expr) -> Op<Write> {
        let earlier = field.rows.iter().filter_map(|&row| writing.presences.get(row));
        let written = earlier.map(|presence| presence.clone().unwrap_or_else(|| truth(true)));
        let condition = any(written.chain([is_absent])).unwrap_or_else(|| truth(true));
        let check = |fault| Op::Check { condition: condition.clone(), fault };
        let expected = "no value (or the default), as the field's condition is false".to_owned();
        let unwanted = check(Fault::Words { expected, found: "one" });
        let lacking = check(Fault::NotInVersion { what: format!("`{}`", field.name), version: self.version.clone() });
        let rows = field.rows.iter().map(|&row| &writing.frame.record.rows[row]);
        let gates = rows.filter(|row| row.condition.is_some()).map(|row| passes(&self.version, row.gate));
        match gates.collect::<Option<Vec<_>>>().map(any) {
            None => unwanted,
            Some(None) => lacking,
            Some(Some(condition)) => Op::If { condition, then: Block::of(unwanted), otherwise: Block::of(lacking) },
        }
    }

    fn write_present_row(&mut self, writing: &Writing, index: usize) -> Op<Write> {
        let (frame, row) = (&writing.frame, &writing.frame.record.rows[index]);
        if row.is_patched(index) {
            let call =
                LeafCall { leaf: Leaf::Zeros, kind: Kind::Unit, arguments: vec![number(self.spec.min_size(&row.ty))] };
            return Op::Io(Write::Leaf { call, value: None });
        } else if frame.record.field_of(row).origin == Origin::Measured {
            return self.write_measured(frame, index);
        }
        let Some(bytes) = writing.prepared.get(&index) else { return self.write_value(frame, index, true) };
        self.stored_value(frame, row, true);
        Op::Io(Write::Leaf {
            call: LeafCall { leaf: Leaf::Bytes, kind: Kind::Bytes, arguments: vec![] },
            value: Some(bytes.clone()),
        })
    }

    /// What a row that is there stores for its field. If `constrained`, its `where` is checked.
    fn stored_value(&mut self, frame: &Frame, row: &Row, constrained: bool) -> Expr {
        let field = frame.record.field_of(row);
        let given = self.named(field.local);
        let Some(null) = row.null else {
            let value = if given.kind == Kind::Unit { given } else { self.share(&field.name, given) };
            if constrained {
                self.with_name(field.local, value.clone(), |this| this.constraint(frame.record, row));
            }
            return value;
        };
        let stored = made(Node::UnwrapOr(Box::new(given.clone()), Box::new(number(null))), given.kind.clone());
        let stored = self.bind(&field.name, given.kind.clone(), Op::Eval(stored, given.kind.clone()));
        let is_value = test(BinaryOp::NotEqual, stored.clone(), number(null));
        let fault = Fault::Value { expected: "a value that is not the null".to_owned(), found: stored.clone() };
        self.run(Op::Check { condition: test(BinaryOp::Or, is_value.clone(), not(is_some(given))), fault });
        if constrained && row.constraint.is_some() {
            let check = self.when(Some(is_value), |this| {
                this.with_name(field.local, stored.clone(), |this| this.constraint(frame.record, row));
                Op::Nothing
            });
            self.run(check);
        }
        stored
    }

    /// Encodes the value of a row's field.
    pub fn write_value(&mut self, frame: &Frame, index: usize, constrained: bool) -> Op<Write> {
        let (row, field) = (&frame.record.rows[index], frame.record.field_of(&frame.record.rows[index]));
        // Two rows with one header have the same slots.
        for &(slot, local, _) in &row.lifts {
            if let Node::Local(link) = self.named(local).node {
                self.links.insert(slot, link);
            }
        }
        let mut value = self.stored_value(frame, row, constrained);
        if let (Some(&carry), Kind::Int(int)) = (frame.carries.get(&index), self.spec.kind_of(&row.ty)) {
            let narrow = self.narrowed(value, &Kind::Int(int));
            value = cast(arithmetic(BinaryOp::Subtract, narrow, self.use_of(carry)), int);
        }
        let write = self.statements(|this| this.write_as(&row.ty, value));
        // Bit fields share their bytes, a patch must keep its size, and the last three are not the value's.
        let is_whole = !has_bits(&row.ty) && field.origin != Origin::Measured;
        match &row.ty {
            Ty::Let(_) | Ty::Align(_) | Ty::Heap { .. } => self.splice(write),
            _ if is_whole => Op::Part(Part::Named(field.name.clone(), self.spec.kind_of(&row.ty)), write),
            _ => self.splice(write),
        }
    }

    /// Computes a field from stored bytes, and writes it.
    fn write_measured(&mut self, frame: &Frame, index: usize) -> Op<Write> {
        let row = &frame.record.rows[index];
        let (name, Some(equals)) = (frame.record.field_of(row).local, &row.equals) else { return Op::Nothing };
        let (local, value) = (&self.spec[name], self.expr(equals));
        let value = self.bind(&local.name, local.kind.clone(), Op::Eval(value, local.kind.clone()));
        self.with_name(name, value, |this| this.write_value(frame, index, true))
    }

    fn patch(&mut self, writing: &Writing, index: usize) {
        let (frame, region) =
            (&writing.frame, WriteRegion::Patch { start: self.marks[&index], end: self.marks[&(index + 1)] });
        let patch = self.in_row(frame, frame.site(index), index, |this| {
            this.when(writing.presences[index].clone(), |this| {
                Op::Io(Write::Within(region, this.block(|this| this.write_measured(frame, index))))
            })
        });
        self.run(patch);
    }
}

fn has_bits(ty: &Ty) -> bool {
    match ty {
        Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Map { inner, .. } | Ty::Endian { inner, .. } => has_bits(inner),
        _ => matches!(ty, Ty::Bits { .. }),
    }
}
