//! No spec text causes a panic: good and bad specs are damaged at random, from a fixed seed.

mod common;

use std::path::Path;

/// xorshift64
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, all: &'a [T]) -> &'a T {
        &all[self.below(all.len())]
    }
}

const ODD: [&str; 16] = [
    " derived",
    " stored",
    "0",
    "-1",
    "u64::MAX",
    "i64::MIN",
    "170141183460469231731687303715884105727",
    "\"\"",
    "()",
    "[]",
    "é",
    "\u{0}",
    "\r",
    "yield ",
    "remaining",
    "version",
];

fn is_word(piece: &str) -> bool {
    piece.starts_with(|c: char| c.is_alphanumeric() || c == '_')
}

/// Words, and each other character by itself.
fn pieces(text: &str) -> Vec<&str> {
    let mut rest = text;
    std::iter::from_fn(|| {
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let (piece, after) = rest.split_at(word.max(rest.chars().next()?.len_utf8()));
        rest = after;
        Some(piece)
    })
    .collect()
}

fn mutate(random: &mut Random, specs: &[Vec<&str>]) -> String {
    let mut spec = random.pick(specs).clone();
    for _ in 0..=random.below(3) {
        let at = random.below(spec.len());
        let words: Vec<_> = (0..spec.len()).filter(|&index| is_word(spec[index])).collect();
        let word = *random.pick(&words);
        // Most changes keep the syntax, so that they reach the later passes.
        match random.below(8) {
            0 => spec[at] = "",
            1 => spec[at] = ODD[random.below(ODD.len())],
            2 => {
                let donor = random.pick(specs);
                let start = random.below(donor.len());
                spec.splice(at..at, donor[start..].iter().copied().take(random.below(16)));
            }
            3 => spec[word] = ODD[random.below(ODD.len())],
            _ => spec[word] = spec[*random.pick(&words)],
        }
    }
    spec.concat()
}

/// Set `BINSPEC_MUTATIONS` for a longer run.
#[test]
fn damaged_specs_are_compiled_or_refused() {
    let files = common::files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests"), "bspec");
    let quick = files.iter().filter(|path| !path.ends_with("too-large.bspec"));
    let mut texts: Vec<_> = quick.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    // The good specs are fewer, and reach further.
    texts.extend(common::documented_specs().into_iter().flat_map(|(_, text)| vec![text; 8]));
    texts.extend(vec![include_str!("../../tests/specs/marks.bspec").to_owned(); 24]);
    let specs: Vec<_> = texts.iter().map(|text| pieces(text)).collect();
    let rounds = std::env::var("BINSPEC_MUTATIONS").map_or(3000, |rounds| rounds.parse().unwrap());
    let (mut random, mut accepted) = (Random(0x9e37_79b9_7f4a_7c15), 0);
    for _ in 0..rounds {
        let text = mutate(&mut random, &specs);
        let faults = std::panic::catch_unwind(|| common::faults_of(&text)).unwrap_or_else(|_| panic!("on:\n{text}"));
        assert!(faults.is_empty() || faults.contains(".bspec"), "no place is given for:\n{text}\n{faults}");
        accepted += usize::from(faults.is_empty());
    }
    assert!(accepted > 0 && accepted < rounds, "{accepted} of {rounds} were accepted");
}
