//! Timing both sides of a row, and the commands that stream.

use cpu_time::ProcessTime;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 5;

/// The seconds of the run that took the least CPU time, all threads together, and a digest of its result.
#[derive(serde::Deserialize)]
pub struct Outcome {
    pub cpu: f64,
    pub wall: f64,
    digest: u32,
}

pub struct Row {
    pub work: String,
    pub ours: Outcome,
    pub peer: Option<(&'static str, Outcome)>,
}

/// All the work at one size. Peers run at the plain size, and commands at a larger one.
pub struct Pass {
    pub scale: usize,
    pub rows: Vec<Row>,
    /// Lines of the table of commands.
    pub commands: String,
}

impl Pass {
    pub fn new(scale: usize) -> Pass {
        Pass { scale, rows: Vec::new(), commands: String::new() }
    }

    /// `arguments` are a script of this folder, which ends by calling `timing.report`, and its own.
    pub fn compare(&mut self, work: String, ours: Outcome, peer: &'static str, arguments: &[&dyn AsRef<OsStr>]) {
        let theirs = (self.scale == 1).then(|| serde_json::from_str::<Outcome>(&python(arguments)).unwrap());
        assert!(theirs.iter().all(|theirs| theirs.digest == ours.digest), "{work}: {peer} gives another result");
        self.rows.push(Row { work, ours, peer: theirs.map(|theirs| (peer, theirs)) });
    }

    /// Runs a pipeline of `binspec` commands in `folder`, and notes the memory of each.
    pub fn stream(&mut self, data: &str, folder: &Path, pipeline: &str) {
        if self.scale > 1 {
            let binspec = std::env::current_exe().unwrap().with_file_name("binspec");
            self.commands += &python(&[&"peak_memory.py", &binspec, &folder, &data, &pipeline]);
        }
    }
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

/// What a script of this folder prints.
pub fn python(arguments: &[&dyn AsRef<OsStr>]) -> String {
    let output = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()))
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(arguments[0].as_ref()))
        .args(&arguments[1..])
        .envs([("AWS_EC2_METADATA_DISABLED", "true"), ("NO_GCE_CHECK", "true")])
        .stderr(Stdio::inherit())
        .output()
        .expect("Python starts");
    assert!(output.status.success(), "a script failed; are the packages of requirements.txt installed?");
    String::from_utf8(output.stdout).unwrap()
}
