//! CPU time to check and to generate the specs of `spec/`, and a made-up spec at two sizes.

use binspec_codegen::{Checked, Config, Error, check, check_texts};
use rustix::time::{ClockId, clock_gettime};

const SYSTEMS: [&str; 5] = ["arkimet", "ctds", "opensearch", "sharded", "tiledb"];
const RUNS: usize = 5;
/// The small spec has this many groups of items.
const GROUPS: usize = 100;

struct Cost {
    check: f64,
    generate: f64,
    lines: usize,
}

fn main() -> Result<(), Error> {
    let path = |system| format!("{}/../../../spec/{system}/{system}.bspec", env!("CARGO_MANIFEST_DIR"));
    let shipped = cost(|| SYSTEMS.iter().map(|system| check(path(system))).collect())?;
    let made_up = |text: String| cost(|| Ok(vec![check_texts(&[("made_up.bspec", &text)])?]));
    let (small, large) = (made_up(spec_of(GROUPS))?, made_up(spec_of(10 * GROUPS))?);

    println!("| spec | check, s | generate, s | lines of Rust |\n| --- | --- | --- | --- |");
    for (name, cost) in [("all of `spec/`", &shipped), ("made up", &small), ("ten times that", &large)] {
        println!("| {name} | {:.3} | {:.3} | {} |", cost.check, cost.generate, cost.lines);
    }
    let ratio = (large.check + large.generate) / (small.check + small.generate);
    println!("\nTen times the spec takes {ratio:.1} times as long. CPU time, best of {RUNS}.");
    Ok(())
}

fn cost(check: impl Fn() -> Result<Vec<Checked>, Error>) -> Result<Cost, Error> {
    let config = Config::new().serde(true);
    let (specs, check) = best_of(check)?;
    let (files, generate) = best_of(|| specs.iter().map(|spec| config.generate(spec)).collect::<Result<Vec<_>, _>>())?;
    Ok(Cost { check, generate, lines: files.iter().map(|file| file.lines().count()).sum() })
}

fn best_of<T>(work: impl Fn() -> Result<T, Error>) -> Result<(T, f64), Error> {
    let timed = || {
        let start = cpu_seconds();
        work().map(|result| (result, cpu_seconds() - start))
    };
    (1..RUNS).try_fold(timed()?, |(_, best), _| timed().map(|(result, seconds)| (result, seconds.min(best))))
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
