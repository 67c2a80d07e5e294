//! Buffered reading and decoding of parts of a file.

use super::DataFile;
use crate::ctds::data::stored::decode_values;
use crate::ctds::error::InFile;
use crate::ctds::{DataType, Endian, Result, Values};
use crate::read_ahead::{Reach, ReadAhead};
use binspec_runtime::{Args, Codec, ErrorKind};
use std::ops::Range;

/// A file with a window on it.
pub struct Reader {
    pub file: DataFile,
    pub endian: Endian,
    window: ReadAhead,
}

impl Reader {
    pub fn new(file: DataFile, endian: Endian) -> Reader {
        Reader { file, endian, window: ReadAhead::default() }
    }

    /// For a type with no parameters.
    pub fn args(&self) -> Args {
        Args::default().with_endian(self.endian)
    }

    #[inline]
    fn bytes(&mut self, what: &str, offset: u64, length: u64) -> Result<&[u8]> {
        self.file.expect(what, offset, length)?;
        let file = &self.file;
        self.window.bytes(offset, length, file.size, |at, buffer| file.content.fill(at, buffer.in_file(&file.path)?))
    }

    /// Decodes a value that fills `length` bytes.
    pub fn decode<T: Codec>(&mut self, offset: u64, length: u64, args: Args<T::Params<'_>>) -> Result<T> {
        let decoded = T::decode(self.bytes(T::NAME, offset, length)?, args);
        decoded.map_err(|error| error.shifted(offset)).in_file(&self.file.path)
    }

    /// Decodes a value of unknown size, and tells where it ends.
    pub fn decode_prefix<T: Codec>(&mut self, offset: u64, args: Args<T::Params<'_>>) -> Result<(T, u64)> {
        let rest = self.file.size.saturating_sub(offset);
        let mut length = rest.clamp(1, 64);
        loop {
            match T::decode_prefix(self.bytes(T::NAME, offset, length)?, args) {
                Ok((value, size)) => return Ok((value, offset + size as u64)),
                Err(error) if error.kind() == ErrorKind::Truncated && length < rest => length = rest.min(length * 4),
                Err(error) => return Err(error.shifted(offset)).in_file(&self.file.path),
            }
        }
    }

    /// Appends some of the booleans or numbers that start at `offset`.
    pub fn values(&mut self, offset: u64, elements: Range<u64>, out: &mut Values) -> Result<()> {
        let (element, endian) = (out.data_type(), self.endian);
        self.file.expect("Values", offset, element.stored_size(elements.end))?;
        let step = Reach::LOCAL.most / element.stored_size(1);
        let mut next = elements.start;
        while next < elements.end {
            let first = if element == DataType::Bool { next - next % 8 } else { next };
            let end = elements.end.min(first + step);
            let (start, count) = (offset + element.stored_size(first), element.padded(end - first));
            let values =
                decode_values(self.bytes("Values", start, element.stored_size(count))?, element, count, endian);
            let values = values.map_err(|error| error.shifted(start)).in_file(&self.file.path)?;
            out.extend_from(&values, (next - first) as usize..(end - first) as usize);
            next = end;
        }
        Ok(())
    }
}
