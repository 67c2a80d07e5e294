//! The syntax tree to the model: expands generics and types the expressions.
//!
//! Items are lowered when they are first needed. A method that returns `None` has reported a fault, or met something
//! whose fault was reported before; its caller drops what it was building and reports nothing more.

mod call;
mod clause;
mod declared;
mod definition;
mod expansion;
mod expr;
mod extent;
mod finish;
mod fold;
mod generic;
mod item;
mod kind;
mod lowerer;
mod members;
mod method;
mod names;
mod operator;
mod pattern;
mod record;
mod scope;
mod suffix;
#[cfg(test)]
#[allow(clippy::wildcard_enum_match_arm, reason = "a test panics on any other")]
mod tests;
mod ty;
mod union;

pub use fold::{integers, wrap};

use crate::diagnostic::Diagnostic;
use crate::resolve::Resolution;
use crate::spec::Spec;
use crate::syntax::File;
use lowerer::Lowerer;

/// The model of `files`, of which the first is the main one. It is sound even if there are faults: a faulty row is `()`.
/// The references that depend on types are added to `resolution`.
pub fn lower<'a>(files: &'a [File], resolution: &mut Resolution, faults: &mut Vec<Diagnostic>) -> Spec {
    let (damaged, names) = (!faults.is_empty(), std::mem::take(resolution));
    let mut lowerer = Lowerer::<'a> { damaged, resolution: names, ..Lowerer::default() };
    lowerer.declare(files);
    lowerer.lower_items();
    lowerer.finish();
    *resolution = lowerer.resolution;
    faults.extend(lowerer.faults.into_iter().chain(lowerer.warnings));
    // What was lowered before a limit was passed would only lead later passes to false faults.
    if lowerer.gave_up { Spec::default() } else { lowerer.spec }
}
