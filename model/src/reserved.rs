//! The builtin names that are not types.

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::spec::Compression;

pub const VALUES: [&str; 4] = ["true", "false", "version", "remaining"];

pub const FUNCTIONS: [&str; 5] = ["crc32", "crc", "size_of", "find", "rfind"];

#[rustfmt::skip]
pub const METHODS: [&str; 16] = [
    "is_some", "unwrap_or", "min", "max", "div_ceil", "len", "starts_with", "ends_with", "as_bytes", "contains", "sum",
    "product", "map", "filter", "any", "all",
];

pub fn codecs() -> impl Iterator<Item = &'static str> {
    Compression::ALL.into_iter().map(Compression::name).chain(["columns"])
}

/// The fault of what follows `::` after an integer type.
pub fn no_such_bound(int: &str, span: Span) -> Diagnostic {
    Diagnostic::new("unknown-name", span, format!("`{int}` has only `MIN` and `MAX`"))
}
