//! What only a reader does: lists, regions, and making values.

use super::executor::Executor;
use crate::diff::layout::{Action, Layout, Output, Reading, Step};
use crate::diff::ranges::UNBOUNDED;
use crate::diff::term::{Name, Op, Place, TermId, UNIT};
use binspec_model::program::{Block, List, Read, ReadRegion, Repetition, Transform};
use binspec_model::spec::{LocalId, StructId};

impl<'a> Executor<'a> {
    pub(super) fn io(&mut self, read: &'a Read) -> Place {
        match read {
            Read::Leaf { call, .. } => Place::of(self.leaf(call)),
            Read::Skip(size) => {
                let (size, symbol) = (self.expr(size), self.symbol(UNBOUNDED));
                self.push_reading(symbol, Reading::new("bytes that are skipped", [("size", size)]));
                Place::of(UNIT)
            }
            Read::List(list) => Place::of(self.list(list)),
            Read::Within(region, block) => self.within(region, block),
            Read::First(_, alternatives) => self.first(alternatives),
            Read::Struct(id, fields) => Place::of(self.record(*id, fields)),
            Read::Variant { union, index, payload, .. } => {
                let payload = self.op(payload);
                self.output(payload);
                self.run.variant = Some((*union, *index));
                let name = Name::new(&self.spec[*union].name, &self.spec[*union].variants[*index].name);
                Place::of(self.terms.record([(name, payload)]))
            }
            Read::View(..) | Read::CallView { .. } | Read::Defer { .. } => {
                unreachable!("only a view's reader has this")
            }
        }
    }

    fn record(&mut self, id: StructId, fields: &[(usize, LocalId)]) -> TermId {
        let mut parts = Vec::with_capacity(fields.len());
        for &(field, variable) in fields {
            if let (Some((site, has_steps)), false) = (self.variables.fields[field], self.naming.is_derived) {
                let (path, place) = ([&self.naming.path[..], &[(id, field)]].concat(), self.load(variable));
                self.run.outputs.push(Output { path, place, has_steps, site });
            }
            parts.push((self.readers.field_name(id, field).clone(), self.variable(variable)));
        }
        self.terms.record(parts)
    }

    fn list(&mut self, list: &'a List) -> TermId {
        let symbol = self.symbol(UNBOUNDED);
        let before = match &list.repetition {
            Repetition::Count(count) => self.expr(count),
            Repetition::ToEnd => self.terms.other("rest", []),
            Repetition::For { item, list } => {
                let (list, counter) = (self.expr(list), self.terms.op(Op::Counter, [symbol]));
                let value = self.terms.element(list, counter, self.readers.bounds(&self.spec[*item].kind));
                self.define(*item, Place::of(value));
                list
            }
            Repetition::While { .. } | Repetition::Until { .. } => UNIT,
        };
        let start = self.terms.other("start", [symbol]);
        let mut element = self.nested(symbol, start, |this| {
            let outer = this.carries.len();
            for &variable in &list.carried {
                let carry = this.carry(symbol);
                this.define(variable, carry);
            }
            let value = this.block(&list.element);
            this.carries.truncate(outer);
            this.output(value)
        });
        element.assigned.retain(|(variable, _)| !list.carried.contains(variable));
        self.forget(&element.assigned);
        let (items, remaining) = (self.terms.op(Op::Elements, [symbol, element.value.value]), self.remaining());
        let is_bytes = only_step(&element.layout, element.value).is_some_and(|reading| self.is_byte(reading));
        let mut condition = |variable: LocalId, value, condition| {
            self.define(variable, Place::of(value));
            self.context.position = symbol;
            ("condition", self.expr(condition))
        };
        let (what, property) = match &list.repetition {
            Repetition::Count(_) if is_bytes => return self.plain_bytes(before),
            Repetition::ToEnd if is_bytes => return self.plain_bytes(remaining),
            Repetition::Count(_) | Repetition::ToEnd => ("a list", ("count", before)),
            Repetition::For { .. } => ("a list with `for`", ("list that it follows", before)),
            Repetition::While { items: variable, condition: test } => {
                ("a list with `while`", condition(*variable, items, test))
            }
            Repetition::Until { last, condition: test } => {
                ("a list with `until`", condition(*last, element.value.value, test))
            }
        };
        self.push_reading(symbol, Reading { inner: vec![element.layout], ..Reading::new(what, [property]) });
        items
    }

    fn within(&mut self, region: &ReadRegion, block: &'a Block<Read>) -> Place {
        let mut size = None;
        let reading = match region {
            ReadRegion::Sized(expr) => Reading::new("a sized region", [("size", *size.insert(self.expr(expr)))]),
            ReadRegion::Until(delimiter) => {
                Reading::new("a region up to a delimiter", [("delimiter", self.terms.bytes(delimiter))])
            }
            ReadRegion::Via(transform, _) => self.transform(transform),
            ReadRegion::Target(offset, _) => {
                let properties =
                    [("offset", self.expr(offset)), ("frame that the offset counts in", self.context.frame)];
                Reading::new("a pointer", properties)
            }
            ReadRegion::Frame => return self.frame(block),
        };
        let symbol = self.symbol(UNBOUNDED);
        let start = self.terms.other("start", [symbol]);
        let mut inner = self.nested(symbol, start, |this| this.block(block));
        inner.assigned.iter().for_each(|&(variable, place)| self.variables.assign(variable, place));
        // What takes all of a sized region, and has a length, is the same with that size for its length.
        let all = self.terms.size("remaining", [start]);
        if let Some(size) = size
            && only_step(&inner.layout, inner.value).is_some_and(|reading| reading.length == Some(all))
            && let Some(Step { symbol, action: Action::Read(mut reading), .. }) = inner.layout[0].steps.pop()
        {
            reading.length = Some(size);
            reading.properties.last_mut().into_iter().for_each(|(_, length)| *length = size);
            return Place::of(self.push_reading(symbol, reading));
        }
        self.run.always_fails |= inner.layout.iter().all(|run| run.always_fails);
        if let [run] = &inner.layout[..] {
            run.accepted.iter().for_each(|(term, values)| self.confine(*term, values));
        }
        self.push_reading(symbol, Reading { inner: vec![inner.layout], ..reading });
        inner.value
    }

    fn transform(&mut self, transform: &Transform) -> Reading {
        let (name, arguments) = match transform {
            Transform::Compression(compression) => (compression.name().to_owned(), Vec::new()),
            Transform::Columns { count, width } => ("columns".to_owned(), vec![self.expr(count), self.expr(width)]),
            Transform::Extern(id, arguments) => {
                (format!("extern {}", self.spec[*id].name), self.arguments(&self.spec[*id].params, arguments))
            }
        };
        Reading::new(format!("stored via {name}"), Vec::from_iter(arguments.into_iter().map(|it| ("argument", it))))
    }

    /// It takes no step, so that fields can move between the structs inside it.
    fn frame(&mut self, block: &'a Block<Read>) -> Place {
        let (outer, start) = (self.context.frame, self.context.position);
        self.context.frame = self.terms.other("frame", [start]);
        let value = self.block(block);
        self.context.frame = outer;
        let (site, extent) = (self.site, self.terms.other("extent", [start, self.context.position]));
        self.site = self.variables.fields.iter().rev().find_map(|field| Some(field.as_ref()?.0)).unwrap_or(site);
        self.rule("the struct that pointers count from", extent);
        self.site = site;
        value
    }
}

/// The step of a layout that does nothing but read `value`.
fn only_step(layout: &Layout, value: Place) -> Option<&Reading> {
    let [run] = &layout[..] else { return None };
    let [Step { symbol, path, action: Action::Read(reading), .. }] = &run.steps[..] else { return None };
    let is_bare = run.rules.is_empty() && run.evaluated.is_empty() && path.is_empty() && reading.listing.is_none();
    (is_bare && value == Place::of(*symbol)).then_some(reading)
}
