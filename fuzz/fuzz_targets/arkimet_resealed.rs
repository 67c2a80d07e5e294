#![no_main]

use binspec_interpreter::fuzz::{Kind, Target};

// Without a sanitizer, libFuzzer does not see memory that is reserved but never touched.
#[global_allocator]
static MEMORY: cap::Cap<std::alloc::System> = cap::Cap::new(std::alloc::System, 256 << 20);

static TARGET: Target = Target::new(&formats::arkimet::derived::SPEC, Kind::Resealed);

libfuzzer_sys::fuzz_target!(init: TARGET.init(), |input: &[u8]| TARGET.run(input));
