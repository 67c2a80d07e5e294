//! Any text through the checks, the generator, the formatter and the interpreter.

#![no_main]

mod mutate;

use binspec_codegen::{Config, check_texts, format_text};
use binspec_interpreter::fuzz::write_seeds_if_asked;
use binspec_interpreter::testing::tight_limits;
use binspec_interpreter::{Arguments, Interpreter};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

// Without a sanitizer, libFuzzer does not see memory that is reserved but never touched.
#[global_allocator]
static MEMORY: cap::Cap<std::alloc::System> = cap::Cap::new(std::alloc::System, 256 << 20);

const IMPORTED: (&str, &str) = ("envelope.bspec", include_str!("../../../tests/specs/envelope.bspec"));

libfuzzer_sys::fuzz_target!(init: write_seeds_if_asked(seeds, dictionary), |text: &str| compile(text));

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    match mutate::mutate(&data[..size], seed).filter(|text| text.len() <= most) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
});

fn compile(text: &str) {
    let checked = check_texts(&[("input.bspec", text), IMPORTED]);
    match format_text("input.bspec", text) {
        Ok(formatted) => assert_eq!(format_text("input.bspec", &formatted).unwrap(), formatted, "fmt is not stable"),
        Err(error) => {
            assert!(checked.is_err() && !error.to_string().starts_with("error[formatter-fault]"), "{error}");
        }
    }
    let Ok(checked) = checked else { return };
    Config::new().arbitrary(true).generate(&checked).expect("a spec that passes the checks generates Rust");

    let interpreter = Interpreter::new(checked, []);
    let mut given = Arguments::default();
    given.limits = tight_limits();
    for ty in interpreter.types() {
        let Ok(sample) = ty.sample(0, &given) else { continue };
        let Ok(bytes) = ty.encode(&sample.value, &sample.arguments) else { continue };
        match ty.decode(&bytes, &sample.arguments) {
            Ok(value) => assert_eq!(value, sample.value, "{} reads back as another value", ty.name()),
            Err(error) => panic!("what was encoded does not decode: {error}"),
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut pending = ["spec", "tests/specs", "model/tests/faults"].map(|folder| root.join(folder)).to_vec();
    let mut seeds = BTreeSet::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "bspec") {
            let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
            // Small inputs run fast, and most items stand by themselves.
            let items = text.split("\n\n").skip(1).filter(|item| item.contains('{'));
            let items = items.map(|item| format!("format a;\nendian big;\n{item}\n"));
            seeds.extend(items.filter(|item| check_texts(&[("input.bspec", item)]).is_ok()).map(String::into_bytes));
            seeds.insert(text.into_bytes());
        }
    }
    seeds.into_iter().collect()
}

fn dictionary() -> BTreeSet<Vec<u8>> {
    let grammar = include_str!("../../../editors/syntaxes/bspec.tmLanguage.json");
    let lists = grammar.split("(?:").filter_map(|rest| Some(rest.split_once(')')?.0));
    let words = lists.flat_map(|list| list.split('|')).filter(|word| word.chars().all(char::is_alphanumeric));
    words.map(|word| format!(" {word} ").into_bytes()).collect()
}
