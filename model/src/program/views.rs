//! Which parts of a struct its view leaves unread.

use crate::graph::Components;
use crate::spec::{Count, Expr, Field, Kind, LocalId, Node, Origin, Repeat, Spec, Struct, StructId, Ty};
use std::collections::{HashMap, HashSet};

/// A list of no more elements than this, by its spec, is not worth putting off.
const SHORT: i128 = 256;

/// What stands for a value in a view.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Lazy {
    /// The value itself.
    Whole(Kind),
    /// The view of a struct that yields nothing.
    View(StructId),
    /// A pointer that has not been followed.
    Pointer(Box<Lazy>),
    /// A list that has not been read.
    Items(Box<Lazy>),
    /// A list that has been read, of things that are not whole.
    List(Box<Lazy>),
}

/// Whether a list of plain values may be left unread. Inside a transform its bytes are in memory already.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lists {
    Lazy,
    Eager,
}

/// The fields of a view: the stored ones, and derived ones that take room and are not constants.
pub fn view_fields<'a>(spec: &'a Spec, record: &'a Struct) -> impl Iterator<Item = (usize, &'a Field)> {
    record.fields.iter().enumerate().filter(|(_, field)| {
        let row = &record.rows[field.rows[0]];
        let constant = row.equals.as_ref().is_some_and(|equals| equals.operands().is_empty());
        field.name != "_" && spec[field.local].kind != Kind::Unit && !matches!(row.ty, Ty::Let(_)) && !constant
    })
}

/// The view of each struct that has one.
#[derive(Debug, Clone)]
pub(super) struct Views(pub Vec<Option<Lazy>>);

impl Views {
    pub fn new(spec: &Spec, containment: &Components) -> Views {
        let mut views = Views(vec![None; spec.structs.len()]);
        for id in containment.members.iter().filter(|group| group.len() == 1).map(|group| StructId(group[0])) {
            let mut lazy = views.lazy_fields(spec, id);
            views.0[id.0] = match spec[id].yields {
                _ if spec[id].facts.recursive && spec[id].named => None,
                Some(field) => lazy.remove(&field),
                None => (!lazy.is_empty()).then_some(Lazy::View(id)),
            };
        }
        views
    }

    /// What stands for each field that the view does not read whole.
    pub fn lazy_fields(&self, spec: &Spec, id: StructId) -> HashMap<usize, Lazy> {
        let record = &spec[id];
        let used: HashSet<LocalId> = record.all_exprs().flat_map(Expr::locals).collect();
        let lazy = view_fields(spec, record).filter_map(|(index, field)| {
            let is_used = used.contains(&field.local) || matches!(field.origin, Origin::Lifted(_));
            let plain = field.default.is_none() && !is_used;
            let mut forms = field.rows.iter().map(|&row| &record.rows[row]).map(|row| {
                self.lazy(spec, &row.ty, Lists::Lazy)
                    .filter(|_| row.equals.is_none() && row.null.is_none() && row.versions.is_none())
            });
            let first = forms.next()?.filter(|_| plain)?;
            forms.all(|other| other.as_ref() == Some(&first)).then_some((index, first))
        });
        lazy.collect()
    }

    /// `None` if `ty` is read whole.
    pub fn lazy(&self, spec: &Spec, ty: &Ty, lists: Lists) -> Option<Lazy> {
        let or_whole = |ty: &Ty| Box::new(self.lazy(spec, ty, lists).unwrap_or_else(|| Lazy::Whole(spec.kind_of(ty))));
        match ty {
            // Each element counts from the one before, so none can be read by itself.
            Ty::Pointer { inner, .. } if is_dependent(spec, inner) => None,
            Ty::Pointer { inner, .. } => Some(Lazy::Pointer(or_whole(inner))),
            Ty::List { element, repeat } if self.is_put_off(spec, element, repeat, lists) => {
                Some(Lazy::Items(or_whole(element)))
            }
            Ty::List { element, repeat: Repeat::Count(_) | Repeat::For { .. } } => {
                self.lazy(spec, element, lists).map(|element| Lazy::List(Box::new(element)))
            }
            Ty::Struct(id, _) => self.0[id.0].clone(),
            Ty::If { then, otherwise, .. } => self.lazy(spec, then, self.common_lists(spec, then, otherwise, lists)?),
            Ty::Via { inner, .. } => self.lazy(spec, inner, Lists::Eager),
            _ => self.lazy(spec, ty.wrapped()?, lists),
        }
    }

    /// How to treat lists so that both branches of an `if` have one form.
    pub fn common_lists(&self, spec: &Spec, then: &Ty, otherwise: &Ty, lists: Lists) -> Option<Lists> {
        let has_transform = |ty: &Ty| ty.all_types().any(|ty| matches!(ty, Ty::Via { .. }));
        let lists = if has_transform(then) || has_transform(otherwise) { Lists::Eager } else { lists };
        (self.lazy(spec, then, lists)? == self.lazy(spec, otherwise, lists)?).then_some(lists)
    }

    pub fn is_put_off(&self, spec: &Spec, element: &Ty, repeat: &Repeat, lists: Lists) -> bool {
        let can_skip = match repeat {
            Repeat::Count(Count::Rest) => true,
            Repeat::Count(Count::Expr(count)) if matches!(count.node, Node::Int(..=SHORT)) => false,
            Repeat::Count(_) => stride(spec, element).is_some(),
            Repeat::For { .. } | Repeat::While { .. } | Repeat::Until { .. } => false,
        };
        // A view is many times the size of its bytes, so a list of views is put off even in memory.
        let of_views = || matches!(element.core(), Ty::Struct(id, _) if self.0[id.0].is_some());
        can_skip && (lists == Lists::Lazy || of_views())
    }
}

/// The distance between elements, if any one can be read without those before it.
pub(super) fn stride(spec: &Spec, element: &Ty) -> Option<u64> {
    spec.fixed_size(element).filter(|&size| size > 0 && !is_dependent(spec, element))
}

fn is_dependent(spec: &Spec, element: &Ty) -> bool {
    matches!(element.core(), Ty::Struct(id, _) if spec[*id].has_delta())
}
