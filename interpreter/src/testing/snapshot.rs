//! A sample as text: its bytes, then a line for each field. There are no offsets, so an edit changes few lines.

use crate::arguments::Sample;
use crate::show;
use crate::trace::{Label, Part, Trace};
use crate::types::Type;
use crate::value::Value;
use binspec_runtime::{Error, Result};
use std::collections::HashSet;
use std::fmt::Write as _;

const BYTES_IN_DUMP_LINE: usize = 56;
const BYTES_BEFORE_FIELD: usize = 10;
const ELEMENTS_IN_LINE: usize = 12;
/// An element with no field that those before it lack is in the dump only, once a list has had this many parts.
const PARTS_IN_LIST: usize = 12;

pub(super) fn render(ty: Type<'_>, Sample { arguments, .. }: &Sample, bytes: &[u8]) -> Result<String> {
    let mut trace = ty.explain(bytes, arguments);
    trace.error.take().map_or(Ok(()), Err::<(), Error>)?;
    let mut text = String::new();
    // A struct's JSON would gain keys with later versions.
    for ((name, json), value) in ty.params_json(arguments).zip(&arguments.params) {
        if !matches!(value, Value::List(_) | Value::Struct(_) | Value::Variant(_)) {
            let _ = writeln!(text, "given {name} = {}", crate::embedded::to_json(&json)?);
        }
    }
    for line in bytes.chunks(BYTES_IN_DUMP_LINE) {
        let _ = writeln!(text, "{}", show::hex(line));
    }
    text.push('\n');
    Page { trace: &trace, bytes, text: &mut text }.part(&trace.root, 0, String::new());
    Ok(text)
}

struct Page<'p> {
    trace: &'p Trace,
    bytes: &'p [u8],
    text: &'p mut String,
}

impl Page<'_> {
    /// `name` has the labels of the parents that have nothing else to show.
    fn part(&mut self, part: &Part, depth: usize, mut name: String) {
        let _ = match (&part.label, self.trace.note(part)) {
            (Label::Name(own), _) => write!(name, "{}{own}", if name.is_empty() { "" } else { "." }),
            (Label::Index(index), _) => write!(name, "[{index}]"),
            (_, note) => write!(name, "{}{}", if name.is_empty() { "" } else { " " }, note.unwrap_or_default()),
        };
        let is_elsewhere = |child: &Part| matches!(child.label, Label::Target | Label::Decoded);
        let children: Vec<&Part> = part.children.iter().filter(|child| child.label != Label::Prefix).collect();
        let is_plain = |child: &&Part| {
            matches!(child.label, Label::Index(_)) && child.value.is_some() && !child.children.iter().any(is_elsewhere)
        };
        if children.iter().all(is_plain) {
            let elements = children.iter().take(ELEMENTS_IN_LINE).filter_map(|child| child.value.as_deref());
            let more = if children.len() > ELEMENTS_IN_LINE { ", ..." } else { "" };
            let list = (!children.is_empty()).then(|| format!("[{}{more}]", elements.collect::<Vec<_>>().join(", ")));
            return self.line(part, part.length, depth, &name, part.value.as_ref().or(list.as_ref()));
        }
        match children[..] {
            [only] if only.length == part.length && !is_elsewhere(only) || only.label == Label::Target => {
                self.part(only, depth, name);
            }
            _ => {
                let first = children[0];
                let own = if is_elsewhere(first) { part.length } else { first.offset - part.offset };
                self.line(part, own, depth, &name, None);
                let (mut shapes, mut parts, mut left_out) = (HashSet::new(), 0, 0);
                for child in children {
                    let known = shapes.len();
                    let size = add_shapes(child, String::new(), &mut shapes);
                    parts += size;
                    if matches!(child.label, Label::Index(1..)) && shapes.len() == known && parts > PARTS_IN_LIST {
                        left_out += 1;
                    } else {
                        self.part(child, depth + 1, String::new());
                    }
                }
                if left_out > 0 {
                    self.line(part, 0, depth + 1, &format!("({left_out} more alike)"), None);
                }
            }
        }
    }

    /// A line that begins with the first `length` bytes of `part`.
    fn line(&mut self, part: &Part, length: u64, depth: usize, name: &str, value: Option<&String>) {
        let region = part.region.map_or(self.bytes, |region| &self.trace.regions[region].bytes);
        let bytes = &region[part.offset as usize..][..length as usize];
        let shown = match bytes.split_at_checked(BYTES_BEFORE_FIELD) {
            Some((first, [_, ..])) => format!("{}..", show::hex(&first[..BYTES_BEFORE_FIELD - 1])),
            _ => show::hex(bytes),
        };
        let value = value.map(|value| format!(" = {value}")).unwrap_or_default();
        let _ = writeln!(self.text, "{shown:width$} {:depth$}{name}{value}", "", width = 2 * BYTES_BEFORE_FIELD);
    }
}

/// Adds the path of `part` and of all in it, without indexes, and counts them.
fn add_shapes(part: &Part, mut path: String, shapes: &mut HashSet<String>) -> usize {
    if let Label::Name(name) = &part.label {
        path.extend([".", name]);
    }
    let inner: usize = part.children.iter().map(|child| add_shapes(child, path.clone(), shapes)).sum();
    shapes.insert(path);
    inner + 1
}
