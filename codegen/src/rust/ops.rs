//! The operations that reading and writing programs have in common.

use super::names::type_name;
use super::printer::{Line, Printer, Value, Variable};
use super::shapes::is_copy;
use super::tokens::{can_fail, grouped, literal, version_ranges};
use binspec_model::program::{
    Argument, Block, Case, Compared, Control, Fault, Op, Site, Statement, can_be_lent, is_converted,
};
use binspec_model::spec::{Expr, Kind, LocalId, Node, StructId};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// What only readers do, or only writers.
pub(super) trait Io: Sized {
    fn print(&self, printer: &mut Printer) -> Value;
    fn call(printer: &mut Printer, record: StructId, arguments: &[Argument]) -> Value;
    /// Prints some statements from the start of `statements` as one, and returns how many.
    fn fuse(printer: &mut Printer, statements: &[Statement<Self>]) -> usize;
}

impl Printer<'_> {
    pub fn block<I: Io>(&mut self, block: &Block<I>) -> Value {
        let mut rest = &block.statements[..];
        while let [Statement { target, op }, ..] = rest {
            let fused = I::fuse(self, rest);
            match target {
                _ if fused > 0 => {}
                Some(target) => self.define(*target, op),
                None => {
                    let value = self.op(op);
                    self.discard(value);
                }
            }
            rest = &rest[fused.max(1)..];
        }
        self.op(&block.value)
    }

    pub fn discard(&mut self, value: Value) {
        if let Value::Code(code) | Value::Never(code) = value {
            self.line(quote!(#code;));
        }
    }

    fn define<I: Io>(&mut self, target: LocalId, op: &Op<I>) {
        let (local, is_mutable) = (self.local(target).clone(), self.is_mutable(target));
        let value = if let Op::Borrow(value) = op { self.borrow(value, &local.name) } else { self.op(op) };
        match value {
            _ if local.kind == Kind::Unit && !local.optional => self.discard(value),
            Value::Named(variable) if !is_mutable => drop(self.variables.insert(target, variable)),
            value => {
                let (name, value) = (self.declare(target, false), value.code());
                self.line(if is_mutable { quote!(let mut #name = #value;) } else { quote!(let #name = #value;) });
            }
        }
    }

    /// The value, as a reference called `name` if it is large and there already.
    fn borrow(&mut self, value: &Expr, name: &str) -> Value {
        if is_copy(&value.kind) || !can_be_lent(value) {
            return self.evaluate(value, &value.kind);
        }
        let reference = self.reference(value);
        let reference = self.blamed(reference);
        let name = self.bind(name, reference);
        Value::Named(Variable { code: quote!(#name), is_reference: true })
    }

    fn evaluate(&mut self, value: &Expr, kind: &Kind) -> Value {
        match value.node {
            Node::Local(id)
                if is_copy(kind) && value.kind == *kind && !self.local(id).optional && !self.is_mutable(id) =>
            {
                Value::Named(self.variable(id))
            }
            _ => {
                let value = self.owned(value, kind);
                Value::Code(self.blamed(value))
            }
        }
    }

    pub fn op<I: Io>(&mut self, op: &Op<I>) -> Value {
        match op {
            Op::Nothing => Value::Nothing,
            Op::Eval(value, kind) => self.evaluate(value, kind),
            Op::Borrow(value) => self.borrow(value, "alias"),
            Op::Move(variable) => Value::Named(self.variable(*variable)),
            Op::Absent => Value::Code(quote!(None)),
            Op::Present(value) => {
                let value = self.op(value).code();
                Value::Code(quote!(Some(#value)))
            }
            Op::Unwrap(variable, otherwise) => self.unwrap(*variable, otherwise),
            Op::Convert { value, from, to } => {
                let value = self.op(value);
                Value::Code(self.convert(value, from, to))
            }
            Op::Assign(target, value) => {
                let (value, target) = (self.op(value).code(), self.variable(*target).code);
                self.line(quote!(#target = #value;));
                Value::Nothing
            }
            Op::Check { condition, fault } => self.require(condition, fault),
            Op::Expect { expected, found, compared } => self.expect(expected, found, *compared),
            Op::Fail(fault) => self.fail(fault),
            Op::Version { value, accepted } => {
                let (value, accepted) = (self.int(value), version_ranges(accepted));
                Value::Code(self.blamed(quote!(::binspec_runtime::known_version(#value, #accepted)?)))
            }
            Op::If { condition, then, otherwise } => self.choose(condition, then, otherwise),
            Op::Switch { tag, cases, otherwise } => self.switch(tag, cases, otherwise),
            Op::Call { record, arguments } => I::call(self, *record, arguments),
            Op::Site(site, block) => self.site(site, block),
            Op::Part(_, block) => self.block(block),
            Op::Clause(_, op) => self.op(op),
            Op::Position => {
                let stream = self.stream();
                Value::Code(quote!(#stream.position()))
            }
            Op::Control(control) => self.control(*control),
            Op::Io(io) => io.print(self),
        }
    }

    fn site<I: Io>(&mut self, site: &Site, block: &Block<I>) -> Value {
        let Some(name) = &site.name else { return self.block(block) };
        let start = match site.start {
            Some(start) => format_ident!("{}", self.variable(start).code.to_string()),
            None => self.fresh(&format!("{}_at", if name.is_empty() { "value" } else { name })),
        };
        let first_line = self.lines.len();
        self.cursor.enter(name, start, site.start.is_none());
        let value = self.block(block);
        if let Some(start) = self.cursor.leave() {
            self.lines.insert(first_line, Line::Code(quote!(let #start = src.position();)));
        }
        value
    }

    fn control(&mut self, control: Control) -> Value {
        let stream = self.stream();
        match control {
            Control::Hold => self.line(quote!(#stream.hold();)),
            Control::Release => self.line(quote!(#stream.release();)),
            Control::Descend => self.check(quote!(#stream.descend())),
            Control::Ascend => self.line(quote!(#stream.ascend();)),
            Control::CountIfEmpty { start, values } => {
                let (start, values) = (self.variable(start).code, literal(values));
                self.check(quote!(#stream.count_if_empty(#start, #values)));
            }
        }
        Value::Nothing
    }

    fn convert(&mut self, value: Value, from: &Kind, to: &Kind) -> TokenStream {
        let listing = |kind: &Kind| if let Kind::Enum(id) = kind { Some(&self.spec[*id]) } else { None };
        let Some(listing) = listing(to).or(listing(from)) else {
            let value = self.operand_of_check(value);
            return if *to == Kind::Bool {
                quote!(::binspec_runtime::boolean(#value)?)
            } else {
                self.converted(value, from, to)
            };
        };
        let (name, spelling, is_read) = (type_name(&listing.name), &listing.name, matches!(to, Kind::Enum(_)));
        let value = if is_read == listing.open { grouped(value.code()) } else { self.operand_of_check(value) };
        match (is_read, listing.open) {
            (true, true) => quote!(#name::from_value(#value)),
            (true, false) => quote!(::binspec_runtime::variant(#value, #name::from_value, #spelling)?),
            (false, true) => quote!(::binspec_runtime::number_of(#value, #name::value, #name::from_value, #spelling)?),
            (false, false) => quote!(#value.value()),
        }
    }

    fn require(&mut self, condition: &Expr, fault: &Fault) -> Value {
        let (condition, details) = (self.boolean(condition), self.fault_details(fault));
        let function = match fault {
            Fault::Value { .. } | Fault::Words { .. } => quote!(require),
            Fault::WrongVariant { .. } => quote!(require_variant),
            Fault::NotInVersion { .. } => quote!(require_in_version),
        };
        self.check(quote!(::binspec_runtime::#function(#condition, #details)));
        Value::Nothing
    }

    fn fail(&mut self, fault: &Fault) -> Value {
        let function = match fault {
            Fault::Value { .. } | Fault::Words { .. } => quote!(Error::mismatch),
            Fault::WrongVariant { .. } => quote!(wrong_variant),
            Fault::NotInVersion { .. } => quote!(not_in_version),
        };
        let details = self.fault_details(fault);
        Value::Never(self.blamed(quote!(return Err(::binspec_runtime::#function(#details)))))
    }

    fn fault_details(&mut self, fault: &Fault) -> TokenStream {
        let (first, second) = match fault {
            Fault::Value { expected, found } => (quote!(#expected), self.shown(found)),
            Fault::Words { expected, found } => (quote!(#expected), quote!(#found)),
            Fault::WrongVariant { tag, variant } => (self.shown(tag), quote!(#variant)),
            Fault::NotInVersion { what, version } => (quote!(#what), self.int(version)),
        };
        quote!(#first, #second)
    }

    fn expect(&mut self, expected: &Expr, found: &Expr, compared: Compared) -> Value {
        let [expected, found] =
            [expected, found].map(|it| if compared == Compared::Bytes { self.bytes(it) } else { self.int(it) });
        self.check(match compared {
            Compared::Numbers => quote!(::binspec_runtime::expect_int(#expected, #found)),
            Compared::Checksums => quote!(::binspec_runtime::expect_checksum(#expected, #found)),
            Compared::Bytes => quote!(::binspec_runtime::expect_bytes(#expected, #found)),
            Compared::Lengths(unit) => quote!(::binspec_runtime::expect_length(#expected, #found, #unit)),
        });
        Value::Nothing
    }

    fn choose<I: Io>(&mut self, condition: &Expr, then: &Block<I>, otherwise: &Block<I>) -> Value {
        let condition = self.boolean(condition);
        let (condition, mut fork) = (self.blamed(condition), self.fork());
        let [then, otherwise] = [then, otherwise].map(|block| self.branch(&mut fork, |this| this.block(block)));
        let otherwise = (!otherwise.is_empty()).then(|| otherwise.lone_if().unwrap_or_else(|| self.braced(otherwise)));
        if then.is_empty() && otherwise.is_none() && !can_fail(&condition) {
            return Value::Nothing;
        }
        let (then, otherwise) = (self.braced(then), otherwise.into_iter());
        self.join(fork, quote!(if #condition #then #(else #otherwise)*))
    }

    fn unwrap<I: Io>(&mut self, variable: LocalId, otherwise: &Block<I>) -> Value {
        let (optional, mut fork) = (self.variable(variable).code, self.fork());
        self.branch(&mut fork, |_| Value::Named(Variable { code: quote!(value), is_reference: false }));
        let otherwise = self.branch(&mut fork, |this| this.block(otherwise));
        let (name, otherwise) = (self.scopes.unused(&self.emitter.names.values, "earlier"), self.arm(otherwise));
        self.join(fork, quote!(match #optional { Some(#name) => #name, None => #otherwise }))
    }

    fn switch<I: Io>(&mut self, tag: &Expr, cases: &[Case<I>], otherwise: &Fault) -> Value {
        let is_complete = cases.iter().any(|case| case.patterns.is_empty() && case.guard.is_none());
        let subject = self.subject(tag, cases.iter().flat_map(|case| &case.patterns));
        let mut fork = self.fork();
        let mut arms = Vec::new();
        for case in cases {
            let (patterns, guard) =
                (self.patterns(&case.patterns), case.guard.as_ref().map(|guard| self.boolean(guard)));
            let body = self.branch(&mut fork, |this| this.block(&case.body));
            let (guard, body) = (guard.into_iter(), self.arm(body));
            arms.push(quote!(#patterns #(if #guard)* => #body));
        }
        if !is_complete {
            let failure = self.branch(&mut fork, |this| this.fail(otherwise));
            let failure = self.arm(failure);
            arms.push(quote!(_ => #failure));
        }
        self.join(fork, quote!(match #subject { #(#arms,)* }))
    }

    pub fn needs_stream(&self, value: &Expr) -> bool {
        let reads = |node: &Node| {
            matches!(node, Node::Remaining | Node::Find { .. } | Node::LookAhead(..) | Node::Between { .. })
        };
        value.contains(reads) || self.emitter.programs.costs.spends(value)
    }

    /// The same value, evaluated now if that needs the stream, which the next call is going to borrow.
    pub fn beforehand(&mut self, value: &Expr, name: &str) -> Expr {
        if !self.needs_stream(value) {
            return value.clone();
        }
        let evaluated = self.borrow(value, name);
        self.variable_for(evaluated, name, &value.kind)
    }

    fn variable_for(&mut self, value: Value, name: &str, kind: &Kind) -> Expr {
        let target = self.new_variable(name, kind);
        if let Value::Named(variable) = self.settle(value, name) {
            self.variables.insert(target, variable);
        }
        self.use_of(target)
    }

    /// An integer for a call on the stream.
    pub fn int_argument(&mut self, value: &Expr, name: &str) -> TokenStream {
        let code = self.int(value);
        if !self.needs_stream(value) {
            return code;
        }
        let code = self.blamed(code);
        self.settle(Value::Code(code), name).code()
    }

    /// A call of a struct's function, which is a `Result`.
    pub fn call(&mut self, function: &proc_macro2::Ident, arguments: &[Argument]) -> TokenStream {
        let needs_stream = |argument: &Argument| match argument {
            Argument::In(value, kind) => self.needs_stream(value) || is_converted(value, kind) && can_be_lent(value),
            Argument::Once(..) => true,
            Argument::InOut(_) => false,
        };
        // Those before such an argument are evaluated with it, so that the first to fail still gives the error.
        let early = arguments.iter().rposition(needs_stream).map_or(0, |last| last + 1);
        let arguments = arguments.iter().enumerate().map(|(index, argument)| match argument {
            Argument::In(value, kind) if index < early => {
                let (value, own) = match is_copy(kind) || is_converted(value, kind) {
                    true => (self.evaluate(value, kind), kind),
                    false => (self.borrow(value, "argument"), &value.kind),
                };
                let value = self.variable_for(value, "argument", own);
                self.passed(&value, kind)
            }
            Argument::In(value, kind) => self.passed(value, kind),
            Argument::Once(value, kind, variable) => {
                let (value, variable) = (self.evaluate(value, kind).code(), self.variable(*variable).code);
                self.line(quote!(if #variable.is_none() { #variable = Some(#value); }));
                quote!(#variable.as_deref().unwrap_or_default())
            }
            Argument::InOut(variable) => {
                let variable = self.variable(*variable).code;
                quote!(&mut #variable)
            }
        });
        let (arguments, stream) = (arguments.collect::<Vec<_>>(), self.receiver());
        quote!(#function(#stream #(, #arguments)*))
    }

    /// Defines the variables that a list carries from one element to the next.
    pub fn carry(&mut self, carried: &[LocalId]) {
        for &variable in carried {
            let name = self.declare(variable, false);
            self.line(quote!(let mut #name = 0u64;));
        }
    }
}
