//! Telling the command line how far long work has come.

use super::shard::Shard;
use super::verify::lock;
use std::fmt;
use std::sync::Mutex;

/// How far one stage of a verification, a search for garbage or a restore has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in words for people.
    pub stage: &'static str,
    /// How many of the stage's files are done.
    pub done: usize,
    /// How many it has.
    pub total: usize,
}

pub(super) struct Observer(Mutex<Box<dyn FnMut(Progress) + Send>>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

pub(super) struct Stage<'a> {
    observer: Option<&'a Observer>,
    progress: Mutex<Progress>,
}

impl Stage<'_> {
    /// Counts the file that `result` came from.
    pub fn count<T>(&self, result: T) -> T {
        self.advance(1);
        result
    }

    fn advance(&self, files: usize) {
        if let Some(Observer(observe)) = self.observer {
            let mut progress = lock(&self.progress);
            progress.done += files;
            lock(observe)(*progress);
        }
    }
}

impl Shard {
    /// Has [`verify`](Self::verify), [`garbage`](Self::garbage) and [`restore`](Self::restore) call `observe` at the
    /// start of each stage and after each file. The calls come one at a time, from any thread.
    #[doc(hidden)]
    #[must_use]
    pub fn with_progress(mut self, observe: impl FnMut(Progress) + Send + 'static) -> Shard {
        self.observer = Some(Observer(Mutex::new(Box::new(observe))));
        self
    }

    pub(super) fn stage(&self, stage: &'static str, total: usize) -> Stage<'_> {
        let stage =
            Stage { observer: self.observer.as_ref(), progress: Mutex::new(Progress { stage, done: 0, total }) };
        stage.advance(0);
        stage
    }
}
