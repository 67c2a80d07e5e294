//! Runs [binspec](https://docs.rs/binspec-codegen) specs without generating code: decoding, encoding, explaining which
//! bytes are which field, and making valid values. It agrees with generated code on values, bytes and errors.
//!
//! ```
//! use binspec_interpreter::{Arguments, Interpreter};
//!
//! let spec = "format demo; endian little; struct Greeting { count: u8, text: str[count] }";
//! let interpreter = Interpreter::new(binspec_codegen::check_texts(&[("demo.bspec", spec)])?, []);
//! let greeting = interpreter.find("Greeting")?;
//!
//! let value = greeting.decode(b"\x02hi", &Arguments::default())?;
//! assert_eq!(serde_json::to_string(&greeting.json(&value))?, r#"{"text":"hi"}"#);
//!
//! let value = greeting.parse_json(r#"{"text": "hello"}"#)?;
//! assert_eq!(greeting.encode(&value, &Arguments::default())?, b"\x05hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs, missing_debug_implementations)]
#![forbid(unsafe_code)]

mod embedded;
mod env;
mod eval;
pub mod fuzz;
mod generate;
mod json;
mod layout;
mod read;
mod show;
#[doc(hidden)]
pub mod testing;
mod trace;
mod types;
mod value;
mod walk;
mod write;

pub use embedded::{Described, Embedded, WithArgs};
pub use trace::{Label, Part, Region, Trace};
pub use types::{Arguments, Sample, Type};
pub use value::Value;
#[doc(hidden)]
pub use {arbitrary, embedded::Erased, value::Variant};

use binspec_model::Checked;
use binspec_model::spec::{Expr, ExternId, Order, Spec};
use binspec_runtime::{Error, ErrorKind, Extension, Result, Scope, Segment};
use std::sync::OnceLock;

/// A checked spec, ready to run.
pub struct Interpreter {
    checked: Checked,
    /// For each of the spec's externs.
    extensions: Vec<Option<&'static dyn Extension>>,
    hints: OnceLock<generate::Hints>,
}

impl Interpreter {
    /// `extensions` has the Rust side of the spec's externs, by their names. Using one that it lacks is an error.
    pub fn new<'n>(
        checked: Checked,
        extensions: impl IntoIterator<Item = (&'n str, &'static dyn Extension)>,
    ) -> Interpreter {
        let registry: std::collections::HashMap<_, _> = extensions.into_iter().collect();
        let extensions = checked.spec.externs.iter().map(|each| registry.get(each.name.as_str()).copied()).collect();
        Interpreter { checked, extensions, hints: OnceLock::new() }
    }

    /// The name after `format`.
    pub fn name(&self) -> &str {
        &self.spec().name
    }

    /// The types that can be read and written by themselves.
    pub fn types(&self) -> impl Iterator<Item = Type<'_>> {
        let spec = self.spec();
        spec.struct_ids().filter(|&id| spec[id].named && !spec[id].facts.needs_parent).map(|id| Type::new(self, id))
    }

    /// The type with this name in the spec.
    pub fn find(&self, name: &str) -> Result<Type<'_>> {
        self.types().find(|ty| ty.name() == name).ok_or_else(|| {
            let fault = match self.spec().find(name) {
                Some(_) => format!("`{name}` needs the type around it, for its pointers or its counts"),
                None => format!("the spec has no struct or match `{}`", name.escape_debug()),
            };
            let roots: Vec<_> = self.types().filter(Type::is_root).map(|ty| ty.name()).collect();
            Error::new(ErrorKind::Invalid, format_args!("{fault}; its root types are: {}", roots.join(", ")))
        })
    }

    /// The checked model.
    #[doc(hidden)]
    pub fn spec(&self) -> &Spec {
        &self.checked.spec
    }

    fn extension(&self, id: ExternId) -> Result<&'static dyn Extension> {
        // As a limit, it is not taken for an alternative that does not match.
        self.extensions[id.0].ok_or_else(|| {
            let name = &self.spec()[id].name;
            Error::new(ErrorKind::Limit, format_args!("the interpreter was not given the Rust side of extern `{name}`"))
        })
    }

    fn hints(&self) -> &generate::Hints {
        self.hints.get_or_init(|| generate::Hints::of(self.spec()))
    }

    /// The spec's text of a rule.
    fn rule(&self, expr: &Expr) -> &str {
        self.checked.sources.text(expr.span)
    }
}

impl std::fmt::Debug for Interpreter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Interpreter").field(&self.name()).finish()
    }
}

fn named(error: Error, name: &str) -> Error {
    error.within(Segment::Name(name.to_owned().into()))
}

fn is_big(order: Order, scope: &Scope) -> bool {
    order == Order::Big || order == Order::Variable && scope.big_endian
}
