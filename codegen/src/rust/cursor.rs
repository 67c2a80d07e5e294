//! What the `at` of a generated function holds at each point, so that it is set only before what can fail.

use proc_macro2::Ident;

#[derive(Default)]
pub(super) struct Cursor {
    /// The sites around the code at hand, outermost first.
    open: Vec<Open>,
    pub state: State,
    /// Numbers the sites and the moves of the stream.
    serial: usize,
    pub is_used: bool,
}

/// What is known at one point of a function.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct State {
    held: Held,
    /// The last move of the stream.
    position: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Held {
    #[default]
    Nothing,
    Site(usize),
    Unknown,
}

struct Open {
    id: usize,
    path: String,
    /// `None` if the site began before its code does.
    position: Option<usize>,
    start: Ident,
    needs_start: bool,
}

/// What `at` must be told.
pub(super) enum Move {
    Field(String),
    Back(String, Ident),
    Leave,
}

impl Cursor {
    /// `start` is the variable for the site's offset. It exists already unless the site `starts_here`.
    pub fn enter(&mut self, name: &str, start: Ident, starts_here: bool) {
        let outer = self.open.last().map_or("", |outer| &outer.path);
        let path =
            if outer.is_empty() || name.is_empty() { format!("{outer}{name}") } else { format!("{outer}.{name}") };
        self.serial += 1;
        let position = starts_here.then_some(self.state.position);
        self.open.push(Open { id: self.serial, path, position, start, needs_start: false });
    }

    /// Returns the variable for the site's offset, if that has to be defined where the site began.
    pub fn leave(&mut self) -> Option<Ident> {
        self.open.pop().filter(|site| site.needs_start && site.position.is_some()).map(|site| site.start)
    }

    pub fn stream_moves(&mut self) {
        self.serial += 1;
        self.state.position = self.serial;
    }

    fn wanted(&self) -> Held {
        self.open.last().map_or(Held::Nothing, |site| Held::Site(site.id))
    }

    pub fn is_in_place(&self) -> bool {
        self.state.held == self.wanted()
    }

    /// What brings `at` to the innermost site, if it is not there.
    pub fn catch_up(&mut self) -> Option<Move> {
        if self.is_in_place() {
            return None;
        }
        (self.state.held, self.is_used) = (self.wanted(), true);
        let Some(site) = self.open.last_mut() else { return Some(Move::Leave) };
        if site.position == Some(self.state.position) {
            return Some(Move::Field(site.path.clone()));
        }
        site.needs_start = true;
        Some(Move::Back(site.path.clone(), site.start.clone()))
    }

    /// Goes on after branches that ended in these states.
    pub fn merge(&mut self, ends: &[State]) {
        let Some((&first, others)) = ends.split_first() else { return };
        self.state = first;
        if others.iter().any(|other| other.held != first.held) {
            self.state.held = Held::Unknown;
        }
        if others.iter().any(|other| other.position != first.position) {
            self.stream_moves();
        }
    }
}
