//! Lays out what `prettyplease` printed with a line for each statement. By itself it gives each argument a line once a call
//! passes 89 columns, which spreads one field over a screen. No token that has a meaning changes here.

const WIDTH: usize = 116;
const INDENT: usize = 4;

struct Line {
    /// How many braces are open around it.
    depth: usize,
    text: String,
}

pub(super) fn reflowed(printed: &str) -> String {
    let (mut lines, mut open) = (Vec::<Line>::new(), Vec::new());
    for text in printed.lines().map(str::trim) {
        let closes = text.starts_with(['}', ')', ']']) || text.starts_with('>') && open.last() == Some(&'<');
        let in_brackets = open.last().is_some_and(|&bracket| bracket != '{');
        if closes {
            open.pop();
        }
        match lines.last_mut().filter(|last| !is_comment(&last.text) && !is_comment(text) && !text.starts_with('}')) {
            Some(last) if closes => last.text = format!("{}{text}", last.text.trim_end_matches(',')),
            Some(last) if text.starts_with('.') || last.text.ends_with(['(', '[', '<']) => last.text += text,
            Some(last) if in_brackets || goes_on(&last.text, text) => last.text.extend([" ", text]),
            _ => lines
                .push(Line { depth: open.iter().filter(|&&bracket| bracket == '{').count(), text: text.to_owned() }),
        }
        open.extend(text.chars().next_back().filter(|last| !is_comment(text) && "{([<".contains(*last)));
        if text.starts_with('}') && !text.ends_with('{') {
            close_up(&mut lines);
        }
    }
    lines.iter().map(wrapped).collect()
}

fn is_comment(text: &str) -> bool {
    text.starts_with('/')
}

/// Whether `next` belongs to the statement, field or arm of `last`.
fn goes_on(last: &str, next: &str) -> bool {
    let has_ended = last.ends_with([';', ',', '{', '}']) || last.starts_with('#') && last.ends_with(']');
    !has_ended || ["&& ", "|| ", "== ", "!= "].iter().any(|operator| next.starts_with(operator))
}

/// Puts the braces that have just closed on one line, if they hold only a short value.
fn close_up(lines: &mut Vec<Line>) {
    let Some(depth) = lines.last().map(|last| last.depth) else { return };
    let near = lines.len().saturating_sub(WIDTH / 2);
    let Some(first) = lines[near..].iter().rposition(|line| line.depth == depth && !line.text.starts_with('}')) else {
        return;
    };
    let group = &lines[near + first..];
    let is_definition = ["pub ", "fn ", "impl", "const "].iter().any(|word| group[0].text.starts_with(word));
    let is_value =
        |line: &Line| !line.text.ends_with(';') && !line.text.starts_with(['/', '#']) && line.depth <= depth + 1;
    if is_definition || group[0].text.contains("match ") || !group[..group.len() - 1].iter().all(is_value) {
        return;
    }
    let mut text = String::new();
    for line in group {
        text.truncate(if line.text.starts_with('}') { text.trim_end_matches(',').len() } else { text.len() });
        text.extend([if text.is_empty() { "" } else { " " }, &line.text]);
    }
    if let [arm, value, end] = group
        && let (Some(pattern), "}") = (arm.text.strip_suffix("=> {"), end.text.as_str())
    {
        text = format!("{pattern}=> {},", value.text);
    }
    if depth * INDENT + text.len() <= WIDTH {
        lines.truncate(near + first);
        lines.push(Line { depth, text });
    }
}

fn wrapped(line: &Line) -> String {
    let (mut indent, mut rest, mut text) = (line.depth * INDENT, line.text.as_str(), String::new());
    while indent + rest.len() > WIDTH
        && !is_comment(rest)
        && let Some(end) = best_break(rest, WIDTH.saturating_sub(indent))
    {
        text.extend([&" ".repeat(indent), &rest[..end], "\n"]);
        (indent, rest) = ((line.depth + 2) * INDENT, rest[end..].trim_start());
    }
    text + &" ".repeat(indent) + rest + "\n"
}

/// Where to end a line that has so much `room`: after the outermost comma in its second half, or before an `&&` or `||`.
fn best_break(text: &str, room: usize) -> Option<usize> {
    let (mut nesting, mut quote, mut is_escaped, mut best) = (0i32, None, false, None::<(i32, usize)>);
    for (at, character) in text.char_indices() {
        match (quote, character) {
            (Some(_), _) if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (Some(own), _) => quote = quote.filter(|_| character != own),
            (None, '"') => quote = Some(character),
            (None, '\'') if text[..at].ends_with('b') => quote = Some(character),
            (None, '(' | '[' | '{') => nesting += 1,
            (None, ')' | ']' | '}') => nesting -= 1,
            (None, ' ')
                if text[..at].ends_with(',')
                    || ["&& ", "|| ", "| "].iter().any(|it| text[at + 1..].starts_with(it)) =>
            {
                if at > room {
                    return Some(best.map_or(at, |(_, end)| end));
                }
                best = best.filter(|&(outer, end)| outer < nesting && end >= room / 2).or(Some((nesting, at)));
            }
            (None, _) => {}
        }
    }
    best.map(|(_, end)| end)
}
