//! Types.

use super::resolver::Resolver;
use crate::symbols::SymbolKind;
use crate::syntax::{Operand, Suffix, Type, TypeKind};

impl Resolver<'_> {
    pub(super) fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Unit => {}
            TypeKind::Paren(inner) => self.ty(inner),
            TypeKind::Named(name, types, values) => {
                self.type_name(name);
                types.iter().for_each(|ty| self.ty(ty));
                self.exprs(values);
            }
            TypeKind::Digits(int, _, args) => {
                self.ty(int);
                self.exprs(args);
            }
            TypeKind::Inline(fields) => self.fields(fields),
            TypeKind::If(condition, then, otherwise) => {
                self.expr(condition);
                self.ty(then);
                self.ty(otherwise);
            }
            TypeKind::Match(tag, arms) => {
                self.operand(tag);
                for arm in arms {
                    self.patterns(&arm.patterns);
                    self.gate(&arm.gate);
                    let id = arm.name.as_ref().map(|name| self.define(name, SymbolKind::Variant, arm.span, &arm.doc));
                    self.within(id, |this| this.ty(&arm.ty));
                }
            }
            TypeKind::First(alternatives) => {
                for each in alternatives {
                    let id = self.define(&each.name, SymbolKind::Variant, each.name.span.to(each.ty.span), &each.doc);
                    self.within(Some(id), |this| this.ty(&each.ty));
                }
            }
            TypeKind::Suffixed(inner, suffix) => self.suffixed(inner, suffix),
        }
    }

    fn suffixed(&mut self, inner: &Type, suffix: &Suffix) {
        match suffix {
            Suffix::For(item, list) => {
                self.expr(list);
                return self.with_variable(item, |this| this.ty(inner));
            }
            Suffix::Count(operand) | Suffix::Size(operand) | Suffix::At(operand) => self.operand(operand),
            Suffix::Rest | Suffix::Endian(_) => {}
            Suffix::While(None, value) | Suffix::Until(value) | Suffix::EndianIf(value) => self.expr(value),
            Suffix::While(Some(variable), value) | Suffix::UntilLast(variable, value) => {
                self.with_variable(variable, |this| this.expr(value));
            }
            Suffix::Via(codec, args) => {
                self.codec_name(codec, !args.is_empty());
                self.exprs(args);
            }
            Suffix::Map(raw, int, value) => {
                int.iter().for_each(|int| self.type_name(int));
                self.with_variable(raw, |this| this.expr(value));
            }
        }
        self.ty(inner);
    }

    fn operand(&mut self, operand: &Operand) {
        let expr = match operand {
            Operand::Type(ty) => return self.ty(ty),
            Operand::Expr(expr) => expr,
        };
        let as_type = expr.as_type();
        match as_type.as_ref().and_then(|ty| Some((ty, ty.base_name()?))) {
            Some((ty, name)) if self.means_type(&name.text) => self.ty(ty),
            Some((_, name)) => {
                self.expr(expr);
                self.advise_on_operand(name);
            }
            None => self.expr(expr),
        }
    }
}
