//! The operations that put off reading a field of a view.

use super::builder::Builder;
use super::io::{Deferred, Read, ReadRegion};
use super::ir::{Block, Op};
use super::views::{Lists, stride};
use crate::spec::{Expr, Length, LocalId, Node, Repeat, Ty};
use std::collections::BTreeSet;

impl Builder<'_, Read> {
    pub fn read_lazily(&mut self, ty: &Ty, field: &str) -> Op<Read> {
        self.lazily(ty, field, Lists::Lazy)
    }

    fn lazily(&mut self, ty: &Ty, field: &str, lists: Lists) -> Op<Read> {
        let (spec, views) = (self.spec, self.context.views);
        if views.lazy(spec, ty, lists).is_none() {
            return self.read(ty);
        }
        match ty {
            Ty::Pointer { inner, offset, .. } => {
                let size = match &**inner {
                    Ty::Sized { length: Length::Expr { size, .. }, .. } if !size.looks_ahead() => Some(self.expr(size)),
                    _ => None,
                };
                let what = Deferred::Pointer { offset: self.expr(offset), size };
                let body = self.apart(|this| this.block(|this| this.lazily(inner, field, lists)));
                self.defer(field, what, inner, body)
            }
            Ty::List { element, repeat: repeat @ Repeat::Count(count) }
                if views.is_put_off(spec, element, repeat, lists) =>
            {
                let count = self.read_count(count);
                let (carried, body) =
                    self.element(element, |this| this.apart(|this| this.lazily(element, field, lists)));
                self.defer(field, Deferred::Items { count, stride: stride(spec, element), carried }, element, body)
            }
            Ty::List { element, repeat } => self.read_list(element, repeat, |this, ty| this.lazily(ty, field, lists)),
            Ty::Struct(id, arguments) => {
                Op::Io(Read::CallView { record: *id, arguments: self.arguments(*id, arguments, false) })
            }
            Ty::If { condition, then, otherwise, .. } => {
                let lists = views.common_lists(spec, then, otherwise, lists).unwrap_or(lists);
                let condition = self.expr(condition);
                let [then, otherwise] = [then, otherwise].map(|ty| self.block(|this| this.lazily(ty, field, lists)));
                Op::If { condition, then, otherwise }
            }
            Ty::Sized { inner, length } => self.read_sized(length, |this| this.lazily(inner, field, lists)),
            Ty::Until { inner, delimiter } => {
                self.within(ReadRegion::Until(delimiter.clone()), |this| this.lazily(inner, field, lists))
            }
            Ty::Via { inner, codec } => {
                let region = ReadRegion::Via(self.transform(codec), spec.kind_of(inner));
                self.within(region, |this| this.lazily(inner, field, Lists::Eager))
            }
            Ty::Endian { inner, big } => self.with_order(big, |this| this.lazily(inner, field, lists)),
            _ => unreachable!("`Views::lazy` puts off nothing else"),
        }
    }

    /// `body` reads `ty`.
    fn defer(&mut self, field: &str, what: Deferred, ty: &Ty, body: Block<Read>) -> Op<Read> {
        let mut free: BTreeSet<LocalId> = ty.all_exprs().flat_map(Expr::locals).collect();
        for bound in ty.bound_locals() {
            free.remove(&bound);
        }
        let variable = |name| if let Node::Local(variable) = self.named(name).node { Some(variable) } else { None };
        let captures = free.into_iter().filter_map(variable).collect();
        Op::Io(Read::Defer { field: field.to_owned(), what, captures, body })
    }
}
