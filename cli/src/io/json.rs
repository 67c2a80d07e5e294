//! JSON input, with messages that name the key at fault and the usual slips.

use super::input::{input_name, read_text};
use super::progress::warn;
use anyhow::{Context, Result, anyhow};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;
use std::path::Path;

/// An input that is one JSON value. A key that `T` has no use for may be a misspelt one, so it gets a warning.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse_json(&read_text(path)?, path)
}

/// The same, of the text that was read from `path`.
pub fn parse_json<T: DeserializeOwned>(text: &str, path: &Path) -> Result<T> {
    let name = input_name(path);
    check_json(text).with_context(|| name.clone())?;
    let mut ignored = |key: serde_ignored::Path<'_>| {
        // A `?` stands for the inside of an `Option`.
        warn(format_args!("{name}: the unknown key {:?} is ignored", key.to_string().replace(".?", "")));
    };
    let mut json = serde_json::Deserializer::from_str(text);
    serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&mut json, &mut ignored))
        .with_context(|| name.clone())
}

/// As `serde_json::from_value`, but an error has the path of the value.
pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    Ok(serde_path_to_error::deserialize(value)?)
}

/// Fails unless the text is one JSON value, of whatever shape.
pub fn check_json(text: &str) -> Result<()> {
    let Err(error) = serde_json::from_str::<IgnoredAny>(text) else { return Ok(()) };
    // Passing over a value is quick, but only building it gives the better message.
    let error = serde_json::from_str::<Value>(text).err().filter(|other| same_place(other, &error)).unwrap_or(error);
    Err(match slip(text, &error) {
        Some(slip) => anyhow!("{error}; {slip}"),
        None => error.into(),
    })
}

fn same_place(a: &serde_json::Error, b: &serde_json::Error) -> bool {
    (a.line(), a.column()) == (b.line(), b.column())
}

/// What is likely to have gone wrong, where serde_json says no more than "expected value".
pub(super) fn slip(text: &str, error: &serde_json::Error) -> Option<&'static str> {
    if text.trim().is_empty() {
        return Some("the input is empty");
    }
    let line = text.lines().nth(error.line().checked_sub(1)?)?;
    let rest = line.get(error.column().checked_sub(1)?..).filter(|_| error.is_syntax())?;
    let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
    let slips: [(&[&str], _); 5] = [
        (&["NaN", "nan", "Inf", "inf"], r#"write "NaN", "Infinity" and "-Infinity" as strings"#),
        (&["//", "/*", "#"], "JSON has no comments"),
        (&["```"], "remove the Markdown fence"),
        (&["'", "\u{201c}", "\u{201d}"], "strings are in straight double quotes"),
        (&["True", "False", "None"], "JSON has true, false and null"),
    ];
    slips.into_iter().find(|(words, _)| starts(words)).map(|(_, slip)| slip)
}

#[cfg(test)]
mod tests {
    use super::check_json;

    #[test]
    fn usual_slips_are_named() {
        for (text, named) in [
            (" \n", "is empty"),
            ("{\"é\": NaN}", "as strings"),
            ("[\n-Infinity]", "as strings"),
            ("// x\n{}", "no comments"),
            ("{ # x\n}", "no comments"),
            ("```json\n{}\n```", "Markdown"),
            ("{'a': 1}", "double quotes"),
            ("[None]", "null"),
            ("[1,]", "trailing comma"),
        ] {
            let error = check_json(text).unwrap_err().to_string();
            assert!(error.contains(named), "{text}: {error}");
        }
        check_json(&("[".repeat(100_000) + &"]".repeat(100_000))).unwrap();
    }
}
