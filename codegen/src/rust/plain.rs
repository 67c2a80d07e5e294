//! Finds the parts of programs that no stored bytes can make fail: numbers, and structs of nothing else.

use binspec_model::Checked;
use binspec_model::program::{Argument, Block, LeafCall, Op, Programs, Read, Role, Statement};
use binspec_model::spec::{Expr, Kind, Leaf, LocalId, Node, Spec, StructId};
use std::cell::{Cell, OnceCell};

/// A longer run or record would be copied through the stack.
pub(super) const LONGEST: u64 = 1024;

/// A number, or a struct of such parts.
#[derive(Clone)]
pub(super) struct Plain {
    pub kind: Kind,
    pub size: u64,
    /// `None` for a struct that has one byte order.
    pub big_endian: Option<Expr>,
}

pub(super) struct Record {
    /// Each with the index of its field.
    pub parts: Vec<(usize, Plain)>,
    pub has_order: bool,
    /// Whether it is in a list, which needs functions that convert it.
    pub is_wanted: Cell<bool>,
}

/// For each struct, what it is made of if it is plain.
pub(super) struct Records(Vec<OnceCell<Option<Record>>>);

impl Records {
    pub fn new(spec: &Spec) -> Records {
        Records(spec.structs.iter().map(|_| OnceCell::new()).collect())
    }

    /// A struct that has been found to be plain.
    pub fn found(&self, id: StructId) -> Option<&Record> {
        self.0[id.0].get()?.as_ref()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Finder<'a> {
    pub checked: &'a Checked,
    pub programs: &'a Programs,
    pub records: &'a Records,
}

impl<'a> Finder<'a> {
    pub fn number(call: &LeafCall) -> Option<Plain> {
        let ([big_endian], Leaf::Number) = (&call.arguments[..], call.leaf) else { return None };
        Some(Plain { kind: call.kind.clone(), size: call.kind.number_size()?, big_endian: Some(big_endian.clone()) })
    }

    /// A call of a struct's procedure, with the arguments after any value.
    pub fn struct_call(self, id: StructId, arguments: &[Argument]) -> Option<Plain> {
        let size = self.record(id)?.parts.iter().map(|(_, part)| part.size).sum();
        let big_endian =
            arguments.first().and_then(|it| if let Argument::In(order, _) = it { Some(order.clone()) } else { None });
        Some(Plain { kind: Kind::Struct(id), size, big_endian })
    }

    pub fn read(self, block: &Block<Read>) -> Option<Plain> {
        match &*block.value {
            _ if !block.statements.is_empty() => None,
            Op::Part(_, inner) => self.read(inner),
            Op::Io(Read::Leaf { call, .. }) => Finder::number(call),
            Op::Call { record, arguments } => self.struct_call(*record, arguments),
            _ => None,
        }
    }

    /// A statement that reads a plain field: its variable, its name in errors, and what it reads.
    pub fn field(self, statement: &Statement<Read>) -> Option<(LocalId, &str, Plain)> {
        let Op::Site(site, block) = &statement.op else { return None };
        Some((statement.target?, site.name.as_deref()?, self.read(block)?))
    }

    fn record(self, id: StructId) -> Option<&'a Record> {
        let facts = &self.checked.spec[id].facts;
        facts.size.filter(|size| (1..=LONGEST).contains(size) && !facts.recursive)?;
        self.records.0[id.0].get_or_init(|| self.take_apart(id)).as_ref()
    }

    fn take_apart(self, id: StructId) -> Option<Record> {
        let reader = self.programs.reader(self.checked, id);
        let Op::Io(Read::Struct(_, fields)) = &*reader.body.value else { return None };
        if fields.len() != reader.body.statements.len()
            || reader.params.iter().any(|param| param.role != Role::BigEndian)
        {
            return None;
        }
        let parts = fields.iter().zip(&reader.body.statements).map(|(&(index, variable), statement)| {
            let (target, _, part) = self.field(statement)?;
            (target == variable).then_some((index, part))
        });
        Some(Record {
            parts: parts.collect::<Option<_>>()?,
            has_order: !reader.params.is_empty(),
            is_wanted: Cell::new(false),
        })
    }
}

impl Plain {
    /// Its byte order, unless a variable gives that.
    pub fn fixed_order(&self) -> Option<bool> {
        if let Node::Bool(big) = self.big_endian.as_ref()?.node { Some(big) } else { None }
    }
}
