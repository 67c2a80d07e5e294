//! The checked spec: what the author wrote, with names resolved, generics expanded and expressions typed.
//!
//! Members marked *planned* start at their default and are filled in by the passes in `plan`. Nothing changes a spec once
//! it is checked.

mod ids;
mod inverse;
mod items;
mod kind;
mod leaf;
mod leaf_use;
mod operator;
mod record;
mod size;
mod tree;
mod versions;
mod walk;

pub use crate::source::Span;
pub use ids::{ConstantId, EnumId, ExternId, FunctionId, LocalId, StructId, UnionId};
pub use inverse::{HUGE, Integers, Undo};
pub use items::{Constant, Enum, EnumVariant, Extern, ExternRole, Function, Local, Spec, Union, UnionVariant};
pub(crate) use kind::scalar_kinds;
pub use kind::{Fidelity, FloatType, IntType, Kind};
pub use leaf::{Definition, Leaf, Param, Size, Values};
pub(crate) use leaf_use::leaf_types;
pub use leaf_use::{Argument, LeafUse};
pub use operator::{BinaryOp, Checksum, Compression, Fold, Pattern};
pub use record::{Facts, Field, Origin, Pin, Row, Step, Struct};
pub use tree::{Arm, Codec, Count, Encoding, Expr, Length, Node, Order, Repeat, Ty};
pub use versions::{Gate, Versions};
pub(crate) use walk::{Part, computed_nodes, literal_nodes, wrapper_types};
