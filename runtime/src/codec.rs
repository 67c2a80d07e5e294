//! The entry points of a generated type.

use crate::{Args, Error, ErrorKind, Input, Output, Result, Scope, ambiguous};
use binrw::{BinResult, Endian};
use std::cell::Cell;
use std::io::{self, Read, Seek, Write};

/// A generated type that can be read and written by itself, for code that is generic over such types.
///
/// Each also has these functions as its own, so that using one needs no import. Only generated code implements it.
pub trait Codec: Sized + PartialEq {
    /// `()`, or the type's `…Params` struct.
    type Params<'a>: Copy;

    /// The type's name in its spec.
    const NAME: &'static str;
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
        let mut input = Input::from_slice(bytes, Scope::new(&args));
        input.field(Self::NAME, |input| input.whole(|input| Self::read_from(input, &args)))
    }

    /// Reads a value from the start of `bytes`, and tells how many it took.
    fn decode_prefix(bytes: &[u8], args: Args<Self::Params<'_>>) -> Result<(Self, usize)> {
        let mut input = Input::from_slice(bytes, Scope::new(&args));
        let value = input.field(Self::NAME, |input| Self::read_from(input, &args))?;
        Ok((value, input.position() as usize))
    }

    /// Writes the value.
    fn encode(&self, args: Args<Self::Params<'_>>) -> Result<Vec<u8>> {
        let mut output = Output::new(Scope::new(&args));
        output.field(Self::NAME, |output| self.write_to(output, &args))?;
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
        let mut output = Output::with_sink(Vec::new(), Some(&mut sink), Scope::new(&args));
        output.field(Self::NAME, |output| self.write_to(output, &args))?;
        Ok(output.position())
    }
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
pub fn read_stream<T: Codec>(
    reader: &mut (impl Read + Seek),
    endian: Endian,
    mut args: Args<T::Params<'_>>,
) -> BinResult<T> {
    args.endian.get_or_insert(endian);
    let mut input = Input::from_stream(reader, spare_buffer(), Scope::new(&args));
    input.promise(T::MIN_SIZE);
    let result = input.field(T::NAME, |input| T::read_from(input, &args));
    let (consumed, fetched) = (input.position(), input.fetched());
    keep_buffer(input.into_buffer());
    match result {
        Ok(value) if consumed == fetched => Ok(value),
        Ok(value) => Ok(reader.seek_relative(-(fetched - consumed).cast_signed()).map(|()| value)?),
        Err(error) => Err(restore(reader, fetched, error)),
    }
}

/// Goes back to the value's start, as binrw's own types do on an error.
#[cold]
fn restore(reader: &mut impl Seek, fetched: u64, error: Error) -> binrw::Error {
    let origin = reader.stream_position().unwrap_or(fetched).saturating_sub(fetched);
    let error = error.shifted(origin);
    if fetched == 0 && error.kind() == ErrorKind::Truncated {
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
    let mut output = Output::with_sink(buffer, Some(writer), Scope::new(&args));
    output.field(T::NAME, |output| value.write_to(output, &args))?;
    let rest = output.into_bytes();
    writer.write_all(&rest)?;
    keep_buffer(rest);
    Ok(())
}

/// Gives a [`Codec`] its binrw impls and its own functions. The first word says what it needs of the caller.
#[doc(hidden)]
#[macro_export]
macro_rules! entry_points {
    (nothing $name:ident) => {
        $crate::entry_points!(arguments $name);

        #[allow(dead_code)]
        impl $name {
            /// Reads a value that fills `bytes`.
            pub fn from_bytes(bytes: &[::core::primitive::u8]) -> $crate::Result<Self> {
                $crate::Codec::decode(bytes, $crate::Args::new(()))
            }

            /// Writes the value.
            pub fn to_bytes(&self) -> $crate::Result<::std::vec::Vec<::core::primitive::u8>> {
                $crate::Codec::encode(self, $crate::Args::new(()))
            }

            /// The length of what `to_bytes` gives.
            pub fn encoded_size(&self) -> $crate::Result<::core::primitive::u64> {
                $crate::Codec::measure(self, $crate::Args::new(()))
            }
        }
    };
    (arguments $name:ident) => {
        #[allow(dead_code)]
        impl $name {
            /// Reads a value that fills `bytes`.
            pub fn decode(
                bytes: &[::core::primitive::u8],
                args: $crate::Args<<Self as $crate::Codec>::Params<'_>>,
            ) -> $crate::Result<Self> {
                $crate::Codec::decode(bytes, args)
            }

            /// Reads a value from the start of `bytes`, and tells how many it took.
            pub fn decode_prefix(
                bytes: &[::core::primitive::u8],
                args: $crate::Args<<Self as $crate::Codec>::Params<'_>>,
            ) -> $crate::Result<(Self, ::core::primitive::usize)> {
                $crate::Codec::decode_prefix(bytes, args)
            }

            /// Writes the value.
            pub fn encode(
                &self,
                args: $crate::Args<<Self as $crate::Codec>::Params<'_>>,
            ) -> $crate::Result<::std::vec::Vec<::core::primitive::u8>> {
                $crate::Codec::encode(self, args)
            }

            /// The length of what `encode` gives.
            pub fn measure(
                &self,
                args: $crate::Args<<Self as $crate::Codec>::Params<'_>>,
            ) -> $crate::Result<::core::primitive::u64> {
                $crate::Codec::measure(self, args)
            }
        }

        impl $crate::binrw::BinRead for $name {
            type Args<'a> = $crate::Args<<Self as $crate::Codec>::Params<'a>>;

            #[inline]
            fn read_options<__Reader: ::std::io::Read + ::std::io::Seek>(
                reader: &mut __Reader,
                endian: $crate::binrw::Endian,
                args: Self::Args<'_>,
            ) -> $crate::binrw::BinResult<Self> {
                $crate::read_stream(reader, endian, args)
            }
        }

        impl $crate::binrw::BinWrite for $name {
            type Args<'a> = $crate::Args<<Self as $crate::Codec>::Params<'a>>;

            #[inline]
            fn write_options<__Writer: ::std::io::Write + ::std::io::Seek>(
                &self,
                writer: &mut __Writer,
                endian: $crate::binrw::Endian,
                args: Self::Args<'_>,
            ) -> $crate::binrw::BinResult<()> {
                $crate::write_stream(self, writer, endian, args)
            }
        }
    };
    (own_endian $name:ident) => {
        impl $crate::binrw::meta::ReadEndian for $name {
            const ENDIAN: $crate::binrw::meta::EndianKind = $crate::binrw::meta::EndianKind::None;
        }

        impl $crate::binrw::meta::WriteEndian for $name {
            const ENDIAN: $crate::binrw::meta::EndianKind = $crate::binrw::meta::EndianKind::None;
        }
    };
    (text $name:ident) => {
        impl ::core::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &::core::primitive::str) -> $crate::Result<Self> {
                Self::from_bytes(text.as_bytes())
            }
        }

        /// A value that cannot be written shows as its error in angle brackets; `to_bytes` returns the error itself.
        impl ::core::fmt::Display for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match self.to_bytes() {
                    ::core::result::Result::Ok(bytes) => f.pad(&::std::string::String::from_utf8_lossy(&bytes)),
                    ::core::result::Result::Err(error) => ::core::write!(f, "<{error}>"),
                }
            }
        }
    };
}
