//! Fuzz targets that need nothing but a spec. `binspec fuzz init` writes a package of them.
//!
//! An input's first two bytes choose the type, so a new type or version needs no new target.

mod seeds;

#[doc(hidden)]
pub use seeds::write_seeds_if_asked;

use crate::arguments::{Arguments, Sample};
use crate::embedded::{Embedded, params_json};
use crate::generate::noise;
use crate::show;
use crate::testing::{Failure, Subject, tight_limits, versions};
use arbitrary::Unstructured;
use std::sync::OnceLock;

/// How many bytes direct one damage.
const CHOICES: usize = 16;

/// What a target checks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Generated code on any bytes.
    Raw,
    /// Generated code against the interpreter on any bytes.
    Differential,
    /// A valid value, and the same with one part changed.
    RoundTrip,
    /// Both checks of bytes, on a value that is damaged inside its compression and checksums.
    Resealed,
}

/// One kind of check, over all the types of a spec.
pub struct Target {
    spec: &'static Embedded,
    kind: Kind,
    types: OnceLock<Vec<Fuzzed>>,
}

impl std::fmt::Debug for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Target").field("kind", &self.kind).finish_non_exhaustive()
    }
}

struct Fuzzed {
    subject: Subject<'static>,
    versions: Vec<Option<u64>>,
    /// Bytes cannot be read without a version and parameters. An input's third byte borrows those of one of these.
    cases: [OnceLock<Option<Box<Sample>>>; 256],
}

impl Target {
    /// `spec` is a generated module's `derived::SPEC`.
    pub const fn new(spec: &'static Embedded, kind: Kind) -> Target {
        Target { spec, kind, types: OnceLock::new() }
    }

    /// For `fuzz_target!`'s `init`. When `binspec fuzz run` asks for a first corpus, it writes one and exits.
    pub fn init(&self) {
        self.types();
        write_seeds_if_asked(|| self.seeds(), || seeds::dictionary(self.spec.interpreter().spec()));
    }

    /// Checks one input. If `BINSPEC_FUZZ_SHOW` is set, it first prints the type, arguments and bytes or value.
    ///
    /// # Panics
    /// If a law is broken, which is how a fuzzer learns of it.
    pub fn run(&self, input: &[u8]) {
        if let Err(failure) = self.check(input) {
            panic!("{failure}");
        }
    }

    fn check(&self, input: &[u8]) -> Result<(), Failure> {
        let Some((&index, rest)) = input.split_first_chunk() else { return Ok(()) };
        let types = self.types();
        let Some(fuzzed) = types.get(usize::from(u16::from_le_bytes(index)) % types.len().max(1)) else {
            return Ok(());
        };
        let subject = fuzzed.subject;
        if matches!(self.kind, Kind::Raw | Kind::Differential) {
            let Some((&case, bytes)) = rest.split_first() else { return Ok(()) };
            let Some(Sample { arguments, .. }) = fuzzed.case(case) else { return Ok(()) };
            show_if_asked(subject, arguments, || show::hex(bytes));
            let check = if self.kind == Kind::Raw { Subject::raw_bytes } else { Subject::differential };
            return check(&subject, bytes, arguments);
        }
        let (choices, rest) = rest.split_at(CHOICES.min(rest.len()));
        let choices = &mut Unstructured::new(choices);
        let Ok(sample) = subject.ty().arbitrary(&mut Unstructured::new(rest), &limited()) else { return Ok(()) };
        let arguments = &sample.arguments;
        if self.kind == Kind::RoundTrip {
            let json = || serde_json::to_string(&subject.ty().json(&sample.value)).unwrap_or_default();
            show_if_asked(subject, arguments, json);
            subject.round_trip_of(&sample)?;
            return subject.differential_value(&sample, choices);
        }
        let Some(bytes) = subject.resealed(&sample, choices) else { return Ok(()) };
        show_if_asked(subject, arguments, || show::hex(&bytes));
        subject.differential(&bytes, arguments)?;
        subject.raw_bytes(&bytes, arguments)
    }

    /// Inputs to start from: a valid value of each type in each of its versions, and a few more of each root type.
    fn seeds(&self) -> Vec<Vec<u8>> {
        let mut seeds = Vec::new();
        for (index, fuzzed) in (0..=u16::MAX).zip(self.types()) {
            let (ty, header) = (fuzzed.subject.ty(), index.to_le_bytes());
            for case in (0..=u8::MAX).take(fuzzed.versions.len().max(if ty.is_root() { 4 } else { 1 })) {
                seeds.extend(match self.kind {
                    Kind::RoundTrip | Kind::Resealed => Some([&header, &*noise(case.into(), 256)].concat()),
                    Kind::Raw | Kind::Differential => fuzzed.case(case).and_then(|Sample { value, arguments }| {
                        Some([&header[..], &[case], &ty.encode(value, arguments).ok()?].concat())
                    }),
                });
            }
        }
        seeds
    }

    fn types(&self) -> &[Fuzzed] {
        let fuzzed = |subject: Subject<'static>| Fuzzed {
            subject,
            versions: versions(subject.ty()),
            cases: [const { OnceLock::new() }; 256],
        };
        self.types.get_or_init(|| self.spec.subjects().map(fuzzed).collect())
    }
}

impl Fuzzed {
    fn case(&self, case: u8) -> Option<&Sample> {
        let make = || {
            let given = limited().with_version(self.versions[usize::from(case) % self.versions.len()]);
            self.subject.ty().arbitrary(&mut Unstructured::new(&noise(case.into(), 512)), &given).ok().map(Box::new)
        };
        self.cases[usize::from(case)].get_or_init(make).as_deref()
    }
}

fn limited() -> Arguments {
    Arguments { limits: tight_limits(), ..Arguments::default() }
}

/// A panic or a hang, unlike a broken law, does not tell what it was working on.
fn show_if_asked(subject: Subject<'_>, arguments: &Arguments, input: impl FnOnce() -> String) {
    static ASKED: OnceLock<bool> = OnceLock::new();
    if *ASKED.get_or_init(|| std::env::var_os("BINSPEC_FUZZ_SHOW").is_some()) {
        let (ty, Arguments { version, endian, .. }) = (subject.ty(), arguments);
        let params = params_json(ty, arguments).unwrap_or_default();
        eprintln!("{}, version {version:?}, endian {endian:?}, parameters {params}: {}", ty.name(), input());
    }
}
