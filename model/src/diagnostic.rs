//! Faults of a spec, and how they are shown.

use std::collections::HashMap;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::{Sources, Span};

/// More faults than this are counted, not shown.
const MOST_SHOWN: usize = 200;
/// A longer line, in bytes, is cut down to the part around the fault.
const LONGEST_LINE: usize = 120;

/// One fault of a spec.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// A stable name for the kind of fault, such as `unknown-type`.
    pub code: &'static str,
    pub span: Span,
    pub message: String,
    /// How to put it right.
    pub hint: Option<String>,
    /// Other places that bear on it, with their labels.
    pub related: Vec<(Span, String)>,
}

impl Diagnostic {
    pub fn new(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { code, span, message: message.into(), hint: None, related: Vec::new() }
    }

    pub fn hint(mut self, text: impl Into<String>) -> Diagnostic {
        self.hint = Some(text.into());
        self
    }

    pub fn also(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    /// Hints at the candidate that `name` is most likely a misspelling of, if there is one.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let lower = name.to_lowercase();
        let furthest = (name.len() / 3).clamp(1, 3);
        let nearest = candidates
            .into_iter()
            .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= furthest)
            .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
            .min();
        match nearest {
            Some((distance, candidate)) if distance <= furthest && distance < name.len() => {
                self.hint(format!("did you mean `{candidate}`?"))
            }
            _ => self,
        }
    }
}

/// The faults as plain text, in order of place and without repeats.
pub fn render(sources: &Sources, faults: &[Diagnostic]) -> String {
    let mut sorted: Vec<_> = faults.iter().collect();
    sorted.sort_by_key(|fault| (fault.span, fault.code, &fault.message));
    sorted.dedup_by_key(|fault| (fault.span, fault.code, &fault.message));
    let mut lines = Lines { sources, starts: HashMap::new() };
    let mut shown: Vec<_> = sorted.iter().take(MOST_SHOWN).map(|fault| render_one(&mut lines, fault)).collect();
    if sorted.len() > MOST_SHOWN {
        shown.push(format!("and {} more errors\n", sorted.len() - MOST_SHOWN));
    }
    shown.join("\n")
}

fn render_one(lines: &mut Lines, fault: &Diagnostic) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(&fault.message).id(fault.code));
    let mut places = Vec::new();
    let related = fault.related.iter().map(|(span, label)| (*span, Some(label)));
    for (span, label) in [(fault.span, None)].into_iter().chain(related) {
        let Some(excerpt) = lines.excerpt(span) else { continue };
        if excerpt.text.is_empty() && excerpt.line == 1 {
            group = group.element(Origin::path(excerpt.path));
            continue;
        }
        let place = |column| format!(" {}:{}:{column}\n", excerpt.path, excerpt.line);
        places.push((place(excerpt.text[..excerpt.marked.start].chars().count() + 1), place(excerpt.column)));
        let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
        let snippet = Snippet::source(excerpt.text).path(excerpt.path).line_start(excerpt.line);
        group = group.element(snippet.annotation(kind.span(excerpt.marked).label(label)));
    }
    if let Some(hint) = &fault.hint {
        group = group.element(Level::HELP.message(hint));
    }
    let text = Renderer::plain().term_width(4 * LONGEST_LINE).render(&[group]) + "\n";
    // The renderer counts columns within what is left of a trimmed line.
    places.iter().fold(text, |text, (counted, actual)| text.replacen(counted, actual, 1))
}

/// The first line of a span.
struct Excerpt {
    path: String,
    line: usize,
    column: usize,
    text: String,
    marked: std::ops::Range<usize>,
}

/// Where lines start, for each file that has a fault.
struct Lines<'a> {
    sources: &'a Sources,
    starts: HashMap<usize, Vec<usize>>,
}

impl Lines<'_> {
    fn excerpt(&mut self, span: Span) -> Option<Excerpt> {
        let source = self.sources.file(span.file)?;
        let text = source.text.as_str();
        let starts = self
            .starts
            .entry(span.file)
            .or_insert_with(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let start = text.floor_char_boundary(span.start);
        let line = starts.partition_point(|&at| at <= start);
        let (line_start, line_end) = (starts[line - 1], starts.get(line).map_or(text.len(), |next| next - 1));
        let (mut from, mut to) = (line_start, line_end);
        if to - from > LONGEST_LINE {
            from = text.floor_char_boundary(start.saturating_sub(LONGEST_LINE / 2)).max(from);
            to = text.floor_char_boundary(from + LONGEST_LINE).min(to);
        }
        let end = text.floor_char_boundary(span.end).clamp(start, to);
        let (before, after) = (if from > line_start { "..." } else { "" }, if to < line_end { "..." } else { "" });
        Some(Excerpt {
            path: source.path.display().to_string(),
            line,
            column: text[line_start..start].chars().count() + 1,
            text: format!("{before}{}{after}", &text[from..to]),
            marked: before.len() + start - from..before.len() + end - from,
        })
    }
}
