//! Writes at one time. TileDB leaves their order to chance, so they must agree wherever they meet.

use super::Plan;
use crate::Location;
use crate::tiledb::column::Column;
use crate::tiledb::error::{Error, Result};
use crate::tiledb::fragment::{Field, Fragment, Schemas};
use crate::tiledb::values::{Element, each, overlaps};
use crate::tiledb::{Array, Query, directory};
use foldhash::HashMap;

/// Fails if a cell already has another value at `time`. Gives the fragment that has just these cells at that time, if
/// one does: then this write repeats one that was committed.
pub(super) fn check(array: &Array, plan: &Plan<'_>, time: u64) -> Result<Option<Location>> {
    let (count, allows_duplicates) = (plan.dimensions[0].len(), array.schema.allows_duplicates);
    let is_as_large = |rival: &Fragment| {
        rival.non_empty_domain() == plan.non_empty_domain && (rival.is_dense() || rival.cell_count() == count as u64)
    };
    let mut rivals = rivals(array, plan, time)?;
    rivals.retain(|rival| !allows_duplicates || is_as_large(rival));
    if rivals.is_empty() {
        return Ok(None);
    }
    // Where duplicates are allowed, only whole cells can be told apart.
    let columns: Vec<_> = plan.dimensions.iter().chain(&plan.attributes).copied().collect();
    let key_columns = if allows_duplicates { columns.len() } else { plan.dimensions.len() };
    let (keys, values) = columns.split_at(key_columns);
    let mut ours: HashMap<Vec<u64>, (usize, usize)> = HashMap::default();
    for cell in 0..count {
        ours.entry(identity(keys, cell)).or_insert((cell, 0)).1 += 1;
    }
    let mut twin = None;
    for rival in rivals {
        let mut query = Query::default();
        let sides = plan.non_empty_domain.iter().zip(rival.non_empty_domain());
        for (dimension, (one, other)) in array.schema.dimensions.iter().zip(sides) {
            let low = if one.start() < other.start() { other.start() } else { one.start() };
            let high = if one.end() < other.end() { one.end() } else { other.end() };
            query = query.with_range(&dimension.name, low.clone(), high.clone());
        }
        let (folder, mut met, mut shared) = (rival.folder().clone(), vec![0; count], 0);
        for cells in array.only(rival, time).batches(&query)? {
            let cells = cells?;
            let theirs: Vec<_> = cells.columns().iter().map(|(_, column)| column).collect();
            let (their_keys, their_values) = theirs.split_at(key_columns);
            for their_cell in 0..cells.len() {
                let Some(&(cell, copies)) = ours.get(&identity(their_keys, their_cell)) else { continue };
                if identity(values, cell) != identity(their_values, their_cell) {
                    let point = super::plan::point(&plan.dimensions, cell);
                    let reason =
                        format_args!("it has another value for {point} at the same time, {time}; give another time");
                    return Err(Error::invalid(&folder, reason));
                }
                met[cell] += 1;
                shared += usize::from(met[cell] <= copies);
            }
        }
        twin = twin.or((shared == count).then_some(folder));
    }
    Ok(twin)
}

/// The fragments that may have cells of `time` in the plan's box.
fn rivals(array: &Array, plan: &Plan<'_>, time: u64) -> Result<Vec<Fragment>> {
    let spans = |(start, end): (u64, u64)| (start..=end).contains(&time);
    let mut rivals: Vec<_> = if time < array.time {
        array.fragments.iter().filter(|fragment| spans(fragment.timestamps())).cloned().collect()
    } else {
        let schemas = Schemas::new(&array.location, &array.schema_name, &array.schema);
        let entries = directory::contents_at(&array.location, time, true)?.fragments.into_iter();
        let entries = entries.filter(|entry| spans((entry.start, entry.end)));
        entries.map(|entry| Fragment::open(entry, &schemas)).collect::<Result<_>>()?
    };
    rivals.retain(|rival| {
        let sides = rival.non_empty_domain();
        (rival.timestamps().0 == time || rival.has(Field::Timestamps))
            && !sides.is_empty()
            && sides.iter().zip(&plan.non_empty_domain).all(|(one, other)| overlaps(one, other))
    });
    Ok(rivals)
}

/// Numbers that are equal only for equal cells.
fn identity(columns: &[&Column], cell: usize) -> Vec<u64> {
    let mut numbers = Vec::new();
    for column in columns {
        if column.is_null(cell) {
            numbers.push(u64::MAX);
        } else {
            let span = column.span(cell);
            numbers.push(span.len() as u64);
            each!(column.values(), values => numbers.extend(values[span].iter().map(|value| value.sort_key())));
        }
    }
    numbers
}
