//! `binspec-examples IN OUT NOTE` copies a PNG, WAV or ZIP file and adds a note to it. No length, offset or checksum is
//! set here: the generated code works them all out.

mod png {
    include!(concat!(env!("OUT_DIR"), "/png.rs"));
}
mod wav {
    include!(concat!(env!("OUT_DIR"), "/wav.rs"));
}
mod zip {
    include!(concat!(env!("OUT_DIR"), "/zip.rs"));
}

use binspec_runtime::Result;
use std::process::ExitCode;

/// Adds a compressed comment after the header.
fn annotate_png(bytes: &[u8], note: &str) -> Result<Vec<u8>> {
    let mut image = png::Png::from_bytes(bytes)?;
    let comment = png::CompressedText::default().with_keyword("Comment").with_text(note);
    image.chunks.insert(image.chunks.len().min(1), png::ChunkData::CompressedText(comment));
    image.to_bytes()
}

/// Adds a list with a comment, ahead of the samples.
fn annotate_wav(bytes: &[u8], note: &str) -> Result<Vec<u8>> {
    let mut sound = wav::Wav::from_bytes(bytes)?;
    let comment = wav::ChunkBody::Other { tag: b"ICMT".to_vec(), value: format!("{note}\0").into_bytes() };
    let list = wav::List::default().with_kind("INFO").with_chunks([comment]);
    sound.chunks.insert(sound.chunks.len().min(1), wav::ChunkBody::List(list));
    sound.to_bytes()
}

/// Appends the note to each text file, and adds it as a member of its own.
fn annotate_zip(bytes: &[u8], note: &str) -> Result<Vec<u8>> {
    const FIRST_OF_JANUARY_1980: u16 = 1 << 5 | 1;
    let mut archive = zip::Zip::from_bytes(bytes)?;
    for entry in archive.entries.iter_mut().filter(|entry| entry.name.ends_with(b".txt")) {
        entry.member.data.extend(note.as_bytes());
    }
    let member = zip::Member::default().with_needed_version(20).with_date(FIRST_OF_JANUARY_1980).with_data(note);
    let entry = zip::Entry::default().with_needed_version(20).with_date(FIRST_OF_JANUARY_1980);
    archive.entries.push(entry.with_name("NOTE").with_method(zip::Method::Deflate).with_member(member));
    archive.to_bytes()
}

fn annotate(from: &str, to: &str, note: &str) -> Result<(), Box<dyn std::error::Error>> {
    let annotate = match from.rsplit('.').next() {
        Some("png") => annotate_png,
        Some("wav") => annotate_wav,
        Some("zip") => annotate_zip,
        _ => return Err("expected a .png, .wav or .zip file".into()),
    };
    Ok(std::fs::write(to, annotate(&std::fs::read(from)?, note)?)?)
}

fn main() -> ExitCode {
    let [_, from, to, note] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("usage: binspec-examples IN OUT NOTE");
        return ExitCode::from(2);
    };
    match annotate(from, to, note) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{from}: {error}");
            ExitCode::FAILURE
        }
    }
}
