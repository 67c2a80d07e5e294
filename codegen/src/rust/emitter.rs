//! What every part of the back end looks things up in, and the Rust type of each kind.

use super::names::{Names, type_name};
use super::plain::Records;
use super::shapes::{Shapes, is_copy};
use super::tokens::int_type;
use binspec_model::Checked;
use binspec_model::program::Programs;
use binspec_model::spec::{FloatType, Kind, Spec, StructId, UnionId};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::cell::RefCell;
use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub serde: bool,
    pub arbitrary: bool,
    pub derived_tests: bool,
    pub views: bool,
    pub setters: bool,
    pub writers: bool,
    /// The path of the module that has the externs.
    pub extensions: String,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            serde: false,
            arbitrary: false,
            derived_tests: false,
            views: true,
            setters: true,
            writers: true,
            extensions: "super".to_owned(),
        }
    }
}

pub(super) struct Emitter<'a> {
    pub spec: &'a Spec,
    pub checked: &'a Checked,
    pub programs: Programs,
    pub options: &'a Options,
    pub extensions: TokenStream,
    pub names: Names,
    pub shapes: Shapes,
    pub records: Records,
    /// The spec's types that the code so far copies, by name.
    pub copied: RefCell<BTreeMap<String, Kind>>,
}

impl<'a> Emitter<'a> {
    pub fn new(checked: &'a Checked, options: &'a Options, extensions: TokenStream) -> Emitter<'a> {
        let spec = &checked.spec;
        let (programs, names, shapes) = (Programs::new(spec), Names::new(spec), Shapes::new(spec));
        Emitter {
            spec,
            checked,
            programs,
            options,
            extensions,
            names,
            shapes,
            records: Records::new(spec),
            copied: RefCell::default(),
        }
    }

    pub fn is_boxed_field(&self, id: StructId, field: usize) -> bool {
        let local = &self.spec[self.spec[id].fields[field].local];
        local.optional && self.shapes.leads_back(self.spec, &Kind::Struct(id), &local.kind)
    }

    pub fn is_boxed_variant(&self, id: UnionId, variant: usize) -> bool {
        self.shapes.leads_back(self.spec, &Kind::Union(id), &self.spec[id].variants[variant].kind)
    }

    pub fn owned_type(&self, kind: &Kind) -> TokenStream {
        match kind {
            Kind::Unit => quote!(()),
            Kind::Bool => quote!(bool),
            Kind::Int(int) => int_type(*int),
            Kind::Number => quote!(::binspec_runtime::Num),
            Kind::Float(FloatType::F32) => quote!(f32),
            Kind::Float(FloatType::F64) => quote!(f64),
            Kind::Bytes => quote!(::std::vec::Vec<u8>),
            Kind::Str => quote!(::binspec_runtime::Text),
            Kind::Enum(id) => type_name(&self.spec[*id].name).into_token_stream(),
            Kind::Struct(id) => type_name(&self.spec[*id].name).into_token_stream(),
            Kind::Union(id) => type_name(&self.spec[*id].name).into_token_stream(),
            Kind::List(element) => {
                let element = self.owned_type(element);
                quote!(::std::vec::Vec<#element>)
            }
        }
    }

    /// The type of a parameter. `lifetime` is empty or names one.
    pub fn passed_type(&self, kind: &Kind, lifetime: &TokenStream) -> TokenStream {
        let owned = self.owned_type(kind.element().unwrap_or(kind));
        match kind {
            Kind::Bytes => quote!(&#lifetime [u8]),
            Kind::Str => quote!(&#lifetime str),
            Kind::List(_) => quote!(&#lifetime [#owned]),
            _ if is_copy(kind) => owned,
            _ => quote!(&#lifetime #owned),
        }
    }
}
