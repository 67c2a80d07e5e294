//! Times generated codecs beside their peers on the same bytes, and prints throughput as a ratio to binrw's derive.

mod inputs;
mod with_deku;
mod with_derive;
mod with_nom;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/workloads.rs"));
}

use binrw::{BinRead, BinWrite};
use deku::{DekuContainerRead, DekuContainerWrite};
use rustix::time::{ClockId, clock_gettime};
use std::fmt::Debug;
use std::fs::File;
use std::hint::black_box;
use std::io::{Cursor, Read, Seek, Write};

const ROUNDS: usize = 60;

fn cpu_seconds() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// The best time of each job. They take turns, so that a busy moment falls on all alike.
fn race<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for _ in 0..ROUNDS {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            // The first run warms the caches and the allocator after the previous job.
            job();
            let start = cpu_seconds();
            job();
            *best = best.min(cpu_seconds() - start);
        }
    }
    best
}

trait Binrw: for<'a> BinRead<Args<'a>: Default> + for<'a> BinWrite<Args<'a>: Default> + PartialEq + Debug {
    fn load(reader: &mut (impl Read + Seek)) -> Self {
        Self::read_le_args(reader, Default::default()).expect("the input is valid")
    }

    fn store(&self) -> Vec<u8> {
        let mut writer = Cursor::new(Vec::new());
        self.write_le_args(&mut writer, Default::default()).expect("the value is valid");
        writer.into_inner()
    }
}

impl<T: for<'a> BinRead<Args<'a>: Default> + for<'a> BinWrite<Args<'a>: Default> + PartialEq + Debug> Binrw for T {}

fn from_file<T: Binrw>(mut file: &File) -> T {
    file.rewind().expect("the file seeks");
    // binrw's own buffer answers position queries without a system call, which is derive's best case.
    T::load(&mut binrw::io::BufReader::new(file))
}

fn copy_of(mut file: &File) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the file is read");
    bytes
}

fn compare<Ours: Binrw, Derive: Binrw, Deku>(name: &str, ours: &Ours, nom: fn(&[u8]) -> nom::IResult<&[u8], Derive>)
where
    Deku: for<'a> DekuContainerRead<'a> + DekuContainerWrite,
{
    let bytes = ours.store();
    let mut file = tempfile::tempfile().expect("a temporary file opens");
    file.write_all(&bytes).expect("the file is written");
    let read_deku = || Deku::from_bytes((&bytes, 0)).expect("the input is valid").1;
    let write_deku = |value: &Deku| value.to_bytes().expect("the value is valid");

    let (derive, deku) = (Derive::load(&mut Cursor::new(&bytes)), read_deku());
    assert!(Ours::load(&mut Cursor::new(&bytes)) == *ours && from_file::<Ours>(&file) == *ours);
    assert!(nom(&bytes).is_ok_and(|(rest, value)| rest.is_empty() && value == derive));
    assert!(derive.store() == bytes && write_deku(&deku) == bytes);

    let [base, read, by_deku, by_nom, copy] = race([
        &mut || drop(black_box(Derive::load(&mut Cursor::new(&bytes)))),
        &mut || drop(black_box(Ours::load(&mut Cursor::new(&bytes)))),
        &mut || drop(black_box(read_deku())),
        &mut || drop(black_box(nom(&bytes))),
        &mut || drop(black_box(bytes.clone())),
    ]);
    let [file_base, file_read, file_copy] = race([
        &mut || drop(black_box(from_file::<Derive>(&file))),
        &mut || drop(black_box(from_file::<Ours>(&file))),
        &mut || drop(black_box(copy_of(&file))),
    ]);
    let [write_base, write, write_by_deku] =
        race([&mut || drop(black_box(derive.store())), &mut || drop(black_box(ours.store())), &mut || {
            drop(black_box(write_deku(&deku)))
        }]);
    let reads = [base / read, base / by_deku, base / by_nom, base / copy, file_base / file_read, file_base / file_copy];
    let ratios = reads.into_iter().chain([write_base / write, write_base / write_by_deku, write_base / copy]);
    println!("| {name} | {} |", ratios.map(|ratio| format!("{ratio:.1}")).collect::<Vec<_>>().join(" | "));
}

fn main() {
    println!("| work | read | deku | nom | copy | from a file | copy | write | deku | copy |");
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    compare::<_, _, with_deku::Trades>("35-byte records", &inputs::trades(), with_nom::trades);
    compare::<_, _, with_deku::Points>("14-byte swapped records", &inputs::points(), with_nom::points);
    compare::<_, _, with_deku::Doubles>("swapped `f64`s", &inputs::doubles(), with_nom::doubles);
    compare::<_, _, with_deku::Words>("swapped `u32`s", &inputs::words(), with_nom::words);
    compare::<_, _, with_deku::Events>("a string, a union, a gate", &inputs::events(), with_nom::events);
    compare::<_, _, with_deku::Accounts>("two strings, an option, a gate", &inputs::accounts(), with_nom::accounts);
}
