//! Patterns for groups of nodes and types, so that a `match` on the others needs no wildcard.

/// Nodes that are a value by themselves.
macro_rules! literal_nodes {
    () => {
        Node::Int(_) | Node::Float(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..)
    };
}

/// Nodes that may have no value.
macro_rules! place_nodes {
    () => {
        Node::Local(_) | Node::Member(..) | Node::Payload(..)
    };
}

/// Nodes that ask the stream, or whoever evaluates them.
macro_rules! question_nodes {
    () => {
        Node::Version
            | Node::Remaining
            | Node::Peek(..)
            | Node::LookAhead(..)
            | Node::Find { .. }
            | Node::Stored { .. }
            | Node::Between { .. }
    };
}

/// Nodes that have nothing of the spec's in them but their operands: no pattern, function or extern.
macro_rules! operator_nodes {
    () => {
        Node::List(_)
            | Node::Range(..)
            | Node::IsSome(_)
            | Node::UnwrapOr(..)
            | Node::Negate(_)
            | Node::Not(_)
            | Node::Binary(..)
            | Node::Cast(..)
            | Node::If(..)
            | Node::Len(_)
            | Node::Index(..)
            | Node::Fold { .. }
            | Node::AsBytes(_)
            | Node::Checksum(..)
            | Node::Tag(..)
            | Node::Units(..)
    };
}

/// Types that have no struct, transform, delimiter or pattern of their own.
macro_rules! plain_types {
    () => {
        Ty::Unit
            | Ty::Int(..)
            | Ty::Float(..)
            | Ty::Coded(_)
            | Ty::Bits { .. }
            | Ty::WideInt { .. }
            | Ty::Digits { .. }
            | Ty::Bool(_)
            | Ty::Enum(..)
            | Ty::Bytes(_)
            | Ty::Str(..)
            | Ty::BitList(_)
            | Ty::List { .. }
            | Ty::First { .. }
            | Ty::If { .. }
            | Ty::Sized { .. }
            | Ty::Pointer { .. }
            | Ty::Endian { .. }
            | Ty::Map { .. }
            | Ty::Zeros(_)
            | Ty::Align(_)
            | Ty::Heap { .. }
            | Ty::Let(_)
    };
}

pub(crate) use {literal_nodes, operator_nodes, place_nodes, plain_types, question_nodes};
