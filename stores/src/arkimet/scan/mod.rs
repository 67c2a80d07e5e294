//! Finding messages in a file, and describing them from their headers.

mod bufr;
mod grib;
mod timedef;
mod vm2;

use super::data::MessageFile;
use super::disk;
use super::error::{Error, InFile, Result};
use super::format::Format;
use super::lines::for_each_line;
use super::record::{Place, Record};
use super::spec::{Area, Item, Product, Reftime, Timerange};
use super::spec::{BufrFile, BufrMessage, BufrPiece, END_MARK, GribFile, GribMessage, GribPiece, Vm2Line};
use super::time::Time;
use binspec_runtime::Args;
use binspec_runtime::view::Located;
use std::mem::discriminant;
use std::path::Path;

#[derive(Debug, Clone, Copy)]
pub(super) struct Found {
    pub place: Place,
    pub time: Time,
}

pub(super) enum Piece {
    Message(Found),
    Skipped { place: Place, ends_like_a_message: bool, is_padding: bool },
}

/// What a message says of itself.
pub(super) struct Header {
    format: Format,
    pub time: Time,
    /// In the order of their codes.
    items: Vec<Item>,
}

pub(super) struct Message {
    pub header: Header,
    /// As an import stores it.
    pub bytes: Vec<u8>,
}

/// What arkimet's own scan would add.
pub(super) fn lacks(format: Format) -> &'static str {
    match format {
        Format::Grib => "area and proddef",
        Format::Bufr => "area, proddef, timerange, the product's values and the data section's time",
        _ => "the values from the station and variable tables",
    }
}

/// Visits the pieces of a file in order, holding one at a time. A GRIB or BUFR message that is not whole is an error.
pub(super) fn scan_file(path: &Path, format: Format, mut visit: impl FnMut(Piece) -> Result<()>) -> Result<()> {
    let file = disk::open_regular(path)?;
    let message = |header, place| Ok(Piece::Message(Found { time: dated(header, path, place)?.time, place }));
    let filler = |bytes: &[u8], place| Piece::Skipped {
        place,
        ends_like_a_message: bytes.ends_with(END_MARK.as_bytes()),
        is_padding: bytes.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace()),
    };
    match format {
        Format::Grib => GribFile::view(&file, Args::default()).in_file(path)?.pieces.iter().try_for_each(|piece| {
            visit(match placed(piece.in_file(path)?) {
                (GribPiece::Message(grib), place) => message(grib::header(&grib), place)?,
                (GribPiece::Filler(bytes), place) => filler(&bytes, place),
                (_, place) => filler(&[], place),
            })
        }),
        Format::Bufr => BufrFile::view(&file, Args::default()).in_file(path)?.pieces.iter().try_for_each(|piece| {
            visit(match placed(piece.in_file(path)?) {
                (BufrPiece::Message(bufr), place) => message(Some(bufr::header(&bufr)), place)?,
                (BufrPiece::Filler(bytes), place) => filler(&bytes, place),
                (_, place) => filler(&[], place),
            })
        }),
        _ => for_each_line(file, path, |offset, line| {
            let place = Place { offset, size: line.len() as u64 };
            let time = Vm2Line::from_bytes(line).ok().map(|line| vm2::time(&line)).filter(|time| time.is_real());
            visit(time.map_or(filler(&[], place), |time| Piece::Message(Found { place, time })))
        }),
    }
}

fn placed<T>(piece: Located<T>) -> (T, Place) {
    (piece.value, Place { offset: piece.offset, size: piece.size })
}

fn dated(header: Option<Header>, path: &Path, place: Place) -> Result<Header> {
    let fault = match header {
        Some(header) if header.time.is_real() => return Ok(header),
        Some(header) => format!("has the impossible reference time {}", header.time),
        None => "lacks section 1 or 4".into(),
    };
    Err(Error::invalid(path, format!("the message at offset {} {fault}", place.offset)))
}

/// Reads a message that [`scan_file`] found.
pub(super) fn read_message(file: &mut MessageFile, format: Format, place: Place) -> Result<Message> {
    let mut bytes = file.read(place)?;
    let header = match format {
        Format::Grib => GribMessage::from_bytes(&bytes).map(|message| grib::header(&message)),
        Format::Bufr => BufrMessage::from_bytes(&bytes).map(|message| Some(bufr::header(&message))),
        _ => Vm2Line::from_bytes(&bytes).map(vm2::normalised).and_then(|line| {
            bytes = line.to_bytes()?;
            vm2::header(&line).map(Some)
        }),
    };
    let header = header.map_err(|error| error.shifted(place.offset)).in_file(&file.path)?;
    Ok(Message { header: dated(header, &file.path, place)?, bytes })
}

fn reftime(time: Time) -> Item {
    Item::Reftime(Reftime::Position(time.into()))
}

impl Header {
    /// `file` and `place` are where it was read, for the note.
    pub fn into_record(mut self, file: &str, place: Place, keep_value: bool, now: Time) -> Record {
        self.items.retain(|item| keep_value || !matches!(item, Item::Value(_)));
        let note = format!("Scanned from the headers of {file}:{}+{}", place.offset, place.size);
        Record::scanned(self.items, self.format, now, note)
    }

    /// Whether an old record can be this message's, times aside. Another of the same size may have taken its place.
    pub fn agrees_with(&self, record: &Record) -> bool {
        record.items().iter().all(|old| self.items.iter().all(|new| !contradicts(old, new)))
    }
}

/// Only fields that arkimet too takes straight from the headers are compared.
fn contradicts(old: &Item, new: &Item) -> bool {
    match (old, new) {
        (Item::Product(Product::Grib2(a)), Item::Product(Product::Grib2(b))) => {
            (a.centre, a.discipline, a.category, a.number) != (b.centre, b.discipline, b.category, b.number)
        }
        (Item::Product(Product::Bufr(a)), Item::Product(Product::Bufr(b))) => a.r#type != b.r#type,
        (Item::Product(Product::Vm2(a)), Item::Product(Product::Vm2(b)))
        | (Item::Area(Area::Vm2(a)), Item::Area(Area::Vm2(b))) => a.id != b.id,
        (Item::Timerange(a @ (Timerange::Grib1(_) | Timerange::Timedef(_))), Item::Timerange(b)) => {
            discriminant(a) == discriminant(b) && !timedef::same_timerange(a, b)
        }
        (Item::Product(_), Item::Product(_))
        | (Item::Origin(_), Item::Origin(_))
        | (Item::Level(_), Item::Level(_))
        | (Item::Value(_), Item::Value(_)) => old != new,
        _ => false,
    }
}
