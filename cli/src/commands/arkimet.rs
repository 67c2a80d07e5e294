//! `binspec arkimet`

use crate::failure::Usage;
use crate::io::{self, Stages, print_json, stdout};
use anyhow::{Result, bail, ensure};
use binspec_stores::arkimet::{self, Action, Dataset, Event, Options, Time, TimeRange};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the records of a .metadata file, or the rows of a .summary file, as JSON Lines
    #[command(after_help = "Example:\n  binspec arkimet show forecasts/2020/03-01.grib.metadata")]
    Show {
        /// The index file, or - for standard input
        file: PathBuf,
    },
    /// Print a dataset's settings and segments
    #[command(after_help = "Example:\n  binspec arkimet info forecasts")]
    Info {
        /// The folder with the `config` file
        dataset: PathBuf,
    },
    /// Print the records, messages or totals for a range of reference times
    #[command(after_help = "Examples:
  binspec arkimet query forecasts --from 2020-03-01T06:00:00Z --to 2020-03-02T18:00
  binspec arkimet query forecasts --from 2020-03 --to 2020-03 --data > march.grib
  binspec arkimet query forecasts --summary")]
    Query(Query),
    /// Add the messages of GRIB, BUFR and VM2 files
    #[command(after_help = "Exits with 1 if a message was refused for being past the archive age.
After a failure or a kill, run it again: nothing is stored twice.

Example:
  mkdir forecasts && printf 'type = simple\\nstep = daily\\n' > forecasts/config
  binspec arkimet import forecasts today.grib")]
    Import {
        #[command(flatten)]
        target: Target,
        /// Files that end in .grib, .grib1, .grib2, .bufr or .vm2
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Print the state of each segment, and change nothing
    #[command(
        after_help = "Exits with 1 unless every segment is ok.\n\nExample:\n  binspec arkimet check forecasts --accurate"
    )]
    Check {
        #[command(flatten)]
        target: Target,
        /// Also read the ends of each message, and each summary
        #[arg(long)]
        accurate: bool,
    },
    /// Rebuild stale indexes, and drop those of missing segments
    #[command(
        after_help = "Exits with 1 if a segment needs repair by hand.\n\nExample:\n  binspec arkimet fix forecasts --dry-run"
    )]
    Fix {
        #[command(flatten)]
        target: Target,
        /// Also read the ends of each message, and each summary
        #[arg(long)]
        accurate: bool,
        /// Print what would be done, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Rewrite segments in order and without gaps, then archive or delete the old ones
    #[command(
        after_help = "Corrupted and unaligned segments are never touched.\n\nExample:\n  binspec arkimet repack forecasts --dry-run"
    )]
    Repack {
        #[command(flatten)]
        target: Target,
        /// Print what would be done, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(clap::Args)]
pub struct Target {
    /// The folder with the `config` file
    dataset: PathBuf,
    /// Count ages from this time, such as 2020-03-01T06:00:00Z, and not from the clock's
    #[arg(long, value_name = "TIME")]
    now: Option<Time>,
}

#[derive(clap::Args)]
pub struct Query {
    /// The folder with the `config` file
    dataset: PathBuf,
    /// The first reference time to include, such as 2020-03-01 or 2020-03-01T06:00:00Z; UTC unless it has an offset
    #[arg(long, value_name = "TIME")]
    from: Option<Time>,
    /// The last reference time to include; a day, month or year is included whole
    #[arg(long, value_name = "TIME", value_parser = Time::parse_end)]
    to: Option<Time>,
    /// Print the messages themselves
    #[arg(long, conflicts_with = "summary")]
    data: bool,
    /// Print totals; a row that overlaps the range is counted whole
    #[arg(long)]
    summary: bool,
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Show { file } => {
            let mut out = stdout();
            io::with_file(&file, |file| arkimet::read_index_file(file, |entry| out.json_line(&entry)))?;
            out.finish()
        }
        Command::Info { dataset } => print_json(&Dataset::open(dataset)?.info()?),
        Command::Query(query) => query.run(),
        Command::Import { target, files } => import(&target, &files),
        Command::Check { target, accurate } => check(&target, accurate),
        Command::Fix { target, accurate, dry_run } => {
            let options = target.options().with_accurate(accurate).with_dry_run(dry_run);
            maintain(|report| target.open()?.fix(&options, |event| report.note(event)))
        }
        Command::Repack { target, dry_run } => {
            let options = target.options().with_dry_run(dry_run);
            maintain(|report| target.open()?.repack(&options, |event| report.note(event)))
        }
    }
}

impl Target {
    fn open(&self) -> arkimet::Result<Dataset> {
        Dataset::open(&self.dataset)
    }

    fn options(&self) -> Options {
        Options::default().with_now(self.now)
    }
}

impl Query {
    fn run(self) -> Result<()> {
        let (dataset, range, mut out) = (Dataset::open(self.dataset)?, TimeRange::new(self.from, self.to), stdout());
        if let Some((from, to)) = self.from.zip(self.to).filter(|(from, to)| from > to) {
            io::warn(format!("nothing is from {from} to {to}: the range ends before it begins"));
        }
        dataset.omissions(range, self.summary)?.into_iter().for_each(io::warn);
        if self.data {
            dataset.query_data(range, &mut out)?;
        } else if self.summary {
            dataset.query_summary(range)?.iter().try_for_each(|row| out.json_line(row))?;
        } else {
            dataset.query(range, |record| out.json_line(&record))?;
        }
        out.finish()
    }
}

fn import(target: &Target, files: &[PathBuf]) -> Result<()> {
    if files.iter().any(|file| file == "-") {
        bail!(Usage("a file's extension tells its format, so `-` cannot be imported".into()));
    }
    let mut report = Report::default();
    let counts = target.open()?.import(files, &target.options(), move |event| report.note(event))?;
    io::report(|out| out.json_line(&counts))?;
    ensure!(counts.refused == 0, "messages refused for being past the archive age: {}", counts.refused);
    Ok(())
}

fn check(target: &Target, accurate: bool) -> Result<()> {
    let mut report = Report::default();
    let checks = target.open()?.check(&target.options().with_accurate(accurate), move |event| report.note(event))?;
    io::report(|out| checks.iter().try_for_each(|check| out.json_line(check)))?;
    let mut faulty = checks.iter().filter(|check| !check.is_ok());
    let Some(first) = faulty.next() else { return Ok(()) };
    let (count, reason) = (faulty.count() + 1, first.reason.as_deref().unwrap_or("it is past an age"));
    bail!("segments that are not ok: {count} of {}; the first is {}: {reason}", checks.len(), first.segment)
}

/// Prints what was done, even if the work then failed.
fn maintain(work: impl FnOnce(&mut Report) -> arkimet::Result<()>) -> Result<()> {
    let mut report = Report::default();
    let result = work(&mut report);
    report.stages = Stages::default();
    let mut lines = report.actions.iter().map(|(segment, actions)| json!({"segment": segment, "actions": actions}));
    let printed = io::report(|out| lines.try_for_each(|line| out.json_line(&line)));
    result?;
    printed?;
    let unrepaired = report.actions.values().filter(|actions| actions.contains(&Action::NeedsManualFix)).count();
    ensure!(unrepaired == 0, "segments that need repair by hand: {unrepaired}");
    Ok(())
}

/// Shows progress and warnings as they come, and keeps the actions.
#[derive(Default)]
struct Report {
    stages: Stages,
    actions: BTreeMap<String, Vec<Action>>,
}

impl Report {
    fn note(&mut self, event: Event) {
        match event {
            Event::Progress { stage, done, total } => self.stages.show(stage, done, total),
            Event::Acted { segment, action } => self.actions.entry(segment.into()).or_default().push(action),
            Event::Warning(text) => io::warn(text),
            _ => {}
        }
    }
}
