//! What import, check, fix and repack are told, and what they tell.

use super::time::Time;

/// Settings for import, check, fix and repack.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The time from which ages count, in place of the clock's.
    pub now: Option<Time>,
    /// Whether checking also reads the ends of each message, and each summary.
    pub accurate: bool,
    /// Whether to report what would be done, and change nothing.
    pub dry_run: bool,
}

impl Options {
    /// Sets [`now`](Self::now).
    #[must_use]
    pub fn with_now(self, now: impl Into<Option<Time>>) -> Options {
        Options { now: now.into(), ..self }
    }

    /// Sets [`accurate`](Self::accurate).
    #[must_use]
    pub fn with_accurate(self, accurate: bool) -> Options {
        Options { accurate, ..self }
    }

    /// Sets [`dry_run`](Self::dry_run).
    #[must_use]
    pub fn with_dry_run(self, dry_run: bool) -> Options {
        Options { dry_run, ..self }
    }

    pub(super) fn time(&self) -> Time {
        self.now.unwrap_or_else(Time::now)
    }
}

/// What fix or repack did with a segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Action {
    /// Its index files were rebuilt from its data.
    Rescanned,
    /// Its data is gone, and now its index is too.
    Deindexed,
    /// It was left as it is, for a person to repair.
    NeedsManualFix,
    /// Its messages were rewritten in order, without gaps.
    Repacked,
    /// It moved to `.archive/last`.
    Archived,
    /// It was empty or past the delete age, and was removed.
    Deleted,
}

/// News from work in progress. What was reported as done stays done, even if the call then fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// One more file or segment is through a stage of the work.
    Progress {
        /// The stage, such as `checking`.
        stage: &'static str,
        /// How many are through it.
        done: usize,
        /// How many there are.
        total: usize,
    },
    /// Something was done with a segment, or in a dry run would be.
    Acted {
        /// Its path in the dataset.
        segment: &'a str,
        /// What was done.
        action: Action,
    },
    /// Something that a person should know. It starts with the name of a file or segment.
    Warning(&'a str),
}

pub(super) struct Observer<'a>(pub &'a mut dyn FnMut(Event));

impl Observer<'_> {
    pub fn progress(&mut self, stage: &'static str, done: usize, total: usize) {
        self.0(Event::Progress { stage, done, total });
    }

    pub fn acted(&mut self, segment: &str, action: Action) {
        self.0(Event::Acted { segment, action });
    }

    pub fn warn(&mut self, subject: impl std::fmt::Display, message: impl std::fmt::Display) {
        self.0(Event::Warning(&format!("{subject}: {message}")));
    }
}
