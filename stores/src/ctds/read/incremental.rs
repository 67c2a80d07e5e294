//! Reading an IncrementalStMan.

use super::Source;
use super::array_file::ArrayFile;
use super::managers::{Context, StorageManager};
use super::standard::Buckets;
use crate::ctds::data::stored::{decode_values, text};
use crate::ctds::error::InFile;
use crate::ctds::files::{DataFile, Reader};
use crate::ctds::layout::Layout;
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cells, DataManager, Result, Values};
use binspec_runtime::Args;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub struct Manager {
    file: DataFile,
    buckets: Buckets,
    index: spec::IncrementalIndex,
    column_count: u32,
    shares_array_file: bool,
}

impl Manager {
    pub fn open(context: Context<'_>, info: &spec::IncrementalInfo) -> Result<Manager> {
        let mut reader = Reader::new(context.file(FileRole::Main)?, context.table.endian);
        let header = reader.decode::<spec::IncrementalFile>(0, spec::HEAD_SIZE, reader.args())?.head.header;
        context.check_byte_order(&reader.file, header.big_endian)?;
        let tail = spec::bucket_offset(header.bucket_count, header.bucket_size).in_file(&reader.file.path)?;
        let index = reader.decode_prefix::<spec::IncrementalTail>(tail, reader.args())?.0.index;
        if !ascend_from_zero(&index.first_rows) {
            let fault = "first_rows do not ascend from 0";
            return Err(reader.file.invalid(format_args!("IncrementalTail at offset {tail}: {fault}")));
        }
        Ok(Manager {
            file: reader.file,
            buckets: Buckets { size: header.bucket_size, count: header.bucket_count },
            index,
            column_count: context.columns.len() as u32,
            shares_array_file: info.version >= 3 || header.version == 3,
        })
    }
}

fn ascend_from_zero(rows: &[u64]) -> bool {
    rows.first() == Some(&0) && rows.is_sorted()
}

impl StorageManager for Manager {
    fn rows(&self) -> u64 {
        self.index.first_rows.last().copied().unwrap_or(0)
    }

    fn describe(&self, description: &mut DataManager) {
        description.bucket_size = Some(self.buckets.size);
    }

    fn column(self: Arc<Self>, context: Context<'_>, index: usize) -> Result<Box<dyn Source>> {
        let (layout, endian) = (context.columns[index].clone(), context.table.endian);
        let own_number = context.columns[..index].iter().filter(|column| column.indirect).count() as u32;
        let role = if self.shares_array_file { FileRole::Arrays } else { FileRole::ColumnArrays(own_number) };
        let arrays = layout.indirect.then(|| ArrayFile::open(context.file(role)?, endian, &layout)).transpose()?;
        let reader = Reader::new(self.file.clone(), endian);
        Ok(Box::new(Column { manager: self, index, layout, reader, arrays, bucket: Bucket::default() }))
    }
}

struct Column {
    manager: Arc<Manager>,
    index: usize,
    layout: Layout,
    reader: Reader,
    arrays: Option<ArrayFile>,
    /// The one last read.
    bucket: Bucket,
}

/// What a bucket has of one column.
#[derive(Default)]
struct Bucket {
    offset: u64,
    rows: Range<u64>,
    data: Vec<u8>,
    changes: spec::ColumnChanges,
}

impl Source for Column {
    fn array_file(&self) -> Option<&Path> {
        self.arrays.as_ref().map(ArrayFile::path)
    }

    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let mut row = rows.start;
        while row < rows.end {
            if !self.bucket.rows.contains(&row) {
                self.bucket = self.load(row)?;
            }
            let (first, end) = (self.bucket.rows.start, rows.end.min(self.bucket.rows.end));
            self.read_in_bucket(row - first..end - first, out)?;
            row = end;
        }
        Ok(())
    }
}

impl Column {
    fn load(&mut self, row: u64) -> Result<Bucket> {
        let Manager { file, buckets, index, column_count, .. } = &*self.manager;
        let entry = index.first_rows.partition_point(|&first| first <= row) - 1;
        let number = index.buckets.get(entry);
        let number = number.ok_or_else(|| file.invalid(format_args!("the index has no bucket for row {row}")))?;
        let offset = buckets.offset(file, *number)?;
        let args = Args::new(spec::IncrementalBucketParams::new(*column_count)).with_endian(self.reader.endian);
        let (spec::IncrementalBucket::Narrow(mut content) | spec::IncrementalBucket::Wide(mut content)) =
            self.reader.decode(offset, buckets.size.into(), args)?
        else {
            return Err(file.invalid(format_args!("IncrementalBucket at offset {offset}: its kind is unknown")));
        };
        let changes = content.columns.swap_remove(self.index);
        if !ascend_from_zero(&changes.rows) {
            let field = format!("IncrementalBucket.columns[{}].rows", self.index);
            return Err(
                file.invalid(format_args!("{field} in the bucket at offset {offset}: they do not ascend from 0"))
            );
        }
        Ok(Bucket { offset, rows: index.first_rows[entry]..index.first_rows[entry + 1], data: content.data, changes })
    }

    /// The rows count from the bucket's first.
    fn read_in_bucket(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let (bucket, layout, endian) = (&self.bucket, &self.layout, self.reader.endian);
        let starts = &bucket.changes.rows;
        let used = starts.partition_point(|&row| row <= rows.start) - 1..starts.partition_point(|&row| row < rows.end);
        let (starts, offsets) = (&starts[used.clone()], &bucket.changes.offsets[used]);
        let ends = starts[1..].iter().chain([&rows.end]);
        let times = starts.iter().zip(ends).map(|(&start, end)| (end - start.max(rows.start)) as usize);
        let fault = |fault: String| {
            let place = format!("IncrementalBucket at offset {}, column {:?}", bucket.offset, layout.name);
            self.reader.file.invalid(format_args!("{place}: {fault}"))
        };
        let count = layout.elements();

        let Some(size) = layout.incremental_size() else {
            for (&offset, times) in offsets.iter().zip(times) {
                let args = Args::new(spec::IncrementalStringsParams::new(count)).with_endian(endian);
                let decoded =
                    spec::IncrementalStrings::decode_prefix(bucket.data.get(offset as usize..).unwrap_or(&[]), args);
                let strings = match decoded.map_err(|error| fault(error.shifted(offset.into()).to_string()))?.0.content
                {
                    spec::StringsContent::One(string) => vec![text(&string)],
                    spec::StringsContent::Many(strings) => strings.iter().map(text).collect(),
                    _ => return Err(fault("the kind of string is unknown".into())),
                };
                out.values.extend_repeated(&Values::String(strings), std::iter::once((0..count as usize, times)));
            }
            out.push_shape(layout.shape.as_deref(), (rows.end - rows.start) as usize);
            return Ok(());
        };

        let bytes = bucket.gather(offsets, size as usize).map_err(fault)?;
        if let Some(arrays) = &mut self.arrays {
            let cells =
                spec::ArrayOffsets::decode(&bytes, self.reader.args()).map_err(|error| fault(error.to_string()))?;
            return cells.offsets.iter().zip(times).try_for_each(|(&offset, times)| arrays.read(offset, times, out));
        }
        let step = layout.element.padded(count);
        let values = decode_values(&bytes, layout.element, step * offsets.len() as u64, endian);
        let cells = (0..).map(|at| (at * step) as usize..(at * step + count) as usize);
        out.values.extend_repeated(&values.map_err(|error| fault(error.to_string()))?, cells.zip(times));
        out.push_shape(layout.shape.as_deref(), (rows.end - rows.start) as usize);
        Ok(())
    }
}

impl Bucket {
    /// Joins values of one size, so that they can be decoded at once.
    fn gather(&self, offsets: &[u32], size: usize) -> Result<Vec<u8>, String> {
        let total = size.checked_mul(offsets.len()).filter(|&total| total <= self.data.len());
        let mut bytes = Vec::with_capacity(total.ok_or("the values are larger than the bucket's data")?);
        for run in offsets.chunk_by(|&offset, &next| offset as usize + size == next as usize) {
            let values = self.data.get(run[0] as usize..).and_then(|rest| rest.get(..size * run.len()));
            bytes.extend_from_slice(values.ok_or_else(|| format!("values from data[{}] run past its end", run[0]))?);
        }
        Ok(bytes)
    }
}
