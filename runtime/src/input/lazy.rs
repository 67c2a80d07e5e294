//! Where a read that was put off starts, for views.

use super::state::{Frame, Input};
use crate::source::Source;
use crate::{Budget, Error, Limits, Result};

/// All that is needed to start reading somewhere later.
#[derive(Clone)]
pub(crate) struct Place<'a> {
    source: Source<'a>,
    pub start: u64,
    pub end: u64,
    frame: Option<Frame<'a>>,
    limits: Limits,
    depth: u32,
    decoded_at: Option<u64>,
    /// The field, for errors.
    pub name: &'static str,
}

impl<'a> Place<'a> {
    pub fn open(&self, start: u64) -> Input<'a> {
        let mut input =
            Input::from_source(self.source.clone(), start, self.end, Budget::at_depth(self.limits, self.depth));
        input.frame.clone_from(&self.frame);
        input.decoded_at = self.decoded_at;
        input
    }

    /// Says that an error was met here.
    #[cold]
    pub fn blame(&self, error: Error) -> Error {
        self.decoded_at.into_iter().fold(error, Error::decoded_from).named(self.name)
    }
}

impl<'a> Input<'a> {
    fn place(&self, name: &'static str, source: Source<'a>, start: u64, end: u64) -> Place<'a> {
        let (frame, Budget { limits, depth, .. }) = (self.frame.clone(), self.budget.clone());
        Place { source, start, end, frame, limits, depth, decoded_at: self.decoded_at, name }
    }

    /// All of the frame.
    pub(crate) fn frame_place(&self, name: &'static str) -> Result<Place<'a>> {
        let (frame, start) = self.target(0)?;
        Ok(self.place(name, frame.source.clone(), start, frame.end))
    }

    /// The next `size` bytes, which are passed over.
    pub(crate) fn pass_over(&mut self, name: &'static str, size: u64) -> Result<Place<'a>> {
        let (promised, region) = (self.promised, self.enter(size)?);
        let place = self.rest_as_source().map(|source| self.place(name, source, self.position(), self.end))?;
        self.skip(size)?;
        self.leave(region)?;
        self.promised = promised;
        Ok(place)
    }

    /// Each element of a view's list is a call of its own.
    pub(crate) fn renew_budget(&mut self) {
        self.budget = Budget::at_depth(self.budget.limits, self.budget.depth);
    }
}
