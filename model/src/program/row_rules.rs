//! A struct's reader taken apart by row, for a back end that chooses what is stored instead of reading it.
//!
//! The pieces come from the functions that make the whole reader. They are over the spec's own names, and
//! `Node::Version` in them is the version that governs the row.

use super::build_expr::{U64, made, passes};
use super::builder::{Builder, Context};
use super::fields::{Frame, is_late, unless_null};
use super::io::Read;
use super::ir::{Op, Proc};
use crate::spec::{Expr, LocalId, Node, Origin, StructId, Ty, Versions};

#[derive(Debug, Clone)]
pub struct RowRules {
    /// The name of the row's field.
    pub target: LocalId,
    /// Whether the version has the row; `None` if every version does.
    pub guard: Option<Expr>,
    /// No earlier version has it.
    pub first_version: u64,
    /// Whether it is there, in a version that has it.
    pub condition: Option<Expr>,
    /// What the field is when the row is not there. It reads nothing.
    pub otherwise: Proc<Read>,
    /// The expression from which `otherwise` may compute a value.
    pub fallback: Option<Expr>,
    /// For a row that can store "no value": what the field is, given what is stored as `target`. It reads nothing.
    pub meaning: Option<Proc<Read>>,
    pub source: Source,
    /// It must hold if the field has a value.
    pub constraint: Option<Expr>,
    /// The other expressions that a reader evaluates for the row, besides those of its type.
    pub inputs: Vec<Expr>,
    /// The earlier rows whose `Source::Deferred` can be evaluated after this one.
    pub due: Vec<usize>,
    /// The value must be one of these, and is the version from here on.
    pub versions: Option<Versions>,
    /// The link through which the struct around this one gets the value.
    pub export: Option<usize>,
    /// The links that the row's own struct exports, and their names here.
    pub imports: Vec<(usize, LocalId)>,
}

/// What decides a row's value.
#[derive(Debug, Clone)]
pub enum Source {
    /// Only its bytes.
    Free,
    /// An expression of what is before it.
    Defined(Expr),
    /// An expression that needs later rows.
    Deferred(Expr),
    /// An expression of stored bytes, so it is known only once they are written. Nothing else uses the field.
    Measured(Expr),
}

pub(super) fn row_rules(context: Context<'_>, id: StructId) -> Vec<RowRules> {
    let (record, version) = (&context.spec[id], made(Node::Version, U64));
    let frame = Frame::under(id, record, &version);
    let piece = |make: &dyn Fn(&mut Builder<'_, Read>) -> Op<Read>| {
        let mut builder = Builder::for_reading(context);
        builder.version_param();
        let value = make(&mut builder);
        builder.finish(value)
    };
    let mut all: Vec<RowRules> = Vec::new();
    for (index, row) in record.rows.iter().enumerate() {
        let field = record.field_of(row);
        let source = match (&row.ty, row.equals.clone()) {
            (Ty::Let(value), _) => Source::Defined((**value).clone()),
            (_, None) => Source::Free,
            (_, Some(equals)) if field.origin == Origin::Measured => Source::Measured(equals),
            (_, Some(equals)) if is_late(record, index) => Source::Deferred(equals),
            (_, Some(equals)) => Source::Defined(equals),
        };
        let is_constraint = |clause: &Expr| row.constraint.as_ref().is_some_and(|it| std::ptr::eq(it, clause));
        all.push(RowRules {
            target: field.local,
            guard: Builder::for_reading(context).gate(&frame, row),
            first_version: row.gate.since.unwrap_or(0),
            condition: row.condition.clone(),
            otherwise: piece(&|this| {
                let target = this.field_variable(record, index);
                this.when_absent(&frame, index, this.local(target).optional)
            }),
            fallback: field.default.clone(),
            meaning: row.null.map(|null| piece(&|this| unless_null(this.use_of(field.local), null))),
            source,
            constraint: row.constraint.clone(),
            inputs: row.clauses().filter(|clause| !is_constraint(clause)).cloned().collect(),
            due: Vec::new(),
            versions: row.versions.clone(),
            export: if let Origin::Lifted(slot) = field.origin { Some(slot) } else { None },
            imports: row.lifts.iter().map(|&(slot, local, _)| (slot, local)).collect(),
        });
    }
    for (index, row) in record.rows.iter().enumerate() {
        if matches!(all[index].source, Source::Deferred(_)) {
            all[row.verify_after].due.push(index);
        }
    }
    all
}

impl crate::spec::Arm {
    /// Whether `Node::Version` has it; `None` if every version does.
    pub fn guard(&self) -> Option<Expr> {
        passes(&made(Node::Version, U64), self.gate)
    }

    /// No earlier version has it.
    pub fn first_version(&self) -> u64 {
        self.gate.since.unwrap_or(0)
    }
}

impl crate::spec::EnumVariant {
    /// Whether `Node::Version` has it; `None` if every version does.
    pub fn guard(&self) -> Option<Expr> {
        passes(&made(Node::Version, U64), self.gate)
    }
}
