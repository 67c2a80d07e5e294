//! A target's first corpus and its dictionary.

use crate::patterns::{operator_nodes, place_nodes, plain_types};
use binspec_model::spec::{Expr, Node, Pattern, Spec, Ty};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// libFuzzer ignores longer words.
const LONGEST_WORD: usize = 64;

/// If `BINSPEC_FUZZ_SEEDS` names a folder, writes the seeds into it and the dictionary beside it, as `FOLDER.dict`, and
/// ends the process. The target does this itself because only it has the Rust side of the spec's externs.
pub fn write_seeds_if_asked(seeds: impl FnOnce() -> Vec<Vec<u8>>, dictionary: impl FnOnce() -> BTreeSet<Vec<u8>>) {
    let Some(folder) = std::env::var_os("BINSPEC_FUZZ_SEEDS").map(PathBuf::from) else { return };
    let written = write(&folder, &seeds(), &dictionary());
    if let Err(error) = &written {
        eprintln!("error: {}: {error}", folder.display());
    }
    std::process::exit(written.is_err().into());
}

fn write(folder: &Path, seeds: &[Vec<u8>], dictionary: &BTreeSet<Vec<u8>>) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for (index, seed) in seeds.iter().enumerate() {
        fs::write(folder.join(format!("seed-{index}")), seed)?;
    }
    let mut text = String::from("# Derived from the spec.\n");
    for word in dictionary.iter().filter(|word| (1..=LONGEST_WORD).contains(&word.len())) {
        let escaped: String = word.iter().map(|byte| format!("\\x{byte:02x}")).collect();
        text += &format!("\"{escaped}\"\n");
    }
    fs::write(folder.with_added_extension("dict"), text)
}

/// The strings, delimiters and numbers of a spec. Mutation finds numbers of one byte by itself.
pub(super) fn dictionary(spec: &Spec) -> BTreeSet<Vec<u8>> {
    let (mut words, mut numbers, mut patterns) = (BTreeSet::new(), Vec::new(), Vec::new());
    for ty in spec.structs.iter().flat_map(|record| &record.rows).flat_map(|row| row.ty.all_types()) {
        match ty {
            Ty::Until { delimiter, .. } => words.extend([delimiter.clone()]),
            Ty::Match { arms, .. } => patterns.extend(arms.iter().flat_map(|arm| &arm.patterns)),
            plain_types!() | Ty::Struct(..) | Ty::Via { .. } => {}
        }
    }
    let in_structs = spec.structs.iter().flat_map(|record| record.all_exprs());
    for expr in in_structs.chain(spec.functions.iter().map(|function| &function.body)).flat_map(Expr::all_exprs) {
        match &expr.node {
            Node::Int(number) => numbers.push(*number),
            Node::Str(text) => words.extend([text.clone().into_bytes()]),
            Node::Bytes(bytes) | Node::Find { needle: bytes, .. } => words.extend([bytes.clone()]),
            Node::Match(_, arms) => patterns.extend(arms.iter().flat_map(|(patterns, _)| patterns)),
            Node::Float(_) | Node::Bool(_) | Node::Variant(..) | Node::Call(..) | Node::CallExtern(..) => {}
            Node::Version | Node::Remaining | Node::Peek(..) | Node::LookAhead(..) | Node::Stored { .. } => {}
            Node::Between { .. } | place_nodes!() | operator_nodes!() => {}
        }
    }
    for pattern in patterns {
        match pattern {
            Pattern::Int(low, high) => numbers.extend([low, high]),
            Pattern::Bytes { bytes, .. } => words.extend([bytes.clone()]),
            Pattern::Bool(_) | Pattern::Variant(..) => {}
        }
    }
    numbers.extend(spec.enums.iter().flat_map(|listing| &listing.variants).map(|variant| variant.value));
    for number in numbers {
        let fits = |size: &usize| (-1 << (8 * size - 1)..1 << (8 * size)).contains(&number);
        if let Some(size @ 2..) = [1, 2, 4, 8].into_iter().find(fits) {
            words.extend([number.to_le_bytes()[..size].to_vec(), number.to_be_bytes()[16 - size..].to_vec()]);
        }
    }
    words
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_dictionary_has_strings_delimiters_tags_and_wide_numbers() {
        let text = r#"format a; endian big; struct A {
            _: "MAGIC", b: u16 = 0x1234, c: u8 = 7, d: str[..] until ";", e: match str[u8] { "tag" => u8 } }"#;
        let words = super::dictionary(&binspec_model::check_texts(&[("a.bspec", text)]).unwrap().spec);
        assert_eq!(Vec::from_iter(words), [&b"\x12\x34"[..], b"\x34\x12", b";", b"MAGIC", b"tag"]);
    }
}
