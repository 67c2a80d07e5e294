//! Views: which parts of a struct are left unread, their types, and the code that puts them off.

use super::body::{Body, Fallible};
use super::names::{type_name, value_name};
use super::rustdoc::doc;
use super::shapes::is_copy;
use super::types::allowances;
use super::{Emitter, literal};
use binspec_model::graph::Components;
use binspec_model::spec::{Count, Expr, Field, Kind, Length, LocalId, Node, Repeat, Spec, Struct, StructId, Ty};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeSet, HashMap, HashSet};

/// The fields of a view: the stored ones, and derived ones that take room and are not constants.
pub(super) fn shown_fields<'a>(spec: &'a Spec, record: &'a Struct) -> impl Iterator<Item = (usize, &'a Field)> {
    record.fields.iter().enumerate().filter(|(_, field)| {
        let row = &record.rows[field.rows[0]];
        let constant = row.equals.as_ref().is_some_and(|equals| equals.operands().is_empty());
        field.name != "_" && spec[field.local].kind != Kind::Unit && !matches!(row.ty, Ty::Let(_)) && !constant
    })
}

/// Whether a list of plain values may be left unread. Inside a transform its bytes are in memory already.
#[derive(Clone, Copy, PartialEq)]
enum Lists {
    Lazy,
    Eager,
}

impl Emitter<'_> {
    pub(super) fn find_views(&mut self) {
        let contained = |record: &Struct| record.rows.iter().flat_map(|row| row.ty.structs()).map(|id| id.0).collect();
        let components = Components::new(&self.spec.structs.iter().map(contained).collect::<Vec<_>>());
        self.views = vec![None; self.spec.structs.len()];
        for id in components.members.iter().filter(|group| group.len() == 1).map(|group| StructId(group[0])) {
            let (mut lazy, name) = (self.lazy_fields(id), &self.names.structs[id.0].view);
            self.views[id.0] = match self.spec[id].yields {
                _ if self.spec[id].facts.recursive => None,
                Some(field) => lazy.remove(&field),
                None => (!lazy.is_empty()).then(|| quote!(#name<'a>)),
            };
        }
    }

    /// The view's type for each field that it does not read whole.
    pub(super) fn lazy_fields(&self, id: StructId) -> HashMap<usize, TokenStream> {
        let record = &self.spec[id];
        let used: HashSet<LocalId> = record.all_exprs().flat_map(Expr::locals).collect();
        let lazy = shown_fields(self.spec, record).filter_map(|(index, field)| {
            let rows = || field.rows.iter().map(|&row| &record.rows[row]);
            let plain = field.default.is_none() && !used.contains(&field.local);
            let mut types = rows().map(|row| {
                self.lazy_type(&row.ty, Lists::Lazy)
                    .filter(|_| row.equals.is_none() && row.null.is_none() && row.versions.is_none())
            });
            let first = types.next()?.filter(|_| plain)?;
            types.all(|other| other.is_some_and(|other| alike(&first, &other))).then_some((index, first))
        });
        lazy.collect()
    }

    fn lazy_type(&self, ty: &Ty, lists: Lists) -> Option<TokenStream> {
        let or_whole =
            |inner: &Ty| self.lazy_type(inner, lists).unwrap_or_else(|| self.owned_type(&self.spec.kind_of(inner)));
        match ty {
            Ty::Pointer { inner, .. } => {
                let target = or_whole(inner);
                Some(quote!(::binspec_runtime::view::Pointer<'a, #target>))
            }
            Ty::List { element, repeat } if self.is_lazy_list(element, repeat, lists) => {
                let element = or_whole(element);
                Some(quote!(::binspec_runtime::view::Items<'a, #element>))
            }
            Ty::List { element, repeat: Repeat::Count(_) | Repeat::For { .. } } => {
                self.lazy_type(element, lists).map(|element| quote!(::std::vec::Vec<#element>))
            }
            Ty::Struct(id, _) => self.views[id.0].clone(),
            Ty::If { then, otherwise, .. } => self.lazy_type(then, self.common_lists(then, otherwise, lists)?),
            Ty::Via { inner, .. } => self.lazy_type(inner, Lists::Eager),
            _ => self.lazy_type(ty.wrapped()?, lists),
        }
    }

    /// How to treat lists so that both branches of an `if` have one type.
    fn common_lists(&self, then: &Ty, otherwise: &Ty, lists: Lists) -> Option<Lists> {
        let has_transform = |ty: &Ty| ty.all_types().into_iter().any(|ty| matches!(ty, Ty::Via { .. }));
        let lists = if has_transform(then) || has_transform(otherwise) { Lists::Eager } else { lists };
        alike(&self.lazy_type(then, lists)?, &self.lazy_type(otherwise, lists)?).then_some(lists)
    }

    /// The distance between elements, if any one can be read without those before it.
    fn stride(&self, element: &Ty) -> Option<u64> {
        let independent = !matches!(element.core(), Ty::Struct(id, _) if self.spec[*id].has_delta());
        self.spec.fixed_size(element).filter(|&size| size > 0 && independent)
    }

    fn is_lazy_list(&self, element: &Ty, repeat: &Repeat, lists: Lists) -> bool {
        let can_skip = match repeat {
            Repeat::Count(Count::Rest) => true,
            Repeat::Count(Count::Expr(count)) if matches!(count.node, Node::Int(..=SHORT)) => false,
            Repeat::Count(_) => self.stride(element).is_some(),
            _ => false,
        };
        // A view is many times the size of its bytes, so a list of views is put off even in memory.
        let of_views = || matches!(element.core(), Ty::Struct(id, _) if self.views[id.0].is_some());
        can_skip && (lists == Lists::Lazy || of_views())
    }

    pub(super) fn view_type(&self, id: StructId) -> Option<TokenStream> {
        let record = &self.spec[id];
        let view = self.views[id.0].as_ref().filter(|_| record.yields.is_none())?;
        let mut lazy = self.lazy_fields(id);
        let fields = shown_fields(self.spec, record).map(|(index, field)| {
            let (local, member, doc) = (&self.spec[field.local], value_name(&field.name), doc(&field.doc));
            let ty = lazy.remove(&index).unwrap_or_else(|| self.owned_type(&local.kind));
            if local.optional {
                quote!(#doc pub #member: ::core::option::Option<#ty>)
            } else {
                quote!(#doc pub #member: #ty)
            }
        });
        let (doc, allow) = (
            format!(" A [`{}`] whose pointers and long lists are read on demand.", type_name(&record.name)),
            allowances(),
        );
        Some(quote!(#[doc = #doc] #allow #[derive(Debug, Clone)] #[non_exhaustive] pub struct #view { #(#fields,)* }))
    }
}

/// A list of no more elements than this, by its spec, is not worth putting off.
const SHORT: i128 = 256;

fn alike(left: &TokenStream, right: &TokenStream) -> bool {
    left.to_string() == right.to_string()
}

impl Body<'_> {
    pub fn read_lazily(&mut self, ty: &Ty) -> Fallible {
        self.lazily(ty, Lists::Lazy)
    }

    fn lazily(&mut self, ty: &Ty, lists: Lists) -> Fallible {
        if self.emitter.lazy_type(ty, lists).is_none() {
            return self.read(ty);
        }
        let name = self.field_name.clone();
        match ty {
            Ty::Pointer { inner, offset, .. } => {
                let size = match &**inner {
                    Ty::Sized { length: Length::Expr { size, .. }, .. } if !size.looks_ahead() => Some(self.num(size)),
                    _ => None,
                };
                let (size, read) =
                    (size.map_or_else(|| quote!(None), |size| quote!(Some(#size))), self.later(inner, lists));
                self.with_int(offset, "offset", |offset| quote!(src.lazy_pointer(#name, #offset, #size, #read)))
            }
            Ty::List { element, repeat: repeat @ Repeat::Count(count) }
                if self.emitter.is_lazy_list(element, repeat, lists) =>
            {
                let stride = self
                    .emitter
                    .stride(element)
                    .map(literal)
                    .map_or_else(|| quote!(None), |stride| quote!(Some(#stride)));
                let read = self.later(element, lists);
                if *count == Count::Rest {
                    return Fallible::Result(quote!(src.lazy_list(#name, None, #stride, #read)));
                }
                self.counted(
                    count,
                    quote!(),
                    |count| quote!(src.lazy_list(#name, Some(::binspec_runtime::num(#count)), #stride, #read)),
                )
            }
            Ty::List { element, repeat } => {
                let read = self.lazily(element, lists).result();
                self.read_each(element, repeat, read)
            }
            Ty::Struct(id, arguments) => {
                let (read, arguments) =
                    (&self.emitter.names.structs[id.0].read_view, self.arguments(&self.spec[*id].params, arguments));
                Fallible::Result(quote!(#read(src #(, #arguments)*)))
            }
            Ty::If { condition, then, otherwise, .. } => {
                let lists = self.emitter.common_lists(then, otherwise, lists).unwrap_or(lists);
                let (condition, then, otherwise) = (
                    self.boolean(condition),
                    self.lazily(then, lists).result(),
                    self.lazily(otherwise, lists).result(),
                );
                Fallible::Result(quote!(if #condition { #then } else { #otherwise }))
            }
            _ => {
                let lists = if matches!(ty, Ty::Via { .. }) { Lists::Eager } else { lists };
                let inner = self.lazily(ty.wrapped().unwrap_or(&Ty::Unit), lists);
                self.read_within(ty, inner)
            }
        }
    }

    /// A closure that reads `ty`, and owns all that it needs.
    fn later(&mut self, ty: &Ty, lists: Lists) -> TokenStream {
        let mut free: BTreeSet<LocalId> = ty.all_exprs().flat_map(Expr::locals).collect();
        for bound in ty.bound_locals() {
            free.remove(&bound);
        }
        free.retain(|&local| !is_copy(&self.spec[local].kind));
        let copies = free.into_iter().map(|local| {
            let (name, kind) = (self.variable(local), &self.spec[local].kind);
            let copy =
                if self.is_optional(local) { quote!(#name.clone()) } else { self.copy_of(quote!(#name), kind, kind) };
            quote!(let #name = #copy;)
        });
        let copies: TokenStream = copies.collect();
        let read = self.lazily(ty, lists).result();
        Fallible::Value(quote!(move |src| #read)).after(copies).value()
    }
}
