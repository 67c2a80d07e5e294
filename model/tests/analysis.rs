//! What an editor can learn of a spec, broken or not.

mod common;

use binspec_model::{Analysis, Position, SymbolKind};
use common::analysis_of;

/// The kind and the text of what is referred to just after `before`.
#[track_caller]
fn target<'a>(analysis: &'a Analysis, before: &str) -> (SymbolKind, &'a str) {
    let offset = analysis.sources.file(0).unwrap().text.find(before).unwrap() + before.len();
    let (_, id) = analysis.symbols.at(0, offset).unwrap_or_else(|| panic!("nothing follows {before}"));
    (analysis.symbols[id].kind, analysis.sources.text(analysis.symbols[id].extent))
}

#[test]
fn each_sort_of_name_leads_to_its_definition() {
    let analysis = analysis_of(
        "const MOST = 4; enum K: u8 { Dot, Line } fn twice(n: u8) -> u8 = 2 * n; extern transform rot();
        struct H { count: u8 }
        struct Box<T> { inner: T }
        struct A { h: H, k: K, d: Box<u8>[twice(h.count)], e: match k { Dot => (), Line => u8 via rot size 1 },
            f: u8 where f < MOST && d.all(|each| each.inner > 0) }",
    );
    assert_eq!(analysis.diagnostics, []);
    assert_eq!(target(&analysis, "h: "), (SymbolKind::Struct, "struct H { count: u8 }"));
    assert_eq!(target(&analysis, "inner: "), (SymbolKind::TypeParameter, "T"));
    assert_eq!(target(&analysis, "2 * "), (SymbolKind::Parameter, "n: u8"));
    assert_eq!(target(&analysis, "<u8>[").0, SymbolKind::Function);
    assert_eq!(target(&analysis, "[twice("), (SymbolKind::Field, "h: H"));
    assert_eq!(target(&analysis, "(h."), (SymbolKind::Field, "count: u8"));
    assert_eq!(target(&analysis, "match k { "), (SymbolKind::Variant, "Dot"));
    assert_eq!(target(&analysis, "via ").0, SymbolKind::Transform);
    assert_eq!(target(&analysis, "f < ").0, SymbolKind::Constant);
    assert_eq!(target(&analysis, "|each| "), (SymbolKind::Variable, "each"));
    assert_eq!(target(&analysis, "| each."), (SymbolKind::Field, "inner: T"));

    let text = &analysis.sources.file(0).unwrap().text;
    let (_, h) = analysis.symbols.at(0, text.find("H {").unwrap()).unwrap();
    assert_eq!(analysis.symbols.references().filter(|&(_, id)| id == h).count(), 1);
}

#[test]
fn a_broken_spec_keeps_its_names_and_its_sound_parts() {
    let analysis = analysis_of(
        "struct Broken { n: u8, a: u8[,\n b: Nope,\n c: Good[n] }
        struct Unused<T> { m: u8, d: T[m] }
        struct Good { x: u16, y: u16 }",
    );
    assert_eq!(analysis.errors().map(|each| each.code).collect::<Vec<_>>(), ["syntax", "unknown-type"]);
    assert_eq!(target(&analysis, "Good["), (SymbolKind::Field, "n: u8"));
    assert_eq!(target(&analysis, "d: T["), (SymbolKind::Field, "m: u8"));
    assert_eq!(analysis.spec[analysis.spec.find("Good").unwrap()].facts.size, Some(4));
}

#[test]
fn every_beginning_of_a_spec_can_be_analysed() {
    let text = include_str!("../../tests/specs/marks.bspec");
    for end in (0..text.len()).step_by(7) {
        let analysis = Analysis::of_texts(&[("spec.bspec", &text[..end])]);
        let defined = analysis.symbols.definitions().map(|id| analysis.symbols[id].span);
        let spans = analysis.diagnostics.iter().map(|each| each.span).chain(defined);
        assert!(spans.into_iter().all(|span| span.start <= span.end && span.end <= end), "up to {end}");
    }
}

#[test]
fn unsaved_text_stands_in_for_files() {
    let folder = tempfile::tempdir().unwrap();
    let [main, saved, new] = ["main.bspec", "saved.bspec", "new.bspec"].map(|name| folder.path().join(name));
    std::fs::write(&main, "format old;").unwrap();
    std::fs::write(&saved, "format saved; struct Saved {}").unwrap();
    let text = "format main;\r\nimport \"saved.bspec\"; import \"new.bspec\";\r\nstruct A { a: Saved, b: New }";
    let analysis = Analysis::of_file(&main, &[(&main, text), (&new, "format new;\n// é\nstruct New { x: Nope }")]);

    assert_eq!(target(&analysis, "a: "), (SymbolKind::Struct, "struct Saved {}"));
    let [fault] = &analysis.diagnostics[..] else { panic!("{:?}", analysis.diagnostics) };
    let source = analysis.sources.file(fault.span.file).unwrap();
    assert_eq!((&source.path, source.position(fault.span.start)), (&new, Position { line: 3, column: 17 }));
    assert_eq!(Analysis::of_file(&new, &[]).diagnostics[0].code, "unreadable-file");
}

#[test]
fn no_suggestion_reads_other_numbers() {
    let suggestion = |ty: &str| {
        let analysis = analysis_of(&format!("struct Size16 {{}} struct A {{ a: {ty} }}"));
        analysis.errors().next().unwrap().replacement.clone()
    };
    let others = ["svarint", "varint32", "vint", "f16", "f80", "u128", "i1", "int4", "float", "Size32", "u8 via lzf"];
    for ty in others.into_iter().chain(["u8[svarint]", "u32 = crc32c(b\"\")", "u8 via lz4hc"]) {
        assert_eq!(suggestion(ty), None, "{ty}");
    }
    for (ty, meant) in
        [("varnit", "varint"), ("uint16_t", "u16"), ("U32", "u32"), ("double", "f64"), ("Sise16", "Size16")]
    {
        assert_eq!(suggestion(ty).as_deref(), Some(meant));
    }
}
