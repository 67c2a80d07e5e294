//! Reading a StandardStMan's strings.

use super::standard::Buckets;
use crate::ctds::data::MAX_UNSTORED_ELEMENTS;
use crate::ctds::data::stored::{array_shape, decode_values, text};
use crate::ctds::files::Reader;
use crate::ctds::layout::Layout;
use crate::ctds::{Cells, DataType, Endian, Error, Result, Values, spec};
use std::collections::HashSet;

pub struct Heap {
    reader: Reader,
    buckets: Buckets,
    /// The number of the bucket last read.
    current: Option<u32>,
    bucket: spec::HeapBucket,
    joined: Vec<u8>,
}

impl Heap {
    pub fn new(reader: Reader, buckets: Buckets) -> Heap {
        Heap { reader, buckets, current: None, bucket: spec::HeapBucket::default(), joined: Vec::new() }
    }

    #[inline]
    pub fn bytes(&mut self, reference: &spec::HeapReference) -> Result<&[u8]> {
        self.load(reference.bucket)?;
        let (start, length) = (reference.offset as usize, reference.length as usize);
        if start.saturating_add(length) <= self.bucket.data.len() {
            return Ok(&self.bucket.data[start..][..length]);
        }
        self.join(reference)?;
        Ok(&self.joined)
    }

    #[inline]
    fn load(&mut self, number: u32) -> Result<()> {
        if self.current != Some(number) {
            let offset = self.buckets.offset(&self.reader.file, number)?;
            self.bucket = self.reader.decode(offset, self.buckets.size.into(), self.reader.args())?;
            self.current = Some(number);
        }
        Ok(())
    }

    /// Gathers bytes that go on into further buckets.
    fn join(&mut self, reference: &spec::HeapReference) -> Result<()> {
        let (mut start, length) = (reference.offset as usize, reference.length as usize);
        let mut seen = HashSet::from([reference.bucket]);
        self.joined.clear();
        loop {
            let rest = self.bucket.data.get(start..);
            let rest = rest.ok_or_else(|| self.fault(reference, "it starts past the bucket's data"))?;
            self.joined.extend_from_slice(&rest[..rest.len().min(length - self.joined.len())]);
            match self.bucket.next {
                _ if self.joined.len() == length => return Ok(()),
                None => return Err(self.fault(reference, "the chain of buckets ends too soon")),
                Some(next) if !seen.insert(next) => return Err(self.fault(reference, "the chain of buckets loops")),
                Some(next) => self.load(next)?,
            }
            start = 0;
        }
    }

    /// Appends a cell of a column of string arrays.
    pub fn array(&mut self, reference: &spec::HeapReference, column: &Layout, out: &mut Cells) -> Result<()> {
        let cell = match &column.shape {
            None if reference.length == 0 => {
                out.push_shape(None, 1);
                return Ok(());
            }
            Some(shape) if reference.length == 0 => Ok((shape.clone(), Values::new(DataType::String))),
            Some(shape) => decode_values(self.bytes(reference)?, DataType::String, column.elements(), Endian::Big)
                .map(|strings| (shape.clone(), strings))
                .map_err(|error| error.to_string()),
            None => spec::HeapArray::from_bytes(self.bytes(reference)?).map_err(|error| error.to_string()).and_then(
                |array| Ok((array_shape(&array.shape)?, Values::String(array.strings.iter().map(text).collect()))),
            ),
        };
        let (shape, strings) = cell.map_err(|fault| self.fault(reference, &fault))?;
        let count = shape.iter().product();
        if strings.len() >= count {
            out.values.extend_from(&strings, 0..count);
        } else if count <= MAX_UNSTORED_ELEMENTS {
            out.values.extend_blank(count);
        } else {
            let limit = format!("an array that was never filled has more than {MAX_UNSTORED_ELEMENTS} strings");
            return Err(self.fault(reference, &limit));
        }
        out.push_shape(Some(&shape), 1);
        Ok(())
    }

    #[cold]
    fn fault(&self, reference: &spec::HeapReference, message: &str) -> Error {
        let bucket = spec::bucket_offset(reference.bucket, self.buckets.size).unwrap_or(0);
        let spec::HeapReference { offset, length, .. } = reference;
        let place = format!("HeapBucket at offset {bucket}, the {length} bytes from data[{offset}]");
        self.reader.file.invalid(format_args!("{place}: {message}"))
    }
}
