//! Progress of long work.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A count of `units` on standard error, with a bar if the total is known. It shows only on a terminal, and is
/// cleared when dropped.
pub fn progress(units: &'static str, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {human_pos}/{human_len} {prefix}, {eta} left {msg}"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} {prefix} {msg}"),
    };
    let style = ProgressStyle::with_template(template).expect("both templates are valid");
    bar.with_style(style).with_prefix(units).with_finish(ProgressFinish::AndClear)
}
