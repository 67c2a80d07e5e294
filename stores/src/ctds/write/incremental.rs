//! Writing an IncrementalStMan.

use super::array_file::ArrayFile;
use super::heap::Buckets;
use super::output::Folder;
use super::{Sink, cell_error};
use crate::ctds::data::stored::{encode_values, store_text};
use crate::ctds::error::InFile;
use crate::ctds::layout::Layout;
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cell, Cells, DataManager, Endian, Result, Values};
use binspec_runtime::{Args, Text};

/// The room that casacore counts for a bucket.
fn room(columns: usize, values: usize, data_size: u64) -> u64 {
    spec::incremental_bucket_size(columns as u64, values as u64, data_size).unwrap_or(u64::MAX)
}

/// The bytes of a bucket that this many rows take, if strings have `string_size` bytes.
pub fn bucket_size(columns: &[Layout], rows: u64, string_size: u64) -> u64 {
    let size = |column: &Layout| column.incremental_size().unwrap_or((column.elements() + 1) * (string_size + 4));
    room(columns.len(), columns.len() * rows as usize, columns.iter().map(size).sum::<u64>().saturating_mul(rows))
}

pub struct Writer {
    name: Text,
    columns: Vec<Layout>,
    buckets: Buckets,
    arrays: Option<ArrayFile>,
    /// The bucket that is being filled, and how many values it has.
    bucket: spec::BucketContent,
    values: usize,
    first_rows: Vec<u64>,
    /// The cells of the row before.
    last: Vec<Encoded>,
}

/// A cell's shape and bytes, which tell better than its values whether it has changed.
#[derive(PartialEq)]
struct Encoded(Option<Vec<usize>>, Vec<u8>);

impl Writer {
    pub fn new(folder: &Folder, manager: &DataManager, columns: Vec<Layout>) -> Result<Writer> {
        let (number, size) = (manager.sequence_number, manager.bucket_size.unwrap_or_default());
        Ok(Writer {
            name: store_text(manager.name.as_deref().unwrap_or_default()),
            buckets: Buckets { output: folder.manager_file(number, FileRole::Main)?, size, count: 0 },
            arrays: ArrayFile::create(folder, number, 1, columns.iter().any(|column| column.indirect))?,
            columns,
            bucket: spec::BucketContent::default(),
            values: 0,
            first_rows: Vec::new(),
            last: Vec::new(),
        })
    }

    fn encode(&self, column: &Layout, cell: &Cell<'_>, values: &Values) -> Result<Encoded> {
        let endian = self.buckets.output.endian;
        let bytes = match values.slice(cell.elements.clone()) {
            Values::String(strings) if !column.indirect => {
                let content = match &strings[..] {
                    [one] => spec::StringsContent::One(store_text(one)),
                    many => spec::StringsContent::Many(many.iter().map(|text| store_text(text)).collect()),
                };
                let args = Args::new(spec::IncrementalStringsParams::new(strings.len() as u64)).with_endian(endian);
                spec::IncrementalStrings::default().with_content(content).encode(args)
            }
            values => encode_values(values, endian),
        };
        Ok(Encoded(cell.shape.map(<[usize]>::to_vec), bytes.in_file(&self.buckets.output.path)?))
    }

    fn append_row(&mut self, row: u64, cells: &[(Cell<'_>, &Values)]) -> Result<()> {
        let encoded = self.columns.iter().zip(cells).map(|(column, (cell, values))| self.encode(column, cell, values));
        let encoded = encoded.collect::<Result<Vec<_>>>()?;
        let size = |column: usize| self.columns[column].incremental_size().unwrap_or(encoded[column].1.len() as u64);
        let fits = |values: usize, data: usize, columns: &[usize]| {
            let data = data as u64 + columns.iter().map(|&column| size(column)).sum::<u64>();
            room(cells.len(), values + columns.len(), data) <= self.buckets.size.into()
        };
        let mut changed: Vec<usize> = (0..cells.len()).filter(|&at| self.last.get(at) != Some(&encoded[at])).collect();
        if self.last.is_empty() || !fits(self.values, self.bucket.data.len(), &changed) {
            // A bucket starts with a value for every column.
            changed = (0..cells.len()).collect();
            if !fits(0, 0, &changed) {
                let largest = changed.into_iter().max_by_key(|&column| size(column)).unwrap_or_default();
                let message =
                    format!("the row does not fit in an IncrementalStMan bucket of {} bytes", self.buckets.size);
                return Err(cell_error(row, &self.columns[largest].name, message));
            }
            self.flush_bucket()?;
            self.bucket.columns = vec![spec::ColumnChanges::default(); cells.len()];
            self.first_rows.push(row);
        }
        for column in changed {
            let changes = &mut self.bucket.columns[column];
            changes.rows.push(row - self.first_rows[self.first_rows.len() - 1]);
            changes.offsets.push(self.bucket.data.len() as u32);
            self.values += 1;
            match (&mut self.arrays, &self.columns[column], &cells[column]) {
                (Some(arrays), layout, (cell, values)) if layout.indirect => {
                    let offset = spec::ArrayOffsets::default().with_offsets([arrays.append(cell, values, layout)?]);
                    self.bucket
                        .data
                        .extend(offset.encode(self.buckets.output.args()).in_file(&self.buckets.output.path)?);
                }
                _ => self.bucket.data.extend_from_slice(&encoded[column].1),
            }
        }
        self.last = encoded;
        Ok(())
    }

    fn flush_bucket(&mut self) -> Result<()> {
        if std::mem::take(&mut self.values) == 0 {
            return Ok(());
        }
        let params = spec::IncrementalBucketParams::new(self.columns.len() as u32);
        let (bucket, number) =
            (spec::IncrementalBucket::Narrow(std::mem::take(&mut self.bucket)), self.buckets.allocate()?);
        self.buckets.put(number, bucket.encode(Args::new(params).with_endian(self.buckets.output.endian)))
    }

    /// Even with no rows there is a bucket, whose values new rows start with.
    fn append_blank_row(&mut self) -> Result<()> {
        let columns = self.columns.clone();
        let blank = columns.iter().map(|column| {
            let mut values = Values::new(column.element);
            values.extend_blank(if column.shape.is_some() { column.elements() as usize } else { 0 });
            values
        });
        let blank: Vec<_> = blank.collect();
        let cells = columns.iter().zip(&blank);
        let cells =
            cells.map(|(column, values)| (Cell { shape: column.shape.as_deref(), elements: 0..values.len() }, values));
        self.append_row(0, &cells.collect::<Vec<_>>())
    }
}

impl Sink for Writer {
    fn append(&mut self, first_row: u64, columns: &[&Cells]) -> Result<()> {
        let mut cells: Vec<_> = columns.iter().map(|cells| cells.iter().map(|cell| (cell, cells.values()))).collect();
        for row in first_row..first_row + columns[0].len() as u64 {
            self.append_row(row, &cells.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, rows: u32) -> Result<spec::ManagerInfo> {
        if rows == 0 {
            self.append_blank_row()?;
        }
        self.flush_bucket()?;
        self.first_rows.push(rows.into());
        self.arrays.map(ArrayFile::finish).transpose()?;

        let (tail, Buckets { mut output, size, count }) = (self.buckets.offset(self.buckets.count)?, self.buckets);
        let index = spec::IncrementalIndex::default().with_version(1_u32).with_first_rows(self.first_rows);
        let index = spec::IncrementalTail::default().with_index(index.with_buckets((0..count).collect::<Vec<_>>()));
        let end = output.put(tail, index.encode(output.args()))?;
        let header = spec::IncrementalHeader::default()
            .with_version(if output.endian == Endian::Big { 4_u32 } else { 5 })
            .with_big_endian(output.endian == Endian::Big)
            .with_bucket_size(size)
            .with_bucket_count(count)
            .with_cache_size(1_u32)
            .with_unique_number(self.columns.iter().filter(|column| column.indirect).count() as u32);
        output.put(0, spec::IncrementalHead::default().with_header(header).encode(output.args()))?;
        output.finish(end)?;
        Ok(spec::ManagerInfo::Incremental(spec::IncrementalInfo::default().with_version(3_u32).with_name(self.name)))
    }
}
