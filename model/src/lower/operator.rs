//! Operators, `if` and `match` in expressions.

use super::fold::{number, wrap};
use super::kind::{is_comparable, list_of};
use super::lowerer::{Lowerer, all};
use crate::spec::{BinaryOp, Expr, Gate, Kind, Node, Span};
use crate::syntax::{self, Name};

impl Lowerer<'_> {
    pub(super) fn negate(&mut self, operand: &syntax::Expr, span: Span) -> Option<Expr> {
        let operand = self.expr(operand, None)?;
        if let Node::Float(bits) = operand.node {
            Some(Expr { node: Node::Float((-f64::from_bits(bits)).to_bits()), span, ..operand })
        } else if let Node::Int(value) = operand.node {
            value.checked_neg().map(|value| number(value, span)).or_else(|| self.overflow(span))
        } else {
            Some(Expr::new(Node::Negate(Box::new(self.coerce(operand, &Kind::Number)?)), Kind::Number, span))
        }
    }

    pub(super) fn not(&mut self, operand: &syntax::Expr, span: Span) -> Option<Expr> {
        let operand = self.expr(operand, None)?;
        let kind = if operand.kind.is_integer() { Kind::Number } else { operand.kind.clone() };
        if !matches!(kind, Kind::Number | Kind::Bool) {
            return self.mismatch("a boolean or an integer", &kind, operand.span);
        }
        let node = if let Node::Int(value) = operand.node {
            Node::Int(!value)
        } else if let Node::Bool(value) = operand.node {
            Node::Bool(!value)
        } else {
            Node::Not(Box::new(operand))
        };
        Some(Expr { node, kind, span })
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: &syntax::Expr,
        right: &syntax::Expr,
        span: Span,
    ) -> Option<Expr> {
        use BinaryOp::*;
        let (operands, result) = match op {
            Equal | NotEqual => {
                let left = self.expr(left, None)?;
                let right = self.expr(right, Some(&left.kind))?;
                return self.equality(op, left, right, span);
            }
            And | Or => (Kind::Bool, Kind::Bool),
            Less | LessOrEqual | Greater | GreaterOrEqual => (Kind::Number, Kind::Bool),
            Add | Subtract | Multiply | Divide | Remainder | Min | Max | DivCeil => (Kind::Number, Kind::Number),
            ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor => (Kind::Number, Kind::Number),
            StartsWith | EndsWith => (Kind::Bytes, Kind::Bool),
        };
        let (left, right) = (self.expr_of(left, &operands), self.expr_of(right, &operands));
        self.combine(op, left?, right?, result, span)
    }

    pub(super) fn equality(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Option<Expr> {
        let (mut sides, kind) = self.unify(vec![left, right])?;
        self.comparable(&kind, span)?;
        let (right, left) = (sides.pop()?, sides.pop()?);
        self.combine(op, left, right, Kind::Bool, span)
    }

    pub(super) fn comparable(&mut self, kind: &Kind, span: Span) -> Option<()> {
        if is_comparable(kind) {
            Some(())
        } else {
            self.mismatch("an integer, a boolean, an enum, bytes or text", kind, span)
        }
    }

    pub(super) fn range(
        &mut self,
        low: &syntax::Expr,
        high: &syntax::Expr,
        inclusive: bool,
        span: Span,
    ) -> Option<Expr> {
        let (low, high) = (self.expr_of(low, &Kind::Number), self.expr_of(high, &Kind::Number));
        let end =
            if inclusive { self.combine(BinaryOp::Add, high?, number(1, span), Kind::Number, span) } else { high };
        Some(Expr { node: Node::Range(Box::new(low?), Box::new(end?)), kind: list_of(Kind::Number), span })
    }

    pub(super) fn cast(&mut self, operand: &syntax::Expr, int: &Name, span: Span) -> Option<Expr> {
        let (operand, int) = (self.expr(operand, None), self.int_named(int));
        let (operand, int) = (operand?, int?);
        let node = match (&operand.node, &operand.kind) {
            (Node::Int(value), _) => Node::Int(wrap(*value, int)),
            (Node::Bool(value), _) => Node::Int((*value).into()),
            (Node::Variant(id, index), _) => Node::Int(wrap(self.spec[*id].variants[*index].value, int)),
            (_, Kind::Int(_) | Kind::Number | Kind::Bool | Kind::Enum(_)) => Node::Cast(Box::new(operand), int),
            (_, other) => return self.mismatch("an integer, a boolean or an enum", other, operand.span),
        };
        Some(Expr { node, kind: Kind::Int(int), span })
    }

    /// The values of an `if` or a `match`, brought to one kind.
    fn branches<'s>(
        &mut self,
        values: impl Iterator<Item = &'s syntax::Expr>,
        wanted: Option<&Kind>,
    ) -> Option<(Vec<Expr>, Kind)> {
        let lower = |value| match wanted {
            Some(kind @ (Kind::Bytes | Kind::Float(_))) => self.expr_of(value, kind),
            _ => self.expr(value, wanted),
        };
        let values = all(values.map(lower))?;
        self.unify(values)
    }

    pub(super) fn choice(
        &mut self,
        condition: &syntax::Expr,
        values: [&syntax::Expr; 2],
        wanted: Option<&Kind>,
        span: Span,
    ) -> Option<Expr> {
        let condition = self.expr_of(condition, &Kind::Bool);
        let (mut values, kind) = self.branches(values.into_iter(), wanted)?;
        let (condition, otherwise, then) = (condition?, values.pop()?, values.pop()?);
        if let Node::Bool(holds) = condition.node {
            return Some(Expr { span, ..if holds { then } else { otherwise } });
        }
        Some(Expr { node: Node::If(Box::new(condition), Box::new(then), Box::new(otherwise)), kind, span })
    }

    pub(super) fn selection(
        &mut self,
        tag: &syntax::Expr,
        arms: &[(Vec<syntax::Pattern>, syntax::Expr)],
        wanted: Option<&Kind>,
        span: Span,
    ) -> Option<Expr> {
        let tag = self.expr(tag, None);
        let patterns = tag.as_ref().and_then(|tag| {
            let heads: Vec<_> = arms.iter().map(|(patterns, _)| (&patterns[..], Gate::default())).collect();
            self.arm_patterns(tag, None, &heads)
        });
        let (values, kind) = self.branches(arms.iter().map(|(_, value)| value), wanted)?;
        Some(Expr { node: Node::Match(Box::new(tag?), patterns?.into_iter().zip(values).collect()), kind, span })
    }
}
