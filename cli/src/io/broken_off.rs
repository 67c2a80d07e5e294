//! The line that ends a `cat` that fails part of the way, so that a `write` after it does not take a part for the whole.

use super::Stdout;
use anyhow::Result;
use std::io::{IsTerminal, Write};

/// The line's only key.
pub const KEY: &str = "broken_off";
/// What `write` says to it.
pub const REFUSAL: &str = "the `cat` that printed these lines failed here";

impl Stdout {
    /// Passes on what was read for the next lines. After an error there are none, so the mark is the last.
    pub fn or_break_off<T, E: Into<anyhow::Error>>(&mut self, read: Result<T, E>, has_printed: bool) -> Result<T> {
        if read.is_err() && has_printed && !std::io::stdout().is_terminal() {
            writeln!(self, r#"{{"{KEY}":true}}"#)?;
        }
        read.map_err(Into::into)
    }
}
