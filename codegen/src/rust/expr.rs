//! Spec expressions as Rust values, which may use `?`.

use super::matching::is_typed;
use super::printer::Printer;
use super::shapes::is_copy;
use super::tokens::{can_fail, grouped, literal};
use binspec_model::program::{can_be_lent, is_large, is_scanned, needs_copy};
use binspec_model::spec::{BinaryOp, Checksum, Encoding, Expr, Fold, Kind, LocalId, Node, Pattern, UnionId};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// What prints each branch of a choice, in a kind.
type Branch<P> = fn(&mut P, &Expr, &Kind) -> TokenStream;

/// How an operator is written.
enum Spelling {
    /// A method of `Num` that can fail.
    Checked(&'static str),
    /// One that takes any integer.
    Bitwise(&'static str, TokenStream),
    /// One that takes another `Num`.
    Ordering(&'static str),
    Comparison(TokenStream),
    Logic(TokenStream),
    /// A method of slices.
    Affix(&'static str),
}

fn spelling(op: BinaryOp) -> Spelling {
    match op {
        BinaryOp::Add => Spelling::Checked("plus"),
        BinaryOp::Subtract => Spelling::Checked("minus"),
        BinaryOp::Multiply => Spelling::Checked("times"),
        BinaryOp::Divide => Spelling::Checked("over"),
        BinaryOp::Remainder => Spelling::Checked("modulo"),
        BinaryOp::DivCeil => Spelling::Checked("over_ceil"),
        BinaryOp::ShiftLeft => Spelling::Checked("shifted_left"),
        BinaryOp::ShiftRight => Spelling::Checked("shifted_right"),
        BinaryOp::BitAnd => Spelling::Bitwise("and", quote!(&)),
        BinaryOp::BitOr => Spelling::Bitwise("or", quote!(|)),
        BinaryOp::BitXor => Spelling::Bitwise("xor", quote!(^)),
        BinaryOp::Min => Spelling::Ordering("min"),
        BinaryOp::Max => Spelling::Ordering("max"),
        BinaryOp::Equal => Spelling::Comparison(quote!(==)),
        BinaryOp::NotEqual => Spelling::Comparison(quote!(!=)),
        BinaryOp::Less => Spelling::Comparison(quote!(<)),
        BinaryOp::LessOrEqual => Spelling::Comparison(quote!(<=)),
        BinaryOp::Greater => Spelling::Comparison(quote!(>)),
        BinaryOp::GreaterOrEqual => Spelling::Comparison(quote!(>=)),
        BinaryOp::And => Spelling::Logic(quote!(&&)),
        BinaryOp::Or => Spelling::Logic(quote!(||)),
        BinaryOp::StartsWith => Spelling::Affix("starts_with"),
        BinaryOp::EndsWith => Spelling::Affix("ends_with"),
    }
}

impl Printer<'_> {
    /// Any integer type, for a runtime function that takes them all.
    pub fn int(&mut self, expr: &Expr) -> TokenStream {
        match &expr.node {
            Node::Int(value) => {
                let value =
                    if i32::try_from(*value).is_ok() { literal(*value) } else { Literal::i128_suffixed(*value) };
                quote!(#value)
            }
            Node::Len(inner) | Node::Units(inner, Encoding::Utf8) => {
                let inner = self.place(inner);
                quote!(#inner.len())
            }
            Node::Units(text, Encoding::Latin1) => {
                let text = self.place(text);
                quote!(#text.chars().count())
            }
            Node::Units(text, Encoding::Cesu8) => {
                let text = self.reference(text);
                quote!(::binspec_runtime::utf16_units(#text))
            }
            Node::Checksum(checksum, bytes) => self.checksum(*checksum, bytes),
            Node::Remaining => quote!(src.remaining()?),
            Node::Find { needle, last } => {
                let needle = Literal::byte_string(needle);
                quote!(src.find(#needle, #last)?)
            }
            _ if is_computed(expr) => self.num(expr),
            _ => self.place(expr),
        }
    }

    /// The runtime's `Num`, ready for a method call.
    pub fn num(&mut self, expr: &Expr) -> TokenStream {
        match &expr.node {
            Node::Binary(op, left, right) => self.binary(*op, left, right),
            Node::Negate(inner) => {
                let inner = self.int(inner);
                quote!(::binspec_runtime::num(0).minus(#inner)?)
            }
            Node::Not(inner) => {
                let inner = self.num(inner);
                quote!(#inner.xor(-1))
            }
            Node::Fold { .. } => self.fold(expr),
            _ if is_choice(expr) => grouped(self.choice(expr, &Kind::Number)),
            _ if is_typed(expr) && expr.kind == Kind::Number => self.place(expr),
            _ => {
                let int = self.int(expr);
                quote!(::binspec_runtime::num(#int))
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> TokenStream {
        let call = |left: TokenStream, method: &str, right: TokenStream| {
            let method = format_ident!("{method}");
            quote!(#left.#method(#right))
        };
        let is_paid = is_scanned(left) && is_scanned(right);
        match spelling(op) {
            Spelling::Bitwise(_, operator) | Spelling::Logic(operator) if left.kind == Kind::Bool => {
                let (left, right) = (self.operand(left), self.operand(right));
                quote!(#left #operator #right)
            }
            Spelling::Logic(_) => unreachable!("`&&` and `||` take booleans"),
            Spelling::Checked(method) => {
                let result = call(self.num(left), method, self.int(right));
                quote!(#result?)
            }
            Spelling::Bitwise(method, _) => call(self.num(left), method, self.int(right)),
            Spelling::Ordering(method) => call(self.num(left), method, self.num(right)),
            Spelling::Comparison(operator) if is_paid => {
                self.paid_comparison(left, right, quote!(left #operator right))
            }
            Spelling::Affix(method) if is_paid => {
                self.paid_comparison(left, right, call(quote!(left), method, quote!(right)))
            }
            Spelling::Comparison(operator) => self.compare(op, &operator, left, right),
            Spelling::Affix(method) => {
                let left = self.slice(left);
                call(quote!((#left)), method, self.bytes(right))
            }
        }
    }

    fn checksum(&mut self, checksum: Checksum, bytes: &Expr) -> TokenStream {
        let bytes = self.scanned(bytes);
        let Checksum::Crc { width, polynomial, initial, reflected, final_xor } = checksum else {
            return quote!(::binspec_runtime::crc32(#bytes));
        };
        let (width, polynomial, initial, final_xor) =
            (literal(width), literal(polynomial), literal(initial), literal(final_xor));
        quote!((const { &::binspec_runtime::Crc::new(#width, #polynomial, #initial, #reflected, #final_xor) }).of(#bytes))
    }

    /// A `bool`.
    pub fn boolean(&mut self, expr: &Expr) -> TokenStream {
        match &expr.node {
            Node::Bool(value) => quote!(#value),
            Node::IsSome(place) => self.has_value(place, true),
            Node::Not(inner) if let Node::IsSome(place) = &inner.node => self.has_value(place, false),
            Node::Not(inner) => {
                let inner = self.operand(inner);
                quote!(!#inner)
            }
            Node::Binary(op, left, right) => self.binary(*op, left, right),
            Node::Fold { .. } => self.fold(expr),
            _ if is_choice(expr) => self.choice(expr, &Kind::Bool),
            _ => self.place(expr),
        }
    }

    fn has_value(&mut self, place: &Expr, wanted: bool) -> TokenStream {
        if !self.may_be_absent(place) {
            return quote!(#wanted);
        }
        let place = self.path(place);
        if wanted { quote!(#place.is_some()) } else { quote!(#place.is_none()) }
    }

    /// A `bool` that can stand beside any operator.
    pub fn operand(&mut self, expr: &Expr) -> TokenStream {
        let code = self.boolean(expr);
        if matches!(expr.node, Node::Binary(..) | Node::Not(_)) { quote!((#code)) } else { grouped(code) }
    }

    /// An argument for a `&[u8]`, of bytes or text.
    pub fn bytes(&mut self, expr: &Expr) -> TokenStream {
        if expr.kind == Kind::Str { self.slice(expr) } else { self.reference(expr) }
    }

    /// An argument for a parameter of kind `kind`.
    pub fn passed(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        match kind {
            _ if is_copy(kind) => self.owned(expr, kind),
            Kind::Bytes => self.bytes(expr),
            _ if expr.kind == *kind => self.reference(expr),
            _ => {
                let converted = grouped(self.owned(expr, kind));
                quote!(&#converted[..])
            }
        }
    }

    /// A value of `kind`'s owned type.
    pub fn owned(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        let ty = self.emitter.owned_type(kind);
        match (&expr.node, kind) {
            _ if needs_copy(expr) => {
                let value = self.reference(expr);
                self.copy_of(self.paid_copy(value, &expr.kind), &expr.kind, kind)
            }
            (Node::Int(value), Kind::Int(int)) if int.contains(*value) => {
                let number: TokenStream = format!("{value}{int}").parse().unwrap_or_default();
                quote!((#number))
            }
            (_, Kind::Int(_)) if is_typed(expr) && expr.kind == *kind => self.place(expr),
            (_, Kind::Int(_)) if is_choice(expr) => self.choice(expr, kind),
            (_, Kind::Int(to))
                if is_typed(expr)
                    && matches!(expr.kind, Kind::Int(from) if to.min() <= from.min() && from.max() <= to.max()) =>
            {
                let narrow = self.place(expr);
                quote!(#ty::from(#narrow))
            }
            (_, Kind::Int(_)) => {
                let number = self.num(expr);
                quote!(#number.to::<#ty>()?)
            }
            (_, Kind::Number) => self.num(expr),
            (_, Kind::Bool) => self.boolean(expr),
            _ if is_choice(expr) => self.choice(expr, kind),
            (Node::List(elements), Kind::List(element)) => {
                let elements = elements.iter().map(|value| self.owned(value, element));
                quote!(<#ty>::from([#(#elements),*]))
            }
            (Node::Fold { .. } | Node::Range(..) | Node::Call(..) | Node::CallExtern(..) | Node::LookAhead(..), _)
                if expr.kind == *kind =>
            {
                self.place(expr)
            }
            _ if expr.kind != *kind && *kind != Kind::Bytes => {
                let place = self.place(expr);
                self.converted(place, &expr.kind, kind)
            }
            (_, Kind::Struct(_) | Kind::Union(_)) => {
                let value = self.reference(expr);
                self.copy_of(value, kind, kind)
            }
            (_, Kind::Bytes | Kind::Str | Kind::List(_)) => {
                let place = self.place(expr);
                self.copy_of(place, &expr.kind, kind)
            }
            (_, Kind::Unit | Kind::Float(_) | Kind::Enum(_)) => self.place(expr),
        }
    }

    /// A copy in the kind `to` of a large value, given a reference to it, or the place of a sequence.
    fn copy_of(&self, value: TokenStream, from: &Kind, to: &Kind) -> TokenStream {
        let ty = self.emitter.owned_type(to);
        match (from, to) {
            (Kind::Str, Kind::Bytes) => quote!(#value.as_bytes().to_vec()),
            _ if from != to => self.converted(value, from, to),
            (_, Kind::Str) => quote!(::binspec_runtime::Text::from(&#value[..])),
            (_, Kind::Struct(_) | Kind::Union(_)) => quote!(<#ty as ::core::clone::Clone>::clone(#value)),
            _ => quote!(#value.to_vec()),
        }
    }

    /// A checked change of width, of a number or of those in a list.
    pub fn converted(&self, place: TokenStream, from: &Kind, to: &Kind) -> TokenStream {
        let ty = self.emitter.owned_type(to);
        match from {
            Kind::Int(_) | Kind::Number if to.is_integer() => quote!(::binspec_runtime::num(#place).to::<#ty>()?),
            Kind::List(_) => quote!(::binspec_runtime::convert::<#ty, _>(&#place[..])?),
            _ => quote!(::binspec_runtime::convert::<#ty, _>(&#place)?),
        }
    }

    /// An expression that picks one of several values.
    fn choice(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        self.choice_of(expr, kind, Self::owned)
    }

    /// A reference to the value that such an expression picks, if it can be lent.
    pub fn lent_choice(&mut self, expr: &Expr) -> Option<TokenStream> {
        let lend = |this: &mut Self, branch: &Expr, kind: &Kind| match kind {
            Kind::Struct(_) | Kind::Union(_) => this.reference(branch),
            Kind::Bytes => this.slice(branch),
            _ => {
                let place = this.place(branch);
                quote!(&#place[..])
            }
        };
        (is_choice(expr) && can_be_lent(expr)).then(|| grouped(self.choice_of(expr, &expr.kind, lend)))
    }

    fn choice_of(&mut self, expr: &Expr, kind: &Kind, print: Branch<Self>) -> TokenStream {
        match &expr.node {
            Node::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.boolean(condition), print(self, then, kind), print(self, otherwise, kind));
                quote!(if #condition { #then } else { #otherwise })
            }
            Node::UnwrapOr(place, _) if !self.may_be_absent(place) => print(self, place, kind),
            Node::UnwrapOr(place, otherwise) => {
                let (path, otherwise) = (self.path(place), print(self, otherwise, kind));
                if is_copy(kind) && place.kind == *kind && !can_fail(&otherwise) {
                    return quote!(#path.unwrap_or(#otherwise));
                }
                let then = print(self, place, kind);
                quote!(if #path.is_some() { #then } else { #otherwise })
            }
            Node::Match(tag, arms) => self.match_value(tag, arms, kind, print),
            Node::Tag(value, id, tags) => self.tag_of(value, *id, tags, kind),
            _ => unreachable!("`is_choice` lists what this takes"),
        }
    }

    fn match_value(
        &mut self,
        tag: &Expr,
        arms: &[(Vec<Pattern>, Expr)],
        kind: &Kind,
        print: Branch<Self>,
    ) -> TokenStream {
        let subject = self.subject(tag, arms.iter().flat_map(|(patterns, _)| patterns));
        let other = self.scopes.unused(&self.emitter.names.values, "other");
        let shown = match tag.kind {
            Kind::Enum(_) => quote!(#other.value()),
            Kind::Bytes | Kind::Str => quote!(::binspec_runtime::Shown(#other)),
            _ => quote!(#other),
        };
        let is_complete = arms.iter().any(|(patterns, _)| patterns.is_empty());
        let failure = (!is_complete).then(|| quote!(#other => return Err(::binspec_runtime::no_match(#shown))));
        let arms = arms.iter().map(|(patterns, value)| {
            let (patterns, value) = (self.patterns(patterns), print(self, value, kind));
            quote!(#patterns => #value)
        });
        quote!(match #subject { #(#arms,)* #failure })
    }

    fn tag_of(&mut self, value: &Expr, id: UnionId, tags: &[Option<Expr>], kind: &Kind) -> TokenStream {
        let (value, scope) = (self.reference(value), self.scopes.open());
        let mut arms = Vec::new();
        for (index, tag) in tags.iter().enumerate() {
            let (name, tag) = match (tag, &self.spec[id].variants[index].kept_tag) {
                (Some(tag), _) => (quote!(_), tag.clone()),
                (None, kept) => {
                    let kept = self.new_variable("kept", kept.as_ref().unwrap_or(kind));
                    let name = self.declare(kept, true);
                    (quote!(#name), self.use_of(kept))
                }
            };
            // A tag that is about to be written takes no steps.
            let tag = if needs_copy(&tag) {
                let place = self.place(&tag);
                self.copy_of(place, &tag.kind, kind)
            } else {
                self.owned(&tag, kind)
            };
            let pattern = self.emitter.variant_form(id, index, &name, &quote!(_));
            arms.push(quote!(#pattern => #tag));
        }
        self.scopes.close(scope);
        quote!(match #value { #(#arms,)* })
    }

    pub fn fold(&mut self, expr: &Expr) -> TokenStream {
        let Node::Fold { fold, list, item, body } = &expr.node else { return self.place(expr) };
        let (list, cost) = (self.elements(list, *item), literal(self.emitter.programs.costs.per_element(*fold, body)));
        let scope = self.scopes.open();
        let name = self.declare(*item, true);
        let (method, body) = match fold {
            Fold::Map => (quote!(map), self.owned(body, expr.kind.element().unwrap_or(&body.kind))),
            Fold::Sum => (quote!(sum), self.num(body)),
            Fold::Product => (quote!(product), self.num(body)),
            Fold::Filter => (quote!(filter), self.boolean(body)),
            Fold::Any => (quote!(any), self.boolean(body)),
            Fold::All => (quote!(all), self.boolean(body)),
        };
        self.scopes.close(scope);
        let copies = *fold == Fold::Filter && is_large(&self.local(*item).kind);
        let (item, budget) = (self.if_used(*item, &name), self.budget());
        let result = quote!(::binspec_runtime::fold::#method(::binspec_runtime::paid(#list, #cost, #budget)?, |#item| Ok(#body))?);
        if !copies {
            return result;
        }
        let kept = self.scopes.unused(&self.emitter.names.values, "kept");
        let payment = self.paid_copy(quote!(&#kept), &expr.kind);
        quote!(({ let #kept = #result; #payment; #kept }))
    }

    /// A list, as an argument whose elements have the kind of `item`.
    pub fn elements(&mut self, list: &Expr, item: LocalId) -> TokenStream {
        match list.kind {
            Kind::Bytes => self.reference(list),
            _ => self.passed(list, &Kind::List(Box::new(self.local(item).kind.clone()))),
        }
    }
}

fn is_choice(expr: &Expr) -> bool {
    matches!(expr.node, Node::If(..) | Node::Match(..) | Node::UnwrapOr(..) | Node::Tag(..))
}

/// Whether an integer expression is worked out in 128 bits.
fn is_computed(expr: &Expr) -> bool {
    is_choice(expr) || matches!(expr.node, Node::Binary(..) | Node::Negate(_) | Node::Not(_) | Node::Fold { .. })
}
