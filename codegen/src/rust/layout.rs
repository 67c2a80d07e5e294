//! Items as text.

use super::reflow::reflowed;
use super::tidy::Tidy;
use proc_macro2::TokenStream;

pub(super) enum Item {
    Tokens(TokenStream),
    /// Laid out already.
    Text(String),
}

/// With `short_paths`, the item is in the block where `rt` names the runtime.
pub(super) fn text_of(item: Item, short_paths: bool) -> Result<String, String> {
    let tokens = match item {
        Item::Tokens(tokens) => tokens,
        Item::Text(text) => return Ok(text),
    };
    let mut file =
        syn::parse2(tokens).map_err(|error| format!("a bug in binspec: it made Rust that does not parse: {error}"))?;
    syn::visit_mut::VisitMut::visit_file_mut(&mut Tidy { short_paths }, &mut file);
    Ok(reflowed(&prettyplease::unparse(&file)))
}

/// A type or a simple expression on one line. It has no string in it.
pub(super) fn one_line(tokens: &TokenStream) -> String {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut line = String::new();
    for word in tokens.to_string().split_whitespace() {
        if line.ends_with(',') || line.ends_with(is_word) && word.starts_with(is_word) || line.ends_with("impl") {
            line.push(' ');
        }
        line += word;
    }
    line
}
