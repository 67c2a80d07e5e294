//! Turns what is asked of an expression into constraints on one of the names in it.
//!
//! The model runs each operator backwards. This need not be complete or exact: whoever asks evaluates the expression afterwards.

use super::constraint::{Bound, Constraint, Step};
use super::generator::Generator;
use crate::env::Env;
use crate::eval::matches;
use crate::patterns::{literal_nodes, question_nodes};
use crate::stack;
use crate::value::Value;
use crate::walk::mentions;
use binspec_model::spec::Integers::Between;
use binspec_model::spec::{BinaryOp, Expr, Fold, FunctionId, HUGE, Kind, LocalId, Node, Pattern, Undo};

/// How many elements of a known list are asked about.
const MOST_ELEMENTS: usize = 32;

impl Generator<'_> {
    /// The constraints for `target` that would make `expr` meet `constraint`, with the other names as they are in `env`.
    pub(super) fn solve(
        &mut self,
        expr: &Expr,
        constraint: Constraint,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        if !mentions(expr, target) || !self.spend_effort() {
            return Vec::new();
        }
        if self.spells_numbers
            && matches!(expr.node, Node::Fold { .. } | Node::Call(..) | Node::Binary(..))
            && expr.kind.is_integer()
            && let Bound::Int(Between(low, high)) = constraint.bound
            && let Some(constraints) = self.spell(expr, (low, high), target, env)
        {
            return constraints;
        }
        let truth = constraint.bound != Bound::truth(false);
        match &expr.node {
            Node::Local(_) => vec![constraint],
            Node::Member(base, _, field) => self.solve(base, constraint.under(Step::Member(*field)), target, env),
            Node::Payload(base, _, index) => match (&constraint.path[..], &constraint.bound) {
                ([], Bound::Present(expected)) => {
                    self.solve(base, Constraint::of(Bound::Variant(*index, *expected)), target, env)
                }
                _ => self.solve(base, constraint.under(Step::Payload(*index)), target, env),
            },
            Node::Len(operand) | Node::Units(operand, _) => {
                self.solve(operand, constraint.under(Step::Length), target, env)
            }
            Node::Cast(operand, _) | Node::AsBytes(operand) | Node::UnwrapOr(operand, _) => {
                self.solve(operand, constraint, target, env)
            }
            Node::IsSome(place) => self.solve(place, Constraint::of(Bound::Present(truth)), target, env),
            Node::Not(operand) if expr.kind == Kind::Bool => self.demand(operand, !truth, target, env),
            Node::Negate(operand) => {
                let negated = constraint.bound.integers().and_then(|set| set.undo(Undo::Negate, 0));
                self.solve_all(operand, negated.map(|set| Constraint::of(Bound::Int(set))), target, env)
            }
            Node::Range(_, end) if constraint.path == [Step::Length] => {
                self.solve(end, Constraint::of(constraint.bound), target, env)
            }
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let needs_both = truth == (*op == BinaryOp::And);
                self.junction([left, right], truth, needs_both, target, env)
            }
            Node::Binary(op, left, right) => self.operation(*op, [left, right], &constraint.bound, target, env),
            Node::If(condition, then, otherwise) => {
                let arms = [(&[Pattern::Bool(true)][..], &**then), (&[Pattern::Bool(false)], otherwise)];
                self.branches(condition, &arms, constraint, target, env)
            }
            Node::Match(subject, arms) => {
                let arms: Vec<_> = arms.iter().map(|(patterns, value)| (&patterns[..], value)).collect();
                self.branches(subject, &arms, constraint, target, env)
            }
            Node::Index(list, index) => self.index(list, index, constraint, target, env),
            Node::Fold { fold, list, item, body } => self.fold(*fold, (list, *item, body), constraint, target, env),
            Node::Call(id, arguments) => stack::with_room(|| self.call(*id, arguments, &constraint, target, env)),
            // These are left to chance.
            Node::Not(_) | Node::Range(..) | Node::List(_) | Node::Checksum(..) | Node::CallExtern(..) => Vec::new(),
            Node::Tag(..) | literal_nodes!() | question_nodes!() => Vec::new(),
        }
    }

    pub(super) fn demand(&mut self, condition: &Expr, truth: bool, target: LocalId, env: &mut Env) -> Vec<Constraint> {
        self.solve(condition, Constraint::of(Bound::truth(truth)), target, env)
    }

    /// False only if the parts that are known already rule `truth` out. Those that mention `target` may yet change.
    pub(super) fn may_be(&self, condition: &Expr, truth: bool, target: Option<LocalId>, env: &mut Env) -> bool {
        if let Node::Not(operand) = &condition.node {
            self.may_be(operand, !truth, target, env)
        } else if let Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) = &condition.node {
            let (left, right) = (self.may_be(left, truth, target, env), self.may_be(right, truth, target, env));
            if truth == (*op == BinaryOp::And) { left && right } else { left || right }
        } else {
            target.is_some_and(|target| mentions(condition, target))
                || self.known(condition, env) != Some(Value::Bool(!truth))
        }
    }

    fn junction(
        &mut self,
        sides: [&Expr; 2],
        truth: bool,
        both: bool,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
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
    ) -> Vec<Constraint> {
        let open = (0..2).filter(|&side| mentions(sides[side], target));
        let options: Vec<_> = open.filter_map(|side| Some((side, self.known(sides[1 - side], env)?))).collect();
        let Some((side, other)) = self.entropy.choose(options) else { return Vec::new() };
        let bound = bound.on_operand(op, side == 0, other);
        bound.map(|bound| self.solve(sides[side], Constraint::of(bound), target, env)).unwrap_or_default()
    }

    fn branches(
        &mut self,
        subject: &Expr,
        arms: &[(&[Pattern], &Expr)],
        constraint: Constraint,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        if !mentions(subject, target) {
            let value = self.known(subject, env);
            let arm = value.and_then(|value| arms.iter().find(|(patterns, _)| matches(self.spec, patterns, &value)));
            return arm.map(|(_, result)| self.solve(result, constraint, target, env)).unwrap_or_default();
        }
        let mut is_open = |result: &Expr| {
            let is_fixed = constraint.path.is_empty() && !mentions(result, target);
            !is_fixed || self.known(result, env).is_none_or(|value| constraint.bound.admits(&value))
        };
        let open: Vec<_> = arms.iter().filter(|(_, result)| is_open(result)).collect();
        let Some(&(patterns, result)) = self.entropy.choose(open) else { return Vec::new() };
        let selection =
            self.entropy.choose(patterns).map(|pattern| Constraint::of(Bound::of_pattern(self.spec, pattern)));
        let mut constraints =
            selection.map(|constraint| self.solve(subject, constraint, target, env)).unwrap_or_default();
        constraints.extend(self.solve(result, constraint, target, env));
        constraints
    }

    fn index(
        &mut self,
        list: &Expr,
        index: &Expr,
        constraint: Constraint,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        if mentions(list, target) {
            let at = self.known(index, env).and_then(|index| usize::try_from(index.int().ok()?).ok());
            let Some(at) = at else { return Vec::new() };
            let length = Constraint::of(Bound::between(at as i128 + 1, HUGE)).under(Step::Length);
            return self.solve_all(list, [constraint.under(Step::At(at)), length], target, env);
        }
        let elements = self.known_elements(list, env);
        let fitting =
            (0..elements.len()).filter(|&at| !constraint.path.is_empty() || constraint.bound.admits(&elements[at]));
        let at = self.entropy.choose(fitting).map(|at| Constraint::of(Bound::exactly(at as i128)));
        self.solve_all(index, at, target, env)
    }

    fn fold(
        &mut self,
        fold: Fold,
        closure: Closure<'_>,
        constraint: Constraint,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        let (list, item, body) = closure;
        let (truth, is_length) = (constraint.bound != Bound::truth(false), constraint.path == [Step::Length]);
        match (fold, &constraint.bound) {
            (Fold::All | Fold::Any, _) if truth == (fold == Fold::All) => self.every(closure, truth, target, env),
            (Fold::All | Fold::Any, _) => self.some(closure, truth, 1, target, env),
            (Fold::Filter, Bound::Int(Between(_, 0))) if is_length => self.every(closure, false, target, env),
            (Fold::Filter, &Bound::Int(Between(least @ 1..16, _))) if is_length => {
                self.some(closure, true, least as usize, target, env)
            }
            (Fold::Sum, &Bound::Int(Between(low, high))) if mentions(list, target) => {
                let terms = self.known_elements(list, env).into_iter().map(|element| {
                    env.set(item, element);
                    self.known(body, env).and_then(|term| term.int().ok()).unwrap_or(0).clamp(-HUGE, HUGE)
                });
                let terms: Vec<i128> = terms.collect();
                let (step, bound) = match terms.split_last().map(|(_, rest)| (rest.len(), rest.iter().sum::<i128>())) {
                    Some((last, rest)) if rest <= high => (Step::At(last), Bound::between(low - rest, high - rest)),
                    _ => (Step::Each, Bound::between(0, high / terms.len().max(2) as i128)),
                };
                let each = self
                    .solve(body, Constraint::of(bound), item, env)
                    .into_iter()
                    .map(|constraint| constraint.under(step));
                let length = Constraint::of(Bound::between((low > 0).into(), HUGE)).under(Step::Length);
                self.solve_all(list, each.chain([length]), target, env)
            }
            (Fold::Map | Fold::Filter, _) if is_length => self.solve(list, constraint, target, env),
            (Fold::Map | Fold::Filter | Fold::Sum | Fold::Product, _) => Vec::new(),
        }
    }

    fn every(
        &mut self,
        (list, item, body): Closure<'_>,
        truth: bool,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for (index, element) in self.known_elements(list, env).into_iter().enumerate() {
            env.set(item, element);
            if self.known(body, env) != Some(Value::Bool(truth)) {
                constraints.extend(self.demand(body, truth, target, env));
                let own =
                    self.demand(body, truth, item, env).into_iter().map(|constraint| constraint.under(Step::At(index)));
                constraints.extend(self.solve_all(list, own, target, env));
            }
        }
        env.set(item, Value::Absent);
        let each = self.demand(body, truth, item, env).into_iter().map(|constraint| constraint.under(Step::Each));
        constraints.extend(self.solve_all(list, each, target, env));
        constraints
    }

    fn some(
        &mut self,
        closure: Closure<'_>,
        truth: bool,
        least: usize,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        let (list, item, body) = closure;
        if !mentions(list, target) {
            let elements = self.known_elements(list, env);
            env.set(item, self.entropy.choose(elements).unwrap_or_default());
            return self.demand(body, truth, target, env);
        }
        env.set(item, Value::Absent);
        let each = self.demand(body, truth, item, env);
        let first =
            (0..least).flat_map(|index| each.iter().map(move |constraint| constraint.clone().under(Step::At(index))));
        let length = Constraint::of(Bound::between(least as i128, HUGE)).under(Step::Length);
        self.solve_all(list, first.chain([length]), target, env)
    }

    fn call(
        &mut self,
        id: FunctionId,
        arguments: &[Expr],
        constraint: &Constraint,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        let function = &self.spec[id];
        let values: Vec<_> = arguments.iter().map(|argument| self.known(argument, env).unwrap_or_default()).collect();
        let mut inner = Env::of(&function.params, values);
        let mut constraints = Vec::new();
        for (&param, argument) in function.params.iter().zip(arguments).filter(|(_, each)| mentions(each, target)) {
            let for_param = self.solve(&function.body, constraint.clone(), param, &mut inner);
            constraints.extend(self.solve_all(argument, for_param, target, env));
        }
        constraints
    }

    pub(super) fn solve_all(
        &mut self,
        expr: &Expr,
        constraints: impl IntoIterator<Item = Constraint>,
        target: LocalId,
        env: &mut Env,
    ) -> Vec<Constraint> {
        constraints.into_iter().flat_map(|constraint| self.solve(expr, constraint, target, env)).collect()
    }

    fn known_elements(&self, list: &Expr, env: &mut Env) -> Vec<Value> {
        let list = self.known(list, env).unwrap_or_default();
        list.elements().unwrap_or_default().iter().take(MOST_ELEMENTS).cloned().collect()
    }
}

/// A list, and the variable and body of a closure over it.
type Closure<'e> = (&'e Expr, LocalId, &'e Expr);
