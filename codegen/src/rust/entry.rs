//! What makes a struct usable by itself: its parameters, its `Codec` impl and its entry points.

use super::names::{type_name, value_name};
use super::shapes::is_copy;
use super::types::allowances;
use super::{Emitter, literal};
use binspec_model::spec::{Fidelity, StructId, Versions};
use proc_macro2::TokenStream;
use quote::quote;

pub(super) fn version_ranges(versions: &Versions) -> TokenStream {
    let ranges = versions.ranges().iter().map(|&(low, high)| {
        let (low, high) = (literal(low), literal(high));
        quote!((#low, #high))
    });
    quote!(&[#(#ranges),*])
}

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
    pub(super) fn codec_items(&self, id: StructId) -> Vec<TokenStream> {
        let mut items = vec![self.reader(id, false), self.writer(id)];
        items.extend(self.packers(id));
        items.extend(self.views[id.0].is_some().then(|| self.reader(id, true)));
        if self.spec.stands_alone(id) {
            items.extend(self.entry_points(id));
            items.extend(self.derived_impls(id));
        }
        items
    }

    fn entry_points(&self, id: StructId) -> Vec<TokenStream> {
        let (record, names) = (&self.spec[id], &self.names.structs[id.0]);
        let (name, spelling, read, write) = (type_name(&record.name), &record.name, &names.read, &names.write);
        let (params, lifetime) = (&names.params, self.params_lifetime(id));
        let params = if record.params.is_empty() { quote!(()) } else { quote!(#params #lifetime) };
        let members = record.params.iter().map(|&param| value_name(&self.spec[param].name));
        let arguments = quote!(#(, args.params.#members)*);
        let min_size = literal(record.facts.min_size);
        let exactly = record.facts.fidelity != Fidelity::Lossy;
        let read_back = if record.facts.looks_ahead { quote!(Some(#exactly)) } else { quote!(None) };
        let versions = version_ranges(&record.versions);
        let versioned =
            (!record.versions.is_empty()).then(|| quote!(::binspec_runtime::given_version(args.version, #versions)?;));
        let mut items = vec![quote! {
            impl ::binspec_runtime::Codec for #name {
                type Params<'a> = #params;
                const NAME: &'static str = #spelling;
                const MIN_SIZE: u64 = #min_size;
                const READ_BACK: ::core::option::Option<bool> = #read_back;
                #[inline]
                fn read_from(src: &mut ::binspec_runtime::Input<'_>, args: &::binspec_runtime::Args<Self::Params<'_>>) -> ::binspec_runtime::Result<Self> {
                    #versioned
                    #read(src #arguments)
                }
                #[inline]
                fn write_to(&self, out: &mut ::binspec_runtime::Output<'_>, args: &::binspec_runtime::Args<Self::Params<'_>>) -> ::binspec_runtime::Result<()> {
                    #versioned
                    #write(out, self #arguments)
                }
            }
        }];
        let needs = if record.params.is_empty() { quote!(nothing) } else { quote!(arguments) };
        let groups = [
            Some(needs),
            (!record.facts.inherits_order).then(|| quote!(own_endian)),
            (record.text && record.params.is_empty()).then(|| quote!(text)),
        ];
        let groups = groups.iter().flatten();
        items.push(quote!(#(::binspec_runtime::entry_points!(#groups #name);)*));
        if let Some(view) = &self.views[id.0] {
            let read_view = &names.read_view;
            items.push(quote! {
                impl #name {
                    /// Reads from the start of `source`, leaving pointers and long lists until they are asked for.
                    pub fn view<'a>(
                        source: &'a dyn ::binspec_runtime::view::ReadAt,
                        args: ::binspec_runtime::Args<<Self as ::binspec_runtime::Codec>::Params<'_>>,
                    ) -> ::binspec_runtime::Result<#view> {
                        ::binspec_runtime::view::open(#spelling, source, &args, |src| { #versioned #read_view(src #arguments) })
                    }
                }
            });
        }
        items
    }
}
