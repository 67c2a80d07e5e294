//! The parts of a value, which may nest more deeply than a stack has room to drop, compare or print.

use crate::stack;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// An `Arc` whose recursive operations grow the stack.
pub struct Nested<T: Parts + ?Sized>(Arc<T>);

pub trait Parts {
    /// Drops the values in it.
    fn clear(&mut self);
}

impl<T: Parts + ?Sized> Nested<T> {
    pub(crate) fn new(parts: impl Into<Arc<T>>) -> Nested<T> {
        Nested(parts.into())
    }

    /// `None` if they are shared.
    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        Arc::get_mut(&mut self.0)
    }
}

impl<T: Parts + ?Sized> Drop for Nested<T> {
    fn drop(&mut self) {
        if Arc::strong_count(&self.0) == 1
            && stack::is_nearly_full()
            && let Some(parts) = self.get_mut()
        {
            stack::with_room(|| parts.clear());
        }
    }
}

impl<T: Parts + ?Sized> Clone for Nested<T> {
    fn clone(&self) -> Nested<T> {
        Nested(Arc::clone(&self.0))
    }
}

impl<T: Parts + ?Sized> Deref for Nested<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Parts + Eq + ?Sized> PartialEq for Nested<T> {
    fn eq(&self, other: &Nested<T>) -> bool {
        stack::with_room(|| self.0 == other.0)
    }
}

impl<T: Parts + Eq + ?Sized> Eq for Nested<T> {}

impl<T: Parts + fmt::Debug + ?Sized> fmt::Debug for Nested<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        stack::with_room(|| self.0.fmt(f))
    }
}
