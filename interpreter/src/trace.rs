//! Which bytes are which field.

use crate::stack;
use binspec_runtime::{Error, Limits};
use std::fmt::{self, Write as _};

/// Everything that was read from some bytes, as a tree. It displays as a table of offset, length, path and value.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The whole value, named after its type.
    pub root: Part,
    /// The content of each transformed region, such as a compressed one.
    pub regions: Vec<Region>,
    /// The fault that stopped the reading.
    pub error: Option<Error>,
}

/// A run of bytes and what it means.
#[non_exhaustive]
pub struct Part {
    /// What it is to its parent.
    pub label: Label,
    /// The index in [`Trace::regions`] of the bytes that `offset` counts in; `None` for the input itself.
    pub region: Option<usize>,
    /// Where it starts.
    pub offset: u64,
    /// Its bytes, without those of pointer targets. Bit fields share theirs.
    pub length: u64,
    /// A number, name, text or bytes, for display: long ones are cut short, and control characters are escaped.
    pub value: Option<String>,
    /// False if the fault is inside it; `length` is then as far as it was read.
    pub complete: bool,
    /// In the order of reading.
    pub children: Vec<Part>,
}

impl Clone for Part {
    fn clone(&self) -> Part {
        let children = stack::with_room(|| self.children.clone());
        Part { label: self.label.clone(), value: self.value.clone(), children, ..*self }
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Part { label, region, offset, length, value, complete, children } = self;
        let mut part = f.debug_struct("Part");
        part.field("label", label).field("region", region).field("offset", offset).field("length", length);
        stack::with_room(|| part.field("value", value).field("complete", complete).field("children", children).finish())
    }
}

/// Drops parts without recursion, for a reader that is deep in the stack itself.
pub(crate) fn discard(mut parts: Vec<Part>) {
    while let Some(part) = parts.pop() {
        parts.extend(part.children);
    }
}

/// What a [`Part`] is to its parent.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Label {
    /// A type, field or variant.
    Name(String),
    /// An element of a list.
    Index(u64),
    /// This many elements of a long list, which [`Type::outline`](crate::Type::outline) leaves out.
    Folded(u64),
    /// A count or size that is stored just before.
    Prefix,
    /// The `yield` field of a struct, if it has no parts of its own.
    Yielded,
    /// What a pointer leads to, which lies outside its parent.
    Target,
    /// All of a [`Region`].
    Decoded,
}

/// The decoded content of a transformed region.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Region {
    /// The transform's name.
    pub transform: String,
    /// The region that holds the stored form; `None` for the input itself.
    pub parent: Option<usize>,
    /// Where the stored form is in the parent.
    pub stored: std::ops::Range<u64>,
    /// The content.
    pub bytes: Vec<u8>,
}

impl Trace {
    /// Calls `visit` with each part and its path, parents first. Only names and indexes add to a path.
    pub fn visit<E>(&self, mut visit: impl FnMut(&Part, &str) -> Result<(), E>) -> Result<(), E> {
        let (mut path, mut pending) = (String::new(), vec![(&self.root, 0)]);
        while let Some((part, parent_length)) = pending.pop() {
            path.truncate(parent_length);
            let _ = match &part.label {
                Label::Name(name) if path.is_empty() => write!(path, "{name}"),
                Label::Name(name) => write!(path, ".{name}"),
                Label::Index(index) => write!(path, "[{index}]"),
                Label::Folded(_) | Label::Prefix | Label::Yielded | Label::Target | Label::Decoded => Ok(()),
            };
            visit(part, &path)?;
            pending.extend(part.children.iter().rev().map(|child| (child, path.len())));
        }
        Ok(())
    }

    /// An offset as `24`, or as `24>19` for byte 19 of what was decoded from the region at 24.
    fn place(&self, region: Option<usize>, offset: u64) -> String {
        let outwards = |region: Option<usize>| region.map(|index| &self.regions[index]);
        let regions = std::iter::successors(outwards(region), |region| outwards(region.parent));
        let offsets: Vec<u64> = std::iter::once(offset).chain(regions.map(|region| region.stored.start)).collect();
        offsets.iter().rev().map(u64::to_string).collect::<Vec<_>>().join(">")
    }

    /// What a part is, if it has no name.
    pub(crate) fn note(&self, part: &Part) -> Option<String> {
        match (&part.label, part.region) {
            (Label::Folded(count), _) => Some(format!("({count} more)")),
            (Label::Prefix, _) => Some("(prefix)".to_owned()),
            (Label::Yielded, _) => Some("(value)".to_owned()),
            (Label::Target, _) => Some("(target)".to_owned()),
            (Label::Decoded, Some(region)) => Some(format!("(via {})", self.regions[region].transform)),
            _ => None,
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut offsets, mut lengths) = ("offset".len(), "length".len());
        self.visit::<fmt::Error>(|part, _| {
            offsets = offsets.max(self.place(part.region, part.offset).len());
            lengths = lengths.max(part.length.to_string().len());
            Ok(())
        })?;
        writeln!(f, "{:>offsets$}  {:>lengths$}  path = value", "offset", "length")?;
        self.visit(|part, path| {
            write!(f, "{:>offsets$}  {:>lengths$}  {path}", self.place(part.region, part.offset), part.length)?;
            self.note(part).map_or(Ok(()), |note| write!(f, " {note}"))?;
            part.value.as_ref().map_or(Ok(()), |value| write!(f, " = {value}"))?;
            writeln!(f, "{}", if part.complete { "" } else { " (unfinished)" })
        })
    }
}

/// Builds a [`Trace`] while a reader runs.
#[derive(Default)]
pub(crate) struct Tracer {
    /// The finished children of the part that is being read.
    pub parts: Vec<Part>,
    pub regions: Vec<Region>,
    /// The region that is being read.
    pub region: Option<usize>,
    /// The region of the innermost frame, where pointers lead.
    pub frame: Option<usize>,
    /// The last leaf has a share in a byte that it did not consume.
    pub is_within_byte: bool,
    /// How many more list elements are kept before lists are folded hard; `None` folds nothing.
    pub allowance: Option<usize>,
    /// How many parts are being read, one within another.
    pub depth: u64,
    deepest: u64,
}

impl Tracer {
    pub fn new(limits: Limits, allowance: Option<usize>) -> Tracer {
        // Callers may move the fields out of a `Part`, so it can have no `Drop` that makes room on the stack.
        const PARTS_PER_LEVEL: u64 = 128;
        let levels = limits.depth.max(Limits::default().depth);
        Tracer { allowance, deepest: PARTS_PER_LEVEL * u64::from(levels), ..Tracer::default() }
    }

    pub fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth <= self.deepest {
            return Ok(());
        }
        let message =
            format_args!("expected at most {} parts within one another (the `depth` limit), found more", self.deepest);
        Err(Error::over_limit("depth", message))
    }

    /// After element `index` of a list, folds the one before it away if the list is long. So the last always stays.
    pub fn fold(&mut self, index: usize) {
        let Some(allowance) = &mut self.allowance else { return };
        let shown = if *allowance > 0 { 100 } else { 1 };
        let earlier = self.parts.len().checked_sub(3).map(|part| &self.parts[part].label);
        if index <= shown && !(index > 1 && matches!(earlier, Some(Label::Folded(_)))) {
            *allowance = allowance.saturating_sub(1);
            return;
        }
        let (Some(last), Some(mut previous)) = (self.parts.pop(), self.parts.pop()) else { return };
        discard(std::mem::take(&mut previous.children));
        match self.parts.last_mut() {
            Some(Part { label: Label::Folded(count), length, .. }) => {
                (*count, *length) = (*count + 1, *length + previous.length)
            }
            _ => self.parts.push(Part { label: Label::Folded(1), value: None, ..previous }),
        }
        self.parts.push(last);
    }
}
