//! Going back when a value turns out not to fit: to which field, and with what new wishes for it.

use super::Generator;
use super::wish::{Bound, Wish};
use crate::env::Env;
use crate::walk::free_locals;
use binspec_model::spec::{Expr, LocalId};
use binspec_runtime::Error;

pub(super) type Attempt<T> = Result<T, Box<Setback>>;

/// Why a value could not be made, and the names whose other values might help.
pub(super) struct Setback {
    pub error: Error,
    /// Each with what would help, if that is known.
    pub suspects: Vec<(LocalId, Vec<Wish>)>,
    /// A recursive type has gone deep enough, so the nearest choice should avoid it.
    pub too_deep: bool,
}

impl From<Error> for Box<Setback> {
    fn from(error: Error) -> Box<Setback> {
        Box::new(Setback { error, suspects: Vec::new(), too_deep: false })
    }
}

impl Setback {
    pub fn suspect(&mut self, local: LocalId, wishes: Vec<Wish>) {
        match self.suspects.iter_mut().find(|(known, _)| *known == local) {
            Some((_, known)) => known.extend(wishes),
            None => self.suspects.push((local, wishes)),
        }
    }

    pub fn acquit(&mut self, local: LocalId) -> Option<Vec<Wish>> {
        let index = self.suspects.iter().position(|(known, _)| *known == local)?;
        Some(self.suspects.remove(index).1)
    }

    /// Suspects every name in `expr`.
    pub fn involving(mut self: Box<Self>, expr: &Expr) -> Box<Setback> {
        free_locals(expr).into_iter().for_each(|local| self.suspect(local, Vec::new()));
        self
    }
}

impl Generator<'_> {
    /// Adds that it would help if `expr` met `wishes`.
    pub(super) fn wishing(
        &mut self,
        mut setback: Box<Setback>,
        expr: &Expr,
        wishes: &[Wish],
        env: &mut Env,
    ) -> Box<Setback> {
        for local in free_locals(expr) {
            setback.suspect(local, self.solve_all(expr, wishes.to_vec(), local, env));
        }
        setback
    }

    /// A setback because `expr` does not meet `bound`.
    pub(super) fn unmet(&mut self, error: Error, expr: &Expr, bound: Bound, env: &mut Env) -> Box<Setback> {
        self.wishing(error.into(), expr, &[Wish::of(bound)], env)
    }

    /// Passes on a setback from something that is there only because of `expr`. Meeting `escape` would avoid it.
    pub(super) fn chosen_by(
        &mut self,
        setback: Box<Setback>,
        expr: &Expr,
        escape: Option<Bound>,
        env: &mut Env,
    ) -> Box<Setback> {
        match escape {
            Some(escape) if setback.too_deep => self.wishing(setback, expr, &[Wish::of(escape)], env),
            _ => setback.involving(expr),
        }
    }

    /// Moves what is suspected of `local` to the names in its definition.
    pub(super) fn through(
        &mut self,
        mut setback: Box<Setback>,
        local: LocalId,
        definition: &Expr,
        env: &mut Env,
    ) -> Box<Setback> {
        match setback.acquit(local) {
            Some(wishes) => self.wishing(setback, definition, &wishes, env),
            None => setback,
        }
    }
}

/// What is remembered of one field or parameter, so that it can be made again: the same, mended, or afresh.
#[derive(Debug, Clone, Default)]
pub(super) struct Draw {
    pub salt: u32,
    /// Newest first.
    pub learned: Vec<Wish>,
    /// Where its bytes start in the fuzzer's input.
    pub cursor: Option<usize>,
    mendings: u32,
}

impl Draw {
    /// Mending keeps the rest of the value, but can go round in circles.
    const MOST_MENDINGS: u32 = 6;

    pub fn would_learn(&self, wishes: &[Wish]) -> bool {
        !wishes.is_empty()
            && !wishes.iter().all(|wish| self.learned.iter().take(wishes.len()).any(|known| known == wish))
    }

    pub fn learn(&mut self, wishes: Vec<Wish>) {
        self.mendings += 1;
        if self.mendings > Draw::MOST_MENDINGS {
            self.start_afresh();
            self.learned.clear();
        }
        self.learned.retain(|known| !wishes.contains(known));
        self.learned.splice(0..0, wishes);
    }

    pub fn start_afresh(&mut self) {
        (self.salt, self.mendings) = (self.salt + 1, 0);
    }
}
