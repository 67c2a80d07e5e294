//! Totals for each distinct combination of items.

use super::error::{Error, InFile, Result};
use super::record::Record;
use super::spec::{self, ColumnCode, Item, Reftime, RowChange, Statistics, SummaryFile, SummaryRows};
use super::spec::{LooseEntry, LooseMetadataFile, TrieColumn, TrieNode};
use super::time::{Span, Time};
use binspec_runtime::Args;
use std::collections::BTreeMap;
use std::path::Path;

/// Totals over the messages that share some items. It serializes with `null` for each column that is absent.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SummaryRow {
    /// Those that are present of origin, product, level, timerange, area, proddef, bbox, run, quantity and task.
    pub items: Vec<Item>,
    /// How many messages there are.
    pub count: u64,
    /// Their size in bytes.
    pub size: u64,
    /// The first reference time.
    pub begin: Time,
    /// The last reference time.
    pub end: Time,
}

pub(super) const COLUMNS: [(ColumnCode, &str); 10] = [
    (ColumnCode::Origin, "origin"),
    (ColumnCode::Product, "product"),
    (ColumnCode::Level, "level"),
    (ColumnCode::Timerange, "timerange"),
    (ColumnCode::Area, "area"),
    (ColumnCode::Proddef, "proddef"),
    (ColumnCode::Bbox, "bbox"),
    (ColumnCode::Run, "run"),
    (ColumnCode::Quantity, "quantity"),
    (ColumnCode::Task, "task"),
];

type Columns<'a> = [Option<&'a Item>; COLUMNS.len()];

/// The item's index in [`COLUMNS`].
pub(super) fn column_of(item: &Item) -> Option<usize> {
    let code = match item {
        Item::Origin(_) => ColumnCode::Origin,
        Item::Product(_) => ColumnCode::Product,
        Item::Level(_) => ColumnCode::Level,
        Item::Timerange(_) => ColumnCode::Timerange,
        Item::Area(_) => ColumnCode::Area,
        Item::Proddef(_) => ColumnCode::Proddef,
        Item::Bbox(_) => ColumnCode::Bbox,
        Item::Run(_) => ColumnCode::Run,
        Item::Quantity(_) => ColumnCode::Quantity,
        Item::Task(_) => ColumnCode::Task,
        _ => return None,
    };
    column_with(code)
}

fn column_with(code: ColumnCode) -> Option<usize> {
    COLUMNS.iter().position(|(other, _)| *other == code)
}

fn columns_of(items: &[Item]) -> Columns<'_> {
    let mut columns = Columns::default();
    for (column, item) in items.iter().filter_map(|item| Some((column_of(item)?, item))) {
        columns[column] = Some(item);
    }
    columns
}

impl SummaryRow {
    fn stored(items: Vec<Item>, totals: &Statistics, path: &Path) -> Result<SummaryRow> {
        let (begin, end) = match &totals.reftime {
            Reftime::Position(time) => (time.into(), time.into()),
            Reftime::Period(period) => ((&period.begin).into(), (&period.end).into()),
            _ => return Err(Error::invalid(path, "a row has an unknown style of reference time")),
        };
        Ok(SummaryRow { items, count: totals.count.into(), size: totals.size.unwrap_or(0), begin, end })
    }

    pub(super) fn span(&self) -> Span {
        Span { begin: self.begin, end: self.end }
    }
}

/// Visits the rows of a `.summary` file.
pub(super) fn for_each_row<E: From<Error>>(
    path: &Path,
    visit: &mut impl FnMut(SummaryRow) -> Result<(), E>,
) -> Result<(), E> {
    let file = decode(&std::fs::read(path).in_file(path)?).in_file(path)?;
    if let Some(trie) = &file.trie {
        return walk(trie, &mut Vec::new(), path, visit);
    }
    let Some(SummaryRows::Plain(changes) | SummaryRows::Compressed(changes)) = &file.rows else { return Ok(()) };
    let mut columns = Columns::default();
    for change in changes {
        for column in change.removed.iter().filter_map(|code| column_with(*code)) {
            columns[column] = None;
        }
        for item in &change.set {
            let column = column_of(item).ok_or_else(|| Error::invalid(path, "a row has an item that is no column"))?;
            columns[column] = Some(item);
        }
        visit(SummaryRow::stored(columns.into_iter().flatten().cloned().collect(), &change.statistics, path)?)?;
    }
    Ok(())
}

/// What may follow the last bundle of a `.metadata` file may follow this one too.
fn decode(bytes: &[u8]) -> binspec_runtime::Result<SummaryFile> {
    let (file, used) = SummaryFile::decode_prefix(bytes, Args::default())?;
    let is_filler = |entry: &LooseEntry| !matches!(entry, LooseEntry::Bundle(_));
    match LooseMetadataFile::from_bytes(&bytes[used..]) {
        Ok(rest) if rest.entries.iter().all(is_filler) => Ok(file),
        _ => SummaryFile::from_bytes(bytes),
    }
}

fn walk<E: From<Error>>(
    node: &TrieNode,
    items: &mut Vec<Item>,
    path: &Path,
    visit: &mut impl FnMut(SummaryRow) -> Result<(), E>,
) -> Result<(), E> {
    let inherited = items.len();
    items.extend(node.columns.iter().filter_map(trie_item));
    if let Some(totals) = &node.statistics {
        visit(SummaryRow::stored(items.clone(), totals, path)?)?;
    }
    node.children.iter().try_for_each(|child| walk(child, items, path, visit))?;
    items.truncate(inherited);
    Ok(())
}

fn trie_item(column: &TrieColumn) -> Option<Item> {
    match column.clone() {
        TrieColumn::Origin(cell) => cell.item.map(Item::Origin),
        TrieColumn::Product(cell) => cell.item.map(Item::Product),
        TrieColumn::Level(cell) => cell.item.map(Item::Level),
        TrieColumn::Timerange(cell) => cell.item.map(Item::Timerange),
        TrieColumn::Area(cell) => cell.item.map(Item::Area),
        TrieColumn::Proddef(cell) => cell.item.map(Item::Proddef),
        TrieColumn::Bbox(cell) => cell.item.map(Item::Bbox),
        TrieColumn::Run(cell) => cell.item.map(Item::Run),
        TrieColumn::Quantity(cell) => cell.item.map(Item::Quantity),
        TrieColumn::Task(cell) => cell.item.map(Item::Task),
        _ => None,
    }
}

/// Rows, merged where their items have the same bytes.
#[derive(Debug, Default)]
pub(super) struct Summary {
    rows: BTreeMap<Vec<u8>, SummaryRow>,
}

/// Fewer rows than this gain little from compression.
const ROWS_WORTH_COMPRESSING: usize = 4;

impl Summary {
    /// A record without a time counts for nothing.
    pub fn add_record(&mut self, record: &Record) -> binspec_runtime::Result<()> {
        let Some(time) = record.reftime() else { return Ok(()) };
        self.add(record.items(), 1, record.place().map_or(0, |place| place.size), Span::at(time))
    }

    pub fn add_row(&mut self, row: &SummaryRow) -> binspec_runtime::Result<()> {
        self.add(&row.items, row.count, row.size, row.span())
    }

    fn add(&mut self, items: &[Item], count: u64, size: u64, span: Span) -> binspec_runtime::Result<()> {
        let (present, mut key) = (columns_of(items).into_iter().flatten(), Vec::new());
        for item in present.clone() {
            key.extend(item.to_bytes()?);
        }
        let empty =
            || SummaryRow { items: present.cloned().collect(), count: 0, size: 0, begin: span.begin, end: span.end };
        let row = self.rows.entry(key).or_insert_with(empty);
        (row.count, row.size) = (row.count.saturating_add(count), row.size.saturating_add(size));
        Span { begin: row.begin, end: row.end } = row.span().join(span);
        Ok(())
    }

    pub fn span(&self) -> Option<Span> {
        self.rows.values().map(SummaryRow::span).reduce(Span::join)
    }

    pub fn into_rows(self) -> Vec<SummaryRow> {
        self.rows.into_values().collect()
    }

    /// A file of version 3. `path` is for errors.
    pub fn encode(&self, path: &Path) -> Result<Vec<u8>> {
        let (mut changes, mut previous) = (Vec::new(), Columns::default());
        for row in self.rows.values() {
            let count = u32::try_from(row.count).map_err(|_| Error::invalid(path, "too many messages for a row"))?;
            let reftime = Reftime::Period(make!(spec::Period { begin: row.begin.into(), end: row.end.into() }));
            let statistics = make!(Statistics { count: count, reftime: reftime, size: Some(row.size) });
            let (mut change, columns) = (make!(RowChange { statistics: statistics }), columns_of(&row.items));
            for column in (0..COLUMNS.len()).filter(|&column| columns[column] != previous[column]) {
                match columns[column] {
                    Some(item) => change.set.push(item.clone()),
                    None => change.removed.push(COLUMNS[column].0),
                }
            }
            changes.push(change);
            previous = columns;
        }
        let rows = if changes.len() < ROWS_WORTH_COMPRESSING { SummaryRows::Plain } else { SummaryRows::Compressed };
        make!(SummaryFile { version: 3, rows: Some(rows(changes)) }).to_bytes().in_file(path)
    }
}
