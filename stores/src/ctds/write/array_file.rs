//! Writing indirect arrays.

use super::output::{Folder, Output};
use crate::ctds::data::stored::{encode_values, store_array_shape, store_text};
use crate::ctds::error::InFile;
use crate::ctds::layout::Layout;
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cell, Error, Result, Values};

pub struct ArrayFile {
    output: Output,
    version: u32,
    size: u64,
}

impl ArrayFile {
    /// There is a file only if some column needs it.
    pub fn create(folder: &Folder, sequence_number: u32, version: u32, needed: bool) -> Result<Option<ArrayFile>> {
        if !needed {
            return Ok(None);
        }
        let mut file = ArrayFile { output: folder.manager_file(sequence_number, FileRole::Arrays)?, version, size: 0 };
        file.size = file.put_head()?;
        Ok(Some(file))
    }

    fn put_head(&mut self) -> Result<u64> {
        let head = spec::ArrayFileHead::default().with_version(self.version).with_file_size(self.size);
        self.output.put(0, head.with_spare(vec![0; 4]).encode(self.output.args()))
    }

    /// Tells the offset that stands for the cell.
    pub fn append(&mut self, cell: &Cell<'_>, values: &Values, column: &Layout) -> Result<u64> {
        let Some(shape) = cell.shape else { return Ok(0) };
        let (offset, args) = (self.size.next_multiple_of(spec::ARRAY_ALIGNMENT), self.output.args());
        self.output.write_at(self.size, &[0; spec::ARRAY_ALIGNMENT as usize][..(offset - self.size) as usize])?;
        let head = spec::ArrayHead::default().with_references(1_u32).with_shape(store_array_shape(shape));
        let start = self.output.put(offset, head.encode(args.with_version(self.version.into())))?;
        let Values::String(strings) = values else {
            self.size =
                self.output.put(start, encode_values(values.slice(cell.elements.clone()), self.output.endian))?;
            return Ok(offset);
        };
        let (mut offsets, mut text) = (Vec::new(), Vec::new());
        let text_start = start + cell.elements.len() as u64 * spec::STRING_OFFSET_SIZE;
        for string in &strings[cell.elements.clone()] {
            let too_far = |_| {
                Error::invalid(&self.output.path, format!("the strings of {:?} must start within 4 GiB", column.name))
            };
            offsets.push(u32::try_from(text_start + text.len() as u64).map_err(too_far)?);
            text.extend(
                spec::ArrayString::default().with_text(store_text(string)).encode(args).in_file(&self.output.path)?,
            );
        }
        self.output.put(start, spec::StringOffsets::default().with_offsets(offsets).encode(args))?;
        self.size = self.output.write_at(text_start, &text)?;
        Ok(offset)
    }

    pub fn finish(mut self) -> Result<()> {
        self.put_head()?;
        self.output.finish(self.size)
    }
}
