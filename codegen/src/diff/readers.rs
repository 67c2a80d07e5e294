//! The reading programs of one spec, and what each run of them would otherwise work out again.

use super::ranges::{Bounds, UNBOUNDED};
use super::term::Name;
use binspec_model::Checked;
use binspec_model::program::{Proc, Programs, Read};
use binspec_model::spec::{Enum, Kind, Spec, Struct, StructId};
use std::rc::Rc;

pub struct Readers<'a> {
    pub checked: &'a Checked,
    procs: Vec<Proc<Read>>,
    field_names: Vec<Vec<Name>>,
    enum_bounds: Vec<Bounds>,
}

impl<'a> Readers<'a> {
    pub fn new(checked: &'a Checked) -> Readers<'a> {
        let (spec, programs) = (&checked.spec, Programs::new(&checked.spec));
        Readers {
            checked,
            procs: spec.struct_ids().map(|id| programs.reader(checked, id)).collect(),
            field_names: spec.structs.iter().map(field_names).collect(),
            enum_bounds: spec.enums.iter().map(enum_bounds).collect(),
        }
    }

    pub fn spec(&self) -> &'a Spec {
        &self.checked.spec
    }

    pub fn proc(&self, id: StructId) -> &Proc<Read> {
        &self.procs[id.0]
    }

    pub fn field_name(&self, id: StructId, field: usize) -> &Name {
        &self.field_names[id.0][field]
    }

    /// What a value of this kind can be.
    pub fn bounds(&self, kind: &Kind) -> Bounds {
        match kind {
            Kind::Bool => (0, 1),
            Kind::Int(int) => (int.min(), int.max()),
            Kind::Enum(id) => self.enum_bounds[id.0],
            Kind::Unit
            | Kind::Number
            | Kind::Float(_)
            | Kind::Bytes
            | Kind::Str
            | Kind::Struct(_)
            | Kind::Union(_)
            | Kind::List(_) => UNBOUNDED,
        }
    }
}

fn field_names(record: &Struct) -> Vec<Name> {
    let owner: Rc<str> = record.name.as_str().into();
    record.fields.iter().map(|field| Name { owner: owner.clone(), name: field.name.as_str().into() }).collect()
}

fn enum_bounds(listing: &Enum) -> Bounds {
    let values = || listing.variants.iter().map(|variant| variant.value);
    values().min().zip(values().max()).filter(|_| !listing.open).unwrap_or((listing.int.min(), listing.int.max()))
}
