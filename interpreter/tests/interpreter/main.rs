//! The interpreter by itself. Its agreement with generated code is in the derived tests.

mod depth;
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

#[test]
fn public_types_can_be_shared_between_threads() {
    fn shared<T: Send + Sync + std::fmt::Debug>() {}
    use {binspec_codegen as codegen, binspec_interpreter as interpreter};
    shared::<(codegen::Checked, codegen::Config, codegen::Diff, codegen::Error)>();
    shared::<(Interpreter, interpreter::Type<'_>, interpreter::Sample, interpreter::Trace, interpreter::fuzz::Target)>(
    );
}
