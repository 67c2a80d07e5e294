//! The items of a struct beside its type: its functions, and what makes it usable by itself.

use super::emitter::Emitter;
use super::layout::{Item, one_line};
use super::names::{type_name, value_name};
use super::shapes::is_copy;
use super::tokens::{allowances, version_ranges};
use binspec_model::program::{Param, Role};
use binspec_model::spec::{Fidelity, StructId};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Emitter<'_> {
    fn params_lifetime(&self, id: StructId) -> Option<TokenStream> {
        self.spec[id].params.iter().any(|&param| !is_copy(&self.spec[param].kind)).then(|| quote!(<'a>))
    }

    pub(super) fn params_type(&self, id: StructId) -> Option<TokenStream> {
        let record = &self.spec[id];
        if !self.spec.stands_alone(id) || record.params.is_empty() {
            return None;
        }
        let (name, lifetime, allow) = (&self.names.structs[id.0].params, self.params_lifetime(id), allowances());
        let members: Vec<_> = record.params.iter().map(|&param| value_name(&self.spec[param].name)).collect();
        let types: Vec<_> =
            record.params.iter().map(|&param| self.passed_type(&self.spec[param].kind, &quote!('a))).collect();
        let doc = format!(" The parameters of [`{}`].", type_name(&record.name));
        Some(quote! {
            #[doc = #doc] #allow #[derive(Debug, Clone, Copy)] #[non_exhaustive]
            pub struct #name #lifetime { #(pub #members: #types,)* }
            #allow
            impl #lifetime #name #lifetime { pub fn new(#(#members: #types),*) -> Self { Self { #(#members),* } } }
        })
    }

    /// The private functions of a struct, and its entry points.
    pub(super) fn codec_items(&self, id: StructId) -> Vec<Item> {
        let (names, reader) = (&self.names.structs[id.0], self.programs.reader(self.checked, id));
        let writer = self.options.writers.then(|| self.programs.writer(self.checked, id));
        let view = self.view_of(id).and_then(|ty| Some((ty, self.programs.view_reader(self.checked, id)?)));
        let mut items = vec![Item::Tokens(self.reader(id, &reader))];
        items.extend(writer.as_ref().map(|writer| Item::Tokens(self.writer(id, writer))));
        items.extend(view.as_ref().map(|(ty, reader)| Item::Tokens(self.view_reader(id, reader, ty))));
        if !self.spec.stands_alone(id) {
            return items;
        }
        let write = writer.map(|writer| self.call_from_outside(id, &names.write, &writer.params));
        let mut macros = self.codec_macro(id, &self.call_from_outside(id, &names.read, &reader.params), write);
        if let Some((ty, reader)) = view {
            let (record, read) = (&self.spec[id], self.call_from_outside(id, &names.read_view, &reader.params));
            macros += &format!(
                "rt::view!({} {:?} {}, |args| {read});\n",
                type_name(&record.name),
                record.name,
                one_line(&ty)
            );
        }
        items.push(Item::Text(macros));
        items.extend(self.derived_impls(id).map(Item::Tokens));
        items
    }

    /// A function, and what it gets from the `Args` after its stream and its value.
    fn call_from_outside(&self, id: StructId, function: &Ident, params: &[Param]) -> String {
        let arguments = params.iter().filter_map(|param| match param.role {
            Role::Value => None,
            Role::Declared(index) => {
                Some(format!("args.params.{}", value_name(&self.spec[self.spec[id].params[index]].name)))
            }
            Role::Version => Some("args.version.unwrap_or(0)".to_owned()),
            Role::BigEndian => Some("args.is_big_endian()".to_owned()),
            Role::Link(_) | Role::Carried => Some("&mut ::core::default::Default::default()".to_owned()),
        });
        format!("{function}({})", arguments.collect::<Vec<_>>().join(", "))
    }

    fn codec_macro(&self, id: StructId, read: &str, write: Option<String>) -> String {
        let (record, params, lifetime) = (&self.spec[id], &self.names.structs[id.0].params, self.params_lifetime(id));
        let params = if record.params.is_empty() { quote!(()) } else { quote!(#params #lifetime) };
        let mut head = format!(
            "{} {:?} {}, min_size {},",
            type_name(&record.name),
            record.name,
            one_line(&params),
            record.facts.min_size
        );
        if !record.versions.is_empty() {
            head += &format!(" versions {},", one_line(&version_ranges(&record.versions)));
        }
        let (is_simple, writes) = (record.params.is_empty(), write.is_some());
        let groups = [
            ("from_bytes", is_simple),
            ("to_bytes", is_simple && writes),
            ("own_endian", !record.facts.inherits_order),
            ("from_str", is_simple && record.text),
            ("display", is_simple && record.text && writes),
        ];
        let groups: String = groups.iter().filter(|(_, has)| *has).flat_map(|(group, _)| [" ", group]).collect();
        let read_back = record.facts.looks_ahead.then_some(record.facts.fidelity != Fidelity::Lossy);
        let gap = if read.len() > 32 { "\n    " } else { " " };
        let write = write.map(|write| format!(",{gap}{write} read_back {read_back:?}")).unwrap_or_default();
        format!("rt::codec!({head}\n    |args| {read}{write};{groups});\n")
    }
}
