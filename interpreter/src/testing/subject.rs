//! What a check is about.

use crate::embedded::{Embedded, Erased};
use crate::types::Type;
use binspec_runtime::Limits;

/// One type of a spec, both as generated code and in the interpreter.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Subject<'s> {
    pub(super) ty: Type<'s>,
    pub(super) generated: &'s Erased,
}

impl Embedded {
    /// Each type that can be read and written by itself.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        let subject =
            |generated: &'static Erased| Some(Subject { ty: self.interpreter().find(generated.name).ok()?, generated });
        self.codecs.iter().filter_map(subject)
    }
}

impl<'s> Subject<'s> {
    /// The type in the interpreter, which has its name, its versions and its samples.
    pub fn ty(&self) -> Type<'s> {
        self.ty
    }
}

/// Limits under which no damaged input takes long: 1 MiB of decoded bytes and 4,096 empty elements.
pub fn tight_limits() -> Limits {
    Limits::default().with_decoded_size(1 << 20).with_empty_elements(1 << 12)
}
