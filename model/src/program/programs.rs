//! The way to a spec's programs. Each is made when it is asked for.

use super::builder::{Builder, Context};
use super::cost::Costs;
use super::io::{Read, Write};
use super::ir::Proc;
use super::row_rules::{RowRules, row_rules};
use super::signature::{Signature, containment, signatures};
use super::views::{Lazy, Views};
use crate::check::Checked;
use crate::spec::{Spec, StructId, Ty};
use std::collections::HashMap;

/// What the programs of one spec must agree on. Each method takes that spec again.
#[derive(Debug, Clone)]
pub struct Programs {
    signatures: Vec<Signature>,
    views: Views,
    pub costs: Costs,
}

impl Programs {
    pub fn new(spec: &Spec) -> Programs {
        let containment = containment(spec);
        let (signatures, views) = (signatures(spec, &containment), Views::new(spec, &containment));
        Programs { signatures, views, costs: Costs::new(spec) }
    }

    fn context<'a>(&'a self, checked: &'a Checked) -> Context<'a> {
        Context { spec: &checked.spec, sources: &checked.sources, signatures: &self.signatures, views: &self.views }
    }

    pub fn reader(&self, checked: &Checked, id: StructId) -> Proc<Read> {
        Builder::for_reading(self.context(checked)).reader(id, false)
    }

    /// The reader's rules for each row.
    pub fn row_rules(&self, checked: &Checked, id: StructId) -> Vec<RowRules> {
        row_rules(self.context(checked), id)
    }

    /// The reader of a struct's view, if it has one.
    pub fn view_reader(&self, checked: &Checked, id: StructId) -> Option<Proc<Read>> {
        self.view(id).map(|_| Builder::for_reading(self.context(checked)).reader(id, true))
    }

    pub fn writer(&self, checked: &Checked, id: StructId) -> Proc<Write> {
        Builder::for_writing(self.context(checked)).writer(id)
    }

    /// Writes a part of a field by itself. The spec's names that `ty` uses are the caller's to bind.
    pub fn type_writer(&self, checked: &Checked, ty: &Ty) -> Proc<Write> {
        Builder::for_writing(self.context(checked)).type_writer(ty)
    }

    pub fn view(&self, id: StructId) -> Option<&Lazy> {
        self.views.0[id.0].as_ref()
    }

    /// What stands for each field that a struct's view does not read whole, by index.
    pub fn lazy_fields(&self, spec: &Spec, id: StructId) -> HashMap<usize, Lazy> {
        self.views.lazy_fields(spec, id)
    }
}
