//! The entry points of a generated type.

use crate::{Args, Error, ErrorKind, Input, Output, Result, ambiguous};
use binrw::{BinResult, Endian};
use std::cell::Cell;
use std::fmt;
use std::io::{self, Read, Seek, Write};

/// A generated type that can be read and written by itself, for code that is generic over such types.
///
/// Each also has these functions as its own, so that using one needs no import. Only generated code implements it.
pub trait Codec: Sized + PartialEq {
    /// `()`, or the type's `…Params` struct.
    type Params<'a>: Copy;

    /// The type's name in its spec.
    const NAME: &'static str;
    /// No valid value is stored in fewer bytes.
    #[doc(hidden)]
    const MIN_SIZE: u64;
    /// Whether a writer reads its output back, and whether that must give the very same value.
    #[doc(hidden)]
    const READ_BACK: Option<bool>;

    #[doc(hidden)]
    fn read_from(input: &mut Input<'_>, args: &Args<Self::Params<'_>>) -> Result<Self>;
    #[doc(hidden)]
    fn write_to(&self, output: &mut Output<'_>, args: &Args<Self::Params<'_>>) -> Result<()>;

    /// Reads a value that fills `bytes`.
    fn decode(bytes: &[u8], args: Args<Self::Params<'_>>) -> Result<Self> {
        decode(bytes, Self::NAME, &args, Self::read_from)
    }

    /// Reads a value from the start of `bytes`, and tells how many it took.
    fn decode_prefix(bytes: &[u8], args: Args<Self::Params<'_>>) -> Result<(Self, usize)> {
        decode_prefix(bytes, Self::NAME, &args, Self::read_from)
    }

    /// Writes the value.
    fn encode(&self, args: Args<Self::Params<'_>>) -> Result<Vec<u8>> {
        let mut output = Output::new(args.limits);
        self.write_to(&mut output, &args).map_err(|error| error.named(Self::NAME))?;
        let bytes = output.into_bytes();
        match Self::READ_BACK.map(|exactly| (exactly, Self::decode(&bytes, args))) {
            Some((_, Err(fault))) => Err(ambiguous(Some(fault)).named(Self::NAME)),
            Some((true, Ok(value))) if value != *self => Err(ambiguous(None).named(Self::NAME)),
            _ => Ok(bytes),
        }
    }

    /// The length of what [`encode`](Self::encode) gives.
    fn measure(&self, args: Args<Self::Params<'_>>) -> Result<u64> {
        if Self::READ_BACK.is_some() {
            return Ok(self.encode(args)?.len() as u64);
        }
        let mut sink = io::sink();
        let mut output = Output::with_sink(Vec::new(), Some(&mut sink), args.limits);
        self.write_to(&mut output, &args).map_err(|error| error.named(Self::NAME))?;
        Ok(output.position())
    }
}

/// Reads a value of the type `name` that fills `bytes`.
#[inline]
pub fn decode<P, T>(
    bytes: &[u8],
    name: &'static str,
    args: &Args<P>,
    read: impl FnOnce(&mut Input<'_>, &Args<P>) -> Result<T>,
) -> Result<T> {
    Input::from_slice(bytes, args.limits).field(name, |input| input.whole(|input| read(input, args)))
}

/// The same from the start of `bytes`, with how many it took.
#[inline]
pub fn decode_prefix<P, T>(
    bytes: &[u8],
    name: &'static str,
    args: &Args<P>,
    read: impl FnOnce(&mut Input<'_>, &Args<P>) -> Result<T>,
) -> Result<(T, usize)> {
    let mut input = Input::from_slice(bytes, args.limits);
    let value = input.field(name, |input| read(input, args))?;
    Ok((value, input.position() as usize))
}

thread_local! {
    /// A type nested in a user's is called for each small record, so its buffer is kept between calls.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

#[inline]
fn spare_buffer() -> Vec<u8> {
    SPARE.try_with(Cell::take).unwrap_or_default()
}

#[inline]
fn keep_buffer(buffer: Vec<u8>) {
    if buffer.capacity() <= 256 << 10 {
        let _ = SPARE.try_with(|spare| spare.set(buffer));
    }
}

/// `BinRead::read_options`.
#[inline]
pub fn read_stream<P, T>(
    reader: &mut (impl Read + Seek),
    name: &'static str,
    min_size: u64,
    args: &Args<P>,
    read: impl FnOnce(&mut Input<'_>, &Args<P>) -> Result<T>,
) -> BinResult<T> {
    let mut input = Input::from_stream(reader, spare_buffer(), args.limits);
    input.promise(min_size);
    let result = input.field(name, |input| read(input, args));
    let (consumed, fetched, was_empty) = (input.position(), input.fetched(), input.was_empty());
    keep_buffer(input.into_buffer());
    match result {
        Ok(value) if consumed == fetched => Ok(value),
        Ok(value) => Ok(reader.seek_relative(-(fetched - consumed).cast_signed()).map(|()| value)?),
        Err(error) => Err(restore(reader, fetched, was_empty, error)),
    }
}

/// Goes back to the value's start, as binrw's own types do on an error.
#[cold]
fn restore(reader: &mut impl Seek, fetched: u64, was_empty: bool, error: Error) -> binrw::Error {
    let origin = reader.stream_position().unwrap_or(fetched).saturating_sub(fetched);
    let error = error.shifted(origin);
    if was_empty && error.kind() == ErrorKind::Truncated {
        // A clean end, which `until_eof` stops at. A value that is cut short must not look like one.
        return binrw::Error::Io(io::Error::new(io::ErrorKind::UnexpectedEof, error));
    }
    let _ = reader.seek(io::SeekFrom::Start(origin));
    error.into()
}

/// `BinWrite::write_options`.
#[inline]
pub fn write_stream<T: Codec>(
    value: &T,
    writer: &mut impl Write,
    endian: Endian,
    mut args: Args<T::Params<'_>>,
) -> BinResult<()> {
    args.endian.get_or_insert(endian);
    if T::READ_BACK.is_some() {
        return Ok(writer.write_all(&value.encode(args)?)?);
    }
    let mut buffer = spare_buffer();
    buffer.clear();
    let mut output = Output::with_sink(buffer, Some(writer), args.limits);
    value.write_to(&mut output, &args).map_err(|error| error.named(T::NAME))?;
    let rest = output.into_bytes();
    writer.write_all(&rest)?;
    keep_buffer(rest);
    Ok(())
}

/// `Display` of a `text` type.
pub fn display(written: Result<Vec<u8>>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match written {
        Ok(bytes) => f.pad(&String::from_utf8_lossy(&bytes)),
        Err(error) => write!(f, "<{error}>"),
    }
}
