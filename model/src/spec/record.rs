//! Structs: their fields, the rows that store them, and the plan for writing them.

use super::ids::LocalId;
use super::kind::Fidelity;
use super::tree::{Expr, Ty};
use super::versions::{Gate, Versions};
use crate::source::Span;

/// A `struct`, an inline `{ … }`, or a `type` that needs a definition of its own.
#[derive(Debug, Clone, Default)]
pub struct Struct {
    /// Unique among structs that yield nothing, enums and unions. A named match shares its union's name.
    pub name: String,
    pub doc: String,
    pub span: Span,
    /// Declared by name, so it can be read and written by itself.
    pub named: bool,
    /// Stands for a whole file or name.
    pub root: bool,
    /// Has `FromStr` and `Display`.
    pub text: bool,
    /// Declared parameters, or what an inline struct captures. They are the struct's own locals.
    pub params: Vec<LocalId>,
    pub fields: Vec<Field>,
    /// In stored order.
    pub rows: Vec<Row>,
    /// The index of the field that is the struct's whole value. Its name is left out of error paths.
    pub yields: Option<usize>,
    /// From `struct Name versions 1..=3`: the inherited versions that it accepts.
    pub declared_versions: Option<Versions>,
    /// *Planned.* The versions that it can inherit; empty if it never looks at an inherited version.
    pub versions: Versions,
    /// *Planned.* What a writer does, in order, before it puts out the rows.
    pub steps: Vec<Step>,
    /// *Planned.*
    pub facts: Facts,
}

impl Struct {
    pub fn field_of(&self, row: &Row) -> &Field {
        &self.fields[row.field]
    }

    /// The versions that may govern `row`, whatever its gate.
    pub fn governing(&self, row: &Row) -> &Versions {
        row.governor.and_then(|governor| self.rows[governor].versions.as_ref()).unwrap_or(&self.versions)
    }

    /// Those of `versions` in which `field` has no row.
    pub(crate) fn lacking(&self, field: &Field, versions: &Versions) -> Versions {
        field.rows.iter().fold(versions.clone(), |left, &row| left.outside(self.rows[row].gate))
    }

    /// The fields of the value and of JSON, with their indexes.
    pub fn stored_fields(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.fields.iter().enumerate().filter(|(_, field)| field.origin == Origin::Stored)
    }

    /// Whether a row is a match that is the struct's whole value. An unknown tag is then reported where the struct starts,
    /// since the tag is there and not at the row.
    pub fn yields_match(&self, row: &Row) -> bool {
        self.yields == Some(row.field) && matches!(row.ty, Ty::Match { .. })
    }

    /// The row of its `heap`, which makes the struct the frame that pointers inside it count from.
    pub fn heap_row(&self) -> Option<&Row> {
        self.rows.iter().find(|row| matches!(row.ty, Ty::Heap { .. }))
    }
}

#[derive(Debug, Clone)]
pub struct Field {
    /// `_` for each unnamed field.
    pub name: String,
    pub doc: String,
    /// Has the widest kind of the rows; a row's value is converted to and from it.
    pub local: LocalId,
    /// Indexes into `Struct::rows`, ascending. Their gates are disjoint.
    pub rows: Vec<usize>,
    /// From `else`: the value when no row is present, settled after the last row.
    pub default: Option<Expr>,
    /// From `derived` or `stored`, with the place of that clause. Only planning looks at it: `origin` is the outcome.
    pub pin: Option<(Pin, Span)>,
    /// *Planned.*
    pub origin: Origin,
}

impl Field {
    pub fn is_pinned(&self, pin: Pin) -> bool {
        self.pin.is_some_and(|(own, _)| own == pin)
    }
}

/// What the spec demands of a field's origin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pin {
    Derived,
    Stored,
}

/// Where a writer gets a field's value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    /// From the caller.
    #[default]
    Stored,
    /// From each row's `derive`, in a `Step::Compute`. Also lets, heaps and fill.
    Derived,
    /// From `equals`, which looks at stored bytes: in place if `verify_after` is its own row and the range is behind
    /// it, else zeros that are patched after row `verify_after`. No other expression uses the field.
    Measured,
    /// From the enclosing struct, through this slot of the output; a reader leaves it in that slot of the input.
    Lifted(usize),
}

/// One line of a struct.
#[derive(Debug, Clone)]
pub struct Row {
    pub field: usize,
    pub span: Span,
    pub doc: String,
    pub ty: Ty,
    pub gate: Gate,
    /// From `if`. Evaluated only when the gate is open.
    pub condition: Option<Expr>,
    /// From `null`: the stored integer that means no value.
    pub null: Option<i128>,
    /// From `= expr`. It may use later fields, and is the only place for `Node::Stored`.
    pub equals: Option<Expr>,
    /// From `where`. It may use the field itself, and is skipped for a null.
    pub constraint: Option<Expr>,
    /// From `versions`: this field governs the rows after it. Such a row has no gate, condition or null.
    pub versions: Option<Versions>,
    /// From `delta`: the row stores its value less this expression's value at the end of the list's previous element
    /// (0 for the first), wrapping in the row's integer type. A struct's n-th such row uses carry n; at most four.
    pub delta: Option<Expr>,
    /// *Planned.* The row of the `versions` field that governs this one; `None` for the inherited version.
    pub governor: Option<usize>,
    /// *Planned.* The row after which a reader checks `equals`: this one, or the last that the expression uses.
    pub verify_after: usize,
    /// *Planned.* How a writer computes a derived row. `None` for a heap or fill.
    pub derive: Option<Expr>,
    /// *Planned.* The row's value is a struct with these lifted fields: (slot, local of this struct, its value on write).
    /// Several rows may have one slot, and a value may use the locals after its own.
    /// A reader binds the local from the slot after the row. A writer binds it in `Step::Lift`, and fills the slot just
    /// before it writes the row.
    pub lifts: Vec<(usize, LocalId, Expr)>,
    /// *Planned.* Parameters that are this row's size: (slot, parameter, its value). `Step::Prepare` ends by rebinding
    /// each, and leaving it in the slot.
    pub outputs: Vec<(usize, LocalId, Expr)>,
    /// *Planned.* Fields that the row's struct has as `outputs`: (slot, field). `Step::Prepare` passes 0 for each, and ends
    /// by binding it from the slot.
    pub results: Vec<(usize, LocalId)>,
}

impl Row {
    pub fn new(field: usize, span: Span, ty: Ty) -> Row {
        Row {
            field,
            span,
            doc: String::new(),
            ty,
            gate: Gate::default(),
            condition: None,
            null: None,
            equals: None,
            constraint: None,
            versions: None,
            delta: None,
            governor: None,
            verify_after: 0,
            derive: None,
            lifts: Vec::new(),
            outputs: Vec::new(),
            results: Vec::new(),
        }
    }
}

/// A writer binds the stored fields, runs the steps, then puts out each row and checks its counts, tags, conditions
/// and constraints. Each step names a row, and runs under that row's version and error path.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    /// If the row's gate and condition hold, bind its field to `derive`. After the field's last row, settle its default.
    Compute(usize),
    /// If the gate is open and the field has a value, encode it aside, which places its pointer target and binds its
    /// measures (else they are 0). The bytes are put out when the row's turn comes.
    Prepare(usize),
    /// Bind the locals of the row's `lifts`.
    Lift(usize),
    /// Evaluate the `start` of this row's heap; the steps after it run in that frame.
    OpenHeap(usize),
    /// If the row was prepared, `expected` must equal the measure.
    Check { row: usize, expected: Expr, measure: LocalId },
}

/// What is known of a struct from its whole layout, nested types included.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Facts {
    /// The stored size, if it never varies.
    pub size: Option<u64>,
    /// No valid value is stored in fewer bytes.
    pub min_size: u64,
    pub fidelity: Fidelity,
    /// Reading looks ahead, so a writer reads its own output back to be sure that it means the same.
    pub looks_ahead: bool,
    /// It can contain or look ahead at itself, and counts towards the depth limit. Every cycle has such a struct.
    pub recursive: bool,
    /// Some number in it takes the byte order from the caller.
    pub inherits_order: bool,
    /// What follows it might be read as part of it.
    pub open_ended: bool,
    /// It has a pointer into the heap of a struct around it.
    pub needs_heap: bool,
    /// It needs a heap or has lifted fields, so it cannot be read or written by itself.
    pub needs_parent: bool,
}
