//! A spec and its items.

use super::ids::{ConstantId, EnumId, ExternId, FunctionId, LocalId, StructId, UnionId};
use super::kind::{Fidelity, IntType, Kind};
use super::leaf_use::leaf_types;
use super::record::Struct;
use super::tree::{Expr, Ty};
use super::versions::Gate;
use crate::source::Span;

/// A spec and all that it imports.
#[derive(Debug, Clone, Default)]
pub struct Spec {
    /// The name after `format`.
    pub name: String,
    pub doc: String,
    pub structs: Vec<Struct>,
    pub enums: Vec<Enum>,
    pub unions: Vec<Union>,
    pub constants: Vec<Constant>,
    pub functions: Vec<Function>,
    pub externs: Vec<Extern>,
    pub locals: Vec<Local>,
}

macro_rules! indexes {
    ($($id:ident => $list:ident: $item:ty,)*) => {$(
        impl std::ops::Index<$id> for Spec {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0]
            }
        }

        impl std::ops::IndexMut<$id> for Spec {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0]
            }
        }
    )*};
}

indexes! {
    StructId => structs: Struct,
    EnumId => enums: Enum,
    UnionId => unions: Union,
    ConstantId => constants: Constant,
    FunctionId => functions: Function,
    ExternId => externs: Extern,
    LocalId => locals: Local,
}

impl Spec {
    pub fn struct_ids(&self) -> impl Iterator<Item = StructId> + use<> {
        (0..self.structs.len()).map(StructId)
    }

    /// The struct or named match that the spec calls `name`.
    pub fn find(&self, name: &str) -> Option<StructId> {
        self.struct_ids().find(|&id| self[id].named && self[id].name == name)
    }

    /// Whether a struct has a type of its own that can be read and written by itself.
    pub fn stands_alone(&self, id: StructId) -> bool {
        let record = &self[id];
        let names_union = matches!(self.struct_kind(id), Kind::Union(union) if self[union].name == record.name);
        record.named && !record.facts.needs_parent && (record.yields.is_none() || names_union)
    }

    pub fn add_local(&mut self, name: &str, kind: Kind) -> LocalId {
        self.locals.push(Local { name: name.to_owned(), kind, optional: false });
        LocalId(self.locals.len() - 1)
    }
}

/// A name that an expression can use: a field, a parameter, a closure's variable or a measure.
#[derive(Debug, Clone)]
pub struct Local {
    pub name: String,
    pub kind: Kind,
    /// *Planned.* A field that may have no value, because of a gate, a condition or `null`.
    pub optional: bool,
}

#[derive(Debug, Clone)]
pub struct Enum {
    pub name: String,
    pub doc: String,
    pub span: Span,
    /// The integer type that holds a variant's number.
    pub int: IntType,
    /// Unlisted numbers are kept rather than refused.
    pub open: bool,
    pub variants: Vec<EnumVariant>,
}

#[derive(Debug, Clone)]
pub struct EnumVariant {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub value: i128,
    /// The versions in which the variant may be read or written.
    pub gate: Gate,
}

/// The value of a `match` or a `first`.
#[derive(Debug, Clone)]
pub struct Union {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub variants: Vec<UnionVariant>,
}

#[derive(Debug, Clone)]
pub struct UnionVariant {
    pub name: String,
    pub doc: String,
    pub kind: Kind,
    /// *Planned.* The variant also holds its tag, of this kind, because the tag is derived and several select it.
    pub kept_tag: Option<Kind>,
}

/// Uses of a constant are inlined; this is for the generated API and the docs.
#[derive(Debug, Clone)]
pub struct Constant {
    pub name: String,
    pub doc: String,
    /// A literal node: `Int`, `Bool`, `Str`, `Bytes`, `Variant`, or a `List` of those.
    pub value: Expr,
}

/// A pure function of its parameters. Functions never recurse.
#[derive(Debug, Clone)]
pub struct Function {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub params: Vec<LocalId>,
    pub result: Kind,
    pub body: Expr,
}

/// An algorithm that the program supplies. Its parameters are integers, booleans, enums, bytes or text.
#[derive(Debug, Clone)]
pub struct Extern {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub params: Vec<LocalId>,
    pub role: ExternRole,
}

#[derive(Debug, Clone)]
pub enum ExternRole {
    /// Returns an integer, bytes or text.
    Function(Kind),
    Transform(Fidelity),
}

impl Spec {
    /// The kind of value that `ty` stores.
    pub fn kind_of(&self, ty: &Ty) -> Kind {
        match ty {
            leaf_types!() => ty.as_leaf().map_or(Kind::Unit, |leaf| leaf.kind),
            Ty::Unit | Ty::Align(_) | Ty::Heap { .. } => Kind::Unit,
            Ty::Map { int, .. } => Kind::Int(*int),
            Ty::Bool(_) => Kind::Bool,
            Ty::Enum(id, _) => Kind::Enum(*id),
            Ty::List { element, .. } => Kind::List(Box::new(self.kind_of(element))),
            Ty::Struct(id, _) => self.struct_kind(*id),
            Ty::Match { union, .. } | Ty::First { union, .. } => Kind::Union(*union),
            Ty::If { kind, .. } => kind.clone(),
            Ty::Sized { inner, .. }
            | Ty::Until { inner, .. }
            | Ty::Via { inner, .. }
            | Ty::Pointer { inner, .. }
            | Ty::Endian { inner, .. } => self.kind_of(inner),
            Ty::Let(value) => value.kind.clone(),
        }
    }

    pub fn struct_kind(&self, id: StructId) -> Kind {
        match self[id].yields {
            Some(field) => self[self[id].fields[field].local].kind.clone(),
            None => Kind::Struct(id),
        }
    }
}
