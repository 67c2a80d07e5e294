//! Indexes into the lists of a spec.

macro_rules! ids {
    ($($id:ident)*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub usize);
    )*};
}
ids!(StructId EnumId UnionId ConstantId FunctionId ExternId LocalId);
