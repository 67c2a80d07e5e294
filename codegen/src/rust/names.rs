//! Every Rust name in the output.

use binspec_model::spec::{Enum, Spec};
use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};

const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else", "enum",
    "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro", "match", "mod", "move",
    "mut", "override", "priv", "pub", "ref", "return", "static", "struct", "trait", "true", "try", "type", "typeof",
    "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];
/// Keywords that have no raw form.
const NEVER_RAW: &[&str] = &["Self", "crate", "self", "super"];
/// The variables that any generated function may have.
pub(super) const RESERVED: &[&str] = &["at", "budget", "numbers", "out", "src"];

fn escape(name: &str) -> Ident {
    if KEYWORDS.contains(&name) {
        Ident::new_raw(name, Span::call_site())
    } else if NEVER_RAW.contains(&name) {
        Ident::new(&format!("{name}_"), Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}

pub(super) fn type_name(name: &str) -> Ident {
    escape(&name.to_upper_camel_case())
}

pub(super) fn value_name(name: &str) -> Ident {
    escape(&name.to_snake_case())
}

/// What a module for the format `name` can be called.
pub fn module_name(name: &str) -> String {
    value_name(name).to_string()
}

/// The value that generated code expects for an `extern`.
pub fn extension_name(name: &str) -> String {
    type_name(name).to_string()
}

/// The twin of a function that takes its caller's budget. No name from a spec starts with an underscore.
pub(super) fn budgeted_name(name: &str) -> Ident {
    escape(&format!("__{}", name.to_snake_case()))
}

pub(super) fn constant_name(name: &str) -> Ident {
    escape(&name.to_shouty_snake_case())
}

/// The variant of an open enum that holds other numbers.
pub(super) fn unlisted(definition: &Enum) -> Ident {
    let mut taken = Taken::default();
    definition.variants.iter().for_each(|variant| drop(taken.claim(variant.name.to_upper_camel_case(), "")));
    taken.claim("Unlisted".to_owned(), "")
}

/// Hands out each name once.
#[derive(Default)]
pub(super) struct Taken {
    names: HashSet<String>,
    /// The last number tried after each name.
    counts: HashMap<String, usize>,
}

impl Taken {
    pub fn claim(&mut self, name: String, separator: &str) -> Ident {
        escape(&self.claim_beside(&Taken::default(), name, separator))
    }

    /// A name that `outer` does not have either.
    fn claim_beside(&mut self, outer: &Taken, name: String, separator: &str) -> String {
        let count = self.counts.entry(name.clone()).or_default();
        loop {
            *count += 1;
            let candidate = if *count == 1 { name.clone() } else { format!("{name}{separator}{count}") };
            if !outer.names.contains(&candidate) && self.names.insert(candidate.clone()) {
                return candidate;
            }
        }
    }
}

/// The variables of one function. A block's names are free again when it ends.
#[derive(Default)]
pub(super) struct Scopes {
    taken: Taken,
    /// What was asked for, the last number tried after it until then, and what was given.
    claims: Vec<(String, usize, String)>,
}

impl Scopes {
    /// A name like `name` that neither a variable in reach nor one of `items` has.
    pub fn claim(&mut self, items: &Taken, name: &str) -> Ident {
        let name = Some(name.to_snake_case()).filter(|name| name.starts_with(char::is_alphabetic));
        let name = name.unwrap_or_else(|| "unnamed".to_owned());
        let count = self.taken.counts.get(&name).copied().unwrap_or(0);
        let given = self.taken.claim_beside(items, name.clone(), "_");
        self.claims.push((name, count, given.clone()));
        escape(&given)
    }

    /// The same, for a pattern in whose reach nothing else is named.
    pub fn unused(&mut self, items: &Taken, name: &str) -> Ident {
        let (scope, name) = (self.open(), self.claim(items, name));
        self.close(scope);
        name
    }

    pub fn open(&self) -> usize {
        self.claims.len()
    }

    pub fn close(&mut self, scope: usize) {
        for (name, count, given) in self.claims.drain(scope..).rev() {
            self.taken.names.remove(&given);
            self.taken.counts.insert(name, count);
        }
    }
}

/// What is made for one struct besides its type.
pub(super) struct StructNames {
    pub view: Ident,
    pub params: Ident,
    pub read: Ident,
    pub write: Ident,
    pub read_view: Ident,
    pub unpack: Ident,
    pub pack: Ident,
}

pub(super) struct Names {
    pub structs: Vec<StructNames>,
    /// What a local variable must not shadow.
    pub values: Taken,
}

impl Names {
    pub fn new(spec: &Spec) -> Names {
        let (mut types, mut values) = (Taken::default(), Taken::default());
        let declared = spec.structs.iter().map(|record| &record.name);
        let declared =
            declared.chain(spec.enums.iter().map(|it| &it.name)).chain(spec.unions.iter().map(|it| &it.name));
        types.names.extend(declared.map(|name| name.to_upper_camel_case()));
        values.names.extend(spec.functions.iter().map(|function| function.name.to_snake_case()));
        values.names.extend(RESERVED.iter().map(|&name| name.to_owned()));
        let names = spec.structs.iter().map(|record| {
            let (camel, snake) = (record.name.to_upper_camel_case(), record.name.to_snake_case());
            let [view, params] = ["View", "Params"].map(|suffix| types.claim(format!("{camel}{suffix}"), ""));
            let [read, write, read_view, unpack, pack] =
                ["read", "write", "view", "unpack", "pack"].map(|verb| values.claim(format!("{verb}_{snake}"), "_"));
            StructNames { view, params, read, write, read_view, unpack, pack }
        });
        Names { structs: names.collect(), values }
    }
}
