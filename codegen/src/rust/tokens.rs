//! Small pieces of Rust, and questions about them.

use binspec_model::spec::{IntType, Versions};
use proc_macro2::{Delimiter, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

/// A number whose type is left to its place.
pub(super) fn literal(value: impl Into<i128>) -> Literal {
    Literal::i128_unsuffixed(value.into())
}

pub(super) fn int_type(int: IntType) -> TokenStream {
    format_ident!("{int}").into_token_stream()
}

pub(super) fn version_ranges(versions: &Versions) -> TokenStream {
    let ranges = versions.ranges().iter().map(|&(low, high)| {
        let (low, high) = (literal(low), literal(high));
        quote!((#low, #high))
    });
    quote!(&[#(#ranges),*])
}

/// A user's module may be private, and may use any part of it or none.
pub(super) fn allowances() -> TokenStream {
    quote!(#[allow(unused, missing_docs, bad_style, clippy::all, clippy::pedantic, rustdoc::all)])
}

pub(super) fn starts_with(code: &TokenStream, keyword: &str) -> bool {
    matches!(code.clone().into_iter().next(), Some(TokenTree::Ident(word)) if word == keyword)
}

/// At the start of a statement a block, `if` or `match` ends at its closing brace, so it needs parentheses to go on.
pub(super) fn grouped(code: TokenStream) -> TokenStream {
    let first = code.clone().into_iter().next();
    let is_block = matches!(first, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace);
    if is_block || starts_with(&code, "if") || starts_with(&code, "match") { quote!((#code)) } else { code }
}

pub(super) fn can_fail(code: &TokenStream) -> bool {
    code.clone().into_iter().any(|token| match token {
        TokenTree::Group(group) => can_fail(&group.stream()),
        TokenTree::Punct(mark) => mark.as_char() == '?',
        TokenTree::Ident(word) => word == "return",
        TokenTree::Literal(_) => false,
    })
}

/// Picks between the functions for each byte order and the one that takes it.
pub(super) fn by_order(
    big_endian: &TokenStream,
    [le, be, either]: [TokenStream; 3],
) -> (TokenStream, Option<TokenStream>) {
    match big_endian.to_string().as_str() {
        "false" => (le, None),
        "true" => (be, None),
        _ => (either, Some(quote!(#big_endian,))),
    }
}

pub(super) fn put_number(big_endian: &TokenStream, value: &TokenStream) -> TokenStream {
    let (method, order) = by_order(big_endian, [quote!(le), quote!(be), quote!(number)]);
    quote!(out.#method(#order #value))
}
