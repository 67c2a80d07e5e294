//! Writing a StandardStMan's buckets, and the strings in them.

use super::output::Output;
use crate::ctds::error::InFile;
use crate::ctds::{Error, Result, spec};

/// A file of buckets, which are numbered as they are asked for.
pub struct Buckets {
    pub output: Output,
    pub size: u32,
    pub count: u32,
}

impl Buckets {
    pub fn allocate(&mut self) -> Result<u32> {
        if self.count == i32::MAX as u32 {
            return Err(Error::invalid(&self.output.path, "there are too many buckets; make them larger"));
        }
        self.count += 1;
        Ok(self.count - 1)
    }

    /// Writes a bucket, and pads it.
    pub fn put(&mut self, bucket: u32, encoded: binspec_runtime::Result<Vec<u8>>) -> Result<()> {
        let mut bytes = encoded.in_file(&self.output.path)?;
        bytes.resize(self.size as usize, 0);
        self.output.write_at(self.offset(bucket)?, &bytes).map(drop)
    }

    pub fn offset(&self, bucket: u32) -> Result<u64> {
        spec::bucket_offset(bucket, self.size).in_file(&self.output.path)
    }
}

/// The heap bucket that is being filled.
#[derive(Default)]
pub struct Heap {
    pub current: Option<u32>,
    data: Vec<u8>,
}

impl Heap {
    pub fn append(&mut self, mut bytes: &[u8], buckets: &mut Buckets) -> Result<spec::HeapReference> {
        let room = (buckets.size - spec::HEAP_HEAD_SIZE) as usize;
        let too_long = |_| Error::invalid(&buckets.output.path, "a cell's strings take more than 2 GiB");
        let length = i32::try_from(bytes.len()).map_err(too_long)?.cast_unsigned();
        let bucket = match self.current {
            Some(bucket) if self.data.len() < room => bucket,
            _ => {
                self.flush(None, buckets)?;
                *self.current.insert(buckets.allocate()?)
            }
        };
        let offset = self.data.len() as u32;
        loop {
            let (piece, rest) = bytes.split_at(bytes.len().min(room - self.data.len()));
            self.data.extend_from_slice(piece);
            if rest.is_empty() {
                return Ok(spec::HeapReference::default().with_bucket(bucket).with_offset(offset).with_length(length));
            }
            let next = Some(buckets.allocate()?);
            self.flush(next, buckets)?;
            (self.current, bytes) = (next, rest);
        }
    }

    /// Writes the bucket. `next` is where its last string goes on.
    pub fn flush(&mut self, next: Option<u32>, buckets: &mut Buckets) -> Result<()> {
        let Some(current) = self.current else { return Ok(()) };
        let free = (buckets.size - spec::HEAP_HEAD_SIZE) as i32 - self.data.len() as i32;
        let mut bucket = spec::HeapBucket::default().with_free(free);
        (bucket.next, bucket.data) = (next, std::mem::take(&mut self.data));
        buckets.put(current, bucket.encode(buckets.output.args()))
    }
}
