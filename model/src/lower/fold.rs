//! Computes what is constant, by the rules that hold when reading.

use super::extent::Extent;
use super::lowerer::Lowerer;
use crate::diagnostic::Diagnostic;
use crate::spec::{BinaryOp, Expr, IntType, Kind, Node, Part, Span};
use crate::syntax::{self, DEEPEST};

pub fn number(value: i128, span: Span) -> Expr {
    Expr { node: Node::Int(value), kind: Kind::Number, span }
}

pub fn is_literal(expr: &Expr) -> bool {
    matches!(expr.node, Node::Int(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..))
        || matches!(&expr.node, Node::List(items) if items.iter().all(is_literal))
}

/// Gives a literal, and those in it, the kind that it was checked against.
pub fn with_kind(expr: Expr, kind: &Kind) -> Expr {
    let node = match (expr.node, kind) {
        (Node::List(items), Kind::List(element)) => {
            Node::List(items.into_iter().map(|item| with_kind(item, element)).collect())
        }
        (node, _) => node,
    };
    Expr { node, kind: kind.clone(), span: expr.span }
}

/// `value as int`.
pub fn wrap(value: i128, int: IntType) -> i128 {
    let unused = 128 - int.bits;
    if int.signed { value << unused >> unused } else { value & int.max() }
}

/// `None` if it overflows, divides by zero, or is no operator of integers.
pub fn integers(op: BinaryOp, a: i128, b: i128) -> Option<Node> {
    let shift = || u32::try_from(b).ok().filter(|&shift| shift < 128);
    Some(Node::Int(match op {
        BinaryOp::Add => a.checked_add(b)?,
        BinaryOp::Subtract => a.checked_sub(b)?,
        BinaryOp::Multiply => a.checked_mul(b)?,
        BinaryOp::Divide => a.checked_div(b)?,
        BinaryOp::Remainder => a.checked_rem(b)?,
        BinaryOp::ShiftLeft => Some(a << shift()?).filter(|shifted| shifted >> b == a)?,
        BinaryOp::ShiftRight => a >> shift()?,
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::Min => a.min(b),
        BinaryOp::Max => a.max(b),
        BinaryOp::DivCeil => a.checked_div(b)? + i128::from(a % b != 0 && (a < 0) == (b < 0)),
        BinaryOp::Less => return Some(Node::Bool(a < b)),
        BinaryOp::LessOrEqual => return Some(Node::Bool(a <= b)),
        BinaryOp::Greater => return Some(Node::Bool(a > b)),
        BinaryOp::GreaterOrEqual => return Some(Node::Bool(a >= b)),
        BinaryOp::Equal => return Some(Node::Bool(a == b)),
        BinaryOp::NotEqual => return Some(Node::Bool(a != b)),
        BinaryOp::And | BinaryOp::Or | BinaryOp::StartsWith | BinaryOp::EndsWith => return None,
    }))
}

impl Lowerer<'_> {
    /// `left op right`, computed if both are known.
    pub(super) fn combine(&mut self, op: BinaryOp, left: Expr, right: Expr, kind: Kind, span: Span) -> Option<Expr> {
        let node = match (op, &left.node, &right.node) {
            (BinaryOp::Divide | BinaryOp::Remainder | BinaryOp::DivCeil, _, Node::Int(0)) => {
                return self.fail("division-by-zero", span, "this divides by zero");
            }
            (_, Node::Int(a), Node::Int(b)) => integers(op, *a, *b).or_else(|| self.overflow(span))?,
            (BinaryOp::And, Node::Bool(a), Node::Bool(b)) => Node::Bool(*a && *b),
            (BinaryOp::Or, Node::Bool(a), Node::Bool(b)) => Node::Bool(*a || *b),
            (BinaryOp::Equal | BinaryOp::NotEqual, a, b) if is_literal(&left) && is_literal(&right) => {
                Node::Bool((a == b) == (op == BinaryOp::Equal))
            }
            _ => Node::Binary(op, Box::new(left), Box::new(right)),
        };
        Some(Expr { node, kind, span })
    }

    pub(super) fn overflow<T>(&mut self, span: Span) -> Option<T> {
        self.fail("overflow", span, "this overflows 128-bit arithmetic")
    }

    fn not_constant<T>(&mut self, span: Span) -> Option<T> {
        let fault = Diagnostic::new("not-constant", span, "expected a constant");
        self.refuse(
            fault
                .help("use literals other than floats, `const` items, operators, or a generic item's string parameter"),
        )
    }

    pub(super) fn literal(&mut self, expr: Expr) -> Option<Expr> {
        if is_literal(&expr) { Some(expr) } else { self.not_constant(expr.span) }
    }

    pub(super) fn int_literal(&mut self, expr: &Expr) -> Option<i128> {
        if let Node::Int(value) = expr.node { Some(value) } else { self.not_constant(expr.span) }
    }

    pub(super) fn constant_int(&mut self, syntax: &syntax::Expr) -> Option<i128> {
        let value = self.expr_of(syntax, &Kind::Number)?;
        self.int_literal(&value)
    }

    pub(super) fn constant_in(&mut self, syntax: &syntax::Expr, low: i128, high: i128, what: &str) -> Option<i128> {
        let value = self.constant_int(syntax)?;
        self.in_range(value, low..=high, syntax.span, what)
    }

    /// A string to search for.
    pub(super) fn needle(&mut self, syntax: &syntax::Expr) -> Option<Vec<u8>> {
        let value = self.expr(syntax, Some(&Kind::Bytes))?;
        let value = self.literal(value)?;
        let Node::Bytes(bytes) = self.coerce(value, &Kind::Bytes)?.node else { return self.not_constant(syntax.span) };
        if bytes.is_empty() {
            return self.fail("empty-delimiter", syntax.span, "this string is empty, so it is found everywhere");
        }
        Some(bytes)
    }

    /// Pays for a copy of a constant, an alias or an argument, and checks that it is not too deep here.
    pub(super) fn admit(&mut self, part: Part, span: Span) -> Option<()> {
        let extent = Extent::of(part);
        if self.scope.depth + extent.depth > DEEPEST + 2 {
            return self.too_deep(span);
        }
        // The name that it replaces is one node.
        self.spend(extent.nodes - 1, span)
    }
}
