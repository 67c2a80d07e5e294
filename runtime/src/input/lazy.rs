//! Putting off a read, for views.

use super::{Frame, Input};
use crate::view::{Items, Pointer, Source};
use crate::{Error, Int, Num, Result, Scope, num};
use std::sync::Arc;

/// All that is needed to start reading somewhere later.
#[derive(Clone)]
pub(crate) struct Place<'a> {
    source: Source<'a>,
    pub start: u64,
    pub end: u64,
    frame: Option<Frame<'a>>,
    scope: Scope,
    decoded_at: Option<u64>,
    /// The field, for errors.
    pub name: &'static str,
}

impl<'a> Place<'a> {
    pub fn open(&self, start: u64) -> Input<'a> {
        let mut input = Input::from_source(self.source.clone(), start, self.end, self.scope.clone());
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
        let scope = self.scope.afresh();
        Place { source, start, end, frame: self.frame.clone(), scope, decoded_at: self.decoded_at, name }
    }

    /// A pointer that is followed on demand. `size` is its target's, if the pointer tells it.
    pub fn lazy_pointer<T>(
        &mut self,
        name: &'static str,
        offset: impl Int,
        size: Option<Num>,
        read: impl Fn(&mut Input<'a>) -> Result<T> + Send + Sync + 'a,
    ) -> Result<Pointer<'a, T>> {
        // A bad pointer fails only when it is followed, so that damage stays local.
        let (offset, size) = (num(offset).length()?, size.map(Num::length).transpose()?);
        let (frame, start) = self.target(0)?;
        let place = self.place(name, frame.source.clone(), start, frame.end);
        Ok(Pointer { place, offset, size, read: Arc::new(read) })
    }

    /// A list that is read on demand: `count` elements of `stride` bytes, or else the rest of the region.
    pub fn lazy_list<T>(
        &mut self,
        name: &'static str,
        count: Option<Num>,
        stride: Option<u64>,
        read: impl Fn(&mut Input<'a>) -> Result<T> + Send + Sync + 'a,
    ) -> Result<Items<'a, T>> {
        let size = match count.zip(stride) {
            Some((count, stride)) => count.length()?.saturating_mul(stride),
            None => self.remaining()?,
        };
        let promised = self.promised;
        let mut place = self.sized(size, |input| {
            let place = input.rest_as_source().map(|source| input.place(name, source, input.position(), input.end))?;
            input.skip(size)?;
            Ok(place)
        })?;
        self.promised = promised;
        place.scope.carries = [0; 4];
        Ok(Items { place, stride, read: Arc::new(read) })
    }
}
