//! Progress and warnings, on standard error. Progress shows only on a terminal, and is cleared when it is dropped.

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressState, ProgressStyle, WeakProgressBar};
use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The latest bar, which a warning must not be printed into.
static LATEST: Mutex<Option<WeakProgressBar>> = Mutex::new(None);
pub(super) static LINES_READ: AtomicU64 = AtomicU64::new(0);

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}

fn start(total: Option<u64>, style: ProgressStyle) -> ProgressBar {
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
    *LATEST.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.downgrade());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A count of `units`, with a bar if the total is known.
pub fn progress(units: &'static str, total: Option<u64>) -> ProgressBar {
    let template = match total {
        Some(_) => "{wide_bar} {human_pos}/{human_len} {prefix}, {eta} left {msg}",
        None => "{spinner} {human_pos} {prefix} {msg}",
    };
    start(total, style(template)).with_prefix(units)
}

/// The lines read and the time taken, for a command that reads lines from standard input and may then work on.
pub fn input_progress() -> ProgressBar {
    if io::stdin().is_terminal() {
        return ProgressBar::hidden();
    }
    let lines = |_: &ProgressState, out: &mut dyn fmt::Write| {
        let _ = write!(out, "{}", HumanCount(LINES_READ.load(Ordering::Relaxed)));
    };
    let bar = start(None, style("{spinner} {lines} lines read, {elapsed}").with_key("lines", lines));
    if !bar.is_hidden() {
        bar.tick();
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// The bytes printed, if they go to a file. A terminal shows them itself, and so may the other end of a pipe.
pub(super) fn output_progress() -> ProgressBar {
    if std::fs::metadata("/dev/stdout").is_ok_and(|found| found.is_file()) {
        start(None, style("{spinner} {binary_bytes} printed, {elapsed}"))
    } else {
        ProgressBar::hidden()
    }
}

/// A bar for each stage of some work in turn.
#[derive(Default)]
pub struct Stages(Option<ProgressBar>);

impl Stages {
    pub fn show(&mut self, stage: &'static str, done: usize, total: usize) {
        self.0.take_if(|bar| bar.message() != stage);
        let bar = self.0.get_or_insert_with(|| progress("done", Some(total as u64)).with_message(stage));
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        self.0.take_if(|_| done >= total);
    }
}

pub fn warn(message: impl fmt::Display) {
    let print = || drop(writeln!(io::stderr(), "warning: {message}"));
    let bar = LATEST.lock().unwrap_or_else(PoisonError::into_inner).as_ref().and_then(WeakProgressBar::upgrade);
    bar.map_or_else(print, |bar| bar.suspend(print));
}
