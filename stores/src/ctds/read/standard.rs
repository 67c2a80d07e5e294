//! Reading a StandardStMan.

use super::Source;
use super::array_file::ArrayFile;
use super::heap::Heap;
use super::managers::{Context, Lazy, StorageManager};
use crate::ctds::data::stored::lossy;
use crate::ctds::error::InFile;
use crate::ctds::files::{DataFile, Reader};
use crate::ctds::layout::{Layout, StandardCell};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cells, DataManager, Result, Values};
use binspec_runtime::{Args, Text};
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The buckets of a StandardStMan or an IncrementalStMan.
#[derive(Clone, Copy)]
pub struct Buckets {
    pub size: u32,
    pub count: u32,
}

impl Buckets {
    #[inline]
    pub fn offset(self, file: &DataFile, bucket: u32) -> Result<u64> {
        if bucket >= self.count {
            return Err(file.invalid(format_args!("bucket {bucket} is used, but the header counts {}", self.count)));
        }
        spec::bucket_offset(bucket, self.size).in_file(&file.path)
    }
}

pub struct Manager {
    file: DataFile,
    arrays: Lazy<DataFile>,
    buckets: Buckets,
    info: spec::StandardInfo,
    indexes: Vec<spec::StandardIndex>,
}

impl Manager {
    pub fn open(context: Context<'_>, info: &spec::StandardInfo) -> Result<Manager> {
        let mut reader = Reader::new(context.file(FileRole::Main)?, context.table.endian);
        let header = reader.decode::<spec::StandardFile>(0, spec::HEAD_SIZE, reader.args())?.head.header;
        context.check_byte_order(&reader.file, header.big_endian)?;
        let buckets = Buckets { size: header.bucket_size, count: header.bucket_count };
        let indexes = read_indexes(&mut reader, &header, buckets)?.indexes;
        for (number, index) in indexes.iter().enumerate() {
            let room = |next: u64| next..next.saturating_add(index.rows_per_bucket.into());
            if index.last_rows.iter().try_fold(0, |next, last| room(next).contains(last).then(|| last + 1)).is_none() {
                let fault = "the rows are out of order, or more than a bucket holds";
                return Err(reader.file.invalid(format_args!("StandardIndexes.indexes[{number}].last_rows: {fault}")));
            }
        }
        Ok(Manager { file: reader.file, arrays: Lazy::default(), buckets, info: info.clone(), indexes })
    }
}

fn read_indexes(reader: &mut Reader, header: &spec::StandardHeader, buckets: Buckets) -> Result<spec::StandardIndexes> {
    let (file, size) = (reader.file.clone(), header.index_size as usize);
    let (mut next, mut seen, mut joined) = (header.first_index_bucket, HashSet::new(), Vec::new());
    while joined.len() < size {
        let bucket = next.ok_or_else(|| file.invalid("the chain of index buckets ends too soon"))?;
        let offset = buckets.offset(&file, bucket)?;
        if header.index_offset > 0 {
            return reader.decode(offset.saturating_add(header.index_offset.into()), size as u64, reader.args());
        }
        if !seen.insert(bucket) {
            return Err(file.invalid(format_args!("IndexBucket at offset {offset}: the chain of buckets loops")));
        }
        let piece: spec::IndexBucket = reader.decode(offset, buckets.size.into(), reader.args())?;
        joined.extend(piece.data);
        next = piece.next;
    }
    spec::StandardIndexes::decode(&joined[..size], reader.args()).in_file(&file.path)
}

impl StorageManager for Manager {
    fn rows(&self) -> u64 {
        self.indexes.iter().filter_map(|index| index.last_rows.last()).max().map_or(0, |last| last + 1)
    }

    fn describe(&self, description: &mut DataManager) {
        description.bucket_size = Some(self.buckets.size);
    }

    fn column(self: Arc<Self>, context: Context<'_>, index: usize) -> Result<Box<dyn Source>> {
        let (layout, endian) = (context.columns[index].clone(), context.table.endian);
        let fault = |what: &str| self.file.invalid(format_args!("column {:?} {what}", layout.name));
        let set = self.info.indexes.get(index).map(|&set| set as usize).filter(|&set| set < self.indexes.len());
        let (set, &offset) = set.zip(self.info.offsets.get(index)).ok_or_else(|| fault("has no index"))?;
        let size = layout.standard_size(self.indexes[set].rows_per_bucket.into());
        if size.saturating_add(offset.into()) > self.buckets.size.into() {
            return Err(fault(&format!("takes {size} bytes from {offset} in buckets of {}", self.buckets.size)));
        }
        let heap = || Heap::new(Reader::new(self.file.clone(), endian), self.buckets);
        let cells = match layout.standard_cell() {
            StandardCell::Values => Stored::Values,
            StandardCell::BoundedString => Stored::BoundedStrings,
            StandardCell::String => Stored::Strings(heap()),
            StandardCell::HeapArray => Stored::HeapArrays(heap()),
            StandardCell::ArrayOffset => {
                let file = self.arrays.get(|| context.file(FileRole::Arrays).map(Arc::new))?;
                Stored::Indirect(ArrayFile::open(DataFile::clone(&file), endian, &layout)?)
            }
        };
        let reader = Reader::new(self.file.clone(), endian);
        Ok(Box::new(Column { manager: self, set, offset: offset.into(), layout, reader, cells }))
    }
}

struct Column {
    manager: Arc<Manager>,
    /// Which of the manager's indexes has the column.
    set: usize,
    offset: u64,
    layout: Layout,
    reader: Reader,
    cells: Stored,
}

enum Stored {
    Values,
    BoundedStrings,
    Strings(Heap),
    HeapArrays(Heap),
    Indirect(ArrayFile),
}

impl Source for Column {
    fn array_file(&self) -> Option<&Path> {
        if let Stored::Indirect(arrays) = &self.cells { Some(arrays.path()) } else { None }
    }

    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let manager = self.manager.clone();
        let index = &manager.indexes[self.set];
        let (mut row, mut entry) = (rows.start, index.last_rows.partition_point(|&last| last < rows.start));
        while row < rows.end {
            let Some((&last, &bucket)) = index.last_rows.get(entry).zip(index.buckets.get(entry)) else {
                return Err(manager.file.invalid(format_args!("the index has no bucket for row {row}")));
            };
            let first = entry.checked_sub(1).map_or(0, |before| index.last_rows[before] + 1);
            let (area, end) = (manager.buckets.offset(&manager.file, bucket)? + self.offset, rows.end.min(last + 1));
            self.read_slots(area, row - first..end - first, out)?;
            (row, entry) = (end, entry + 1);
        }
        Ok(())
    }
}

impl Column {
    /// Appends some of the cells that start at `area`.
    fn read_slots(&mut self, area: u64, slots: Range<u64>, out: &mut Cells) -> Result<()> {
        let (layout, reader, count) = (&self.layout, &mut self.reader, slots.end - slots.start);
        let (start, size) = (area + layout.standard_size(slots.start), layout.standard_size(count));
        let args = reader.args();
        match (&mut self.cells, &mut out.values) {
            (Stored::Indirect(arrays), _) => {
                let cells: spec::ArrayOffsets = reader.decode(start, size, args)?;
                return cells.offsets.iter().try_for_each(|&offset| arrays.read(offset, 1, out));
            }
            (Stored::HeapArrays(heap), _) => {
                let references: spec::HeapReferences = reader.decode(start, size, args)?;
                return references.cells.iter().try_for_each(|reference| heap.array(reference, layout, out));
            }
            (Stored::Strings(heap), Values::String(strings)) => {
                for cell in &reader.decode::<spec::StringCells>(start, size, args)?.cells {
                    strings.push(match cell {
                        spec::StringCell::Inline(inline) => lossy(&inline.room[..inline.length as usize]),
                        spec::StringCell::Heap(reference) => lossy(heap.bytes(reference)?),
                        _ => Text::default(),
                    });
                }
            }
            (Stored::BoundedStrings, Values::String(strings)) => {
                let args = Args::new(spec::BoundedStringsParams::new(layout.max_length));
                let bounded: spec::BoundedStrings = reader.decode(start, size, args)?;
                strings.extend(bounded.cells.iter().map(|cell| lossy(&cell.text)));
            }
            (_, values) => {
                reader.values(area, slots.start * layout.elements()..slots.end * layout.elements(), values)?
            }
        }
        out.push_shape(layout.shape.as_deref(), count as usize);
        Ok(())
    }
}
