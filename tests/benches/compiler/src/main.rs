//! CPU time to check and to generate the specs of `spec/`, and a made-up spec at two sizes.

use binspec_codegen::{Checked, Config, Error, check, check_texts};
use rustix::time::{ClockId, clock_gettime};

const SYSTEMS: [&str; 5] = ["arkimet", "ctds", "opensearch", "sharded", "tiledb"];
const RUNS: usize = 5;
/// The small spec has this many groups of items.
const GROUPS: usize = 100;

#[derive(Clone, Copy)]
struct Cost {
    check: f64,
    generate: f64,
    lines: usize,
}

impl Cost {
    fn total(&self) -> f64 {
        self.check + self.generate
    }
}

fn main() -> Result<(), Error> {
    let path = |system| format!("{}/../../../spec/{system}/{system}.bspec", env!("CARGO_MANIFEST_DIR"));
    let (small, large) = (spec_of(GROUPS), spec_of(10 * GROUPS));
    let made_up = |text: &str| check_texts(&[("made_up.bspec", text)]);
    // The small spec is compiled ten times, in turn with the large one, so that a busy machine slows both alike.
    let round = |_| {
        let shipped = cost(SYSTEMS.iter().map(|system| check(path(system))))?;
        Ok([shipped, cost((0..10).map(|_| made_up(&small)))?, cost((0..1).map(|_| made_up(&large)))?])
    };
    let rounds = (0..RUNS).map(round).collect::<Result<Vec<_>, Error>>()?;
    let best = |job: usize| rounds.iter().map(|round| round[job]).min_by(|a, b| a.total().total_cmp(&b.total()));
    let [shipped, small, large] = [0, 1, 2].map(|job| best(job).expect("there is a round"));

    println!("| spec | check, s | generate, s | lines of Rust |\n| --- | --- | --- | --- |");
    for (name, cost) in
        [("all of `spec/`", shipped), ("a made-up one, ten times", small), ("one ten times as large", large)]
    {
        println!("| {name} | {:.3} | {:.3} | {} |", cost.check, cost.generate, cost.lines);
    }
    let ratio = 10.0 * large.total() / small.total();
    println!("\nTen times the spec takes {ratio:.1} times as long. CPU time, best of {RUNS}.");
    Ok(())
}

/// `specs` checks each as it is asked for.
fn cost(specs: impl Iterator<Item = Result<Checked, Error>>) -> Result<Cost, Error> {
    let (config, mut cost) = (Config::new().serde(true), Cost { check: 0.0, generate: 0.0, lines: 0 });
    let mut start = cpu_seconds();
    for spec in specs {
        let checked = cpu_seconds();
        let code = config.generate(&spec?)?;
        cost.generate += cpu_seconds() - checked;
        cost.check += checked - start;
        cost.lines += code.lines().count();
        start = cpu_seconds();
    }
    Ok(cost)
}

fn cpu_seconds() -> f64 {
    let now = clock_gettime(ClockId::ProcessCPUTime);
    now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
}

/// Groups of an enum, a union and two structs, with versions, counts, a checksum and a compressed region.
fn spec_of(groups: usize) -> String {
    let group = |n| {
        format!(
            "enum Kind{n}: u8 {{ Number, Text, List since 2 }}
             type Body{n}(kind: Kind{n}) = match kind {{ Number => f64, Text => str[u8], List => u32[u16] }};
             struct Entry{n} {{ id: u32 before 2, id: u64 since 2, kind: Kind{n}, body: Body{n}(kind) }}
             root struct File{n} {{
                 magic: bytes[4] = \"FILE\",
                 version: u16 versions 1..=3,
                 count: u32,
                 entries: Entry{n}[count],
                 notes: bytes[..] via zlib size u32 since 3,
                 crc: u32 = crc32(magic..=entries),
             }}\n"
        )
    };
    format!("format made_up;\nendian little;\n{}", (0..groups).map(group).collect::<String>())
}
