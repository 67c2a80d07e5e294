//! Structs and their rows.

use super::{Flattener, bounds_of};
use crate::diff::layout::{Action, Fallback, Site};
use crate::diff::term::{Op, Place, Term, TermId, UNBOUNDED};
use binspec_model::spec::{BinaryOp, Expr, Node, Origin, Row, StructId, Ty};

/// A row with a clause that is evaluated at the end of its struct.
struct Late {
    index: usize,
    place: Place,
    site: Site,
}

impl Flattener<'_> {
    pub(super) fn record(&mut self, id: StructId, arguments: &[Expr]) -> TermId {
        let params = &self.spec[id].params;
        let arguments = self.arguments(params, arguments);
        self.run.eager.extend(arguments.iter().map(|&argument| (argument, self.site)));
        if self.apart.contains(&id) || self.open.contains(&id) {
            let symbol = self.terms.symbol(bounds_of(self.spec, &self.spec.struct_kind(id)));
            let (big, frame) = (self.context.big, self.context.frame);
            return self.push(symbol, Action::Call { record: id, arguments, big, frame });
        }
        self.bind(params, &arguments);
        self.rows(id)
    }

    pub(super) fn rows(&mut self, id: StructId) -> TermId {
        let record = &self.spec[id];
        let (outer, start, frame) = (self.site, self.context.position, self.context.frame);
        self.open.push(id);
        if record.heap_row().is_some() {
            self.context.frame = self.terms.other("frame", [start]);
        }
        for field in &record.fields {
            self.locals.insert(field.local, self.terms.absent());
        }
        let (mut extents, mut late) = (Vec::new(), Vec::new());
        for (index, row) in record.rows.iter().enumerate() {
            let from = self.context.position;
            self.spent += 1;
            // A struct that only wraps a value, as `match u8 { … }` does, is part of the field that has it.
            if record.named || record.yields.is_none() {
                self.site.field = Some(row.field).filter(|&field| record.yields != Some(field) || !record.named);
                (self.site.record, self.site.span) = (id, row.span);
            }
            late.extend(self.named(id, row, |this| this.row(id, index, start)));
            extents.push((from, self.context.position));
        }
        if record.heap_row().is_some() {
            let extent = self.terms.other("heap", [start, self.context.position]);
            self.rule("`heap`", extent);
        }
        for late in late {
            self.extents = (extents.clone(), late.index);
            self.late_rules(id, &late);
        }
        self.open.pop();
        (self.site, self.context.frame) = (outer, frame);
        match record.yields {
            Some(field) => self.terms.required(self.locals[&record.fields[field].local]),
            None => {
                let fields = record
                    .fields
                    .iter()
                    .enumerate()
                    .filter(|(_, field)| matches!(field.origin, Origin::Stored | Origin::Lifted(_)));
                let parts = fields.map(|(index, field)| (self.field_name(id, index), self.locals[&field.local]));
                self.terms.add(Term::Record(parts.collect()), UNBOUNDED)
            }
        }
    }

    /// Runs `read` under the row's name.
    fn named<T>(&mut self, id: StructId, row: &Row, read: impl FnOnce(&mut Self) -> T) -> T {
        let (record, length, unnamed) = (&self.spec[id], self.path.len(), self.unnamed);
        match record.yields {
            Some(field) => self.unnamed |= field != row.field,
            None if record.field_of(row).name == "_" => self.unnamed = true,
            None => self.path.push((id, row.field)),
        }
        let result = read(self);
        self.path.truncate(length);
        self.unnamed = unnamed;
        result
    }

    fn admits(&self, row: &Row) -> bool {
        self.site.version.is_none_or(|version| row.gate.admits(version))
    }

    fn row(&mut self, id: StructId, index: usize, start: TermId) -> Option<Late> {
        let (record, row) = (&self.spec[id], &self.spec[id].rows[index]);
        let (field, site) = (record.field_of(row), self.site);
        let condition = match &row.condition {
            _ if !self.admits(row) => self.terms.int(0),
            Some(condition) => self.expr(condition),
            None => self.terms.int(1),
        };
        let mut late = None;
        if self.terms.constant(condition) != Some(0) {
            let unit = |this: &mut Self| this.terms.other("unit", []);
            let value = match self.terms.constant(condition) {
                Some(_) => self.stored(id, index, start),
                None => self.branch(condition, &|this| this.stored(id, index, start), &unit).0,
            };
            let has_value = self.has_value(row, value);
            let place = Place { present: self.terms.binary(BinaryOp::And, condition, has_value), value };
            self.locals.insert(field.local, place);
            late = (is_late(row, index) || row.delta.is_some()).then_some(Late { index, place, site });
        }
        if let Some(default) = field.default.as_ref().filter(|_| field.rows.last() == Some(&index)) {
            let mut rows = field.rows.iter().map(|&row| &record.rows[row]);
            let is_null = rows.any(|row| row.null.is_some() && row.condition.is_none() && self.admits(row));
            let Place { present, value } = self.locals[&field.local];
            if !is_null && self.terms.constant(present) != Some(1) {
                let term = self.converted(default, &self.spec[field.local].kind);
                if field.origin == Origin::Stored {
                    let (path, name) = (self.path.clone(), self.field_name(id, row.field));
                    self.run.defaults.push(Fallback { path, name, term, site });
                }
                let value = self.terms.choose(present, value, term);
                self.bind(&[field.local], &[value]);
            }
        }
        late
    }

    fn has_value(&mut self, row: &Row, value: TermId) -> TermId {
        let Some(null) = row.null else { return self.terms.int(1) };
        let null = self.terms.int(null);
        self.terms.binary(BinaryOp::NotEqual, value, null)
    }

    /// Reads a row that is present, and adds the rules that need no later row.
    fn stored(&mut self, id: StructId, index: usize, start: TermId) -> TermId {
        let (row, symbol) = (&self.spec[id].rows[index], self.terms.symbol(UNBOUNDED));
        let local = self.spec[id].field_of(row).local;
        let mut value = match &row.ty {
            Ty::Align(alignment) => {
                let traits = [("alignment", self.expr(alignment)), ("start of the aligned struct", start)];
                self.read(symbol, "alignment", &traits, Vec::new())
            }
            Ty::Heap { size: Some(size), .. } => {
                let size = self.expr(size);
                self.read(symbol, "a heap with a size", &[("size", size)], Vec::new())
            }
            Ty::Heap { size: None, .. } => self.read(symbol, "a heap to the end", &[], Vec::new()),
            ty => self.ty(ty),
        };
        if row.delta.is_some() {
            value = self.terms.add(Term::Op(Op::Other("sum"), vec![value]), self.terms.bounds(value));
        }
        let has_value = self.has_value(row, value);
        if row.null.is_some() {
            let marker = self.terms.other("null", [has_value]);
            self.rule("`null`", marker);
        }
        let mut known = value;
        let version = row.versions.as_ref().map(|versions| self.choose(value, versions));
        if let Some(version) = version {
            known = self.terms.int(version);
        }
        self.bind(&[local], &[known]);
        for (slot, local, _) in &row.lifts {
            let header = row.ty.structs().next().unwrap_or(id);
            let field = self.spec[header].fields.iter().position(|field| field.origin == Origin::Lifted(*slot));
            let place = field.map(|field| self.field(value, header, field));
            self.locals.extend(place.map(|place| (*local, place)));
        }
        if let Some(equals) = row.equals.as_ref().filter(|_| !is_late(row, index)) {
            self.equals(equals, Place { present: has_value, value: known });
        }
        if let Some(constraint) = &row.constraint {
            let holds = self.expr(constraint);
            self.rule_if("`where`", has_value, holds);
        }
        self.site.version = version.or(self.site.version);
        known
    }

    fn equals(&mut self, equals: &Expr, place: Place) {
        let expected = self.expr(equals);
        let holds = self.terms.binary(BinaryOp::Equal, place.value, expected);
        self.rule_if("`=`", place.present, holds);
    }

    fn rule_if(&mut self, what: &'static str, condition: TermId, holds: TermId) {
        let skipped = self.terms.not(condition);
        let term = self.terms.binary(BinaryOp::Or, skipped, holds);
        self.rule(what, term);
    }

    fn late_rules(&mut self, id: StructId, late: &Late) {
        let (rows, row) = (&self.spec[id].rows, &self.spec[id].rows[late.index]);
        self.site = late.site;
        if let Some(equals) = row.equals.as_ref().filter(|_| is_late(row, late.index)) {
            self.equals(equals, late.place);
        }
        if let Some(base) = &row.delta {
            // Two structs in one element share their carries, so there the number of the carry has a meaning.
            let is_element = self.path.is_empty() && !rows.iter().any(|row| row.ty.structs().next().is_some());
            let carry = rows[..late.index].iter().filter(|row| row.delta.is_some()).count();
            let carry = self.terms.int(if is_element { -1 } else { carry as i128 });
            let base = self.expr(base);
            let marker = self.terms.other("delta", [late.place.value, carry, base]);
            self.rule_if("`delta`", late.place.present, marker);
        }
    }
}

fn is_late(row: &Row, index: usize) -> bool {
    let is_measured = |equals: &Expr| equals.contains(|node| matches!(node, Node::Stored { .. }));
    row.equals.as_ref().is_some_and(|equals| row.verify_after > index || is_measured(equals))
}
