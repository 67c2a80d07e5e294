//! Types. A prefix becomes a step of its own, and a byte order goes into each number.

use super::{Flattener, bounds_of};
use crate::diff::cases::Cases;
use crate::diff::layout::{Action, Layout};
use crate::diff::term::{Bounds, Name, Op, Term, TermId, UNBOUNDED};
use binspec_model::spec::{
    Arm, BinaryOp, Codec, Count, Encoding, EnumId, Expr, IntType, Length, Order, Repeat, Ty, UnionId,
};

type Reading<'r, 'a> = &'r dyn Fn(&mut Flattener<'a>) -> TermId;

impl<'a> Flattener<'a> {
    pub(super) fn ty(&mut self, ty: &Ty) -> TermId {
        self.limited(|this| match ty {
            Ty::Struct(id, arguments) => this.record(*id, arguments),
            Ty::List { element, repeat: Repeat::Count(count) } if is_byte(element) => this.string("bytes", count),
            Ty::List { element, repeat } => this.list(element, repeat),
            Ty::Match { union, tag, arms } => this.tagged(*union, tag, arms),
            Ty::First { union, alternatives } => this.first(*union, alternatives),
            Ty::If { condition, then, otherwise, .. } => this.either(condition, then, otherwise),
            Ty::Sized { inner, length } => this.sized(inner, length),
            Ty::Until { .. } | Ty::Via { .. } | Ty::Pointer { .. } => this.wrapper(ty),
            Ty::Endian { inner, big } => {
                let big = this.expr(big);
                let outer = std::mem::replace(&mut this.context.big, big);
                let value = this.ty(inner);
                this.context.big = outer;
                value
            }
            _ => this.scalar(ty),
        })
    }

    fn scalar(&mut self, ty: &Ty) -> TermId {
        match ty {
            Ty::Bytes(count) => self.string("bytes", count),
            Ty::Str(count, encoding) => self.string(text(*encoding), count),
            Ty::BitList(count) => self.string("a list of bits", count),
            Ty::Zeros(count) => self.string("zeros", &Count::Expr(count.clone())),
            Ty::Let(value) => {
                let value = self.expr(value);
                self.run.eager.push((value, self.site));
                value
            }
            Ty::Map { inner, raw, forward, int, .. } => {
                let stored = self.ty(inner);
                self.bind(&[*raw], &[stored]);
                let value = self.expr(forward);
                let value = self.terms.fit(value, *int);
                let marker = self.terms.other("map", [stored, value]);
                self.rule("`map`", marker);
                value
            }
            Ty::Bool(inner) => {
                let value = self.bounded(inner, (0, 1));
                let marker = self.terms.other("bool", [value]);
                self.rule("the check for 0 or 1", marker);
                value
            }
            Ty::Enum(id, inner) => self.listed(*id, inner),
            Ty::Unit | Ty::Align(_) | Ty::Heap { .. } => self.terms.other("unit", []),
            _ => self.bounded(ty, UNBOUNDED),
        }
    }

    fn listed(&mut self, id: EnumId, inner: &Ty) -> TermId {
        let (listing, version) = (&self.spec[id], self.site.version);
        let admitted = listing.variants.iter().filter(|variant| version.is_none_or(|it| variant.gate.admits(it)));
        let values: Vec<_> = admitted.map(|variant| variant.value).filter(|_| !listing.open).collect();
        let bounds = values.iter().copied().min().zip(values.iter().copied().max()).unwrap_or(UNBOUNDED);
        let (first, value) = (self.run.steps.len(), self.bounded(inner, bounds));
        self.spent += listing.variants.len();
        if let [.., step] = &mut self.run.steps[first..]
            && let (Action::Read(read), true) = (&mut step.action, step.symbol == value)
        {
            read.listing = Some(id);
            return value;
        }
        // The number is computed, so the list gets a step that takes no room.
        let symbol = self.terms.symbol(bounds);
        self.read(symbol, "an enum", &[("number", value)], Vec::new());
        if let Some(Action::Read(read)) = self.run.steps.last_mut().map(|step| &mut step.action) {
            read.listing = Some(id);
        }
        symbol
    }

    /// A number that is known to lie `within` some bounds.
    fn bounded(&mut self, ty: &Ty, within: Bounds) -> TermId {
        let integer = |signed| if signed { "a signed integer" } else { "an unsigned integer" };
        let (what, bits, order) = match *ty {
            Ty::Int(IntType { bits, signed }, order) => (integer(signed), Some(self.terms.int(bits)), Some(order)),
            Ty::Bits { width, signed, order, .. } => (integer(signed), Some(self.terms.int(width)), Some(order)),
            Ty::Float(float, order) => ("a float", Some(self.terms.int(8 * float.size())), Some(order)),
            Ty::WideInt { ref bytes, signed, order } => {
                let (bytes, eight) = (self.expr(bytes), self.terms.int(8));
                (integer(signed), Some(self.terms.binary(BinaryOp::Multiply, bytes, eight)), Some(order))
            }
            Ty::Coded(_) => ("a varint", None, None),
            Ty::Digits { int, radix, ref width } => {
                let mut traits = vec![("radix", self.terms.int(radix))];
                traits.extend(width.as_ref().map(|width| ("number of digits", self.expr(width))));
                let what = format!("`{int}` digits{}", if width.is_some() { " of a fixed width" } else { "" });
                let symbol = self.terms.symbol((int.min().max(within.0), int.max().min(within.1)));
                return self.read(symbol, &what, &traits, Vec::new());
            }
            _ => return self.ty(ty),
        };
        let (low, high) = bounds_of(self.spec, &self.spec.kind_of(ty));
        let (low, high) = match bits.and_then(|bits| self.terms.constant(bits)) {
            Some(bits @ 1..=64) if low == 0 => (0, (1 << bits) - 1),
            Some(bits @ 1..=64) if low > i128::MIN => (-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            _ => (low, high),
        };
        let is_one_byte = bits == Some(self.terms.int(8)) && !matches!(ty, Ty::Bits { skip: 1.., .. });
        let mut traits = Vec::from_iter(bits.map(|bits| ("width in bits", bits)));
        traits.extend(order.filter(|_| !is_one_byte).map(|order| ("byte order", self.is_big(order))));
        let symbol = self.terms.symbol((low.max(within.0), high.min(within.1)));
        self.read(symbol, what, &traits, Vec::new())
    }

    fn is_big(&mut self, order: Order) -> TermId {
        if order == Order::Variable { self.context.big } else { self.terms.int(order == Order::Big) }
    }

    fn prefix(&mut self, ty: &Ty) -> TermId {
        let outer = std::mem::replace(&mut self.unnamed, true);
        let value = self.ty(ty);
        self.unnamed = outer;
        value
    }

    fn count(&mut self, count: &Count) -> TermId {
        match count {
            Count::Expr(count) => self.expr(count),
            Count::Prefix(ty) => self.prefix(ty),
            Count::Rest => self.terms.other("rest", []),
        }
    }

    fn string(&mut self, what: &str, count: &Count) -> TermId {
        let count = self.count(count);
        self.counted(what, count)
    }

    fn counted(&mut self, what: &str, count: TermId) -> TermId {
        let symbol = self.terms.symbol(UNBOUNDED);
        self.read(symbol, what, &[("length", count)], Vec::new())
    }

    /// The layout inside a step that starts a region or an element.
    fn inside(&mut self, symbol: TermId, ty: &Ty) -> (Layout, TermId) {
        let start = self.terms.other("start", [symbol]);
        self.nested(symbol, start, |this| this.ty(ty))
    }

    fn list(&mut self, element: &Ty, repeat: &Repeat) -> TermId {
        let symbol = self.terms.symbol(UNBOUNDED);
        let mut control = match repeat {
            Repeat::Count(count) => Some(("a list", "count", self.count(count))),
            Repeat::For { item, list } => {
                let (list, counter) = (self.expr(list), self.terms.other("counter", [symbol]));
                let value = self.terms.element(list, counter, bounds_of(self.spec, &self.spec[*item].kind));
                self.bind(&[*item], &[value]);
                Some(("a list with `for`", "list that it follows", list))
            }
            _ => None,
        };
        let (layout, last) = self.inside(symbol, element);
        let items = self.terms.op(Op::Elements, [symbol, last]);
        if let Repeat::While { items: local, condition } | Repeat::Until { last: local, condition } = repeat {
            let is_while = matches!(repeat, Repeat::While { .. });
            self.bind(&[*local], &[if is_while { items } else { last }]);
            self.context.position = symbol;
            let what = if is_while { "a list with `while`" } else { "a list with `until`" };
            control = Some((what, "condition", self.expr(condition)));
        }
        if let Some((what, name, term)) = control {
            self.read(symbol, what, &[(name, term)], vec![layout]);
        }
        items
    }

    fn sized(&mut self, inner: &Ty, length: &Length) -> TermId {
        let size = match length {
            Length::Expr { size, .. } => self.expr(size),
            Length::Prefix(ty) => self.prefix(ty),
        };
        match inner {
            Ty::Bytes(Count::Rest) => self.counted("bytes", size),
            Ty::List { element, repeat: Repeat::Count(Count::Rest) } if is_byte(element) => self.counted("bytes", size),
            Ty::Str(Count::Rest, encoding @ (Encoding::Utf8 | Encoding::Latin1)) => self.counted(text(*encoding), size),
            _ => self.around("a sized region", &[("size", size)], inner),
        }
    }

    fn around(&mut self, what: &str, traits: &[(&'static str, TermId)], inner: &Ty) -> TermId {
        let symbol = self.terms.symbol(UNBOUNDED);
        let (layout, value) = self.inside(symbol, inner);
        self.read(symbol, what, traits, vec![layout]);
        value
    }

    fn wrapper(&mut self, ty: &Ty) -> TermId {
        let mut traits: Vec<_> = ty.own_exprs().into_iter().map(|expr| ("argument", self.expr(expr))).collect();
        let what = match ty {
            Ty::Until { delimiter, .. } => {
                traits.push(("delimiter", self.terms.add(Term::Bytes(delimiter.clone()), UNBOUNDED)));
                "a region up to a delimiter".to_owned()
            }
            Ty::Via { codec: Codec::Compression(compression), .. } => format!("stored via {}", compression.name()),
            Ty::Via { codec: Codec::Columns { .. }, .. } => "stored via columns".to_owned(),
            Ty::Via { codec: Codec::Extern(id, _), .. } => format!("stored via extern {}", self.spec[*id].name),
            _ => {
                traits.iter_mut().for_each(|(name, _)| *name = "offset");
                traits.push(("frame that the offset counts in", self.context.frame));
                "a pointer".to_owned()
            }
        };
        self.around(&what, &traits, ty.wrapped().unwrap_or(&Ty::Unit))
    }

    fn either(&mut self, condition: &Expr, then: &Ty, otherwise: &Ty) -> TermId {
        let condition = self.expr(condition);
        if let Some(known) = self.terms.constant(condition) {
            return self.ty(if known == 0 { otherwise } else { then });
        }
        let (then, otherwise) = self.branch(condition, &|this| this.ty(then), &|this| this.ty(otherwise));
        self.terms.choose(condition, then, otherwise)
    }

    /// A step that reads in one of two ways, and the value of each.
    pub(super) fn branch(
        &mut self,
        condition: TermId,
        then: Reading<'_, 'a>,
        otherwise: Reading<'_, 'a>,
    ) -> (TermId, TermId) {
        if let Term::Op(Op::Not, operands) = &self.terms[condition] {
            let (otherwise, then) = self.branch(operands[0], otherwise, then);
            return (then, otherwise);
        }
        let (symbol, start) = (self.terms.symbol(UNBOUNDED), self.context.position);
        let (then, otherwise) = (self.nested(symbol, start, then), self.nested(symbol, start, otherwise));
        let is_idle = |layout: &Layout| layout.iter().all(|run| run.steps.is_empty() && run.rules.is_empty());
        if is_idle(&then.0) && is_idle(&otherwise.0) {
            let value = self.terms.choose(condition, then.1, otherwise.1);
            self.run.eager.push((value, self.site));
        } else {
            self.read(symbol, "conditional", &[("condition", condition)], vec![then.0, otherwise.0]);
        }
        (then.1, otherwise.1)
    }

    fn tagged(&mut self, union: UnionId, tag: &Expr, arms: &[Arm]) -> TermId {
        let version = self.site.version;
        let open = arms.iter().enumerate().filter(|(_, arm)| version.is_none_or(|version| arm.gate.admits(version)));
        let open: Vec<_> = open.collect();
        let cases = self.cases(tag, open.iter().map(|(_, arm)| &arm.patterns));
        let known = self.terms.point(cases.tag).and_then(|point| cases.select(&point));
        // Only the arm that is taken is left, so that the other arms can change.
        let (cases, open) = match known {
            Some(taken) => (Cases::only(self.terms.int(0)), vec![open[taken]]),
            None => (cases, open),
        };
        let (symbol, start, site) = (self.terms.symbol(UNBOUNDED), self.context.position, self.site);
        let (mut layouts, mut payloads) = (Vec::new(), Vec::new());
        for (index, arm) in open {
            self.site.span = arm.span;
            let (layout, payload) = self.nested(symbol, start, |this| this.ty(&arm.ty));
            layouts.push((index, layout));
            payloads.push((self.variant_name(union, index), self.terms.present(payload)));
        }
        self.site = site;
        self.push(symbol, Action::Match { union, cases, arms: layouts });
        if known.is_some() { self.terms.add(Term::Record(payloads), UNBOUNDED) } else { symbol }
    }

    fn first(&mut self, union: UnionId, alternatives: &[Ty]) -> TermId {
        let (symbol, start) = (self.terms.symbol(UNBOUNDED), self.context.position);
        let alternatives = alternatives.iter().map(|ty| self.nested(symbol, start, |this| this.ty(ty)).0).collect();
        self.push(symbol, Action::First { union, alternatives })
    }

    pub(super) fn variant_name(&self, union: UnionId, index: usize) -> Name {
        Name { owner: self.spec[union].name.clone(), name: self.spec[union].variants[index].name.clone() }
    }
}

fn is_byte(ty: &Ty) -> bool {
    matches!(ty, Ty::Int(IntType::U8, _))
}

fn text(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Utf8 => "UTF-8 text",
        Encoding::Latin1 => "Latin-1 text",
        Encoding::Cesu8 => "CESU-8 text",
    }
}
