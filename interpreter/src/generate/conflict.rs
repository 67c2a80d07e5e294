//! Why a value does not fit, and which names might be changed so that it does.

use super::constraint::Constraint;
use crate::walk::free_locals;
use binspec_model::spec::{Expr, LocalId};
use binspec_runtime::Error;

pub(super) type Attempt<T> = Result<T, Box<Conflict>>;

/// Why a value could not be made, and the names whose other values might help.
pub(super) struct Conflict {
    pub error: Error,
    /// Each with what would help, if that is known.
    pub suspects: Vec<(LocalId, Vec<Constraint>)>,
    /// A recursive type has gone deep enough, so the nearest choice should avoid it.
    pub too_deep: bool,
}

impl From<Error> for Box<Conflict> {
    fn from(error: Error) -> Box<Conflict> {
        Box::new(Conflict { error, suspects: Vec::new(), too_deep: false })
    }
}

impl Conflict {
    pub fn suspect(&mut self, local: LocalId, constraints: Vec<Constraint>) {
        match self.suspects.iter_mut().find(|(known, _)| *known == local) {
            Some((_, known)) => known.extend(constraints),
            None => self.suspects.push((local, constraints)),
        }
    }

    pub fn take_suspect(&mut self, local: LocalId) -> Option<Vec<Constraint>> {
        let index = self.suspects.iter().position(|(known, _)| *known == local)?;
        Some(self.suspects.remove(index).1)
    }

    /// Suspects every name in `expr`.
    pub fn involving(mut self: Box<Self>, expr: &Expr) -> Box<Conflict> {
        free_locals(expr).into_iter().for_each(|local| self.suspect(local, Vec::new()));
        self
    }
}
