//! A spec, and the way to its types.

use crate::generate::Hints;
use crate::loaded::Loaded;
use crate::types::Type;
use binspec_model::Checked;
use binspec_model::spec::Spec;
use binspec_runtime::{Error, ErrorKind, Extension, Result};
use std::sync::OnceLock;

/// A checked spec, ready to run.
pub struct Interpreter {
    pub(crate) loaded: Loaded,
    hints: OnceLock<Hints>,
}

impl Interpreter {
    /// `extensions` has the Rust side of the spec's externs, by their names. Using one that it lacks is an error.
    pub fn new<'n>(
        checked: Checked,
        extensions: impl IntoIterator<Item = (&'n str, &'static dyn Extension)>,
    ) -> Interpreter {
        Interpreter { loaded: Loaded::new(checked, &extensions.into_iter().collect()), hints: OnceLock::new() }
    }

    /// The name after `format`.
    pub fn name(&self) -> &str {
        &self.spec().name
    }

    /// The types that can be read and written by themselves.
    pub fn types(&self) -> impl Iterator<Item = Type<'_>> {
        let spec = self.spec();
        spec.struct_ids()
            .filter(|&id| spec[id].named && !spec[id].facts.needs_parent)
            .map(|id| Type::new(&self.loaded, &self.hints, id))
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
        self.loaded.spec()
    }
}

impl std::fmt::Debug for Interpreter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Interpreter").field(&self.name()).finish()
    }
}
