//! The public items of generated Rust, read from the very code that a program would compile against.

use crate::{Checked, Error, rust};
use quote::ToTokens;
use std::collections::BTreeMap;
use syn::{Fields, ImplItem, Item, Visibility};

/// An item, and one of its fields, variants or methods, or `""`.
pub type Key = (String, String);

/// The member whose form is the variant that an enum has by default.
pub const DEFAULT: &str = "default()";

pub struct Entry {
    /// Its type or signature.
    pub form: String,
    /// Its name in JSON, if that is another.
    pub json: Option<String>,
    /// Bytes, which are one string in JSON, and not a list of numbers.
    pub is_hex: bool,
}

pub fn of(checked: &Checked) -> Result<BTreeMap<Key, Entry>, Error> {
    let file = rust::public_items(checked).map_err(|error| Error::new(format!("a bug in binspec: {error}")))?;
    let mut entries = BTreeMap::new();
    let mut add = |item: &dyn ToString, member: &dyn ToString, form: String, attributes: &[&syn::Attribute]| {
        let key = [item, member].map(|name| name.to_string().trim_start_matches("r#").to_owned());
        let serde = attributes.iter().filter(|it| it.path().is_ident("serde"));
        let serde: String = serde.map(|it| it.to_token_stream().to_string()).collect();
        let json = serde.split_once("rename = \"").and_then(|(_, rest)| rest.split('"').next()).map(str::to_owned);
        entries.insert(key.into(), Entry { form, json, is_hex: serde.contains("::Hex") });
    };
    for item in &file.items {
        match item {
            Item::Struct(item) if is_public(&item.vis) => {
                add(&item.ident, &"", format!("struct{}", plain(&item.generics)), &[]);
                for field in item.fields.iter().filter(|field| is_public(&field.vis)) {
                    add(&item.ident, &plain(&field.ident), plain(&field.ty), &Vec::from_iter(&field.attrs));
                }
            }
            Item::Enum(item) if is_public(&item.vis) => {
                add(&item.ident, &"", "enum".to_owned(), &[]);
                for variant in &item.variants {
                    let payload = variant.fields.iter().last().into_iter().flat_map(|field| &field.attrs);
                    let attributes: Vec<_> = variant.attrs.iter().chain(payload).collect();
                    add(&item.ident, &variant.ident, variant_form(&variant.fields), &attributes);
                    if variant.attrs.iter().any(|attribute| attribute.path().is_ident("default")) {
                        add(&item.ident, &DEFAULT, variant.ident.to_string(), &[]);
                    }
                }
            }
            Item::Const(item) if is_public(&item.vis) => add(&item.ident, &"", plain(&item.ty), &[]),
            Item::Fn(item) if is_public(&item.vis) => add(&item.sig.ident, &"", signature(&item.sig), &[]),
            Item::Impl(item) => {
                let name = plain(&item.self_ty);
                for member in &item.items {
                    if let ImplItem::Fn(method) = member
                        && method.sig.ident == "default"
                    {
                        let body = method.block.to_token_stream().to_string();
                        let mut words = body.split(|c: char| !c.is_alphanumeric() && c != '_');
                        let variant = words.find(|word| *word == name).and_then(|_| words.find(|it| !it.is_empty()));
                        add(&name, &DEFAULT, variant.unwrap_or_default().to_owned(), &[]);
                    }
                    // Setters follow the fields.
                    if let ImplItem::Fn(method) = member
                        && is_public(&method.vis)
                        && !method.sig.ident.to_string().starts_with("with_")
                    {
                        let owner = name.split('<').next().unwrap_or_default();
                        add(&owner, &format!("{}()", method.sig.ident), signature(&method.sig), &[]);
                    }
                }
            }
            _ => {}
        }
    }
    Ok(entries)
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

fn variant_form(fields: &Fields) -> String {
    let parts = fields.iter().map(|field| match &field.ident {
        Some(name) => format!("{name}: {}", plain(&field.ty)),
        None => plain(&field.ty),
    });
    let parts = parts.collect::<Vec<_>>().join(", ");
    match fields {
        Fields::Named(_) => format!("{{ {parts} }}"),
        Fields::Unnamed(_) => format!("({parts})"),
        Fields::Unit => "a unit variant".to_owned(),
    }
}

/// Without the names of the parameters, which a caller does not write.
fn signature(signature: &syn::Signature) -> String {
    let inputs = signature.inputs.iter().map(|input| match input {
        syn::FnArg::Typed(typed) => plain(&typed.ty),
        syn::FnArg::Receiver(receiver) => plain(receiver),
    });
    let output = plain(&signature.output).replacen("->", " -> ", 1);
    format!("fn({}){output}", inputs.collect::<Vec<_>>().join(", "))
}

/// Tokens as a person would write them: `Option<Vec<u8>>`.
fn plain(tokens: &impl ToTokens) -> String {
    let text = tokens.to_token_stream().to_string().replace("::", " :: ");
    let words: Vec<_> = text.split_whitespace().collect();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut plain = String::new();
    for (index, word) in words.iter().enumerate() {
        let is_module = word.chars().all(is_word) && words.get(index + 1) == Some(&"::");
        if *word == "::" || is_module {
            continue;
        }
        if plain.ends_with(',') || plain.ends_with(is_word) && word.starts_with(|c| is_word(c) || c == '[') {
            plain.push(' ');
        }
        plain.push_str(word);
    }
    plain
}
