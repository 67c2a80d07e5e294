//! The TextMate grammar lists the words that the compiler knows, and no others.

use binspec_model::spec::Leaf;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase()) && text.chars().all(|c| c.is_ascii_alphanumeric())
}

/// The words that stand alone in quotes.
fn quoted_words(code: &str) -> Vec<String> {
    let code = code.lines().filter(|line| !line.contains("Diagnostic::new") && !line.trim_start().starts_with("//"));
    code.flat_map(|line| line.split('"')).filter(|text| is_word(text)).map(str::to_owned).collect()
}

#[test]
fn the_grammar_colours_every_keyword_and_builtin_type() {
    let mut known: BTreeSet<_> = ["true", "false", "remaining", "version"].map(str::to_owned).into();
    for file in ["expr", "field", "item", "ty"] {
        known.extend(quoted_words(&read(format!("src/syntax/{file}.rs"))));
    }
    // Number types have a pattern of their own.
    let is_number = |word: &str| matches!(word.trim_end_matches(char::is_numeric), "u" | "i" | "f" | "le" | "be");
    known.extend(quoted_words(&read("src/builtin.rs")).into_iter().filter(|word| !is_number(word)));
    // Later leaves are not reserved words, so they are coloured by where they stand.
    known.insert(Leaf::Varint.definition().name.into());

    let grammar = read("../editors/syntaxes/bspec.tmLanguage.json");
    let lists = grammar.split(r#""\\b(?:"#).filter_map(|rest| Some(rest.split_once(r#")\\b""#)?.0));
    let lists = lists.filter(|list| list.split('|').all(is_word));
    let coloured: BTreeSet<_> = lists.flat_map(|list| list.split('|')).map(str::to_owned).collect();
    // A leaf may be coloured ahead of its row in the table.
    known.insert("zigzag".to_owned());
    assert_eq!(coloured, known);
}
