//! What a reading program calls, and how much inlining it would cost.

use binspec_model::program::{Block, Op, Proc, Read, Subject};
use binspec_model::spec::{Node, StructId};

pub struct Outline {
    /// The structs that each field reads, in order.
    pub callees: Vec<Vec<StructId>>,
    /// How many times it turns to a field.
    pub sites: usize,
    pub reads_version: bool,
    /// The structs that it takes a version from.
    pub headers: Vec<StructId>,
}

impl Outline {
    pub fn new(proc: &Proc<Read>, fields: usize) -> Outline {
        let mut outline =
            Outline { callees: vec![Vec::new(); fields], sites: 0, reads_version: false, headers: Vec::new() };
        let mut pending = operations(&proc.body);
        pending.reverse();
        while let Some(op) = pending.pop() {
            if let Op::Site(site, _) = op
                && let Subject::Field(_, field) = site.subject
            {
                outline.add_site(field, op);
            } else {
                pending.extend(children(op).into_iter().rev());
            }
        }
        outline
    }

    pub fn all_callees(&self) -> impl Iterator<Item = StructId> {
        self.callees.iter().flatten().copied()
    }

    fn add_site(&mut self, field: usize, site: &Op<Read>) {
        let (mut pending, mut reads_version, mut header) = (vec![site], false, None);
        while let Some(op) = pending.pop() {
            pending.extend(children(op).into_iter().rev());
            reads_version |= matches!(op, Op::Version { .. });
            if let Op::Call { record, .. } = op {
                self.callees[field].push(*record);
            } else if let Op::Eval(value, _) = op
                && let Node::Member(_, id, _) = value.node
            {
                header = Some(id);
            }
        }
        self.sites += 1;
        self.reads_version |= reads_version;
        self.headers.extend(header.filter(|_| reads_version));
    }
}

fn operations(block: &Block<Read>) -> Vec<&Op<Read>> {
    block.statements.iter().map(|statement| &statement.op).chain([&*block.value]).collect()
}

fn children(op: &Op<Read>) -> Vec<&Op<Read>> {
    match op {
        Op::Present(inner)
        | Op::Convert { value: inner, .. }
        | Op::Assign(_, inner)
        | Op::Clause(_, inner)
        | Op::Io(Read::Variant { payload: inner, .. }) => vec![inner],
        Op::Unwrap(_, block)
        | Op::Site(_, block)
        | Op::Part(_, block)
        | Op::Io(Read::Within(_, block) | Read::Defer { body: block, .. }) => operations(block),
        Op::Io(Read::List(list)) => operations(&list.element),
        Op::Io(Read::First(_, blocks)) => blocks.iter().flat_map(operations).collect(),
        Op::If { then, otherwise, .. } => [then, otherwise].into_iter().flat_map(operations).collect(),
        Op::Switch { cases, .. } => cases.iter().flat_map(|case| operations(&case.body)).collect(),
        Op::Nothing
        | Op::Eval(..)
        | Op::Borrow(_)
        | Op::Move(_)
        | Op::Absent
        | Op::Check { .. }
        | Op::Expect { .. }
        | Op::Fail(_)
        | Op::Version { .. }
        | Op::Call { .. }
        | Op::Position
        | Op::Control(_)
        | Op::Io(Read::Leaf { .. } | Read::Skip(_) | Read::Struct(..) | Read::View(..) | Read::CallView { .. }) => {
            Vec::new()
        }
    }
}
