//! Where lines break, how far they are indented, and their text.

use super::piece::Piece;
use crate::syntax::{Content, Role};

pub const INDENT: usize = 4;

/// A piece's place among the brackets, and what is decided about it.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The innermost opening bracket around it. A bracket is outside its own pair.
    pub parent: Option<usize>,
    pub depth: usize,
    /// The other bracket of its pair.
    pub partner: usize,
    pub starts_line: bool,
    /// Of the line that it is on.
    pub indent: usize,
    /// An optional comma follows.
    pub comma: bool,
    /// An opening bracket whose content has lines of its own.
    pub spread: bool,
}

pub struct Layout<'a> {
    pub pieces: &'a [Piece<'a>],
    pub places: Vec<Place>,
}

impl<'a> Layout<'a> {
    /// Keeps the author's line breaks where the style allows one, and adds those that it needs.
    pub fn new(pieces: &'a [Piece<'a>]) -> Layout<'a> {
        let mut layout = Layout { pieces, places: vec![Place::default(); pieces.len()] };
        layout.pair_brackets();
        for at in 1..pieces.len() {
            let (previous, piece) = (&pieces[at - 1], &pieces[at]);
            layout.places[at].starts_line = piece.breaks > 0 && previous.may_break_before(piece)
                || previous.is_comment()
                || piece.usage.starts_entry && layout.places[at].parent.is_none();
            if piece.usage.starts_entry && layout.places[at].parent.is_some() {
                layout.add_comma_before(at);
            }
        }
        // Breaks are only ever added, so this ends, and with a layout that formatting again leaves alone.
        loop {
            layout.spread_brackets();
            if !layout.wrap_long_lines() {
                return layout;
            }
        }
    }

    fn pair_brackets(&mut self) {
        let mut open = Vec::new();
        for (at, piece) in self.pieces.iter().enumerate() {
            if let Some(opener) = open.pop_if(|_| piece.closes()) {
                self.places[at].partner = opener;
                self.places[opener].partner = at;
            }
            (self.places[at].parent, self.places[at].depth) = (open.last().copied(), open.len());
            if piece.opens() {
                open.push(at);
            }
        }
    }

    fn add_comma_before(&mut self, at: usize) {
        if let Some(last) = self.pieces[..at].iter().rposition(|piece| !piece.is_comment()) {
            self.places[last].comma = !self.pieces[last].opens() && self.pieces[last].text != ",";
        }
    }

    /// Spreads a struct's body, braces around a line break, and brackets with one just inside.
    fn spread_brackets(&mut self) {
        let mut last_break = 0;
        for at in 1..self.pieces.len() {
            let Place { partner: opener, starts_line, .. } = self.places[at];
            last_break = if starts_line { at } else { last_break };
            if !self.pieces[at].closes() || opener + 1 == at {
                continue;
            }
            let is_body = self.pieces[opener].usage.role == Role::Opens(Content::Fields)
                && !self.pieces[opener].usage.starts_operand;
            let is_broken_inside = self.places[opener + 1].starts_line || self.pieces[opener + 1].is_comment();
            if is_body || starts_line || is_broken_inside || self.pieces[at].text == "}" && last_break > opener {
                self.spread(opener);
                last_break = at;
            }
        }
    }

    /// Gives the content of a pair of brackets lines of its own.
    pub fn spread(&mut self, opener: usize) {
        let closer = self.places[opener].partner;
        if std::mem::replace(&mut self.places[opener].spread, true) {
            return;
        }
        let was_one_line = !self.places[opener + 1..=closer].iter().any(|place| place.starts_line);
        self.places[opener + 1].starts_line |= !self.pieces[opener + 1].is_comment();
        self.places[closer].starts_line = true;
        let role = self.pieces[opener].usage.role;
        if role == Role::Opens(Content::One) {
            // The branches of an `if` are spread together.
            if self.pieces.get(closer + 2).is_some_and(|piece| piece.text == "{") && self.is_else(closer + 1) {
                self.spread(closer + 2);
            }
            if self.pieces[opener].text == "{" && self.is_else(opener - 1) {
                self.spread(self.places[opener - 2].partner);
            }
            return;
        }
        self.add_comma_before(closer);
        if role == Role::Opens(Content::Fields) || was_one_line && self.pieces[opener].text == "{" {
            for (place, piece) in self.places[opener..closer].iter_mut().zip(&self.pieces[opener..]) {
                place.starts_line |= piece.usage.starts_entry && place.parent == Some(opener);
            }
        }
    }

    fn is_else(&self, at: usize) -> bool {
        self.pieces[at].text == "else" && self.pieces[at - 1].text == "}"
    }

    /// The indentation of a line that starts at `at`. Earlier lines must have theirs.
    pub fn indent_at(&self, at: usize) -> usize {
        if self.pieces[at].closes() {
            return self.places[self.places[at].partner].indent;
        }
        if at > 0 && self.pieces[at - 1].is_comment() && self.places[at - 1].starts_line {
            return self.places[at - 1].indent;
        }
        let token = self.pieces[at..].iter().find(|piece| !piece.is_comment());
        let is_entry = token.is_none_or(|token| token.usage.starts_entry || token.closes());
        match self.places[at].parent {
            None => INDENT * usize::from(!is_entry),
            Some(opener) => {
                let continues = !is_entry && self.pieces[opener].usage.role != Role::Opens(Content::One);
                self.places[opener].indent + INDENT * (1 + usize::from(continues))
            }
        }
    }

    /// The columns that a piece adds to its line. Comments are never moved, so they do not count.
    pub fn width(&self, at: usize) -> usize {
        let piece = &self.pieces[at];
        let around = usize::from(self.is_spaced(at)) + usize::from(self.places[at].comma);
        if piece.is_comment() { 0 } else { piece.text.chars().count() + around }
    }

    fn is_spaced(&self, at: usize) -> bool {
        at > 0
            && !self.places[at].starts_line
            && (self.places[at - 1].comma || self.pieces[at - 1].is_spaced_from(&self.pieces[at]))
    }

    pub fn print(&self) -> String {
        let mut text = String::new();
        for (at, (piece, place)) in self.pieces.iter().zip(&self.places).enumerate() {
            if place.starts_line {
                let keeps_blank = piece.breaks > 1 && !self.pieces[at - 1].opens() && !piece.closes();
                text += if keeps_blank { "\n\n" } else { "\n" };
                text.extend(std::iter::repeat_n(' ', place.indent));
            }
            text.extend(self.is_spaced(at).then_some(' '));
            text += piece.text;
            text.extend(place.comma.then_some(','));
        }
        text + "\n"
    }
}
