//! `diff` against the interpreter: where it finds no break, what the old spec reads, the new one reads alike.
//!
//! The pairs of specs come from random edits, to single words and to whole lines, of the language's test specs.

use binspec_codegen::{Checked, check_texts, diff};
use binspec_interpreter::testing::tight_limits;
use binspec_interpreter::{Arguments, Interpreter, Type};
use serde_json::Value;

const SPECS: [&str; 5] = [
    include_str!("../../tests/specs/station.bspec"),
    include_str!("../../tests/specs/versions.bspec"),
    include_str!("../../tests/specs/values.bspec"),
    include_str!("../../tests/specs/shapes.bspec"),
    include_str!("../../tests/specs/places.bspec"),
];
const IMPORT: (&str, &str) = ("envelope.bspec", include_str!("../../tests/specs/envelope.bspec"));

/// Words that can stand in for each other.
const KIN: &[&[&str]] = &[
    &["u8", "i8", "bool", "u16", "u16le", "u16be", "i16", "u24", "u32", "u32le", "u32be", "f32", "u64", "varint"],
    &["0", "1", "2", "3", "4", "5", "8"],
    &["since", "before"],
    &["little", "big"],
    &["str", "bytes", "latin1", "u8"],
    &["zlib", "gzip", "deflate"],
    &["+", "-", "*", "/", "&"],
    &["<", "<=", ">", ">=", "==", "!="],
];
const CLAUSES: &[&str] =
    &[" since 2,", " before 2,", " since 1,", " if true,", " null 0,", " = 1,", " size u8,", " endian big,"];
const LINES: &[&str] =
    &["extra: u8,", "extra: u8 since 3,", "extra: (),", "let extra = 1,", "_: align(2),", "extra: u8 if false,"];

/// This many edits must have no break, and this many breaks must show that the search can find a counterexample.
const LEAST: usize = 20;

struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count.max(1)
    }

    fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.below(words.len())]
    }
}

fn tokens(line: &str) -> Vec<&str> {
    let class = |c: u8| (c.is_ascii_alphanumeric() || c == b'_', b"<>=!".contains(&c));
    let runs = line.as_bytes().chunk_by(|a, b| class(*a) == class(*b) && class(*a) != (false, false));
    runs.map(|run| std::str::from_utf8(run).unwrap()).collect()
}

fn edit(text: &str, random: &mut Random) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let at = 1 + random.below(lines.len() - 1);
    let line = lines[at].clone();
    match random.below(10) {
        0 => lines.swap(at - 1, at),
        1 => drop(lines.remove(at)),
        2 => lines.insert(at, random.pick(LINES).to_owned()),
        3 => lines[at] = line.trim_end_matches(',').to_owned() + random.pick(CLAUSES),
        4 => {
            // Two names trade places, on this line and the one before.
            let names = [&lines[at - 1], &line].map(|line| line.trim().split([':', ' ']).next().unwrap().to_owned());
            for line in &mut lines[at - 1..=at] {
                let other = |word: &str| {
                    names.iter().position(|name| name == word).map_or(word, |index| &names[1 - index]).to_owned()
                };
                *line = tokens(line).into_iter().map(other).collect();
            }
        }
        _ => {
            let mut words = tokens(&line);
            let kin = |word: &str| KIN.iter().find(|kin| kin.contains(&word));
            let places: Vec<_> = (0..words.len()).filter(|&index| kin(words[index]).is_some()).collect();
            if let Some(&index) = places.get(random.below(places.len())) {
                words[index] = random.pick(kin(words[index]).unwrap());
            }
            lines[at] = words.concat();
        }
    }
    lines.join("\n")
}

fn checked(text: &str) -> Option<Checked> {
    check_texts(&[("spec.bspec", text), IMPORT]).ok()
}

/// Whether each value of `old` is in `new`. With an API change, fields may have gone and values may have new names.
fn agrees(old: &Value, new: &Value, same_api: bool) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).map_or(!same_api, |new| agrees(old, new, same_api)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| agrees(old, new, same_api))
        }
        _ => old == new || !(same_api || old.is_number() && new.is_number()),
    }
}

/// The first sample, whole or with a byte changed, that `old` reads and `new` reads otherwise.
fn counterexample(old: Type<'_>, new: Type<'_>, same_api: bool, random: &mut Random) -> Option<String> {
    let versions: Vec<_> = old.versions().into_iter().flatten().collect();
    (0..8).find_map(|seed| {
        let given = Arguments::default().with_version(versions.iter().cycle().nth(seed).copied());
        let mut sample = old.sample(seed as u64, &given).ok()?;
        sample.arguments.limits = tight_limits();
        let mut bytes = old.encode(&sample.value, &sample.arguments).ok()?;
        (0..3).find_map(|_| {
            let read = |ty: Type<'_>| {
                ty.decode(&bytes, &sample.arguments).map(|it| serde_json::to_value(ty.json(&it)).unwrap())
            };
            if let (Ok(before), after) = (read(old), read(new))
                && !after.as_ref().is_ok_and(|after| agrees(&before, after, same_api))
            {
                return Some(format!("{}: {bytes:02x?} was {before}, and is {after:?}", old.name()));
            }
            let at = random.below(bytes.len());
            bytes.get_mut(at).into_iter().for_each(|byte| *byte = [0, 1, 2, 3, 128, 255][random.below(6)]);
            None
        })
    })
}

#[test]
fn without_a_break_samples_decode_alike() {
    let scale: usize = std::env::var("BINSPEC_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1);
    let (mut random, mut passed, mut shown) = (Random(1), 0, 0);
    for text in SPECS.iter().cycle().take(400 * scale) {
        let edited = edit(text, &mut random);
        let texts = if random.below(2) == 0 { [*text, &edited] } else { [&edited, *text] };
        if edited == text.trim_end() || checked(&edited).is_none() {
            continue;
        }
        let [old, new] = texts.map(|text| checked(text).unwrap());
        let diff = diff(&old, &new).unwrap();
        if !diff.breaks.is_empty() && shown == LEAST {
            continue;
        }
        let [old, new] = [old, new].map(|spec| Interpreter::new(spec, []));
        let mut roots = old.types().filter(Type::is_root).filter_map(|ty| Some((ty, new.find(ty.name()).ok()?)));
        let found = roots.find_map(|(old, new)| counterexample(old, new, diff.api_changes.is_empty(), &mut random));
        match (diff.breaks.is_empty(), found) {
            (true, Some(found)) => panic!("{found}\n\n{diff}\n--- old\n{}\n--- new\n{}", texts[0], texts[1]),
            (true, None) => passed += 1,
            (false, found) => shown += usize::from(found.is_some()),
        }
    }
    println!("{passed} edits had no break");
    assert!(passed >= LEAST && shown == LEAST, "the edits test too little");
}
