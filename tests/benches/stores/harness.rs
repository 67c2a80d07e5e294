//! Timing both sides of a row.

use cpu_time::ProcessTime;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 5;

/// The seconds of the run that took the least CPU time, all threads together, and a digest of its result.
#[derive(serde::Deserialize)]
pub struct Outcome {
    cpu: f64,
    wall: f64,
    digest: u32,
}

/// What to multiply the sizes by.
pub fn scale() -> usize {
    std::env::var("SCALE").map_or(1, |scale| scale.parse().expect("SCALE is a whole number"))
}

/// Times `work` alone. `digest` must match the script's: a CRC-32 of the result.
pub fn ours<T>(mut work: impl FnMut() -> T, digest: impl Fn(T) -> u32) -> Outcome {
    let run = |_| {
        let (cpu, wall) = (ProcessTime::now(), Instant::now());
        let result = work();
        Outcome { cpu: cpu.elapsed().as_secs_f64(), wall: wall.elapsed().as_secs_f64(), digest: digest(result) }
    };
    (0..RUNS).map(run).min_by(|a, b| a.cpu.total_cmp(&b.cpu)).unwrap()
}

/// Runs a script of this folder, which ends by calling `timing.report`.
pub fn peer(script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Outcome {
    let output = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()))
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(script))
        .args(arguments)
        .envs([("AWS_EC2_METADATA_DISABLED", "true"), ("NO_GCE_CHECK", "true")])
        .stderr(Stdio::inherit())
        .output()
        .expect("Python starts");
    assert!(output.status.success(), "{script} failed; are the packages of requirements.txt installed?");
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn print_header() {
    println!("| work | peer | peer's CPU s | our CPU s | ratio | peer's wall s | our wall s |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
}

pub fn print_row(work: &str, peer_name: &str, ours: &Outcome, peer: &Outcome) {
    assert_eq!(ours.digest, peer.digest, "{work}: {peer_name} gives another result");
    let cpu = format!("{:.3} | {:.3} | {:.1}x", peer.cpu, ours.cpu, peer.cpu / ours.cpu);
    println!("| {work} | {peer_name} | {cpu} | {:.3} | {:.3} |", peer.wall, ours.wall);
}
