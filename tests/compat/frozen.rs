//! `frozen SPEC RECORD` is a user's guard on released versions.

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    binspec_codegen::assert_frozen(&arguments[1], &arguments[2]);
}
