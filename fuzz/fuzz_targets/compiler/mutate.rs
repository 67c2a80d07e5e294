//! Changes to a spec that often still parse, and so reach the checks and the generator.

const TYPES: &[&str] = &[
    "u8",
    "i64",
    "u64",
    "u3",
    "flag",
    "f32",
    "varint",
    "bool",
    "()",
    "bytes[..]",
    "str[u8]",
    "bits[@]",
    "uint(@)",
    "zeros[@]",
    "align(@)",
    "heap",
    "u8 decimal",
    "u32 hex(@)",
    "cesu8[@]",
    "@",
    "{ yield a: @ }",
    "if @ { u8 } else { u16 }",
    "match @ { 0 as A => u8, _ => @ }",
    "first { A => @, B => u8 }",
];

const ENDINGS: &[&str] = &[
    "[@]",
    "[u8]",
    "[..]",
    "[for a in @]",
    "[while remaining > @]",
    "[until |a| a == @]",
    " size @",
    " size u8",
    " size @ - @",
    " until \";\"",
    " via zlib",
    " via columns(@, @)",
    " at @",
    " at u8",
    " endian (@)",
    " map |a| a ^ @",
    " since 2",
    " before 2",
    " if @",
    " if @ > @",
    " if remaining > 0",
    " else @",
    " null 0",
    " = @",
    " = @.len()",
    " = size_of(@)",
    " = crc32(@..=@)",
    " where @ < @",
    " versions 1..=2",
    " delta",
    " + @",
    " * @",
    " << @",
];

const NUMBERS: &[&str] = &["0", "1", "2", "8", "255", "65536", "-1", "u64::MAX", "0x7fffffffffffffffffffffffffffffff"];

/// `None` leaves this turn to libFuzzer's own mutations.
pub fn mutate(text: &[u8], seed: u32) -> Option<String> {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(text).ok()?;
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let words: Vec<_> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let fields: Vec<_> = text.lines().filter_map(|line| Some(line.split_once(": ")?.0.trim())).collect();
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    let (at, other) = (random.choice(0..lines.len())?, random.choice(0..lines.len())?);
    let line = lines[at].clone();
    match random.u8(..10) {
        0 => drop(lines.remove(at)),
        1 => lines.swap(at, other),
        2 => lines[at] = line.replacen(random.choice(line.split(is_separator).collect::<Vec<_>>())?, "@", 1),
        3 => lines[at] = format!("{}: {},", line.split_once(": ")?.0, random.choice(TYPES)?),
        4 => lines[at] += &format!("\nf{}: {},", random.u8(..), random.choice(TYPES)?),
        5..=7 => lines[at] = format!("{}{},", line.strip_suffix(',')?, random.choice(ENDINGS)?),
        _ => return None,
    }
    let mut text = lines.join("\n");
    for _ in 0..text.matches('@').count().min(4) {
        let choices = random.choice([&words, &fields, &fields, NUMBERS])?;
        text = text.replacen('@', random.choice(choices)?, 1);
    }
    Some(text)
}
