//! The program that reads a struct, or its view.

use super::build_expr::{U64, arithmetic, cast, is_some, test};
use super::builder::{Builder, Context};
use super::fields::{Frame, is_late, needs_contents, unless_null};
use super::io::{Read, ReadRegion};
use super::ir::{ClauseRole, Compared, Control, Op, Part, Proc, Site};
use super::views::{Lazy, view_fields};
use crate::spec::{BinaryOp, Expr, Kind, Local, LocalId, Node, Origin, StructId};
use std::collections::{HashMap, HashSet};

/// What a struct's rows share while they are lowered.
struct Reading<'a> {
    frame: Frame<'a>,
    view: bool,
    lazy: HashMap<usize, Lazy>,
    /// The fields that expressions use.
    used: HashSet<LocalId>,
    /// The rows whose `=` is checked after each row, and whether they were there.
    due: HashMap<usize, Vec<(usize, Option<Expr>)>>,
}

impl<'a> Builder<'a, Read> {
    pub fn for_reading(context: Context<'a>) -> Self {
        Builder::new(context, Self::read)
    }

    pub fn reader(mut self, id: StructId, view: bool) -> Proc<Read> {
        let record = &self.spec[id];
        // A view does not verify checksums, which would read all that it puts off.
        let frame = self.enter(id, false, |index, row| is_late(record, index) && !(view && needs_contents(row)));
        let lazy = if view { self.context.views.lazy_fields(self.spec, id) } else { HashMap::new() };
        let used = record.all_exprs().flat_map(Expr::locals).collect();
        let mut reading = Reading { frame, view, lazy, used, due: HashMap::new() };
        let mut value = match record.heap_row() {
            Some(_) => Op::Io(Read::Within(ReadRegion::Frame, self.block(|this| this.read_rows(&mut reading)))),
            None => self.read_rows(&mut reading),
        };
        if record.heap_row().is_some() {
            let whole = self.variable(&record.name, self.spec.struct_kind(id));
            self.define(whole, value);
            value = Op::Move(whole);
        }
        self.leave(&reading.frame);
        self.finish(value)
    }

    fn read_rows(&mut self, reading: &mut Reading) -> Op<Read> {
        let (id, record) = (reading.frame.id, reading.frame.record);
        let holds = !reading.view && record.rows.iter().any(needs_contents);
        if holds {
            self.run(Op::Control(Control::Hold));
        }
        for index in 0..record.rows.len() {
            self.read_row(reading, index);
            self.mark(&reading.frame, index + 1);
            for (waiting, present) in reading.due.remove(&index).unwrap_or_default() {
                self.verify_late(&reading.frame, waiting, present);
            }
        }
        self.carry_on(&reading.frame);
        if holds {
            self.run(Op::Control(Control::Release));
        }
        let variable = |name: LocalId| if let Node::Local(id) = self.named(name).node { id } else { name };
        match record.yields {
            Some(field) => Op::Move(variable(record.fields[field].local)),
            None if reading.view => {
                let fields = view_fields(self.spec, record).map(|(index, field)| (index, variable(field.local)));
                Op::Io(Read::View(id, fields.collect()))
            }
            None => {
                let fields = record.stored_fields().map(|(index, field)| (index, variable(field.local)));
                Op::Io(Read::Struct(id, fields.collect()))
            }
        }
    }

    fn read_row(&mut self, reading: &mut Reading, index: usize) {
        let (record, row) = (reading.frame.record, &reading.frame.record.rows[index]);
        for &(slot, local, _) in &row.lifts {
            let link = self.zero(&self.spec[local].name, self.spec[local].kind.clone());
            self.links.insert(slot, link);
            self.names.insert(local, self.use_of(link));
        }
        let is_due = is_late(record, index) && !(reading.view && needs_contents(row));
        // The tag of a match that is the whole value is where the struct starts, and so is its fault.
        let site = Site {
            name: reading.frame.site(index).name.filter(|_| !record.yields_match(row)),
            ..reading.frame.site(index)
        };
        let (target, mut presence, mut version) = (self.field_variable(record, index), None, None);
        let value = self.in_row(&reading.frame, site, index, |this| {
            let condition = row.condition.as_ref().map(|condition| this.expr(condition));
            presence = this.presence(&reading.frame, row, condition, is_due);
            this.field_value(&reading.frame, (index, target), presence.clone(), |this| {
                this.read_present_row(reading, index, &mut version)
            })
        });
        let value = self.define(target, value);
        self.names.insert(record.field_of(row).local, value);
        reading.frame.versions.extend(version.map(|version| (Some(index), version)));
        if is_due {
            reading.due.entry(row.verify_after).or_default().push((index, presence));
        }
    }

    /// Reads a row that is there, and makes the checks that need no later row. `version` gets the one that it gives.
    fn read_present_row(&mut self, reading: &Reading, index: usize, version: &mut Option<Expr>) -> Op<Read> {
        let (record, row) = (reading.frame.record, &reading.frame.record.rows[index]);
        let (field, local) = (record.field_of(row), &self.spec[record.field_of(row).local]);
        let part = match record.yields == Some(row.field) {
            true => Part::Yielded(local.kind.clone()),
            false => Part::Named(field.name.clone(), local.kind.clone()),
        };
        let stored = Op::Part(part, self.block(|this| this.read_stored(reading, index)));
        let equals = row.equals.as_ref().filter(|_| !is_late(record, index));
        let link = if let Origin::Lifted(slot) = field.origin { Some(self.links[&slot]) } else { None };
        if equals.is_none() && row.constraint.is_none() && row.versions.is_none() && link.is_none() {
            return stored;
        }
        let target = self.declare(Local { optional: row.null.is_some(), ..local.clone() }, false);
        let value = self.define(target, stored);
        // No rule uses a field that a view puts off, but a fault would show it.
        let shown = if reading.lazy.contains_key(&row.field) {
            Expr { kind: Kind::Unit, ..value.clone() }
        } else {
            value.clone()
        };
        let checks = self.with_name(field.local, shown, |this| {
            this.when(row.null.map(|_| is_some(value.clone())), |this| {
                equals.into_iter().for_each(|equals| this.verify(value.clone(), equals));
                this.constraint(record, row);
                Op::Nothing
            })
        });
        self.run(checks);
        if let Some(accepted) = row.versions.clone() {
            *version = Some(self.bind("version", U64, Op::Version { value: value.clone(), accepted }));
        }
        if let Some(link) = link {
            self.run(Op::Assign(link, Box::new(Op::Eval(value, local.kind.clone()))));
        }
        Op::Move(target)
    }

    /// The value that a row's bytes stand for, in the kind of its field. It is optional if the row has a null.
    fn read_stored(&mut self, reading: &Reading, index: usize) -> Op<Read> {
        let (record, row) = (reading.frame.record, &reading.frame.record.rows[index]);
        let (field, kind) = (record.field_of(row), &self.spec[record.field_of(row).local].kind);
        if reading.lazy.contains_key(&row.field) {
            return self.read_lazily(&row.ty, &field.name);
        }
        if let (Some(&carry), Kind::Int(int)) = (reading.frame.carries.get(&index), self.spec.kind_of(&row.ty)) {
            let difference = self.read(&row.ty);
            let difference = self.bind("difference", Kind::Int(int), difference);
            let sum = cast(arithmetic(BinaryOp::Add, difference, self.use_of(carry)), int);
            return Op::Eval(sum, kind.clone()).from_clause("`delta`", ClauseRole::Meaning);
        }
        if let Some(value) = self.lent_by_let(record, row) {
            return Op::Borrow(value);
        }
        let mut value = self.read_as(&row.ty, kind);
        if let Op::Io(Read::Leaf { fleeting, .. }) = &mut value {
            let is_magic = row.equals.as_ref().is_some_and(|equals| matches!(equals.node, Node::Bytes(_)));
            let is_kept = reading.view || reading.used.contains(&field.local) || record.yields == Some(row.field);
            *fleeting = is_magic && *kind == Kind::Bytes && row.is_always() && !is_kept;
        }
        let Some(null) = row.null else { return value };
        unless_null(self.bind("stored", kind.clone(), value), null)
    }

    /// Checks that `found` is what a row's `=` says.
    fn verify(&mut self, found: Expr, equals: &Expr) {
        let expected = self.expr(equals);
        let compared = match found.kind {
            Kind::Int(_) if matches!(equals.node, Node::Checksum(..)) => Some(Compared::Checksums),
            Kind::Int(_) | Kind::Number => Some(Compared::Numbers),
            Kind::Bytes | Kind::Str => Some(Compared::Bytes),
            Kind::Unit
            | Kind::Bool
            | Kind::Float(_)
            | Kind::Enum(_)
            | Kind::Struct(_)
            | Kind::Union(_)
            | Kind::List(_) => None,
        };
        let check = match compared {
            Some(compared) => Op::Expect { expected, found, compared },
            None => Op::Check {
                condition: test(BinaryOp::Equal, found.clone(), expected),
                fault: self.broken(equals, found),
            },
        };
        self.run(check.from_clause("`=`", ClauseRole::Rule));
    }

    fn verify_late(&mut self, frame: &Frame, index: usize, present: Option<Expr>) {
        let row = &frame.record.rows[index];
        let Some(equals) = &row.equals else { return };
        let site = Site { start: Some(self.marks[&index]), ..frame.site(index) };
        self.zeroed = Some(index);
        let check = self.in_row(frame, site, index, |this| {
            this.when(present, |this| {
                this.verify(this.named(frame.record.field_of(row).local), equals);
                Op::Nothing
            })
        });
        self.zeroed = None;
        self.run(check);
    }
}
