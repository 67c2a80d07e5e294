//! Reading indirect arrays.

use crate::ctds::data::stored::{array_shape, text};
use crate::ctds::files::{DataFile, Reader};
use crate::ctds::layout::Layout;
use crate::ctds::{Cells, Endian, Result, Values, spec};
use binspec_runtime::Text;
use std::path::Path;

/// An array file, as one column reads it.
pub struct ArrayFile {
    reader: Reader,
    version: u64,
    fixed_shape: Option<Vec<usize>>,
}

impl ArrayFile {
    pub fn open(file: DataFile, endian: Endian, column: &Layout) -> Result<ArrayFile> {
        let mut reader = Reader::new(file, endian);
        let (head, _) = reader.decode_prefix::<spec::ArrayFileHead>(0, reader.args())?;
        Ok(ArrayFile { reader, version: head.version.into(), fixed_shape: column.shape.clone() })
    }

    pub fn path(&self) -> &Path {
        &self.reader.file.path
    }

    /// Appends the array at `offset` as each of `times` cells.
    pub fn read(&mut self, offset: u64, times: usize, out: &mut Cells) -> Result<()> {
        if offset == 0 {
            out.push_shape(None, times);
            return Ok(());
        }
        let args = self.reader.args().with_version(self.version);
        let (head, start) = self.reader.decode_prefix::<spec::ArrayHead>(offset, args)?;
        let shape = array_shape(&head.shape).and_then(|shape| match &self.fixed_shape {
            Some(fixed) if *fixed != shape => Err(format!("expected the column's shape {fixed:?}, found {shape:?}")),
            _ => Ok(shape),
        });
        let shape =
            shape.map_err(|fault| self.reader.file.invalid(format!("ArrayHead at offset {offset}: {fault}")))?;
        let count: usize = shape.iter().product();
        if times == 1 {
            self.elements(start, count as u64, &mut out.values)?;
        } else {
            let mut cell = Values::new(out.values.data_type());
            self.elements(start, count as u64, &mut cell)?;
            let no_room = |_| self.reader.file.invalid(format!("there is no memory for {times} arrays of {shape:?}"));
            out.values.try_reserve(count.saturating_mul(times)).map_err(no_room)?;
            out.values.extend_repeated(&cell, std::iter::once((0..count, times)));
        }
        out.push_shape(Some(&shape), times);
        Ok(())
    }

    fn elements(&mut self, start: u64, count: u64, out: &mut Values) -> Result<()> {
        let Values::String(strings) = out else { return self.reader.values(start, 0..count, out) };
        let args = self.reader.args();
        let offsets: spec::StringOffsets = self.reader.decode(start, count * spec::STRING_OFFSET_SIZE, args)?;
        let mut room = self.reader.file.size;
        for offset in offsets.offsets {
            if offset == 0 {
                strings.push(Text::default());
                continue;
            }
            let (string, end) = self.reader.decode_prefix::<spec::ArrayString>(offset.into(), args)?;
            let overlap = || self.reader.file.invalid(format!("StringOffsets at offset {start}: the strings overlap"));
            room = room.checked_sub(end - u64::from(offset)).ok_or_else(overlap)?;
            strings.push(text(&string.text));
        }
        Ok(())
    }
}
