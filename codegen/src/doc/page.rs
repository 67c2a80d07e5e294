//! What the sections of a page are made from.

use super::facts::Facts;
use crate::Checked;
use binspec_model::spec::Span;
use binspec_model::syntax::File;
use std::collections::{HashMap, HashSet};

pub struct Page<'a> {
    pub checked: &'a Checked,
    pub version: Option<u64>,
    pub files: &'a [File],
    pub facts: Facts,
    /// The items that have sections.
    pub types: HashSet<&'a str>,
    /// The name of each arm's variant.
    pub variants: HashMap<Span, &'a str>,
}

impl Page<'_> {
    /// The source at `span`, without comments.
    pub fn text(&self, span: Span) -> String {
        let lines = self.checked.sources.text(span).split('\n');
        lines.map(without_comment).collect::<Vec<_>>().join("\n")
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split('"').step_by(2).flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
}

pub fn byte_order(name: &str) -> String {
    match name {
        "variable" => "Numbers take the byte order of what is around them.".to_owned(),
        _ => format!("Numbers are {name}-endian."),
    }
}

fn without_comment(line: &str) -> &str {
    let (mut in_string, mut is_escaped) = (false, false);
    for (index, c) in line.char_indices() {
        if !in_string && line[index..].starts_with("//") {
            return &line[..index];
        }
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
    }
    line
}
