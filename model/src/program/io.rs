//! What only a reader does, and what only a writer does.

use super::ir::{Argument, Block, Op};
use crate::spec::{Compression, Expr, ExternId, Kind, Leaf, LocalId, StructId, UnionId};

#[derive(Debug, Clone)]
pub enum Read {
    /// With `fleeting`, the value is bytes that the next statement compares and nothing keeps.
    Leaf {
        call: LeafCall,
        fleeting: bool,
    },
    /// Passes over so many bytes.
    Skip(Expr),
    List(List),
    /// The block's value, read inside a region.
    Within(ReadRegion, Block<Read>),
    /// The value of the first block that reads without an error.
    First(UnionId, Vec<Block<Read>>),
    /// A struct, from a variable for each field that it holds, by index. The variables are moved.
    Struct(StructId, Vec<(usize, LocalId)>),
    /// `tag` is there if the variant keeps it.
    Variant {
        union: UnionId,
        index: usize,
        tag: Option<Expr>,
        payload: Box<Op<Read>>,
    },
    /// As `Struct`, for its view. Only a view's reader has this, and the next two.
    View(StructId, Vec<(usize, LocalId)>),
    /// Runs the reader of a struct's view.
    CallView {
        record: StructId,
        arguments: Vec<Argument>,
    },
    /// Something that runs `body` when it is asked to, with its own copies of `captures`. Errors then name `field`.
    Defer {
        field: String,
        what: Deferred,
        captures: Vec<LocalId>,
        body: Block<Read>,
    },
}

/// A row of the table of leaves, with what its function is given.
#[derive(Debug, Clone)]
pub struct LeafCall {
    pub leaf: Leaf,
    pub kind: Kind,
    /// One for each of the leaf's parameters, but in a writer none for a count.
    pub arguments: Vec<Expr>,
}

#[derive(Debug, Clone)]
pub struct List {
    pub repetition: Repetition,
    /// Variables that start at 0, and keep their values from one element to the next.
    pub carried: Vec<LocalId>,
    pub element: Block<Read>,
    /// Of an element, as is `min_size`.
    pub kind: Kind,
    pub min_size: u64,
}

#[derive(Debug, Clone)]
pub enum Repetition {
    Count(Expr),
    ToEnd,
    For {
        item: LocalId,
        list: Expr,
    },
    /// Asked before each element, of those so far.
    While {
        items: LocalId,
        condition: Expr,
    },
    /// Asked after each element.
    Until {
        last: LocalId,
        condition: Expr,
    },
}

/// The last three have bytes of their own. The kinds are those of the value inside.
#[derive(Debug, Clone)]
pub enum ReadRegion {
    /// So many bytes, which the block must use up.
    Sized(Expr),
    /// Up to a delimiter, which is consumed.
    Until(Vec<u8>),
    /// The rest of the region, decoded.
    Via(Transform, Kind),
    /// From this offset in the frame.
    Target(Expr, Kind),
    /// The rest of the region, as what pointers count from.
    Frame,
}

#[derive(Debug, Clone)]
pub enum Transform {
    Compression(Compression),
    Columns { count: Expr, width: Expr },
    Extern(ExternId, Vec<Expr>),
}

#[derive(Debug, Clone)]
pub enum Deferred {
    /// `size` is the target's, if the pointer tells it.
    Pointer { offset: Expr, size: Option<Expr> },
    /// Without a `count`, to the end of the region. `stride` is there if any element can be read by itself.
    Items { count: Option<Expr>, stride: Option<u64>, carried: Vec<LocalId> },
}

#[derive(Debug, Clone)]
pub enum Write {
    /// The value is converted to the call's kind. Fill has none.
    Leaf { call: LeafCall, value: Option<Expr> },
    /// Runs `body` for each element.
    Each {
        list: Expr,
        index: LocalId,
        item: LocalId,
        /// The elements before this one, if `body` looks at them.
        before: Option<LocalId>,
        /// As in a reader's list.
        carried: Vec<LocalId>,
        /// If not, an element that takes no bytes is an error.
        counted: bool,
        body: Block<Write>,
    },
    /// Runs the block of a union's variant, with its payload in the variable.
    Unpack { union: UnionId, value: Expr, arms: Vec<(LocalId, Block<Write>)> },
    /// Does something with the bytes that the block puts out.
    Within(WriteRegion, Block<Write>),
    /// Puts out the frame's targets, in the struct that began at `start`. Its value is their size.
    Heap { start: LocalId },
}

#[derive(Debug, Clone)]
pub enum WriteRegion {
    /// Its value is their size.
    Measured,
    /// They are its value, and are left out of the output.
    Aside,
    /// They go to the heap, and its value is their offset.
    Target,
    /// A delimiter follows, which they must not have.
    Until(Vec<u8>),
    Via(Transform),
    /// They take the place of those between two positions.
    Patch {
        start: LocalId,
        end: LocalId,
    },
    /// What `prefix` puts out, given their `size`, goes before them. `room` is a guess at its length.
    Prefixed {
        size: LocalId,
        prefix: Block<Write>,
        room: u64,
    },
    /// Targets within go to a new heap, which starts at this offset.
    Frame(Expr),
}
