//! A spec that is ready to run: its programs, each made when it is first needed, and the Rust side of its externs.

use crate::json::Nesting;
use crate::stack;
use binspec_model::Checked;
use binspec_model::program::{Proc, Programs, Read, RowRules, Write};
use binspec_model::spec::{ExternId, Spec, StructId, Ty};
use binspec_runtime::{Error, ErrorKind, Extension, Result};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) struct Loaded {
    pub checked: Checked,
    pub programs: Programs,
    pub json_nesting: Nesting,
    /// For each of the spec's externs.
    extensions: Vec<Option<&'static dyn Extension>>,
    readers: Vec<OnceLock<Proc<Read>>>,
    writers: Vec<OnceLock<Proc<Write>>>,
    row_rules: Vec<OnceLock<Vec<RowRules>>>,
    /// By the address of the type, which is in `checked`.
    type_writers: Mutex<HashMap<usize, Arc<Proc<Write>>>>,
}

impl Loaded {
    pub fn new(checked: Checked, registry: &HashMap<&str, &'static dyn Extension>) -> Loaded {
        let spec = &checked.spec;
        Loaded {
            programs: Programs::new(spec),
            extensions: spec.externs.iter().map(|each| registry.get(each.name.as_str()).copied()).collect(),
            readers: spec.structs.iter().map(|_| OnceLock::new()).collect(),
            writers: spec.structs.iter().map(|_| OnceLock::new()).collect(),
            row_rules: spec.structs.iter().map(|_| OnceLock::new()).collect(),
            json_nesting: Nesting::of(spec),
            type_writers: Mutex::default(),
            checked,
        }
    }

    pub fn spec(&self) -> &Spec {
        &self.checked.spec
    }

    pub fn reader(&self, id: StructId) -> &Proc<Read> {
        self.readers[id.0].get_or_init(|| stack::with_room(|| self.programs.reader(&self.checked, id)))
    }

    pub fn writer(&self, id: StructId) -> &Proc<Write> {
        self.writers[id.0].get_or_init(|| stack::with_room(|| self.programs.writer(&self.checked, id)))
    }

    pub fn row_rules(&self, id: StructId) -> &[RowRules] {
        self.row_rules[id.0].get_or_init(|| stack::with_room(|| self.programs.row_rules(&self.checked, id)))
    }

    /// `ty` must be one of this spec's own, not a copy.
    pub fn type_writer(&self, ty: &Ty) -> Arc<Proc<Write>> {
        let mut writers = self.type_writers.lock().unwrap_or_else(PoisonError::into_inner);
        let writer = writers.entry(std::ptr::from_ref(ty).addr());
        writer.or_insert_with(|| Arc::new(self.programs.type_writer(&self.checked, ty))).clone()
    }

    pub fn lacks_extensions(&self) -> bool {
        self.extensions.iter().any(Option::is_none)
    }

    pub fn extension(&self, id: ExternId) -> Result<&'static dyn Extension> {
        // As a limit, it is not taken for an alternative that does not match.
        self.extensions[id.0].ok_or_else(|| {
            let name = &self.spec()[id].name;
            Error::new(ErrorKind::Limit, format_args!("the interpreter was not given the Rust side of extern `{name}`"))
        })
    }
}
