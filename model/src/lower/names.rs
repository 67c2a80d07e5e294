//! Names as they will be in generated code: finds those that collide, and makes up those of unnamed types.

use std::collections::{HashMap, HashSet};

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

use crate::diagnostic::Diagnostic;
use crate::syntax::Name;

/// A longer made-up name is cut short; it stays unique by its number.
const LONGEST: usize = 200;

pub fn camel(name: &str) -> String {
    if !is_plain(name) {
        return name.to_upper_camel_case();
    }
    let mut camel = String::with_capacity(name.len());
    for word in name.split('_') {
        camel.push(word.as_bytes()[0].to_ascii_uppercase().into());
        camel += &word[1..];
    }
    camel
}

fn snake(name: &str) -> String {
    if is_plain(name) { name.to_owned() } else { name.to_snake_case() }
}

/// Whether it is in snake case already, as most names are. Converting those in general took a tenth of a check.
fn is_plain(name: &str) -> bool {
    name.split('_')
        .all(|word| !word.is_empty() && word.bytes().all(|it| it.is_ascii_lowercase() || it.is_ascii_digit()))
}

/// The names of one kind in one place, such as the fields of a struct.
pub struct Namespace {
    what: &'static str,
    convert: fn(&str) -> String,
    taken: HashMap<String, Name>,
}

impl Namespace {
    pub fn camel(what: &'static str) -> Namespace {
        Namespace { what, convert: camel, taken: HashMap::new() }
    }

    pub fn snake(what: &'static str) -> Namespace {
        Namespace { what, convert: snake, taken: HashMap::new() }
    }

    pub fn shouty(what: &'static str) -> Namespace {
        Namespace { what, convert: |name| name.to_shouty_snake_case(), taken: HashMap::new() }
    }

    /// Takes `name`, or says why it cannot be had.
    pub fn claim(&mut self, name: &Name) -> Result<(), Box<Diagnostic>> {
        let (what, text, converted) = (self.what, &name.text, (self.convert)(&name.text));
        if !converted.starts_with(|c: char| c.is_ascii_alphabetic()) {
            let fault =
                Diagnostic::new("invalid-name", name.span, format!("`{text}` cannot name a {what} in generated code"));
            return Err(Box::new(fault.help("begin it with a letter")));
        }
        let Some(earlier) = self.taken.get(&converted) else {
            self.taken.insert(converted, name.clone());
            return Ok(());
        };
        let fault = if earlier.text == *text {
            Diagnostic::new("duplicate-name", name.span, format!("`{text}` is declared twice"))
        } else {
            let message = format!("`{text}` and `{}` would both be `{converted}` in generated code", earlier.text);
            Diagnostic::new("name-collision", name.span, message).help("rename one of them")
        };
        Err(Box::new(fault.also(earlier.span, "first declared here")))
    }
}

/// The generated names of structs, enums and unions.
#[derive(Default)]
pub struct TypeNames {
    /// Each name, and the last number that was put after it.
    taken: HashMap<String, usize>,
    /// Names of aliases, each of which goes to the first type that asks for it.
    offered: HashSet<String>,
}

impl TypeNames {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(camel(name), 1);
    }

    pub fn offer(&mut self, name: &str) {
        self.offered.insert(name.to_owned());
    }

    pub fn withdraw(&mut self, name: &str) {
        self.offered.remove(name);
    }

    pub fn is_offered(&self, name: &str) -> bool {
        self.offered.contains(name)
    }

    /// `wanted`, with a number after it if need be.
    pub fn unique(&mut self, wanted: &str) -> String {
        if self.offered.remove(wanted) {
            return wanted.to_owned();
        }
        // The emitter converts the name again, which makes `AB` into `Ab`.
        let stem = camel(&camel(&wanted[..wanted.floor_char_boundary(LONGEST)]));
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}{number}");
        }
        self.reserve(&name);
        name
    }
}
