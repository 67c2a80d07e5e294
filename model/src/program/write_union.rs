//! The operations that write a `match` or a `first`.

use super::build_expr::{U64, number, passes, test};
use super::builder::Builder;
use super::io::Write;
use super::ir::{Block, Case, Fault, Op, Site, Subject};
use crate::spec::{Arm, BinaryOp, Expr, LocalId, Node, Pattern, Span, Ty, UnionId};

impl Builder<'_, Write> {
    pub fn write_first(&mut self, union: UnionId, alternatives: &[Ty], value: Expr) -> Op<Write> {
        let span = self.spec[union].span;
        let arms = alternatives.iter().enumerate().map(|(index, ty)| self.variant(union, index, ty, span, |_| ()));
        Op::Io(Write::Unpack { union, value, arms: arms.collect() })
    }

    pub fn write_match(&mut self, union: UnionId, tag: &Expr, arms: &[Arm], value: Expr) -> Op<Write> {
        // A writer cannot look ahead, so it follows the value, and the whole is read back.
        let tag = (!tag.looks_ahead()).then(|| self.expr(tag)).map(|tag| self.share("tag", tag));
        let is_derived = tag.as_ref().is_some_and(|tag| self.is_tag_of(tag, &value));
        let selected = tag.as_ref().filter(|_| !is_derived).map(|tag| self.select(tag, arms));
        let written = arms.iter().enumerate().map(|(index, arm)| {
            let name = &self.spec[union].variants[index].name;
            self.variant(union, index, &arm.ty, arm.span, |this| {
                if let Some(condition) = passes(&this.version, arm.gate) {
                    let fault = Fault::NotInVersion { what: format!("`{name}`"), version: this.version.clone() };
                    this.run(Op::Check { condition, fault });
                }
                let Some(tag) = tag.as_ref().filter(|_| !is_derived || may_be_shadowed(arms, index)) else { return };
                let selected = selected.clone().unwrap_or_else(|| this.select(tag, arms));
                let condition = test(BinaryOp::Equal, selected, number(index as u64));
                this.run(Op::Check {
                    condition,
                    fault: Fault::WrongVariant { tag: tag.clone(), variant: name.clone() },
                });
            })
        });
        Op::Io(Write::Unpack { union, arms: written.collect(), value })
    }

    /// Whether `tag` came from nothing but the variant that `value` is.
    fn is_tag_of(&self, tag: &Expr, value: &Expr) -> bool {
        let Node::Local(variable) = tag.node else { return false };
        let source = self.known.get(&variable).map(|source| &source.node);
        matches!(source, Some(Node::Tag(union, _, tags)) if **union == *value && !tags.contains(&None))
    }

    /// The number of the arm that a reader would take.
    fn select(&mut self, tag: &Expr, arms: &[Arm]) -> Expr {
        let case = |(index, arm): (usize, &Arm)| Case {
            patterns: arm.patterns.clone(),
            guard: passes(&self.version, arm.gate),
            body: Block::of(Op::Eval(number(index as u64), U64)),
        };
        let cases = arms.iter().enumerate().map(case).collect();
        let otherwise = Fault::Value { expected: "a known tag".to_owned(), found: tag.clone() };
        self.bind("arm", U64, Op::Switch { tag: tag.clone(), cases, otherwise })
    }

    /// The variable for a variant's payload, and what writes it after `checks`.
    fn variant(
        &mut self,
        union: UnionId,
        index: usize,
        ty: &Ty,
        span: Span,
        checks: impl FnOnce(&mut Self),
    ) -> (LocalId, Block<Write>) {
        let variant = &self.spec[union].variants[index];
        let payload = self.variable("payload", variant.kind.clone());
        let site =
            Site { subject: Subject::Variant(union, index), span, name: Some(variant.name.clone()), start: None };
        let block = self.block(|this| {
            checks(this);
            Op::Site(site, this.statements(|this| this.write_as(ty, this.use_of(payload))))
        });
        (payload, block)
    }
}

/// Whether an earlier arm has the one tag of arm `index` in some version. Only an arm with a gate can, or the later one
/// would never be taken.
fn may_be_shadowed(arms: &[Arm], index: usize) -> bool {
    let [own] = &arms[index].patterns[..] else { return true };
    let covers = |pattern: &Pattern| match (pattern, own) {
        (Pattern::Int(low, high), Pattern::Int(tag, _)) => (low..=high).contains(&tag),
        (Pattern::Bytes { bytes, prefix: true }, Pattern::Bytes { bytes: tag, .. }) => tag.starts_with(bytes),
        _ => pattern == own,
    };
    let mut earlier = arms[..index].iter().filter(|arm| !arm.gate.is_always() && arm.gate.meets(arms[index].gate));
    earlier.any(|arm| arm.patterns.is_empty() || arm.patterns.iter().any(covers))
}
