//! A procedure that is being made: its statements so far, and what each of the spec's names stands for in it.

use super::build_expr::{U64, arithmetic, is_simple, made, number, truth};
use super::cost::{can_be_lent, is_converted, needs_copy};
use super::io::{LeafCall, Transform};
use super::ir::{Argument, Block, Op, Param, Proc, Role, Statement, Temporary};
use super::signature::Signature;
use super::views::Views;
use crate::source::Sources;
use crate::spec::{
    self, BinaryOp, Codec, Expr, Kind, LeafUse, Local, LocalId, Node, Order, Origin, Row, Spec, Struct, StructId, Ty,
};
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub spec: &'a Spec,
    pub sources: &'a Sources,
    pub signatures: &'a [Signature],
    pub views: &'a Views,
}

pub(super) struct Builder<'a, Io> {
    pub spec: &'a Spec,
    pub context: Context<'a>,
    /// A name that is not here stands for itself.
    pub names: HashMap<LocalId, Expr>,
    /// The version and the byte order of the row at hand.
    pub version: Expr,
    pub big_endian: Expr,
    /// The variables that hold the position before a row, or after the last.
    pub marks: HashMap<usize, LocalId>,
    /// The row whose bytes count as zeros in the expression at hand.
    pub zeroed: Option<usize>,
    /// The variable for each slot that passes between this struct and another.
    pub links: HashMap<usize, LocalId>,
    /// What the list at hand carries for its element.
    pub carried: Vec<LocalId>,
    /// What some variables are known to equal, so that a check of the same is left out.
    pub known: HashMap<LocalId, Expr>,
    /// The struct's parameters and fields, which are the same for each element of its lists.
    pub own_names: HashSet<LocalId>,
    /// Within a list, the variables for its `Argument::Once`.
    once: Option<Vec<LocalId>>,
    params: Vec<Param>,
    statements: Vec<Statement<Io>>,
    temporaries: Vec<Temporary>,
    look_aheads: Vec<Block<Io>>,
    peek: fn(&mut Builder<'a, Io>, &Ty) -> Op<Io>,
}

impl<'a, Io> Builder<'a, Io> {
    /// `peek` makes what reads the type of a look-ahead.
    pub fn new(context: Context<'a>, peek: fn(&mut Self, &Ty) -> Op<Io>) -> Self {
        Builder {
            spec: context.spec,
            context,
            names: HashMap::new(),
            version: number(0),
            big_endian: truth(false),
            marks: HashMap::new(),
            zeroed: None,
            links: HashMap::new(),
            carried: Vec::new(),
            known: HashMap::new(),
            own_names: HashSet::new(),
            once: None,
            params: Vec::new(),
            statements: Vec::new(),
            temporaries: Vec::new(),
            look_aheads: Vec::new(),
            peek,
        }
    }

    pub fn finish(self, value: Op<Io>) -> Proc<Io> {
        let Builder { params, statements, temporaries, look_aheads, spec, .. } = self;
        let body = Block { statements, value: Box::new(value) };
        Proc { params, body, look_aheads, temporaries, first_temporary: spec.locals.len() }
    }

    pub fn declare(&mut self, local: Local, mutable: bool) -> LocalId {
        self.temporaries.push(Temporary { local, mutable });
        LocalId(self.spec.locals.len() + self.temporaries.len() - 1)
    }

    pub fn variable(&mut self, name: &str, kind: Kind) -> LocalId {
        self.declare(Local { name: name.to_owned(), kind, optional: false }, false)
    }

    pub fn mutable(&mut self, name: &str, kind: Kind) -> LocalId {
        self.declare(Local { name: name.to_owned(), kind, optional: false }, true)
    }

    pub fn local(&self, id: LocalId) -> &Local {
        id.0.checked_sub(self.spec.locals.len()).map_or_else(|| &self.spec[id], |index| &self.temporaries[index].local)
    }

    pub fn use_of(&self, id: LocalId) -> Expr {
        made(Node::Local(id), self.local(id).kind.clone())
    }

    pub fn param(&mut self, local: LocalId, role: Role, in_out: bool) -> Expr {
        self.params.push(Param { local, role, in_out });
        self.use_of(local)
    }

    pub fn version_param(&mut self) {
        let local = self.variable("version", U64);
        self.version = self.param(local, Role::Version, false);
    }

    pub fn order_param(&mut self) {
        let local = self.variable("big_endian", Kind::Bool);
        self.big_endian = self.param(local, Role::BigEndian, false);
    }

    pub fn run(&mut self, op: Op<Io>) {
        if !matches!(op, Op::Nothing) {
            self.statements.push(Statement { target: None, op });
        }
    }

    pub fn define(&mut self, target: LocalId, op: Op<Io>) -> Expr {
        self.statements.push(Statement { target: Some(target), op });
        self.use_of(target)
    }

    /// Gives the value of `op` a name.
    pub fn bind(&mut self, name: &str, kind: Kind, op: Op<Io>) -> Expr {
        let target = self.variable(name, kind);
        self.define(target, op)
    }

    /// A number that starts at 0 and is assigned later.
    pub fn zero(&mut self, name: &str, kind: Kind) -> LocalId {
        let target = self.mutable(name, kind.clone());
        self.define(target, Op::Eval(number(0), kind));
        target
    }

    /// The same value, as something that can be evaluated again for nothing and cannot fail.
    pub fn share(&mut self, name: &str, value: Expr) -> Expr {
        if self.is_cheap(&value) { value } else { self.bind(name, value.kind.clone(), Op::Borrow(value)) }
    }

    /// The value of a `let` that is only another name for something large, so that it need not be copied.
    pub fn lent_by_let(&mut self, record: &Struct, row: &Row) -> Option<Expr> {
        let (field, Ty::Let(value)) = (record.field_of(row), &row.ty) else { return None };
        let is_alias = field.origin == Origin::Derived && field.rows.len() == 1 && row.is_always();
        (is_alias && value.kind == self.spec[field.local].kind && needs_copy(value)).then(|| self.expr(value))
    }

    fn is_cheap(&self, value: &Expr) -> bool {
        match &value.node {
            Node::Member(base, ..) => !self.may_be_absent(value) && self.is_cheap(base),
            _ => is_simple(value) && !self.may_be_absent(value),
        }
    }

    pub fn may_be_absent(&self, place: &Expr) -> bool {
        match place.node {
            Node::Local(id) => self.local(id).optional,
            Node::Member(_, id, field) => self.spec[self.spec[id].fields[field].local].optional,
            _ => false,
        }
    }

    pub fn block(&mut self, make: impl FnOnce(&mut Self) -> Op<Io>) -> Block<Io> {
        let outer = std::mem::take(&mut self.statements);
        let value = Box::new(make(self));
        Block { statements: std::mem::replace(&mut self.statements, outer), value }
    }

    /// A block with no value.
    pub fn statements(&mut self, make: impl FnOnce(&mut Self)) -> Block<Io> {
        self.block(|this| {
            make(this);
            Op::Nothing
        })
    }

    /// Runs the statements of `block` here, and returns its value.
    pub fn splice(&mut self, block: Block<Io>) -> Op<Io> {
        self.statements.extend(block.statements);
        *block.value
    }

    /// Runs what `make` makes only if `condition` holds, or with none, always.
    pub fn when(&mut self, condition: Option<Expr>, make: impl FnOnce(&mut Self) -> Op<Io>) -> Op<Io> {
        let Some(condition) = condition else { return make(self) };
        Op::If { condition, then: self.block(make), otherwise: Block::of(Op::Nothing) }
    }

    /// Makes something in which one of the spec's names stands for `value`.
    pub fn with_name<T>(&mut self, name: LocalId, value: Expr, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.names.insert(name, value);
        let made = make(self);
        match outer {
            Some(outer) => self.names.insert(name, outer),
            None => self.names.remove(&name),
        };
        made
    }

    /// What one of the spec's names stands for.
    pub fn named(&self, name: LocalId) -> Expr {
        self.names.get(&name).cloned().unwrap_or_else(|| self.use_of(name))
    }

    /// An expression of the spec, over the program's variables.
    pub fn expr(&mut self, expr: &Expr) -> Expr {
        let mut lowered = expr.clone();
        lowered.replace(&mut |part| {
            let node = match &part.node {
                Node::Local(name) => return self.names.get(name).cloned(),
                Node::Version => return Some(self.version.clone()),
                Node::Len(inner) if let Node::Stored { first, last } = inner.node => {
                    let [start, end] = [first, last + 1].map(|row| self.use_of(self.marks[&row]));
                    return Some(arithmetic(BinaryOp::Subtract, end, start));
                }
                &Node::Stored { first, last } => {
                    let extent = |first: usize, last: usize| (self.marks[&first], self.marks[&(last + 1)]);
                    let zeroed = self.zeroed.filter(|row| (first..=last).contains(row));
                    Node::Between { extent: extent(first, last), zeroed: zeroed.map(|row| extent(row, row)) }
                }
                Node::Peek(ty, distance) => {
                    let distance = Box::new(self.expr(distance));
                    let block = self.apart(|this| this.block(|this| (this.peek)(this, ty)));
                    self.look_aheads.push(block);
                    Node::LookAhead(self.look_aheads.len() - 1, distance)
                }
                _ => return None,
            };
            Some(Expr::new(node, part.kind.clone(), part.span))
        });
        lowered
    }

    /// What a leaf's function is given. `count` gives the argument for a count, if there is to be one.
    pub fn leaf_call(&mut self, leaf: &LeafUse, count: Option<Expr>) -> LeafCall {
        let is_one_byte = leaf.leaf == spec::Leaf::Number && leaf.kind.number_size() == Some(1);
        let arguments = leaf.arguments.iter().filter_map(|argument| match *argument {
            spec::Argument::Order(Order::Variable) if !is_one_byte => Some(self.big_endian.clone()),
            spec::Argument::Order(order) => Some(truth(order == Order::Big)),
            spec::Argument::Constant(value) => Some(number(value)),
            spec::Argument::Expr(expr) => Some(self.expr(expr)),
            spec::Argument::Count(_) => count.clone(),
        });
        LeafCall { leaf: leaf.leaf, kind: leaf.kind.clone(), arguments: arguments.collect() }
    }

    /// The call that aligns the stream, counting from the start of the struct.
    pub fn alignment(&mut self, alignment: &Expr) -> LeafCall {
        let arguments = vec![self.use_of(self.marks[&0]), self.expr(alignment)];
        LeafCall { leaf: spec::Leaf::Align, kind: Kind::Unit, arguments }
    }

    pub fn transform(&mut self, codec: &Codec) -> Transform {
        match codec {
            Codec::Compression(compression) => Transform::Compression(*compression),
            Codec::Columns { count, width } => Transform::Columns { count: self.expr(count), width: self.expr(width) },
            Codec::Extern(id, arguments) => Transform::Extern(*id, arguments.iter().map(|it| self.expr(it)).collect()),
        }
    }

    /// Makes something in which `endian` suffix `big` gives the byte order.
    pub fn with_order<T>(&mut self, big: &Expr, make: impl FnOnce(&mut Self) -> T) -> T {
        let big = self.expr(big);
        let big = self.share("big_endian", big);
        let outer = std::mem::replace(&mut self.big_endian, big);
        let made = make(self);
        self.big_endian = outer;
        made
    }

    /// Makes the element of a list, and returns it with the variables that the list must carry for it.
    pub fn element(&mut self, ty: &Ty, make: impl FnOnce(&mut Self) -> Op<Io>) -> (Vec<LocalId>, Block<Io>) {
        let carried = match ty.core() {
            Ty::Struct(id, _) => self.carried_variables(*id),
            _ => Vec::new(),
        };
        let outer = std::mem::replace(&mut self.carried, carried);
        let is_outermost = self.once.is_none();
        self.once.get_or_insert_default();
        let element = self.block(make);
        for variable in self.once.take_if(|_| is_outermost).unwrap_or_default() {
            self.define(variable, Op::Absent);
        }
        (std::mem::replace(&mut self.carried, outer), element)
    }

    /// Makes something that runs apart from the lists around it, and so cannot leave anything for their next element.
    pub fn apart<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.once.take();
        let made = make(self);
        self.once = outer;
        made
    }

    fn argument(&mut self, param: &Local, given: &Expr) -> Argument {
        let (value, kind) = (self.expr(given), param.kind.clone());
        let is_made = matches!(kind, Kind::List(_)) && (is_converted(given, &kind) || !can_be_lent(given));
        let is_closure_item = |name| given.contains(|node| matches!(*node, Node::Fold { item, .. } if item == name));
        let is_alike = || given.locals().all(|name| self.own_names.contains(&name) || is_closure_item(name));
        if self.once.is_none() || !is_made || given.locals().next().is_none() || given.looks_ahead() || !is_alike() {
            return Argument::In(value, kind);
        }
        let variable = self.declare(Local { optional: true, ..param.clone() }, true);
        self.once.get_or_insert_default().push(variable);
        Argument::Once(value, kind, variable)
    }

    pub fn carried_variables(&mut self, id: StructId) -> Vec<LocalId> {
        let (record, rows) = (&self.spec[id], &self.context.signatures[id.0].carrying);
        rows.iter()
            .map(|&row| self.mutable(&format!("{}_base", record.field_of(&record.rows[row]).name), U64))
            .collect()
    }

    /// The arguments for a struct's reader, or for its writer after the value.
    pub fn arguments(&mut self, id: StructId, given: &[Expr], writing: bool) -> Vec<Argument> {
        let (spec, signature) = (self.spec, &self.context.signatures[id.0]);
        let declared = spec[id].params.iter().zip(given);
        let mut arguments: Vec<_> = declared.map(|(&param, argument)| self.argument(&spec[param], argument)).collect();
        arguments.extend(signature.version.then(|| Argument::In(self.version.clone(), U64)));
        arguments.extend(signature.big_endian.then(|| Argument::In(self.big_endian.clone(), Kind::Bool)));
        let lifted = signature.lifted.iter().map(|link| (link, !writing));
        for (&(slot, local), in_out) in lifted.chain(signature.outputs.iter().filter(|_| writing).map(|it| (it, true)))
        {
            let (name, kind) = (&spec[local].name, spec[local].kind.clone());
            let link = self.links.get(&slot).copied().unwrap_or_else(|| self.zero(name, kind.clone()));
            arguments.push(if in_out { Argument::InOut(link) } else { Argument::In(self.use_of(link), kind) });
        }
        for index in 0..signature.carrying.len() {
            let carried = self.carried.get(index).copied().unwrap_or_else(|| self.zero("base", U64));
            arguments.push(Argument::InOut(carried));
        }
        arguments
    }
}
