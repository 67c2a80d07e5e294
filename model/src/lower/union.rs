//! `match` and `first`.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::extent::text_cost;
use super::kind::stored_range;
use super::lowerer::{Lowerer, Owner, all};
use super::names::{Namespace, camel};
use super::scope::Purpose;
use super::suffix::Reading;
use crate::diagnostic::Diagnostic;
use crate::spec::{Arm, Expr, Gate, Pattern, Span, Ty, Union, UnionId, UnionVariant};
use crate::symbols::SymbolId;
use crate::syntax::{self, Alternative, ExprKind, Name, Operand, PatternKind, Type};

impl Lowerer<'_> {
    fn add_union(&mut self, place: &str, span: Span) -> UnionId {
        let name = self.type_names.unique(place);
        self.spec.unions.push(Union { name, doc: String::new(), span, variants: Vec::new() });
        UnionId(self.spec.unions.len() - 1)
    }

    /// Lowers the type of a variant, and adds the variant.
    fn add_variant(
        &mut self,
        union: UnionId,
        (name, symbol): (&str, Option<SymbolId>),
        doc: &str,
        syntax: &Type,
    ) -> Option<Ty> {
        self.repeat_cost(2 + text_cost(doc), syntax.span)?;
        let ty = self.ty(syntax, &format!("{}{}", self.spec[union].name, camel(name)))?;
        let variant = UnionVariant { name: name.into(), doc: doc.into(), kind: self.spec.kind_of(&ty), kept_tag: None };
        self.add_member(Owner::Union(union), name, self.spec[union].variants.len(), symbol);
        self.spec[union].variants.push(variant);
        Some(ty)
    }

    pub(super) fn first(&mut self, alternatives: &[Alternative], place: &str, span: Span) -> Option<Ty> {
        if alternatives.is_empty() {
            return self.fail("empty-match", span, "this `first` has no alternatives");
        }
        let union = self.add_union(place, span);
        let mut namespace = Namespace::camel("variant");
        let alternatives = all(alternatives.iter().map(|each| {
            self.claim(&mut namespace, &each.name);
            self.add_variant(union, (&each.name.text, self.resolution.symbol(each.name.span)), &each.doc, &each.ty)
        }))?;
        Some(Ty::First { union, alternatives })
    }

    pub(super) fn tagged(&mut self, tag: &Operand, arms: &[syntax::Arm], place: &str, span: Span) -> Option<Ty> {
        let union = self.add_union(place, span);
        match self.reading(tag) {
            Reading::Expr(tag) => {
                let tag = self.with_purpose(Purpose::Steering, |this| this.expr(tag, None));
                self.arms(union, tag, None, arms)
            }
            Reading::Type(tag) => {
                let ty = self.ty(&tag, &format!("{place}Tag"));
                let range = ty.as_ref().and_then(|ty| stored_range(&self.spec, ty));
                self.prefixed("tag", ty, place, tag.span, |this, tag| this.arms(union, tag, range, arms))
            }
        }
    }

    fn arms(
        &mut self,
        union: UnionId,
        tag: Option<Expr>,
        range: Option<RangeInclusive<i128>>,
        arms: &[syntax::Arm],
    ) -> Option<Ty> {
        let gates = all(arms.iter().map(|arm| self.gate(arm.gate.since.as_deref(), arm.gate.before.as_deref())));
        let patterns = tag.as_ref().zip(gates.as_ref()).and_then(|(tag, gates)| {
            let heads: Vec<(&[_], Gate)> =
                arms.iter().zip(gates).map(|(arm, gate)| (&arm.patterns[..], *gate)).collect();
            self.arm_patterns(tag, range, &heads)
        });
        let names = patterns.as_ref().map(|patterns| self.variant_names(arms, patterns)).unwrap_or_default();
        let types = all(arms.iter().enumerate().map(|(index, arm)| {
            let name = names.get(index).cloned().flatten();
            let symbol = name.as_ref().and_then(|name| self.variant_symbol(arm, name));
            let ty = self.add_variant(union, (name.as_deref().unwrap_or("Unnamed"), symbol), &arm.doc, &arm.ty);
            name.and(ty)
        }))?;
        let parts = arms.iter().zip(patterns?).zip(gates?).zip(types);
        let arms = parts.map(|(((arm, patterns), gate), ty)| Arm { span: arm.span, patterns, gate, ty }).collect();
        Some(Ty::Match { union, tag: Box::new(tag?), arms })
    }

    fn variant_names(&mut self, arms: &[syntax::Arm], patterns: &[Vec<Pattern>]) -> Vec<Option<String>> {
        let mut type_uses: HashMap<&str, usize> = HashMap::new();
        for name in arms.iter().filter(|arm| arm.name.is_none()).filter_map(|arm| arm.ty.base_name()) {
            *type_uses.entry(&name.text).or_default() += 1;
        }
        let mut namespace = Namespace::camel("variant");
        let name_of = |(arm, patterns): (&syntax::Arm, &Vec<Pattern>)| {
            if let Some(name) = &arm.name {
                return self.claim(&mut namespace, name).map(|()| name.text.clone());
            }
            let span = arm.patterns.iter().map(|pattern| pattern.span).reduce(Span::to)?;
            let own_type = arm.ty.base_name().filter(|name| type_uses[name.text.as_str()] == 1);
            let help = "name it with `as`, as in `1 as Name => …`";
            let Some(text) = self.implied_name(arm, patterns, own_type) else {
                return self
                    .refuse(Diagnostic::new("unnamed-variant", span, "this arm's variant needs a name").help(help));
            };
            let name = Name { text, span };
            namespace.claim(&name).map_err(|fault| self.report(fault.help(help))).ok().map(|()| name.text)
        };
        arms.iter().zip(patterns).map(name_of).collect()
    }

    /// `own_type` is the arm's type, unless another arm has it too.
    fn implied_name(&self, arm: &syntax::Arm, patterns: &[Pattern], own_type: Option<&Name>) -> Option<String> {
        let variant = match patterns.first() {
            None => return Some("Other".into()),
            Some(Pattern::Variant(id, index)) => Some(self.spec[*id].variants[*index].name.clone()),
            Some(_) => None,
        };
        let written = match &arm.patterns[0].kind {
            PatternKind::Value(value) | PatternKind::From(value) => {
                if let ExprKind::Name(text) | ExprKind::Str(text) = &value.kind {
                    Some(camel(text))
                } else if let ExprKind::Bytes(bytes) = &value.kind {
                    Some(camel(&String::from_utf8_lossy(bytes)))
                } else {
                    None
                }
            }
            PatternKind::Any | PatternKind::Range { .. } => None,
        };
        let written = written.filter(|name| name.is_ascii() && name.starts_with(|c: char| c.is_ascii_alphabetic()));
        let declared = own_type.filter(|name| self.items.types.contains(name.text.as_str()));
        let single = variant.clone().filter(|_| patterns.len() == 1);
        let type_name = |name: &Name| camel(&name.text);
        single.or(declared.map(type_name)).or(variant).or(written).or(own_type.map(type_name))
    }
}
