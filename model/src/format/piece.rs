//! A file as a row of tokens and comments, and the space between two of them.

use crate::diagnostic::Diagnostic;
use crate::syntax::{self, Role, Usage};

/// A token or a comment.
pub struct Piece<'a> {
    pub text: &'a str,
    pub usage: Usage,
    /// How many line breaks the author put before it.
    pub breaks: usize,
}

/// The pieces of a text, without the commas that the grammar does not need.
pub fn split<'a>(text: &'a str, faults: &mut Vec<Diagnostic>) -> Vec<Piece<'a>> {
    let usages = syntax::usages(0, text, faults);
    let lexed = syntax::lex(0, text);
    let mut comments = lexed.comments.iter().peekable();
    let (mut pieces, mut end) = (Vec::new(), 0);
    for (at, (token, &usage)) in lexed.tokens.iter().zip(&usages).enumerate() {
        let mut breaks_before = |span: crate::source::Span| {
            let gap = &text[std::mem::replace(&mut end, span.end)..span.start];
            gap.matches('\n').count()
        };
        while let Some(&span) = comments.next_if(|comment| comment.start < token.span.start) {
            let text = text[span.start..span.end].trim_end();
            pieces.push(Piece { text, usage: Usage::default(), breaks: breaks_before(span) });
        }
        let breaks = breaks_before(token.span);
        let is_last_comma = token.text == "," && usages[at + 1].role == Role::Closes;
        let follows_brace = token.text == "," && pieces.last().is_some_and(|piece: &Piece| piece.text == "}");
        if !(is_last_comma || follows_brace || token.text.is_empty()) {
            pieces.push(Piece { text: token.text, usage, breaks });
        }
    }
    pieces
}

impl Piece<'_> {
    /// All that formatting must keep.
    pub fn meaning(&self) -> (&str, Usage) {
        (self.text, self.usage)
    }

    pub fn is_comment(&self) -> bool {
        self.text.starts_with("//")
    }

    pub fn opens(&self) -> bool {
        matches!(self.usage.role, Role::Opens(_))
    }

    pub fn closes(&self) -> bool {
        self.usage.role == Role::Closes
    }

    /// Whether a space stands between this and `next` on one line.
    pub fn is_spaced_from(&self, next: &Piece) -> bool {
        let is_range = |piece: &Piece| matches!(piece.text, ".." | "..=") && piece.usage.role != Role::Postfix;
        let binds_right = self.opens() && self.text != "{"
            || self.usage.role == Role::Prefix
            || matches!(self.text, "." | "::")
            || is_range(self);
        let binds_left = next.opens() && next.text != "{" && !next.usage.starts_operand
            || next.closes() && (next.text != "}" || self.text == "{")
            || next.usage.role == Role::Postfix
            || matches!(next.text, "," | ";" | ":" | "." | "::")
            || is_range(next);
        next.is_comment() || !(binds_right || binds_left)
    }

    /// Whether a line may end between this and `next`.
    pub fn may_break_before(&self, next: &Piece) -> bool {
        let is_operator = matches!(next.usage.role, Role::Infix(_)) && !next.text.starts_with("..");
        next.usage.starts_entry
            || is_operator
            || next.usage.role == Role::Clause
            || next.text == "."
            || matches!(self.text, "=" | "=>")
            || self.opens() != next.closes()
            || self.is_comment()
            || next.is_comment()
    }
}
