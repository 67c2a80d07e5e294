//! Reads a spec and the files that it imports.

mod store;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, VecDeque};
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use crate::syntax::{self, File, ItemKind};
use store::{Disk, Memory, Overlaid, Store, tidy};

/// The most bytes of a spec, imports included.
const LARGEST: usize = 4 << 20;

#[derive(Default)]
pub struct Loaded {
    /// The spec, then its imports, each once.
    pub files: Vec<File>,
    /// The path of each `import`, and the number of its file.
    pub imports: Vec<(Span, usize)>,
}

/// Each text of `unsaved` stands in for the file at its path.
pub fn load_file(
    path: &Path,
    unsaved: &[(&Path, &str)],
    sources: &mut Sources,
    faults: &mut Vec<Diagnostic>,
) -> Loaded {
    load(&Overlaid::new(unsaved.iter().map(|&(path, text)| (path, text.as_bytes()))), path, sources, faults)
}

/// As `load_file`, for files given by relative path and text. The first is the main one.
pub fn load_texts(files: &[(&str, &str)], sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Loaded {
    let memory = Memory(files.iter().rev().map(|(path, text)| (tidy(Path::new(path)), *text)).collect());
    load(&memory, Path::new(files.first().map_or("", |(path, _)| path)), sources, faults)
}

/// As `load_file`, with `stream` in place of the file at `path`.
pub fn load_stream(path: &Path, stream: impl Read, sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Loaded {
    let mut bytes = Vec::new();
    if let Err(error) = stream.take(LARGEST as u64 + 1).read_to_end(&mut bytes) {
        faults.push(unreadable(path, None, &error, sources));
        return Loaded::default();
    }
    load(&Overlaid::new([(path, &bytes[..])].into_iter()), path, sources, faults)
}

/// Adds the one file at `path` to `sources` without parsing it, and returns its bytes.
pub fn load_alone(path: &Path, sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Vec<u8> {
    match Disk.read(path, LARGEST + 1) {
        Err(error) => faults.push(unreadable(path, None, &error, sources)),
        Ok(bytes) if bytes.len() > LARGEST => faults.push(too_large(path, None, sources)),
        Ok(bytes) => {
            add(path, &bytes, sources, faults);
            return bytes;
        }
    }
    Vec::new()
}

fn load(store: &impl Store, main: &Path, sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Loaded {
    let mut files: Vec<File> = Vec::new();
    let (mut numbers, mut imports) = (HashMap::new(), Vec::new());
    let mut room = LARGEST;
    let mut queue = VecDeque::from([(main.to_owned(), None)]);
    let mut lost = false;
    while let Some((path, import)) = queue.pop_front() {
        let read = store.identity(&path).and_then(|id| {
            imports.extend(import.map(|span| (span, id.clone())));
            if numbers.contains_key(&id) {
                return Ok(None);
            }
            numbers.insert(id.clone(), None);
            Ok(Some((id, store.read(&path, room + 1)?)))
        });
        let (id, bytes) = match read {
            Ok(None) => continue,
            Ok(Some(read)) => read,
            Err(error) => {
                faults.push(unreadable(&path, import, &error, sources));
                lost = true;
                continue;
            }
        };
        let Some(left) = room.checked_sub(bytes.len()) else {
            faults.push(too_large(&path, import, sources));
            return Loaded::default();
        };
        room = left;
        let Some(file) = parse(&path, &bytes, sources, faults) else {
            lost = true;
            continue;
        };
        for item in &file.items {
            if let ItemKind::Import(relative, span) = &item.kind {
                let directory = path.parent().unwrap_or(Path::new(""));
                queue.push_back((directory.join(relative).components().collect(), Some(*span)));
            }
        }
        numbers.insert(id, Some(file.span.file));
        files.push(file);
    }
    if let Some(main) = files.first_mut() {
        main.incomplete |= lost;
    }
    Loaded { files, imports: imports.into_iter().filter_map(|(span, id)| Some((span, numbers[&id]?))).collect() }
}

fn unreadable(path: &Path, import: Option<Span>, error: &io::Error, sources: &mut Sources) -> Diagnostic {
    let span = import.unwrap_or_else(|| Span { file: sources.add_unreadable(path), ..Span::default() });
    let why = if error.kind() == io::ErrorKind::NotFound { "no such file".into() } else { error.to_string() };
    Diagnostic::new("unreadable-file", span, format!("cannot read `{}`: {why}", path.display()))
}

fn too_large(path: &Path, import: Option<Span>, sources: &mut Sources) -> Diagnostic {
    let start = Span { file: sources.add(path, ""), ..Span::default() };
    let message = format!("the spec is larger than {} MiB, with its imports", LARGEST >> 20);
    Diagnostic::new("too-large", import.unwrap_or(start), message)
}

fn parse(path: &Path, bytes: &[u8], sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Option<File> {
    let file = add(path, bytes, sources, faults)?;
    Some(syntax::parse(file, &sources.file(file)?.text, faults))
}

/// Adds a file to `sources`, and returns its number if its encoding is valid.
fn add(path: &Path, bytes: &[u8], sources: &mut Sources, faults: &mut Vec<Diagnostic>) -> Option<usize> {
    let (text, invalid) = decode(bytes);
    let file = sources.add(path, &text);
    let text = &sources.file(file)?.text;
    let Some(encoding) = invalid else { return Some(file) };
    let span = Span { file, start: text.len(), end: text.len() };
    faults.push(
        Diagnostic::new("invalid-encoding", span, format!("the text is not valid {encoding} from here on"))
            .help("save the file as UTF-8"),
    );
    None
}

/// The text up to the first invalid byte, and if there is one, the encoding that it breaks.
fn decode(bytes: &[u8]) -> (String, Option<&'static str>) {
    // A spec begins with an ASCII character, so UTF-16 without a mark shows by its zero byte.
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            return (valid.to_owned(), (valid.len() < bytes.len()).then_some("UTF-8"));
        }
    };
    let units = bytes.as_chunks().0.iter().map(|pair| unit(*pair));
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let whole = 2 * text.encode_utf16().count() == bytes.len();
    (text, (!whole).then_some("UTF-16"))
}
