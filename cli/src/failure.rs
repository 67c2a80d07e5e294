//! Errors, as the user sees them.

use std::fmt;

/// A command line that is wrong in a way that clap cannot see. It exits with 2, as clap does.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// A check that could not be made. It exits with 3, so that a script does not take it for a finding.
#[derive(Debug)]
pub struct Undecided(pub String);

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Undecided {}

pub fn exit_status(error: &anyhow::Error) -> u8 {
    if error.is::<Usage>() {
        2
    } else if error.is::<Undecided>() {
        3
    } else {
        1
    }
}

/// The error and those of its causes that it does not already tell.
pub fn describe(error: &anyhow::Error) -> String {
    let mut text = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    // Rendered diagnostics bring their own headings.
    let is_rendered = text.starts_with("error[") || text.starts_with("error: ");
    format!("{}{}", if is_rendered { "" } else { "error: " }, text.trim_end())
}

/// Does every job, and fails with all their errors. Wrong usage ends it at once.
pub fn all(jobs: impl Iterator<Item = anyhow::Result<()>>) -> anyhow::Result<()> {
    let mut report = String::new();
    for error in jobs.filter_map(Result::err) {
        if error.is::<Usage>() {
            return Err(error);
        }
        let text = describe(&error);
        report += &format!("{text}\n{}", if text.contains('\n') { "\n" } else { "" });
    }
    anyhow::ensure!(report.is_empty(), report);
    Ok(())
}
