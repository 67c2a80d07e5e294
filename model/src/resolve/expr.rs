//! Expressions and patterns.

use super::resolver::Resolver;
use crate::syntax::{Expr, ExprKind, Pattern, PatternKind};

impl Resolver<'_> {
    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    pub(super) fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Str(_) | ExprKind::Bytes(_) => {}
            ExprKind::Name(name) => self.value_name(name, expr.span),
            ExprKind::Path(owner, name) => self.path(owner, name),
            ExprKind::Paren(inner) | ExprKind::Member(inner, _) | ExprKind::Negate(inner) | ExprKind::Not(inner) => {
                self.expr(inner);
            }
            ExprKind::List(items) => self.exprs(items),
            ExprKind::Range { low: a, high: b, .. } | ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => {
                self.exprs([&**a, b]);
            }
            ExprKind::Call(name, args) => {
                self.function_name(name);
                self.exprs(args);
            }
            ExprKind::Method(base, name, args) => {
                self.expr(base);
                self.method_name(name);
                self.exprs(args);
            }
            ExprKind::Closure(variable, body) => self.with_variable(variable, |this| this.expr(body)),
            ExprKind::Peek(ty, args) => {
                self.ty(ty);
                self.exprs(args);
            }
            ExprKind::Cast(operand, int) => {
                self.expr(operand);
                self.type_name(int);
            }
            ExprKind::If(condition, then, otherwise) => self.exprs([&**condition, then, otherwise]),
            ExprKind::Match(tag, arms) => {
                self.expr(tag);
                for (patterns, value) in arms {
                    self.patterns(patterns);
                    self.expr(value);
                }
            }
        }
    }

    pub(super) fn patterns(&mut self, patterns: &[Pattern]) {
        for pattern in patterns {
            match &pattern.kind {
                PatternKind::Any => {}
                PatternKind::Value(value) | PatternKind::From(value) => self.expr(value),
                PatternKind::Range { low, high, .. } => self.exprs([low, high]),
            }
        }
    }
}
