//! The program that writes a struct: first the planned steps, which work out what is derived, and then the rows.

use super::build_expr::{U64, all, is_simple, is_some, made, number};
use super::builder::{Builder, Context};
use super::fields::{Frame, needs_contents};
use super::io::{Write, WriteRegion};
use super::ir::{Block, Control, Fault, Op, Proc, Role};
use crate::spec::{Expr, Kind, Length, LocalId, Node, Origin, Row, Step, StructId, Ty, leaf_types};
use std::collections::HashMap;

/// What a struct's steps and rows share while they are lowered.
pub(super) struct Writing<'a> {
    pub frame: Frame<'a>,
    /// The bytes of each row that was encoded ahead of its turn.
    pub prepared: HashMap<usize, Expr>,
    /// Whether each row so far was there; `None` if it always is.
    pub presences: Vec<Option<Expr>>,
}

impl<'a> Builder<'a, Write> {
    pub fn for_writing(context: Context<'a>) -> Self {
        let expected = |_: &mut Self, _: &Ty| {
            Op::Fail(Fault::Words {
                expected: "an expression that a writer can evaluate".into(),
                found: "a look-ahead",
            })
        };
        Builder::new(context, expected)
    }

    pub fn type_writer(mut self, ty: &Ty) -> Proc<Write> {
        let value = self.variable("value", self.spec.kind_of(ty));
        let value = self.param(value, Role::Value, false);
        self.version_param();
        self.order_param();
        self.write(ty, value);
        self.finish(Op::Nothing)
    }

    pub fn writer(mut self, id: StructId) -> Proc<Write> {
        let record = &self.spec[id];
        let name = record.yields.map_or("value", |field| &record.fields[field].name);
        let value = self.variable(name, self.spec.struct_kind(id));
        let value = self.param(value, Role::Value, false);
        let frame = self.enter(id, true, |_, row| record.field_of(row).origin == Origin::Measured);
        for (index, field) in record.fields.iter().enumerate() {
            let given = match field.origin {
                Origin::Stored if record.yields.is_some() => value.clone(),
                Origin::Stored => {
                    made(Node::Member(Box::new(value.clone()), id, index), self.spec[field.local].kind.clone())
                }
                Origin::Lifted(slot) => self.use_of(self.links[&slot]),
                Origin::Derived | Origin::Measured => continue,
            };
            self.names.insert(field.local, given);
        }
        let holds = record.rows.iter().enumerate().any(|(index, row)| needs_contents(row) || row.is_patched(index));
        if holds {
            self.run(Op::Control(Control::Hold));
        }
        let mut writing = Writing { frame, prepared: HashMap::new(), presences: Vec::new() };
        self.steps_then_rows(&mut writing, &record.steps);
        if holds {
            self.run(Op::Control(Control::Release));
        }
        self.leave(&writing.frame);
        self.finish(Op::Nothing)
    }

    fn steps_then_rows(&mut self, writing: &mut Writing, steps: &[Step]) {
        for (position, step) in steps.iter().enumerate() {
            let (Step::Compute(index)
            | Step::Prepare(index)
            | Step::Lift(index)
            | Step::OpenHeap(index)
            | Step::Check { row: index, .. }) = *step;
            let row = &writing.frame.record.rows[index];
            self.settle_version(&mut writing.frame, row.governor);
            match step {
                Step::Compute(_) => self.compute(&writing.frame, index),
                Step::Prepare(_) => self.prepare(writing, index),
                Step::Lift(_) => {
                    for (slot, local, value) in row.lifts.iter().rev() {
                        let link = self.derive(&writing.frame, index, *local, value);
                        self.links.insert(*slot, link);
                    }
                }
                Step::Check { expected, measure, .. } => self.check_measure(&writing.frame, index, expected, *measure),
                Step::OpenHeap(_) => {
                    let Ty::Heap { start: Some(start), .. } = &row.ty else { continue };
                    let frame = &writing.frame;
                    let start =
                        self.in_row(frame, frame.site(index), index, |this| Op::Eval(this.expr(start), Kind::Number));
                    let start = self.bind("heap_offset", Kind::Number, start);
                    let rest = self.statements(|this| this.steps_then_rows(writing, &steps[position + 1..]));
                    return self.run(Op::Io(Write::Within(WriteRegion::Frame(start), rest)));
                }
            }
        }
        self.write_rows(writing);
    }

    /// Checks the value of a `versions` row, unless that has been done.
    pub fn settle_version(&mut self, frame: &mut Frame, governor: Option<usize>) {
        let Some(index) = governor.filter(|_| !frame.versions.contains_key(&governor)) else { return };
        let row = &frame.record.rows[index];
        let (value, accepted) =
            (self.named(frame.record.field_of(row).local), row.versions.clone().unwrap_or_default());
        let version = Op::Site(frame.site(index), Block::of(Op::Version { value, accepted }));
        frame.versions.insert(governor, self.bind("version", U64, version));
    }

    /// Has one of the spec's names stand for `value`, worked out in the name of row `index`.
    fn derive(&mut self, frame: &Frame, index: usize, name: LocalId, value: &Expr) -> LocalId {
        let local = &self.spec[name];
        let target = self.variable(&local.name, local.kind.clone());
        let value = self.in_row(frame, frame.site(index), index, |this| {
            let value = this.expr(value);
            this.known.insert(target, value.clone());
            Op::Eval(value, local.kind.clone())
        });
        let value = self.define(target, value);
        self.names.insert(name, value);
        target
    }

    fn compute(&mut self, frame: &Frame, index: usize) {
        let (record, row) = (frame.record, &frame.record.rows[index]);
        let (field, Some(derive)) = (record.field_of(row), &row.derive) else { return };
        let local = &self.spec[field.local];
        // A writer cannot look ahead, so what is under such a condition is always worked out.
        let condition = row.condition.as_ref().filter(|condition| !condition.looks_ahead());
        if field.rows.len() == 1 && !local.optional && condition.is_none() && self.gate(frame, row).is_none() {
            self.version = frame.versions[&row.governor].clone();
            if let Some(value) = self.lent_by_let(record, row) {
                let value = self.in_row(frame, frame.site(index), index, |_| Op::Borrow(value));
                let value = self.bind(&local.name, local.kind.clone(), value);
                self.names.insert(field.local, value);
                return;
            }
            let value = self.expr(derive);
            let fits = match (&value.node, &local.kind) {
                (Node::Int(number), Kind::Int(int)) => int.contains(*number),
                _ => value.kind == local.kind,
            };
            if fits && is_simple(&value) && !self.may_be_absent(&value) {
                self.names.insert(field.local, Expr { kind: local.kind.clone(), ..value });
            } else {
                self.derive(frame, index, field.local, derive);
            }
            return;
        }
        let target = self.field_variable(record, index);
        let value = self.in_row(frame, frame.site(index), index, |this| {
            let condition = condition.map(|condition| this.expr(condition));
            let present = this.presence(frame, row, condition, false);
            this.field_value(frame, (index, target), present, |this| Op::Eval(this.expr(derive), local.kind.clone()))
        });
        let value = self.define(target, value);
        self.names.insert(field.local, value);
    }

    /// Whether a row is prepared: the version has it, and its field has a value or it has a null.
    fn is_prepared(&self, frame: &Frame, row: &Row) -> Option<Expr> {
        let value = self.named(frame.record.field_of(row).local);
        let has_value = (self.may_be_absent(&value) && row.null.is_none()).then(|| is_some(value));
        all(self.gate(frame, row).into_iter().chain(has_value))
    }

    /// Encodes a row ahead of its turn, which places its pointer's target and tells its size.
    fn prepare(&mut self, writing: &mut Writing, index: usize) {
        let (frame, row) = (&writing.frame, &writing.frame.record.rows[index]);
        for measure in row.ty.spine().filter_map(measure_of) {
            let variable = self.zero(&self.spec[measure].name, Kind::Number);
            self.names.insert(measure, self.use_of(variable));
        }
        let outputs = row.ty.structs().flat_map(|inner| &self.context.signatures[inner.0].outputs);
        let outputs: HashMap<usize, LocalId> = outputs.copied().collect();
        for &(slot, field) in &row.results {
            let link = self.zero(&self.spec[field].name, self.spec[outputs[&slot]].kind.clone());
            self.links.insert(slot, link);
            self.names.insert(field, Expr { kind: self.spec[field].kind.clone(), ..number(0) });
        }
        let bytes = self.in_row(frame, frame.site(index), index, |this| {
            let aside =
                Op::Io(Write::Within(WriteRegion::Aside, this.block(|this| this.write_value(frame, index, false))));
            let Some(condition) = this.is_prepared(frame, row) else { return aside };
            let nothing = Op::Eval(made(Node::Bytes(Vec::new()), Kind::Bytes), Kind::Bytes);
            Op::If { condition, then: Block::of(aside), otherwise: Block::of(nothing) }
        });
        let bytes = self.bind(&format!("{}_bytes", frame.record.field_of(row).name), Kind::Bytes, bytes);
        for (slot, param, value) in &row.outputs {
            let output = self.derive(frame, index, *param, value);
            let output = Op::Eval(self.use_of(output), self.spec[*param].kind.clone());
            self.run(Op::Assign(self.links[slot], Box::new(output)));
        }
        for &(slot, field) in &row.results {
            self.derive(frame, index, field, &self.use_of(self.links[&slot]));
        }
        writing.prepared.insert(index, bytes);
    }

    fn check_measure(&mut self, frame: &Frame, index: usize, expected: &Expr, measure: LocalId) {
        let check = self.in_row(frame, frame.site(index), index, |this| {
            let expected = this.expr(expected);
            match this.length_check(expected, this.named(measure), "bytes") {
                Op::Nothing => Op::Nothing,
                check => this.when(this.is_prepared(frame, &frame.record.rows[index]), |_| check),
            }
        });
        self.run(check);
    }
}

fn measure_of(ty: &Ty) -> Option<LocalId> {
    match ty {
        Ty::Pointer { measure, .. } | Ty::Sized { length: Length::Expr { measure, .. }, .. } => *measure,
        leaf_types!() | Ty::Sized { .. } | Ty::Until { .. } | Ty::Via { .. } | Ty::Endian { .. } => None,
        Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Map { .. } => None,
        Ty::List { .. } | Ty::Struct(..) | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => None,
        Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => None,
    }
}
