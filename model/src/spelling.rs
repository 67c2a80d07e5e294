//! Finds the name that a misspelt one stands for.

/// The nearest of the names that a spec declares. One with other digits is its sibling, as `SIZE_16` is of `SIZE_32`.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let furthest = (name.len() / 3).clamp(1, 3);
    let (distance, candidate) = candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= furthest)
        .filter(|candidate| digits(candidate).eq(digits(name)))
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .min()?;
    (distance <= furthest && distance < name.len()).then_some(candidate)
}

/// The builtin of which `name` can only be a slip of the finger. Names of layouts are short, and one letter more or
/// another letter makes another layout: `svarint`, `lzf`, `crc32c`. To suggest a neighbour would misread the data.
pub fn slip_of<'a>(name: &str, builtins: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |text: &str| text.to_lowercase().replace('_', "").into_bytes();
    let typed = plain(name);
    builtins.into_iter().find(|builtin| *builtin != name && is_slip(&typed, &plain(builtin)))
}

/// Whether `typed` is `meant`, but for one letter after the first that is left out, doubled or swapped with the next.
fn is_slip(typed: &[u8], meant: &[u8]) -> bool {
    let same = typed.iter().zip(meant).take_while(|(a, b)| a == b).count();
    let is_letter = u8::is_ascii_alphabetic;
    match (&typed[same..], &meant[same..]) {
        ([], []) => true,
        _ if same == 0 => false,
        (rest, [lost, after @ ..]) if rest == after => is_letter(lost) && meant.len() > 3,
        ([extra, after @ ..], rest) if rest == after => is_letter(extra) && *extra == typed[same - 1],
        ([a, b, rest @ ..], [c, d, after @ ..]) => (a, b, rest) == (d, c, after) && is_letter(a) && is_letter(b),
        _ => false,
    }
}

fn digits(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(u8::is_ascii_digit)
}
