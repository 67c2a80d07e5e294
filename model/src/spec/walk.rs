//! The parts of types, expressions and rows, for passes that treat most of them alike.

use super::{Codec, Count, Expr, Kind, Length, LocalId, Node, Repeat, Row, Span, StructId, Ty, leaf_types};

/// A pattern for each type that has the value of the one type that it is around.
macro_rules! wrapper_types {
    () => {
        Ty::Sized { .. } | Ty::Until { .. } | Ty::Via { .. } | Ty::Pointer { .. } | Ty::Endian { .. }
    };
    ($inner:ident) => {
        Ty::Sized { inner: $inner, .. }
            | Ty::Until { inner: $inner, .. }
            | Ty::Via { inner: $inner, .. }
            | Ty::Pointer { inner: $inner, .. }
            | Ty::Endian { inner: $inner, .. }
    };
}
pub(crate) use wrapper_types;

/// A pattern for each node that is a value by itself.
macro_rules! literal_nodes {
    () => {
        Node::Int(_) | Node::Float(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..)
    };
}
pub(crate) use literal_nodes;

/// A pattern for nodes that evaluate all their operands, need nothing else, and say nothing of what is present.
macro_rules! computed_nodes {
    () => {
        Node::Range(..)
            | Node::Negate(_)
            | Node::Cast(..)
            | Node::Len(_)
            | Node::Index(..)
            | Node::AsBytes(_)
            | Node::Checksum(..)
            | Node::Call(..)
            | Node::CallExtern(..)
            | Node::Tag(..)
            | Node::Units(..)
    };
}
pub(crate) use computed_nodes;

macro_rules! parts {
    ($parts:ident $deep:ident $operands:ident $clauses:ident $iter:ident $($mut:tt)?) => {
        impl Ty {
            /// The expressions that this type has itself, and the types directly inside it, prefixes included.
            fn $parts(&$($mut)? self) -> (Vec<&$($mut)? Expr>, Vec<&$($mut)? Ty>) {
                match self {
                    Ty::Unit | Ty::Int(..) | Ty::Float(..) | Ty::Coded(_) | Ty::Bits { .. } | Ty::Digits { width: None, .. } => {
                        (vec![], vec![])
                    }
                    Ty::WideInt { bytes: expr, .. }
                    | Ty::Digits { width: Some(expr), .. }
                    | Ty::Zeros(expr)
                    | Ty::Align(expr)
                    | Ty::Let(expr) => (vec![expr], vec![]),
                    Ty::Bytes(count) | Ty::Str(count, _) | Ty::BitList(count) => match count {
                        Count::Expr(expr) => (vec![expr], vec![]),
                        Count::Prefix(prefix) => (vec![], vec![prefix]),
                        Count::Rest => (vec![], vec![]),
                    },
                    Ty::Bool(inner)
                    | Ty::Enum(_, inner)
                    | Ty::Until { inner, .. }
                    | Ty::List { element: inner, repeat: Repeat::Count(Count::Rest) }
                    | Ty::Via { inner, codec: Codec::Compression(_) } => (vec![], vec![inner]),
                    Ty::List { element: inner, repeat: Repeat::Count(Count::Prefix(prefix)) }
                    | Ty::Sized { inner, length: Length::Prefix(prefix) } => (vec![], vec![prefix, inner]),
                    Ty::List {
                        element: inner,
                        repeat:
                            Repeat::Count(Count::Expr(expr))
                            | Repeat::For { list: expr, .. }
                            | Repeat::While { condition: expr, .. }
                            | Repeat::Until { condition: expr, .. },
                    }
                    | Ty::Sized { inner, length: Length::Expr { size: expr, .. } }
                    | Ty::Pointer { inner, offset: expr, .. }
                    | Ty::Endian { inner, big: expr }
                    | Ty::Map { inner, forward: expr, .. } => (vec![expr], vec![inner]),
                    Ty::Struct(_, arguments) => (arguments.$iter().collect(), vec![]),
                    Ty::Via { inner, codec: Codec::Extern(_, arguments) } => (arguments.$iter().collect(), vec![inner]),
                    Ty::Via { inner, codec: Codec::Columns { count, width } } => (vec![count, width], vec![inner]),
                    Ty::Match { tag, arms, .. } => (vec![tag], arms.$iter().map(|arm| &$($mut)? arm.ty).collect()),
                    Ty::First { alternatives, .. } => (vec![], alternatives.$iter().collect()),
                    Ty::If { condition, then, otherwise, .. } => (vec![condition], vec![then, otherwise]),
                    Ty::Heap { start, size } => (start.$iter().chain(size).map(|expr| &$($mut)? **expr).collect(), vec![]),
                }
            }

            /// Its expressions, then those of each type inside it.
            pub fn $deep(&$($mut)? self) -> std::vec::IntoIter<&$($mut)? Expr> {
                let (mut exprs, types) = self.$parts();
                exprs.extend(types.into_iter().flat_map(Ty::$deep));
                exprs.into_iter()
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
                    | Node::LookAhead(_, a)
                    | Node::Units(a, _) => vec![a],
                    Node::Range(a, b)
                    | Node::UnwrapOr(a, b)
                    | Node::Binary(_, a, b)
                    | Node::Index(a, b)
                    | Node::Fold { list: a, body: b, .. } => vec![a, b],
                    Node::If(a, b, c) => vec![a, b, c],
                    Node::List(all) | Node::Call(_, all) | Node::CallExtern(_, all) => all.$iter().collect(),
                    Node::Peek(ty, distance) => ty.$deep().chain([&$($mut)? **distance]).collect(),
                    Node::Match(tag, arms) => {
                        std::iter::once(&$($mut)? **tag).chain(arms.$iter().map(|(_, value)| value)).collect()
                    }
                    Node::Int(_) | Node::Float(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..) => vec![],
                    Node::Local(_) | Node::Version | Node::Remaining | Node::Find { .. } | Node::Stored { .. } => vec![],
                    Node::Between { .. } => vec![],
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
parts!(parts all_exprs operands clauses iter);
parts!(parts_mut all_exprs_mut operands_mut clauses_mut iter_mut mut);

pub(crate) enum Part<'a> {
    Ty(&'a mut Ty),
    Expr(&'a mut Expr),
    /// The variable of a closure or a repetition, before its uses.
    Variable(LocalId),
}

impl Part<'_> {
    /// Calls `visit` with this part and each within it, outermost first, and with its depth. It does not enter structs.
    pub fn walk(self, visit: &mut impl FnMut(Part, usize)) {
        self.walk_from(0, visit);
    }

    fn walk_from(self, depth: usize, visit: &mut impl FnMut(Part, usize)) {
        let (variable, (exprs, types)) = match self {
            Part::Ty(ty) => {
                visit(Part::Ty(ty), depth);
                (ty.variable(), ty.parts_mut())
            }
            Part::Expr(expr) => {
                visit(Part::Expr(expr), depth);
                match expr {
                    Expr { node: Node::Peek(ty, distance), .. } => (None, (vec![&mut **distance], vec![&mut **ty])),
                    Expr { .. } => (expr.variable(), (expr.operands_mut(), Vec::new())),
                }
            }
            Part::Variable(_) => return visit(self, depth),
        };
        let parts = variable.map(Part::Variable).into_iter().chain(exprs.into_iter().map(Part::Expr));
        parts.chain(types.into_iter().map(Part::Ty)).for_each(|part| part.walk_from(depth + 1, visit));
    }
}

impl Ty {
    /// The types directly inside, prefixes included.
    pub fn inner_types(&self) -> Vec<&Ty> {
        self.parts().1
    }

    pub fn inner_types_mut(&mut self) -> Vec<&mut Ty> {
        self.parts_mut().1
    }

    /// The expressions that this type has itself, not those of the types inside it.
    pub fn own_exprs(&self) -> Vec<&Expr> {
        self.parts().0
    }

    /// This type and all inside it, outermost first. It does not enter structs.
    pub fn all_types(&self) -> impl Iterator<Item = &Ty> {
        // Most types have none inside, and then nothing is allocated.
        let mut pending = Vec::new();
        std::iter::successors(Some(self), move |ty| {
            pending.extend(ty.inner_types().into_iter().rev());
            pending.pop()
        })
    }

    pub fn structs(&self) -> impl Iterator<Item = StructId> {
        self.all_types().filter_map(|ty| if let Ty::Struct(id, _) = ty { Some(*id) } else { None })
    }

    /// The variable that its own expression or its element may use.
    fn variable(&self) -> Option<LocalId> {
        match self {
            Ty::List {
                repeat: Repeat::For { item, .. } | Repeat::While { items: item, .. } | Repeat::Until { last: item, .. },
                ..
            }
            | Ty::Map { raw: item, .. } => Some(*item),
            leaf_types!() | wrapper_types!() | Ty::List { repeat: Repeat::Count(_), .. } | Ty::Struct(..) => None,
            Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => None,
            Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => None,
        }
    }

    /// The variables of the repetitions and closures in it.
    pub fn bound_locals(&self) -> Vec<LocalId> {
        let in_exprs = self.all_exprs().flat_map(Expr::all_exprs).filter_map(Expr::variable);
        self.all_types().filter_map(Ty::variable).chain(in_exprs).collect()
    }

    pub fn for_each_mut(&mut self, visit: &mut impl FnMut(&mut Ty)) {
        visit(self);
        self.inner_types_mut().into_iter().for_each(|inner| inner.for_each_mut(visit));
    }

    /// What a region, transform, pointer or byte order is around.
    pub fn wrapped(&self) -> Option<&Ty> {
        match self {
            wrapper_types!(inner) => Some(inner),
            leaf_types!() | Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Map { .. } | Ty::List { .. } => None,
            Ty::Struct(..) | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => None,
            Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => None,
        }
    }

    /// This type and each that it wraps, down to the one that holds the value.
    pub fn spine(&self) -> impl Iterator<Item = &Ty> {
        std::iter::successors(Some(self), |ty| ty.wrapped())
    }

    pub fn core(&self) -> &Ty {
        self.spine().last().unwrap_or(self)
    }

    pub(crate) fn core_mut(&mut self) -> &mut Ty {
        let depth = self.spine().count() - 1;
        (0..depth).fold(self, |ty, _| ty.inner_types_mut().pop().expect("the spine is this deep"))
    }
}

impl Repeat {
    /// The expression that is the number of elements: `n` in `T[n]` and in `T[for i in 0..n]`.
    pub(crate) fn count(&self) -> Option<&Expr> {
        match self {
            Repeat::Count(Count::Expr(count)) => Some(count),
            Repeat::For { list, .. } => {
                let Node::Range(low, count) = &list.node else { return None };
                (low.node == Node::Int(0)).then_some(count)
            }
            Repeat::Count(Count::Prefix(_) | Count::Rest) | Repeat::While { .. } | Repeat::Until { .. } => None,
        }
    }
}

impl Expr {
    pub fn new(node: Node, kind: Kind, span: Span) -> Expr {
        Expr { node, kind, span }
    }

    /// The variable of its closure.
    pub fn variable(&self) -> Option<LocalId> {
        match self.node {
            Node::Fold { item, .. } => Some(item),
            literal_nodes!() | computed_nodes!() | Node::List(_) | Node::Version | Node::Stored { .. } => None,
            Node::Local(_) | Node::Member(..) | Node::Payload(..) | Node::Match(..) | Node::If(..) => None,
            Node::IsSome(_) | Node::UnwrapOr(..) | Node::Binary(..) | Node::Not(_) => None,
            Node::Remaining | Node::Peek(..) | Node::Find { .. } | Node::LookAhead(..) | Node::Between { .. } => None,
        }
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
        self.contains(|node| match node {
            Node::Remaining | Node::Peek(..) | Node::LookAhead(..) | Node::Find { .. } => true,
            literal_nodes!() | computed_nodes!() | Node::List(_) | Node::Version | Node::Stored { .. } => false,
            Node::Local(_) | Node::Member(..) | Node::Payload(..) | Node::Fold { .. } | Node::Match(..) => false,
            Node::IsSome(_) | Node::UnwrapOr(..) | Node::If(..) | Node::Binary(..) | Node::Not(_) => false,
            Node::Between { .. } => false,
        })
    }

    /// The ranges of rows whose stored bytes it needs, and not just their size.
    pub fn stored_contents(&self) -> Vec<(usize, usize)> {
        if let Node::Stored { first, last } = self.node {
            vec![(first, last)]
        } else if matches!(&self.node, Node::Len(inner) if matches!(inner.node, Node::Stored { .. })) {
            Vec::new()
        } else {
            self.operands().into_iter().flat_map(Expr::stored_contents).collect()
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

    /// The structs that a reader enters for it: those of its type, and those that it looks ahead at.
    pub(crate) fn entered_structs(&self) -> impl Iterator<Item = StructId> {
        let exprs = self.all_exprs().flat_map(Expr::all_exprs);
        let peeked = exprs.filter_map(|expr| if let Node::Peek(ty, _) = &expr.node { Some(&**ty) } else { None });
        peeked.chain([&self.ty]).flat_map(Ty::structs)
    }

    pub fn replace(&mut self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) {
        self.ty.all_exprs_mut().for_each(|expr| expr.replace(replacement));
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

    /// As [`Part::walk`], over every type and expression that the spec has in it.
    pub(crate) fn walk(&mut self, visit: &mut impl FnMut(Part, usize)) {
        for row in &mut self.rows {
            Part::Ty(&mut row.ty).walk(visit);
            row.clauses_mut().for_each(|clause| Part::Expr(clause).walk(visit));
        }
        self.fields.iter_mut().flat_map(|field| &mut field.default).for_each(|value| Part::Expr(value).walk(visit));
    }

    pub fn has_delta(&self) -> bool {
        self.rows.iter().any(|row| row.delta.is_some())
    }
}
