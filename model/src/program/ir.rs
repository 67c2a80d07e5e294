//! What reading and writing programs have in common.
//!
//! A program is a tree of operations, each of which has a value. Its expressions are the spec's, over the program's own
//! variables: no `Version`, `Peek` or `Stored` is left in them.

use crate::spec::{Expr, Kind, Local, LocalId, Pattern, Span, Spec, StructId, UnionId, Versions};

/// The reader or the writer of one struct. `Io` is what it can do to its stream.
#[derive(Debug, Clone)]
pub struct Proc<Io> {
    pub params: Vec<Param>,
    pub body: Block<Io>,
    /// What each `Node::LookAhead` reads.
    pub look_aheads: Vec<Block<Io>>,
    /// Its variables besides the spec's parameters and those of closures.
    pub temporaries: Vec<Temporary>,
    /// The number of the first of them, which follows the spec's own.
    pub first_temporary: usize,
}

impl<Io> Proc<Io> {
    pub fn temporary(&self, id: LocalId) -> Option<&Temporary> {
        self.temporaries.get(id.0.checked_sub(self.first_temporary)?)
    }

    pub fn local<'a>(&'a self, spec: &'a Spec, id: LocalId) -> &'a Local {
        self.temporary(id).map_or_else(|| &spec[id], |temporary| &temporary.local)
    }
}

#[derive(Debug, Clone)]
pub struct Temporary {
    pub local: Local,
    /// It is assigned to, or passed in and out.
    pub mutable: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Param {
    pub local: LocalId,
    pub role: Role,
    /// What the procedure assigns to it, the caller gets.
    pub in_out: bool,
}

/// What a parameter is for, which tells a caller from outside what to give it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// What a writer writes.
    Value,
    /// One of the struct's own, by index.
    Declared(usize),
    Version,
    BigEndian,
    /// A count or size on its way between a struct and the one around it, by its slot in the spec.
    Link(usize),
    /// Something that the element before left. It starts at 0.
    Carried,
}

/// Variables last to the end of the innermost block of an `If`, a `Switch`, an `Unwrap`, a loop or an alternative, or of a
/// region that has bytes of its own. No other block ends them.
#[derive(Debug, Clone)]
pub struct Block<Io> {
    pub statements: Vec<Statement<Io>>,
    pub value: Box<Op<Io>>,
}

#[derive(Debug, Clone)]
pub struct Statement<Io> {
    pub target: Option<LocalId>,
    pub op: Op<Io>,
}

#[derive(Debug, Clone)]
pub enum Op<Io> {
    /// `()`
    Nothing,
    /// A new value, converted to the kind.
    Eval(Expr, Kind),
    /// Another name for a value, which is not copied.
    Borrow(Expr),
    /// A variable as it is, optional or not. Nothing uses it afterwards.
    Move(LocalId),
    /// No value, for an optional variable.
    Absent,
    /// A value, for an optional variable.
    Present(Box<Op<Io>>),
    /// Moves the value out of an optional variable, or else runs the block.
    Unwrap(LocalId, Block<Io>),
    /// A checked change of width, or between an integer and a boolean or an enum.
    Convert {
        value: Box<Op<Io>>,
        from: Kind,
        to: Kind,
    },
    Assign(LocalId, Box<Op<Io>>),
    Check {
        condition: Expr,
        fault: Fault,
    },
    /// A check whose fault shows both sides.
    Expect {
        expected: Expr,
        found: Expr,
        compared: Compared,
    },
    Fail(Fault),
    /// An integer as a `u64`, if it is one of these versions.
    Version {
        value: Expr,
        accepted: Versions,
    },
    If {
        condition: Expr,
        then: Block<Io>,
        otherwise: Block<Io>,
    },
    /// Takes the first case that admits the tag, which is a variable or as cheap as one.
    Switch {
        tag: Expr,
        cases: Vec<Case<Io>>,
        otherwise: Fault,
    },
    /// Runs the procedure of a struct, of the same sort as this one.
    Call {
        record: StructId,
        arguments: Vec<Argument>,
    },
    /// Says where the errors in a block are.
    Site(Site, Block<Io>),
    /// Bytes that mean one thing, which a trace shows as one and a fuzzer damages as one.
    Part(Part, Block<Io>),
    /// Says which clause an operation comes from. It changes nothing.
    Clause(Clause, Box<Op<Io>>),
    /// Where the stream is, as a `u64`.
    Position,
    Control(Control),
    Io(Io),
}

#[derive(Debug, Clone)]
pub struct Case<Io> {
    /// None admit anything.
    pub patterns: Vec<Pattern>,
    /// It cannot fail.
    pub guard: Option<Expr>,
    pub body: Block<Io>,
}

#[derive(Debug, Clone)]
pub enum Argument {
    /// Converted to the kind.
    In(Expr, Kind),
    /// The same, for a list that has to be made and is alike for all elements of the lists around the call. The first call
    /// leaves it in the optional variable for the others.
    Once(Expr, Kind, LocalId),
    InOut(LocalId),
}

/// Bookkeeping, which has no bearing on what bytes mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// Keeps the bytes from here on within reach of `Node::Between` and of patches, until the matching `Release`.
    Hold,
    Release,
    /// Counts a level towards the depth limit, until the matching `Ascend`.
    Descend,
    Ascend,
    /// If the stream is still at `start`, counts so many values towards the limit on those that take no bytes.
    CountIfEmpty {
        start: LocalId,
        values: u64,
    },
}

/// What went wrong. Its expressions are cheap and cannot fail, so a back end may evaluate them when nothing has.
#[derive(Debug, Clone)]
pub enum Fault {
    /// "expected …, found …", with a value.
    Value { expected: String, found: Expr },
    /// The same, with words.
    Words { expected: String, found: &'static str },
    /// A writer was given a variant that the tag does not select.
    WrongVariant { tag: Expr, variant: String },
    /// "version 2 has no …"
    NotInVersion { what: String, version: Expr },
}

/// How the sides of an `Expect` are shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compared {
    Numbers,
    Checksums,
    /// Or text.
    Bytes,
    /// In this unit.
    Lengths(&'static str),
}

#[derive(Debug, Clone)]
pub struct Site {
    pub subject: Subject,
    pub span: Span,
    /// Its step in an error's path. An empty one gives the error only its offset, and `None` leaves the error as it is.
    pub name: Option<String>,
    /// The variable with its offset, if that is not where the block starts.
    pub start: Option<LocalId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Field(StructId, usize),
    Variant(UnionId, usize),
}

#[derive(Debug, Clone)]
pub enum Part {
    /// A field or a variant, and the kind of its value.
    Named(String, Kind),
    /// The field that is its struct's whole value.
    Yielded(Kind),
    /// A count or size that is stored just before.
    Prefix(Kind),
    /// What a transform is given.
    Content,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clause {
    /// As in "a `where` was added".
    pub name: &'static str,
    pub role: ClauseRole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClauseRole {
    /// It refuses some bytes.
    Rule,
    /// Its value is what the bytes just read stand for, or what the next element's will count from.
    Meaning,
    /// Its value is that of a stored field that is absent.
    Default,
    /// It refuses an enum's variant that the version lacks.
    Listing,
}

impl<Io> Block<Io> {
    pub fn of(value: Op<Io>) -> Block<Io> {
        Block { statements: Vec::new(), value: Box::new(value) }
    }
}

impl<Io> Op<Io> {
    pub fn from_clause(self, name: &'static str, role: ClauseRole) -> Op<Io> {
        Op::Clause(Clause { name, role }, Box::new(self))
    }
}
