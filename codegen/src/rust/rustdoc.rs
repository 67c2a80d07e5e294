//! Spec comments as rustdoc that stays text: no doctests, HTML or invisible characters.

use proc_macro2::TokenStream;
use quote::quote;

pub(super) fn doc(text: &str) -> TokenStream {
    let lines = text.trim().lines().map(|line| format!(" {}", as_text(line)).trim_end().to_owned());
    quote!(#(#[doc = #lines])*)
}

fn as_text(line: &str) -> String {
    let shown = |character: char| {
        !character.is_control() && !matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let mut line: String =
        line.trim().chars().map(|character| if shown(character) { character } else { ' ' }).collect();
    // A fence, or four spaces even after a list marker, would start a code block, which rustdoc runs.
    line = line.replace("```", "'''").replace("~~~", "~ ~ ~");
    while line.contains("    ") {
        line = line.replace("    ", "   ");
    }
    let balanced = line.matches('`').count().is_multiple_of(2) && !line.contains("\\`") && !line.contains("``");
    let parts = line.trim().split('`').enumerate().map(|(index, part)| match index % 2 {
        1 if balanced => part.to_owned(),
        _ => part.replace('<', "&lt;").replace('[', "&#91;"),
    });
    parts.collect::<Vec<_>>().join(if balanced { "`" } else { "'" })
}
