//! Breaks lines that are too long.

use std::cmp::Reverse;

use super::layout::{INDENT, Layout};
use crate::syntax::Role;

const WIDTH: usize = 120;

/// The places where a line can break, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cut {
    Entry,
    /// After `=` or `=>`, where all the rest fits on the next line.
    WholeValue,
    /// Within braces that cross the margin.
    Braces,
    Clause,
    Value,
    /// The loosest first.
    Operator(u8),
    /// Within other brackets that cross the margin.
    Brackets,
    Member,
    EarlierBrackets,
}

impl Layout<'_> {
    /// Indents each line, and tells whether it had to break any.
    pub fn wrap_long_lines(&mut self) -> bool {
        let (mut start, mut changed) = (0, false);
        while start < self.pieces.len() {
            let indent = self.indent_at(start);
            if self.overflow(start, indent).is_some_and(|overflow| self.cut(start, overflow, indent)) {
                changed = true;
                continue;
            }
            let end = start + self.line(start).count();
            self.places[start..end].iter_mut().for_each(|place| place.indent = indent);
            start = end;
        }
        changed
    }

    /// The pieces from `start` to the end of its line.
    fn line(&self, start: usize) -> impl Iterator<Item = usize> {
        (start..self.pieces.len()).take_while(move |&at| at == start || !self.places[at].starts_line)
    }

    /// The first piece past the margin, if `start` is at `column`.
    fn overflow(&self, start: usize, mut column: usize) -> Option<usize> {
        self.line(start).find(|&at| {
            column += self.width(at);
            column > WIDTH
        })
    }

    /// Breaks the line at its best place before the margin, or else at the first after it. False if it has none.
    fn cut(&mut self, start: usize, overflow: usize, indent: usize) -> bool {
        let candidate = |at: usize| {
            let cut = self.cut_before(at, overflow, indent)?;
            Some((self.places[at].depth - usize::from(self.pieces[at - 1].opens()), cut, Reverse(at)))
        };
        let best = (start + 1..=overflow).filter_map(candidate).min();
        let Some((.., Reverse(at))) = best.or_else(|| self.line(overflow).skip(1).find_map(candidate)) else {
            return false;
        };
        if self.pieces[at - 1].opens() {
            self.spread(at - 1);
        }
        self.places[at].starts_line = true;
        true
    }

    fn cut_before(&self, at: usize, overflow: usize, indent: usize) -> Option<Cut> {
        let (previous, piece) = (&self.pieces[at - 1], &self.pieces[at]);
        if piece.is_comment() || piece.closes() || !previous.may_break_before(piece) {
            return None;
        }
        Some(match piece.usage.role {
            _ if previous.opens() && self.places[at - 1].partner + 1 < overflow => Cut::EarlierBrackets,
            _ if previous.text == "{" => Cut::Braces,
            _ if previous.opens() => Cut::Brackets,
            _ if piece.usage.starts_entry => Cut::Entry,
            Role::Clause => Cut::Clause,
            Role::Infix(power) => Cut::Operator(power),
            _ if piece.text == "." => Cut::Member,
            // The `=` of a clause stays with its value, since the line can break before it.
            _ if previous.usage.role == Role::Clause => return None,
            // The width of the piece includes a space, which the break replaces.
            _ if self.overflow(at, indent + INDENT - 1).is_none() => Cut::WholeValue,
            _ => Cut::Value,
        })
    }
}
