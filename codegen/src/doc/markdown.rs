//! Markdown in which the spec's text stays text.

/// Spec source on one line, as a code span.
pub fn code(source: &str) -> String {
    let text = source.split('\n').map(str::trim).collect::<Vec<_>>().join(" ").replace(char::is_control, " ");
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{pad}{text}{pad}{fence}")
}

/// A comment's paragraphs. It keeps code spans and emphasis, and can make no link, tag, heading or block.
pub fn paragraphs(comment: &str) -> Vec<String> {
    let lines: Vec<_> = comment.lines().map(str::trim).collect();
    let groups = lines.split(|line| line.is_empty()).filter(|group| !group.is_empty());
    groups.map(|group| prose(&group.join(" ").replace(char::is_control, " "))).collect()
}

fn prose(text: &str) -> String {
    let pieces: Vec<_> = text.split('`').collect();
    let is_paired = pieces.len() % 2 == 1 && pieces.iter().skip(1).rev().skip(1).all(|piece| !piece.is_empty());
    if !is_paired {
        return escape(text, true);
    }
    let piece =
        |(index, piece): (usize, &&str)| if index % 2 == 1 { format!("`{piece}`") } else { escape(piece, index == 0) };
    pieces.iter().enumerate().map(piece).collect()
}

pub fn escape(text: &str, starts_line: bool) -> String {
    let mut escaped = String::new();
    for (index, c) in text.char_indices() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '[' | ']' | '`' => escaped.extend(['\\', c]),
            '#' | '>' | '~' | '-' | '=' if starts_line && index == 0 => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}

pub fn link(label: &str, item: &str) -> String {
    format!("[{label}](#{})", item.to_lowercase())
}

/// Without the columns that are empty in every row.
pub fn table(headings: &[&str], rows: &[Vec<String>]) -> Option<String> {
    let columns: Vec<_> =
        (0..headings.len()).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
    let line = |cell: &dyn Fn(usize) -> String| {
        let cells = columns.iter().map(|&column| cell(column).replace('|', "\\|"));
        cells
            .map(|cell| if cell.is_empty() { " |".to_owned() } else { format!(" {cell} |") })
            .fold("|".to_owned(), |line, cell| line + &cell)
    };
    let head = [line(&|column| headings[column].to_owned()), line(&|_| "---".to_owned())];
    let lines = head.into_iter().chain(rows.iter().map(|row| line(&|column| row[column].clone())));
    (!rows.is_empty()).then(|| lines.collect::<Vec<_>>().join("\n"))
}
