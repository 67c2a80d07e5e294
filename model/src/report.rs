//! Diagnostics as text.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::diagnostic::Diagnostic;
use crate::source::{Position, Sources, Span};

/// More diagnostics than this are counted, not shown.
const MOST_SHOWN: usize = 200;
/// A longer line, in bytes, is cut down to the part around the fault.
const LONGEST_LINE: usize = 120;

/// Diagnostics of one severity, each with its source line.
pub fn render<'d>(sources: &Sources, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> String {
    let mut diagnostics = diagnostics.into_iter();
    let mut shown: Vec<_> = diagnostics.by_ref().take(MOST_SHOWN).map(|each| render_one(sources, each)).collect();
    if let Some(next) = diagnostics.next() {
        shown.push(format!("and {} more {}s\n", 1 + diagnostics.count(), next.severity));
    }
    shown.join("\n")
}

/// `a.bspec:3:5: warning[code]: message; help`
pub fn one_line(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let Diagnostic { code, severity, span, message, help, .. } = diagnostic;
    let place = sources.file(span.file).map(|source| {
        let Position { line, column } = source.position(span.start);
        format!("{}:{line}:{column}: ", source.path.display())
    });
    let help = help.as_ref().map(|help| format!("; {help}"));
    let line = format!("{}{severity}[{code}]: {message}{}", place.unwrap_or_default(), help.unwrap_or_default());
    // Cargo would take what follows a line break in a file's name for an instruction.
    line.replace(char::is_control, " ")
}

fn render_one(sources: &Sources, fault: &Diagnostic) -> String {
    let level = if fault.is_error() { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&fault.message).id(fault.code));
    let mut places = Vec::new();
    let related = fault.related.iter().map(|(span, label)| (*span, Some(label)));
    for (span, label) in [(fault.span, None)].into_iter().chain(related) {
        let Some(excerpt) = excerpt(sources, span) else { continue };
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
    if let Some(help) = &fault.help {
        group = group.element(Level::HELP.message(help));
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

fn excerpt(sources: &Sources, span: Span) -> Option<Excerpt> {
    let source = sources.file(span.file)?;
    let text = source.text.as_str();
    let start = text.floor_char_boundary(span.start);
    let Position { line, column } = source.position(start);
    let whole = source.line(line)?;
    let (mut from, mut to) = (whole.start, whole.end);
    if to - from > LONGEST_LINE {
        from = text.floor_char_boundary(start.saturating_sub(LONGEST_LINE / 2)).max(from);
        to = text.floor_char_boundary(from + LONGEST_LINE).min(to);
    }
    let end = text.floor_char_boundary(span.end).clamp(start, to);
    let (before, after) = (if from > whole.start { "..." } else { "" }, if to < whole.end { "..." } else { "" });
    Some(Excerpt {
        path: source.path.display().to_string(),
        line,
        column,
        text: format!("{before}{}{after}", &text[from..to]),
        marked: before.len() + start - from..before.len() + end - from,
    })
}
