//! The parts of types, expressions and rows, for passes that treat most of them alike.

use super::{Codec, Count, Expr, Kind, Length, LocalId, Node, Repeat, Row, Span, StructId, Ty};

macro_rules! parts {
    ($types:ident $exprs:ident $operands:ident $clauses:ident $iter:ident $($mut:tt)?) => {
        impl Ty {
            /// The types directly inside, prefixes included.
            pub fn $types(&$($mut)? self) -> Vec<&$($mut)? Ty> {
                match self {
                    Ty::Bytes(Count::Prefix(prefix)) | Ty::Str(Count::Prefix(prefix), _) | Ty::BitList(Count::Prefix(prefix)) => {
                        vec![prefix]
                    }
                    Ty::List { element: inner, repeat: Repeat::Count(Count::Prefix(prefix)) }
                    | Ty::Sized { inner, length: Length::Prefix(prefix) } => vec![prefix, inner],
                    Ty::Bool(inner)
                    | Ty::Enum(_, inner)
                    | Ty::List { element: inner, .. }
                    | Ty::Sized { inner, .. }
                    | Ty::Until { inner, .. }
                    | Ty::Via { inner, .. }
                    | Ty::Pointer { inner, .. }
                    | Ty::Endian { inner, .. }
                    | Ty::Map { inner, .. } => vec![inner],
                    Ty::Match { arms, .. } => arms.$iter().map(|arm| &$($mut)? arm.ty).collect(),
                    Ty::First { alternatives, .. } => alternatives.$iter().collect(),
                    Ty::If { then, otherwise, .. } => vec![then, otherwise],
                    _ => Vec::new(),
                }
            }

            /// The expressions that this type has itself, not those of the types inside it.
            pub fn $exprs(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                match self {
                    Ty::WideInt { bytes: expr, .. }
                    | Ty::Digits { width: Some(expr), .. }
                    | Ty::Bytes(Count::Expr(expr))
                    | Ty::Str(Count::Expr(expr), _)
                    | Ty::BitList(Count::Expr(expr))
                    | Ty::List {
                        repeat:
                            Repeat::Count(Count::Expr(expr))
                            | Repeat::For { list: expr, .. }
                            | Repeat::While { condition: expr, .. }
                            | Repeat::Until { condition: expr, .. },
                        ..
                    }
                    | Ty::Match { tag: expr, .. }
                    | Ty::If { condition: expr, .. }
                    | Ty::Sized { length: Length::Expr { size: expr, .. }, .. }
                    | Ty::Pointer { offset: expr, .. }
                    | Ty::Endian { big: expr, .. }
                    | Ty::Map { forward: expr, .. }
                    | Ty::Zeros(expr)
                    | Ty::Align(expr)
                    | Ty::Let(expr) => vec![expr],
                    Ty::Struct(_, arguments) | Ty::Via { codec: Codec::Extern(_, arguments), .. } => arguments.$iter().collect(),
                    Ty::Via { codec: Codec::Columns { count, width }, .. } => vec![count, width],
                    Ty::Heap { start, size } => start.$iter().chain(size).map(|expr| &$($mut)? **expr).collect(),
                    _ => Vec::new(),
                }
            }
        }

        impl Expr {
            /// The expressions directly inside.
            pub fn $operands(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                match &$($mut)? self.node {
                    Node::Member(a, ..)
                    | Node::Payload(a, ..)
                    | Node::IsSome(a)
                    | Node::Negate(a)
                    | Node::Not(a)
                    | Node::Cast(a, _)
                    | Node::Len(a)
                    | Node::AsBytes(a)
                    | Node::Checksum(_, a)
                    | Node::Tag(a, ..)
                    | Node::Units(a, _) => vec![a],
                    Node::Range(a, b)
                    | Node::UnwrapOr(a, b)
                    | Node::Binary(_, a, b)
                    | Node::Index(a, b)
                    | Node::Fold { list: a, body: b, .. } => vec![a, b],
                    Node::If(a, b, c) => vec![a, b, c],
                    Node::List(all) | Node::Call(_, all) | Node::CallExtern(_, all) => all.$iter().collect(),
                    Node::Peek(ty, distance) => ty.$exprs().into_iter().chain([&$($mut)? **distance]).collect(),
                    Node::Match(tag, arms) => {
                        std::iter::once(&$($mut)? **tag).chain(arms.$iter().map(|(_, value)| value)).collect()
                    }
                    _ => Vec::new(),
                }
            }
        }

        impl Row {
            /// The expressions of its clauses.
            pub fn $clauses(&$($mut)? self) -> impl Iterator<Item = &$($mut)? Expr> {
                self.condition.$iter().chain(self.equals.$iter()).chain(self.constraint.$iter()).chain(self.delta.$iter())
            }
        }
    };
}
parts!(inner_types own_exprs operands clauses iter);
parts!(inner_types_mut own_exprs_mut operands_mut clauses_mut iter_mut mut);

impl Ty {
    /// This type and all inside it, outermost first. It does not enter structs.
    pub fn all_types(&self) -> Vec<&Ty> {
        let (mut all, mut pending) = (Vec::new(), vec![self]);
        while let Some(ty) = pending.pop() {
            all.push(ty);
            pending.extend(ty.inner_types().into_iter().rev());
        }
        all
    }

    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.all_types().into_iter().flat_map(Ty::own_exprs)
    }

    pub fn structs(&self) -> impl Iterator<Item = StructId> {
        self.all_types().into_iter().filter_map(|ty| if let Ty::Struct(id, _) = ty { Some(*id) } else { None })
    }

    /// The variables of the repetitions and closures in it.
    pub fn bound_locals(&self) -> Vec<LocalId> {
        let in_types = self.all_types().into_iter().filter_map(|ty| match ty {
            Ty::List {
                repeat: Repeat::For { item, .. } | Repeat::While { items: item, .. } | Repeat::Until { last: item, .. },
                ..
            }
            | Ty::Map { raw: item, .. } => Some(*item),
            _ => None,
        });
        let exprs = self.all_exprs().flat_map(Expr::all_exprs);
        in_types
            .chain(exprs.filter_map(|expr| if let Node::Fold { item, .. } = expr.node { Some(item) } else { None }))
            .collect()
    }

    pub fn for_each_mut(&mut self, visit: &mut impl FnMut(&mut Ty)) {
        visit(self);
        self.inner_types_mut().into_iter().for_each(|inner| inner.for_each_mut(visit));
    }

    /// What a region, transform, pointer or byte order is around.
    pub fn wrapped(&self) -> Option<&Ty> {
        match self {
            Ty::Sized { inner, .. }
            | Ty::Until { inner, .. }
            | Ty::Via { inner, .. }
            | Ty::Pointer { inner, .. }
            | Ty::Endian { inner, .. } => Some(inner),
            _ => None,
        }
    }

    /// This type and each that it wraps, down to the one that holds the value.
    pub fn spine(&self) -> impl Iterator<Item = &Ty> {
        std::iter::successors(Some(self), |ty| ty.wrapped())
    }

    pub fn core(&self) -> &Ty {
        self.spine().last().unwrap_or(self)
    }
}

impl Expr {
    pub fn new(node: Node, kind: Kind, span: Span) -> Expr {
        Expr { node, kind, span }
    }

    /// This expression and all inside it, outermost first.
    pub fn all_exprs(&self) -> Vec<&Expr> {
        let (mut all, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            all.push(expr);
            pending.extend(expr.operands().into_iter().rev());
        }
        all
    }

    pub fn contains(&self, test: impl Fn(&Node) -> bool) -> bool {
        self.all_exprs().into_iter().any(|expr| test(&expr.node))
    }

    pub fn locals(&self) -> impl Iterator<Item = LocalId> {
        self.all_exprs().into_iter().filter_map(|expr| if let Node::Local(id) = expr.node { Some(id) } else { None })
    }

    /// Whether only a reader can evaluate it.
    pub fn looks_ahead(&self) -> bool {
        self.contains(|node| matches!(node, Node::Remaining | Node::Peek(..) | Node::Find { .. }))
    }

    /// The ranges of rows whose stored bytes it needs, and not just their size.
    pub fn stored_contents(&self) -> Vec<(usize, usize)> {
        match &self.node {
            Node::Stored { first, last } => vec![(*first, *last)],
            Node::Len(inner) if matches!(inner.node, Node::Stored { .. }) => Vec::new(),
            _ => self.operands().into_iter().flat_map(Expr::stored_contents).collect(),
        }
    }

    /// Replaces each outermost part for which `replacement` has one.
    pub fn replace(&mut self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) {
        match replacement(self) {
            Some(new) => *self = new,
            None => self.operands_mut().into_iter().for_each(|operand| operand.replace(replacement)),
        }
    }
}

impl Row {
    /// The expressions of its type and its clauses, as the spec has them.
    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.ty.all_exprs().chain(self.clauses())
    }

    pub fn replace(&mut self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) {
        self.ty.for_each_mut(&mut |ty| ty.own_exprs_mut().into_iter().for_each(|expr| expr.replace(replacement)));
        self.clauses_mut().for_each(|expr| expr.replace(replacement));
        self.derive.iter_mut().for_each(|expr| expr.replace(replacement));
    }

    /// Whether a writer puts out zeros for it, and patches them after row `verify_after`. `index` is its own.
    pub fn is_patched(&self, index: usize) -> bool {
        let reaches_here = |node: &Node| matches!(*node, Node::Stored { last, .. } if last >= index);
        self.equals.as_ref().is_some_and(|equals| equals.contains(reaches_here))
    }
}

impl super::Struct {
    /// Every expression that the spec has in it.
    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.rows.iter().flat_map(Row::all_exprs).chain(self.fields.iter().filter_map(|field| field.default.as_ref()))
    }

    pub fn has_delta(&self) -> bool {
        self.rows.iter().any(|row| row.delta.is_some())
    }
}
