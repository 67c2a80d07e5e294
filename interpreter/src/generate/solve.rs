//! Turns what is asked of an expression into wishes for one of the names in it.
//!
//! This need not be complete or exact: whoever asks evaluates the expression afterwards.

use super::Generator;
use super::wish::{Bound, HUGE, Step, Wish};
use crate::Value;
use crate::env::Env;
use crate::eval::matches;
use crate::walk::mentions;
use binspec_model::spec::{BinaryOp, Expr, Fold, FunctionId, Kind, LocalId, Node, Pattern};

/// How many elements of a known list are asked about.
const MOST_ELEMENTS: usize = 32;

impl Generator<'_> {
    /// The wishes for `target` that would make `expr` meet `wish`, with the other names as they are in `env`.
    pub(super) fn solve(&mut self, expr: &Expr, wish: Wish, target: LocalId, env: &mut Env) -> Vec<Wish> {
        if !mentions(expr, target) || !self.spend_effort() {
            return Vec::new();
        }
        let truth = wish.bound != Bound::truth(false);
        match &expr.node {
            Node::Local(_) => vec![wish],
            Node::Member(base, _, field) => self.solve(base, wish.under(Step::Member(*field)), target, env),
            Node::Payload(base, _, index) => match (&wish.path[..], &wish.bound) {
                ([], Bound::Present(wanted)) => {
                    self.solve(base, Wish::of(Bound::Variant(*index, *wanted)), target, env)
                }
                _ => self.solve(base, wish.under(Step::Payload(*index)), target, env),
            },
            Node::Len(operand) | Node::Units(operand, _) => self.solve(operand, wish.under(Step::Length), target, env),
            Node::Cast(operand, _) | Node::AsBytes(operand) | Node::UnwrapOr(operand, _) => {
                self.solve(operand, wish, target, env)
            }
            Node::IsSome(place) => self.solve(place, Wish::of(Bound::Present(truth)), target, env),
            Node::Not(operand) if expr.kind == Kind::Bool => self.demand(operand, !truth, target, env),
            Node::Negate(operand) if let Bound::Between(low, high) = wish.bound => {
                self.solve(operand, Wish::of(Bound::Between(-high.min(HUGE), -low.max(-HUGE))), target, env)
            }
            Node::Range(_, end) if wish.path == [Step::Length] => self.solve(end, Wish::of(wish.bound), target, env),
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let needs_both = truth == (*op == BinaryOp::And);
                self.junction([left, right], truth, needs_both, target, env)
            }
            Node::Binary(op, left, right) => self.operation(*op, [left, right], &wish.bound, target, env),
            Node::If(condition, then, otherwise) => {
                let arms = [(&[Pattern::Bool(true)][..], &**then), (&[Pattern::Bool(false)], otherwise)];
                self.branches(condition, &arms, wish, target, env)
            }
            Node::Match(subject, arms) => {
                let arms: Vec<_> = arms.iter().map(|(patterns, value)| (&patterns[..], value)).collect();
                self.branches(subject, &arms, wish, target, env)
            }
            Node::Index(list, index) => self.index(list, index, wish, target, env),
            Node::Fold { fold, list, item, body } => self.fold(*fold, (list, *item, body), wish, target, env),
            Node::Call(id, arguments) => self.call(*id, arguments, &wish, target, env),
            _ => Vec::new(),
        }
    }

    pub(super) fn demand(&mut self, condition: &Expr, truth: bool, target: LocalId, env: &mut Env) -> Vec<Wish> {
        self.solve(condition, Wish::of(Bound::truth(truth)), target, env)
    }

    /// False only if the parts that are known already rule `truth` out. Those that mention `target` may yet change.
    pub(super) fn may_be(&self, condition: &Expr, truth: bool, target: Option<LocalId>, env: &mut Env) -> bool {
        match &condition.node {
            Node::Not(operand) => self.may_be(operand, !truth, target, env),
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let (left, right) = (self.may_be(left, truth, target, env), self.may_be(right, truth, target, env));
                if truth == (*op == BinaryOp::And) { left && right } else { left || right }
            }
            _ if target.is_some_and(|target| mentions(condition, target)) => true,
            _ => self.known(condition, env) != Some(Value::Bool(!truth)),
        }
    }

    fn junction(&mut self, sides: [&Expr; 2], truth: bool, both: bool, target: LocalId, env: &mut Env) -> Vec<Wish> {
        if both {
            return sides.into_iter().flat_map(|side| self.demand(side, truth, target, env)).collect();
        }
        let open: Vec<_> = sides.into_iter().filter(|side| self.may_be(side, truth, Some(target), env)).collect();
        if open.iter().any(|side| !self.may_be(side, !truth, Some(target), env)) {
            return Vec::new();
        }
        self.entropy.choose(open).map(|side| self.demand(side, truth, target, env)).unwrap_or_default()
    }

    /// Solves for one side, with the other as it is.
    fn operation(
        &mut self,
        op: BinaryOp,
        sides: [&Expr; 2],
        bound: &Bound,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Wish> {
        let open = (0..2).filter(|&side| mentions(sides[side], target));
        let options: Vec<_> = open.filter_map(|side| Some((side, self.known(sides[1 - side], env)?))).collect();
        let Some((side, other)) = self.entropy.choose(options) else { return Vec::new() };
        let bound = super::invert::operand(op, side == 0, other, bound);
        bound.map(|bound| self.solve(sides[side], Wish::of(bound), target, env)).unwrap_or_default()
    }

    fn branches(
        &mut self,
        subject: &Expr,
        arms: &[(&[Pattern], &Expr)],
        wish: Wish,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Wish> {
        if !mentions(subject, target) {
            let value = self.known(subject, env);
            let arm = value.and_then(|value| arms.iter().find(|(patterns, _)| matches(self.spec, patterns, &value)));
            return arm.map(|(_, result)| self.solve(result, wish, target, env)).unwrap_or_default();
        }
        let mut is_open = |result: &Expr| {
            let is_fixed = wish.path.is_empty() && !mentions(result, target);
            !is_fixed || self.known(result, env).is_none_or(|value| wish.bound.admits(&value))
        };
        let open: Vec<_> = arms.iter().filter(|(_, result)| is_open(result)).collect();
        let Some(&(patterns, result)) = self.entropy.choose(open) else { return Vec::new() };
        let selection = self.entropy.choose(patterns).map(|pattern| Wish::of(Bound::of_pattern(self.spec, pattern)));
        let mut wishes = selection.map(|wish| self.solve(subject, wish, target, env)).unwrap_or_default();
        wishes.extend(self.solve(result, wish, target, env));
        wishes
    }

    fn index(&mut self, list: &Expr, index: &Expr, wish: Wish, target: LocalId, env: &mut Env) -> Vec<Wish> {
        if mentions(list, target) {
            let at = self.known(index, env).and_then(|index| usize::try_from(index.int().ok()?).ok());
            let Some(at) = at else { return Vec::new() };
            let length = Wish::of(Bound::Between(at as i128 + 1, HUGE)).under(Step::Length);
            return self.solve_all(list, [wish.under(Step::At(at)), length], target, env);
        }
        let elements = self.known_elements(list, env);
        let fitting = (0..elements.len()).filter(|&at| !wish.path.is_empty() || wish.bound.admits(&elements[at]));
        let at = self.entropy.choose(fitting).map(|at| Wish::of(Bound::exactly(at as i128)));
        self.solve_all(index, at, target, env)
    }

    fn fold(&mut self, fold: Fold, closure: Closure<'_>, wish: Wish, target: LocalId, env: &mut Env) -> Vec<Wish> {
        let (list, item, body) = closure;
        let (truth, is_length) = (wish.bound != Bound::truth(false), wish.path == [Step::Length]);
        match (fold, &wish.bound) {
            (Fold::All | Fold::Any, _) if truth == (fold == Fold::All) => self.every(closure, truth, target, env),
            (Fold::All | Fold::Any, _) => self.some(closure, truth, 1, target, env),
            (Fold::Filter, Bound::Between(_, 0)) if is_length => self.every(closure, false, target, env),
            (Fold::Filter, &Bound::Between(least @ 1..16, _)) if is_length => {
                self.some(closure, true, least as usize, target, env)
            }
            (Fold::Sum, &Bound::Between(low, high)) if mentions(list, target) => {
                let terms = self.known_elements(list, env).into_iter().map(|element| {
                    env.set(item, element);
                    self.known(body, env).and_then(|term| term.int().ok()).unwrap_or(0).clamp(-HUGE, HUGE)
                });
                let terms: Vec<i128> = terms.collect();
                let (step, bound) = match terms.split_last().map(|(_, rest)| (rest.len(), rest.iter().sum::<i128>())) {
                    Some((last, rest)) if rest <= high => (Step::At(last), Bound::Between(low - rest, high - rest)),
                    _ => (Step::Each, Bound::Between(0, high / terms.len().max(2) as i128)),
                };
                let each = self.solve(body, Wish::of(bound), item, env).into_iter().map(|wish| wish.under(step));
                let length = Wish::of(Bound::Between((low > 0).into(), HUGE)).under(Step::Length);
                self.solve_all(list, each.chain([length]), target, env)
            }
            (Fold::Map | Fold::Filter, _) if is_length => self.solve(list, wish, target, env),
            _ => Vec::new(),
        }
    }

    fn every(&mut self, (list, item, body): Closure<'_>, truth: bool, target: LocalId, env: &mut Env) -> Vec<Wish> {
        let mut wishes = Vec::new();
        for (index, element) in self.known_elements(list, env).into_iter().enumerate() {
            env.set(item, element);
            if self.known(body, env) != Some(Value::Bool(truth)) {
                wishes.extend(self.demand(body, truth, target, env));
                let own = self.demand(body, truth, item, env).into_iter().map(|wish| wish.under(Step::At(index)));
                wishes.extend(self.solve_all(list, own, target, env));
            }
        }
        env.set(item, Value::Absent);
        let each = self.demand(body, truth, item, env).into_iter().map(|wish| wish.under(Step::Each));
        wishes.extend(self.solve_all(list, each, target, env));
        wishes
    }

    fn some(&mut self, closure: Closure<'_>, truth: bool, least: usize, target: LocalId, env: &mut Env) -> Vec<Wish> {
        let (list, item, body) = closure;
        if !mentions(list, target) {
            let elements = self.known_elements(list, env);
            env.set(item, self.entropy.choose(elements).unwrap_or_default());
            return self.demand(body, truth, target, env);
        }
        env.set(item, Value::Absent);
        let each = self.demand(body, truth, item, env);
        let first = (0..least).flat_map(|index| each.iter().map(move |wish| wish.clone().under(Step::At(index))));
        let length = Wish::of(Bound::Between(least as i128, HUGE)).under(Step::Length);
        self.solve_all(list, first.chain([length]), target, env)
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr], wish: &Wish, target: LocalId, env: &mut Env) -> Vec<Wish> {
        let function = &self.spec[id];
        let values: Vec<_> = arguments.iter().map(|argument| self.known(argument, env).unwrap_or_default()).collect();
        let mut inner = Env::of(&function.params, values);
        let mut wishes = Vec::new();
        for (&param, argument) in function.params.iter().zip(arguments).filter(|(_, each)| mentions(each, target)) {
            let for_param = self.solve(&function.body, wish.clone(), param, &mut inner);
            wishes.extend(self.solve_all(argument, for_param, target, env));
        }
        wishes
    }

    pub(super) fn solve_all(
        &mut self,
        expr: &Expr,
        wishes: impl IntoIterator<Item = Wish>,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Wish> {
        wishes.into_iter().flat_map(|wish| self.solve(expr, wish, target, env)).collect()
    }

    fn known_elements(&self, list: &Expr, env: &mut Env) -> Vec<Value> {
        let list = self.known(list, env).unwrap_or_default();
        list.elements().unwrap_or_default().iter().take(MOST_ELEMENTS).cloned().collect()
    }
}

/// A list, and the variable and body of a closure over it.
type Closure<'e> = (&'e Expr, LocalId, &'e Expr);
