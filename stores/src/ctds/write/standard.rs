//! Writing a StandardStMan.

use super::Sink;
use super::array_file::ArrayFile;
use super::heap::{Buckets, Heap};
use super::output::Folder;
use crate::ctds::data::stored::{encode_values, store_array_shape, store_text};
use crate::ctds::error::InFile;
use crate::ctds::layout::{Layout, StandardCell};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cell, Cells, DataManager, Endian, Result, Values};
use binspec_runtime::{Args, Text};

/// The bytes of a data bucket that this many rows take.
pub fn bucket_size(columns: &[Layout], rows: u64) -> u64 {
    columns.iter().fold(0, |size, column| size.saturating_add(column.standard_size(rows)))
}

pub struct Writer {
    name: Text,
    columns: Vec<Area>,
    rows_per_bucket: usize,
    /// The rows in the areas, and in all.
    pending: usize,
    rows: u64,
    index: spec::StandardIndex,
    files: Files,
}

struct Files {
    buckets: Buckets,
    heap: Heap,
    arrays: Option<ArrayFile>,
}

/// A column's part of the bucket that is being filled: its values, or else its encoded cells.
struct Area {
    layout: Layout,
    offset: u32,
    values: Values,
    encoded: Vec<u8>,
}

impl Writer {
    pub fn new(folder: &Folder, manager: &DataManager, columns: Vec<Layout>) -> Result<Writer> {
        let size = manager.bucket_size.unwrap_or_default();
        let bits = bucket_size(&columns, 8);
        let most = u64::from(size) * 8 / bits;
        let rows_per_bucket = (1..=most).rev().find(|&rows| bucket_size(&columns, rows) <= size.into()).unwrap_or(1);
        let indirect = columns.iter().any(|column| column.indirect);
        let files = Files {
            buckets: Buckets { output: folder.manager_file(manager.sequence_number, FileRole::Main)?, size, count: 0 },
            heap: Heap::default(),
            arrays: ArrayFile::create(folder, manager.sequence_number, 0, indirect)?,
        };
        let index = spec::StandardIndex::default()
            .with_version(1_u32)
            .with_rows_per_bucket(rows_per_bucket as u32)
            .with_column_count(columns.len() as i32)
            .with_free_space(spec::FreeSpace::default().with_increment(1_u32));
        let columns = columns.into_iter().scan(0, |next, layout| {
            let offset = std::mem::replace(next, *next + layout.standard_size(rows_per_bucket) as u32);
            Some(Area { offset, values: Values::new(layout.element), encoded: Vec::new(), layout })
        });
        let (name, rows_per_bucket) =
            (store_text(manager.name.as_deref().unwrap_or_default()), rows_per_bucket as usize);
        Ok(Writer { name, columns: columns.collect(), rows_per_bucket, pending: 0, rows: 0, index, files })
    }

    fn flush_bucket(&mut self) -> Result<()> {
        let (buckets, mut bytes) = (&mut self.files.buckets, Vec::new());
        for area in &mut self.columns {
            let values = std::mem::replace(&mut area.values, Values::new(area.layout.element));
            bytes.resize(area.offset as usize, 0);
            bytes.extend(encode_values(values, buckets.output.endian).in_file(&buckets.output.path)?);
            bytes.append(&mut area.encoded);
        }
        let bucket = buckets.allocate()?;
        self.index.buckets.push(bucket);
        self.index.last_rows.push(self.rows - 1);
        self.pending = 0;
        buckets.put(bucket, Ok(bytes))
    }
}

impl Area {
    fn append<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>, values: &Values, files: &mut Files) -> Result<()> {
        let (layout, args) = (&self.layout, files.buckets.output.args());
        let strings = values.as_slice::<Text>().unwrap_or_default();
        let encoded = match (layout.standard_cell(), &mut files.arrays) {
            (StandardCell::ArrayOffset, Some(arrays)) => {
                let offsets = cells.map(|cell| arrays.append(&cell, values, layout)).collect::<Result<Vec<_>>>()?;
                spec::ArrayOffsets::default().with_offsets(offsets).encode(args)
            }
            (StandardCell::String, _) => {
                let cells =
                    cells.map(|cell| files.string(&strings[cell.elements.start])).collect::<Result<Vec<_>>>()?;
                spec::StringCells::default().with_cells(cells).encode(args)
            }
            (StandardCell::HeapArray, _) => {
                let cells = cells.map(|cell| files.strings(cell.shape, &strings[cell.elements], layout));
                spec::HeapReferences::default().with_cells(cells.collect::<Result<Vec<_>>>()?).encode(args)
            }
            (StandardCell::BoundedString, _) => {
                let cells = cells.map(|cell| strings[cell.elements.start].as_bytes()).map(|text| {
                    let rest = vec![0; layout.max_length as usize - text.len()];
                    spec::BoundedString::default().with_text(text).with_rest(rest)
                });
                let args = Args::new(spec::BoundedStringsParams::new(layout.max_length));
                spec::BoundedStrings::default().with_cells(cells.collect::<Vec<_>>()).encode(args)
            }
            _ => {
                let all = cells.map(|cell| cell.elements).reduce(|first, last| first.start..last.end);
                self.values.extend_from(values, all.unwrap_or_default());
                return Ok(());
            }
        };
        self.encoded.extend(encoded.in_file(&files.buckets.output.path)?);
        Ok(())
    }
}

impl Files {
    fn string(&mut self, text: &str) -> Result<spec::StringCell> {
        if text.len() > spec::INLINE_STRING_SIZE as usize {
            return self.heap.append(text.as_bytes(), &mut self.buckets).map(spec::StringCell::Heap);
        }
        let mut room = Vec::from(text);
        room.resize(spec::INLINE_STRING_SIZE as usize, 0);
        Ok(spec::StringCell::Inline(spec::InlineString::default().with_room(room).with_length(text.len() as u32)))
    }

    fn strings(&mut self, shape: Option<&[usize]>, strings: &[Text], column: &Layout) -> Result<spec::HeapReference> {
        let encoded = match shape {
            None => return Ok(spec::HeapReference::default()),
            Some(_) if column.shape.is_some() => encode_values(strings.to_vec().into(), Endian::Big),
            Some(shape) => {
                let array = spec::HeapArray::default().with_shape(store_array_shape(shape)).with_filled(1);
                array.with_strings(strings.iter().map(|text| store_text(text)).collect::<Vec<_>>()).to_bytes()
            }
        };
        self.heap.append(&encoded.in_file(&self.buckets.output.path)?, &mut self.buckets)
    }
}

impl Sink for Writer {
    fn append(&mut self, _: u64, columns: &[&Cells]) -> Result<()> {
        let mut cells: Vec<_> = columns.iter().map(|cells| (cells.iter(), cells.values())).collect();
        let mut left = columns[0].len();
        while left > 0 {
            let count = left.min(self.rows_per_bucket - self.pending);
            for (area, (cells, values)) in self.columns.iter_mut().zip(&mut cells) {
                area.append(cells.take(count), values, &mut self.files)?;
            }
            (left, self.pending, self.rows) = (left - count, self.pending + count, self.rows + count as u64);
            if self.pending == self.rows_per_bucket {
                self.flush_bucket()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _: u32) -> Result<spec::ManagerInfo> {
        if self.pending > 0 {
            self.flush_bucket()?;
        }
        let Files { mut buckets, mut heap, arrays } = self.files;
        heap.flush(None, &mut buckets)?;
        arrays.map(ArrayFile::finish).transpose()?;

        let (args, big_endian) = (buckets.output.args(), buckets.output.endian == Endian::Big);
        let index = spec::StandardIndexes::default().with_indexes([self.index]).encode(args);
        let index = index.in_file(&buckets.output.path)?;
        let (first, pieces) = (buckets.count, index.chunks((buckets.size - spec::INDEX_HEAD_SIZE) as usize));
        let count = pieces.len() as u32;
        for piece in pieces {
            let (number, mut bucket) = (buckets.allocate()?, spec::IndexBucket::default().with_data(piece));
            bucket.next = Some(number + 1).filter(|&next| next < first + count);
            bucket.next_copy = bucket.next;
            buckets.put(number, bucket.encode(args))?;
        }

        let mut header = spec::StandardHeader::default()
            .with_version(if big_endian { 2_u32 } else { 3 })
            .with_big_endian(big_endian)
            .with_bucket_size(buckets.size)
            .with_bucket_count(buckets.count)
            .with_cache_size(2_u32)
            .with_index_bucket_count(count)
            .with_first_index_bucket(first)
            .with_index_size(index.len() as u32)
            .with_index_count(1_u32);
        header.last_heap_bucket = heap.current;
        buckets.output.put(0, spec::StandardHead::default().with_header(header).encode(args))?;
        let size = buckets.offset(buckets.count)?;
        buckets.output.finish(size)?;

        let offsets: Vec<u32> = self.columns.iter().map(|area| area.offset).collect();
        let info = spec::StandardInfo::default().with_version(2_u32).with_name(self.name);
        Ok(spec::ManagerInfo::Standard(info.with_indexes(vec![0_u32; offsets.len()]).with_offsets(offsets)))
    }
}
