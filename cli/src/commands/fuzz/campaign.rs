//! `binspec fuzz run`

use crate::io;
use anyhow::{Context, Result, bail, ensure};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{self, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Instant;

/// Build the targets of a fuzz package, seed them from their specs, run each and report. Needs cargo-fuzz
#[derive(clap::Args)]
#[command(
    after_help = "Exits with 1 if a target has a finding.\n\nExample:\n  binspec fuzz run fuzz --seconds 60 --only raw"
)]
pub struct Command {
    /// The package
    #[arg(value_name = "DIR", default_value = "fuzz")]
    package: PathBuf,
    /// Only the targets whose names contain this; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// How long the campaign lasts, in equal shares. Each target runs at least all of its corpus
    #[arg(long, value_name = "N", default_value_t = 600)]
    seconds: u32,
    /// How many targets run at once; by default one for each core
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// libFuzzer's seed; 0 is a random one
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u32,
    /// The most memory of one target, in MiB
    #[arg(long, value_name = "MIB", default_value_t = 1024)]
    memory: u32,
    /// More flags for libFuzzer, such as -timeout=60 or -runs=10000
    #[arg(last = true, value_name = "FLAG")]
    flags: Vec<String>,
}

/// How one target's run went.
struct Outcome {
    seconds: u64,
    executions: u64,
    /// libFuzzer's `cov`: the edges of the control flow that were reached.
    coverage: u64,
    finding: Option<String>,
}

pub fn run(command: Command) -> Result<()> {
    let targets = command.targets()?;
    let binaries = command.build(&targets)?;
    let jobs = command.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let share = (command.seconds as usize / targets.len().div_ceil(jobs)).max(1);

    let progress = io::progress("targets", Some(targets.len() as u64));
    let print = |row: String| progress.suspend(|| io::report(|out| Ok(writeln!(out, "{row}")?)));
    print(format!("{:<28} {:>8} {:>12} {:>9}  finding", "target", "seconds", "executions", "coverage"))?;
    let (pending, (sender, outcomes)) = (Mutex::new(targets.iter()), mpsc::channel());
    let (mut seconds, mut executions, mut findings) = (0, 0, 0);
    std::thread::scope(|scope| {
        for sender in vec![sender; jobs.min(targets.len())] {
            let (command, pending, binaries) = (&command, &pending, &binaries);
            scope.spawn(move || {
                let names = std::iter::from_fn(|| pending.lock().ok()?.next());
                names
                    .map(|name| (name, command.fuzz(&binaries.join(name), name, share)))
                    .all(|done| sender.send(done).is_ok())
            });
        }
        for (name, outcome) in outcomes {
            let outcome = outcome.with_context(|| name.clone())?;
            (seconds, executions) = (seconds + outcome.seconds, executions + outcome.executions);
            findings += usize::from(outcome.finding.is_some());
            let Outcome { seconds, executions, coverage, finding } = outcome;
            let finding = finding.as_deref().unwrap_or("none");
            print(format!("{name:<28} {seconds:>8} {executions:>12} {coverage:>9}  {finding}"))?;
            progress.inc(1);
        }
        anyhow::Ok(())
    })?;
    print(format!("{:<28} {seconds:>8} {executions:>12} {:>9}  {findings}", "total", ""))?;
    ensure!(findings == 0, "{findings} of {} targets failed; each one's log is beside its finding", targets.len());
    Ok(())
}

impl Command {
    fn cargo_fuzz(&self, subcommand: &str) -> process::Command {
        let mut cargo = process::Command::new("cargo");
        // cargo-fuzz wants to be started within a package.
        cargo.current_dir(&self.package).args(["fuzz", subcommand, "--fuzz-dir", "."]).stderr(Stdio::inherit());
        cargo
    }

    fn targets(&self) -> Result<Vec<String>> {
        let package = self.package.display();
        ensure!(
            self.package.join("Cargo.toml").is_file(),
            "{package} is no package; make one with `binspec fuzz init`"
        );
        let all = output(&mut self.cargo_fuzz("list")).context("is cargo-fuzz there? `cargo install cargo-fuzz`")?;
        let is_wanted = |name: &&str| self.only.is_empty() || self.only.iter().any(|part| name.contains(part));
        let targets: Vec<_> = all.lines().filter(is_wanted).map(str::to_owned).collect();
        ensure!(!targets.is_empty(), "no target is chosen; {package} has: {}", Vec::from_iter(all.lines()).join(", "));
        Ok(targets)
    }

    /// Returns the folder of the binaries.
    fn build(&self, targets: &[String]) -> Result<PathBuf> {
        let host = output(process::Command::new("rustc").args(["--print", "host-tuple"]))?;
        let flags = ["--sanitizer", "none", "--dev", "--target-dir", "target", "--target", host.trim()];
        // cargo-fuzz builds all targets or one.
        let choices = if self.only.is_empty() { vec![None] } else { targets.iter().map(Some).collect() };
        for target in choices {
            output(self.cargo_fuzz("build").args(flags).args(target))?;
        }
        Ok(self.package.join("target").join(host.trim()).join("debug"))
    }

    fn fuzz(&self, binary: &Path, name: &str, seconds: usize) -> Result<Outcome> {
        let (corpus, artifacts) = (self.package.join("corpus").join(name), self.package.join("artifacts").join(name));
        let log = artifacts.join("log");
        fs::create_dir_all(&artifacts).with_context(|| artifacts.display().to_string())?;
        let file = File::create(&log).with_context(|| log.display().to_string())?;
        let with_path = |flag: &str, path: PathBuf| OsString::from_iter([flag.as_ref(), path.as_os_str()]);

        // `-runs=0` ends a target that is not ours, and so has no seeds to write.
        let mut seeding = process::Command::new(binary);
        let mut status =
            seeding.arg("-runs=0").env("BINSPEC_FUZZ_SEEDS", &corpus).stderr(file.try_clone()?).status()?;
        let (dictionary, start) = (corpus.with_added_extension("dict"), Instant::now());
        if status.success() {
            fs::create_dir_all(&corpus)?;
            status = process::Command::new(binary)
                .arg(&corpus)
                .args(dictionary.is_file().then(|| with_path("-dict=", dictionary)))
                .arg(with_path("-artifact_prefix=", artifacts.join("")))
                .args([format!("-max_total_time={seconds}"), format!("-seed={}", self.seed)])
                .arg(format!("-rss_limit_mb={}", self.memory))
                .args(["-timeout=30", "-print_final_stats=1"])
                .args(&self.flags)
                .stderr(file)
                .status()?;
        }
        let mut outcome = read_log(&String::from_utf8_lossy(&fs::read(&log)?), start.elapsed().as_secs());
        if !status.success() {
            outcome.finding.get_or_insert_with(|| format!("{status}; see {}", log.display()));
        }
        Ok(outcome)
    }
}

fn output(command: &mut process::Command) -> Result<String> {
    let words = [command.get_program()].into_iter().chain(command.get_args().take(2));
    let name = Vec::from_iter(words.map(|word| word.to_string_lossy())).join(" ");
    match command.output().with_context(|| format!("cannot start `{name}`"))? {
        output if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        _ => bail!("`{name}` failed"),
    }
}

fn read_log(log: &str, seconds: u64) -> Outcome {
    let after_last = |label: &str| log.rsplit_once(label).and_then(|(_, rest)| rest.lines().next());
    let number = |label| after_last(label).and_then(|rest| rest.split_whitespace().next()?.parse().ok()).unwrap_or(0);
    // A slow input is saved too, but the run goes on.
    let saved = after_last("Test unit written to ").filter(|path| !path.contains("slow-unit-"));
    let finding = saved.map(str::to_owned);
    Outcome { seconds, executions: number("stat::number_of_executed_units:"), coverage: number(" cov: "), finding }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_log_gives_the_last_figures_and_the_finding() {
        let log = "#2\tINITED cov: 5 ft: 6\n#9\tNEW    cov: 71 ft: 80\nartifact_prefix='a/'; Test unit written to a/crash-1\n\
                   stat::number_of_executed_units: 12\n";
        let outcome = super::read_log(log, 1);
        assert_eq!((outcome.executions, outcome.coverage, outcome.finding.as_deref()), (12, 71, Some("a/crash-1")));
        assert_eq!(super::read_log(&log.replace("crash", "slow-unit"), 1).finding, None);
    }
}
