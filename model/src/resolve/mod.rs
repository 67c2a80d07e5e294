//! Finds what each name in the syntax trees refers to. It comes before generics are expanded, and goes on past faults.
//!
//! What follows a `.`, and a variant written without its enum, depend on types, so lowering resolves those.

mod advice;
mod expr;
mod item;
mod resolution;
mod resolver;
mod ty;

pub use resolution::Resolution;

use crate::diagnostic::Diagnostic;
use crate::load::Loaded;
use crate::source::Sources;
use resolver::Resolver;

pub fn resolve(loaded: &Loaded, sources: &Sources, faults: &mut Vec<Diagnostic>) -> Resolution {
    let mut resolver = Resolver::default();
    resolver.declare(loaded, sources, faults);
    loaded.files.iter().flat_map(|file| &file.items).for_each(|item| resolver.item(item));
    resolver.resolution
}
