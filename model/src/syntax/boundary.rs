//! Where items begin, which is where parsing goes on after a fault.

use super::input::Input;
use super::token::TokenKind;

pub const ITEM_WORDS: [&str; 13] = [
    "format",
    "endian",
    "import",
    "struct",
    "type",
    "enum",
    "const",
    "fn",
    "extern",
    "transform",
    "root",
    "text",
    "open",
];

/// Whether a line begins here with the first words of an item, which no field begins with.
pub fn starts_item(input: Input) -> bool {
    let follows = match input.text(0) {
        "import" => matches!(input.peek(1).kind, TokenKind::Str(_)),
        "endian" | "format" => input.text(2) == ";",
        _ => input.is_word(1) && !matches!(input.text(1), "as" | "since" | "before"),
    };
    input.peek(0).starts_line && ITEM_WORDS.contains(&input.text(0)) && follows
}
