//! The interpreter by itself. Its agreement with generated code is in the derived tests.

mod explain;
mod generate;
mod json;
mod limits;

use binspec_interpreter::Interpreter;

/// The spec with these items.
fn spec(items: &str) -> Interpreter {
    let text = format!("format test; endian little; {items}");
    Interpreter::new(binspec_codegen::check_texts(&[("test.bspec", &text)]).unwrap(), [])
}
