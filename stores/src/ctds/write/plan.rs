//! Checks a definition, and settles what it leaves open.

use super::cubes::cube_rank;
use super::{hypercolumns, incremental, standard};
use crate::ctds::data::element_count;
use crate::ctds::data::stored::store_scalar;
use crate::ctds::layout::{INCREMENTAL, Layout, STANDARD, TILED_COLUMN};
use crate::ctds::{ColumnDescription, DataManager, DataType, Definition, Storage, Value};
use std::collections::HashSet;

const LEAST_BUCKET_SIZE: u64 = 128;
const DEFAULT_BUCKET_SIZE: u64 = 32 << 10;
/// Casacore's IncrementalStMan keeps offsets in 28 bits.
const MOST_BUCKET_SIZE: u64 = (1 << 28) - 1;

/// The positions of a manager's columns.
pub fn columns_of(definition: &Definition, manager: &DataManager) -> Vec<usize> {
    let own = |&position: &usize| definition.columns[position].data_manager == Some(manager.sequence_number);
    (0..definition.columns.len()).filter(own).collect()
}

/// The definition that will be written, and warnings of where it differs. Each column has a manager, and each manager
/// has columns, a name, and a number from 0 up.
pub fn settle(asked: &Definition) -> Result<(Definition, Vec<String>), String> {
    check_columns(&asked.columns)?;
    let (mut settled, mut warnings) = (asked.clone(), Vec::new());
    if settled.storage == Storage::MultiHdf5 {
        warnings.push("MultiHDF5 cannot be written, so the table is a MultiFile".into());
        settled.storage = Storage::MultiFile;
    }
    let mut listed = asked.data_managers.clone();
    listed.sort_by_key(|manager| manager.sequence_number);
    if let Some(pair) = listed.windows(2).find(|pair| pair[0].sequence_number == pair[1].sequence_number) {
        return Err(format!("two data managers have the number {}", pair[0].sequence_number));
    }
    let is_listed = |number| listed.iter().any(|manager| manager.sequence_number == number);
    if let Some(column) =
        asked.columns.iter().find(|column| !listed.is_empty() && !column.data_manager.is_none_or(is_listed))
    {
        return Err(format!("column {:?}: its data manager is not listed", column.name));
    }
    let unbound =
        (0..asked.columns.len()).filter(|&at| !asked.columns[at].data_manager.is_some_and(is_listed)).collect();
    let groups = listed.iter().map(|manager| (manager.clone(), columns_of(asked, manager)));
    let groups = groups.chain([(DataManager::new(0, STANDARD), unbound)]).filter(|(_, columns)| !columns.is_empty());

    settled.data_managers.clear();
    let mut names = HashSet::new();
    for (number, (mut manager, positions)) in (0..).zip(groups) {
        let columns: Vec<Layout> = positions.iter().map(|&at| Layout::of(&asked.columns[at])).collect();
        let has_records = positions.iter().any(|&at| asked.columns[at].data_type == DataType::Record);
        let subject = format!("the {} of column {:?}", manager.class, columns[0].name);
        // Casacore lets a manager have no default tile.
        manager.tile_shape.take_if(|tile| tile.is_empty());
        if let Some(obstacle) = obstacle(&manager, &columns, has_records) {
            warnings.push(format!("{subject} becomes a StandardStMan, since {obstacle}"));
            (manager.class, manager.bucket_size, manager.tile_shape) = (STANDARD.into(), None, None);
        }
        let size = bucket_size(&manager, &columns).map_err(|fault| format!("{subject}: {fault}"))?;
        if let Some(size) = size.filter(|&size| manager.bucket_size.is_some_and(|asked| asked != 0 && asked != size)) {
            warnings.push(format!("{subject} needs larger buckets, and gets them: {size} bytes"));
        }
        let mut name = manager.name.take().unwrap_or_else(|| manager.class.clone());
        while (name.is_empty() && size.is_none()) || !names.insert(name.clone()) {
            name = format!("{}_{number}", if name.is_empty() { &manager.class } else { &name });
        }
        for position in positions {
            settled.columns[position].data_manager = Some(number);
        }
        settled.data_managers.push(DataManager {
            sequence_number: number,
            name: Some(name),
            bucket_size: size,
            ..manager
        });
    }
    warnings.extend(hypercolumns::settle(&mut settled));
    Ok((settled, warnings))
}

fn check_columns(columns: &[ColumnDescription]) -> Result<(), String> {
    let mut names = HashSet::new();
    for column in columns {
        let fault = match &column.shape {
            _ if column.name.is_empty() => "it has no name".into(),
            _ if !names.insert(&column.name) => "two columns have this name".into(),
            _ if column.data_type == DataType::Other => "its type cannot be written".into(),
            _ if column.data_type == DataType::Record && !column.is_scalar() => "records cannot be in arrays".into(),
            _ if column.max_length > 0 && column.data_type != DataType::String => {
                "only strings have a maximum length".into()
            }
            _ if column.default.as_ref().is_some_and(|value| !is_default_for(value, column)) => {
                "a default value is for scalars, and must have their type".into()
            }
            Some(shape) if shape.is_empty() || shape.contains(&0) => format!("shape {shape:?} has no elements"),
            Some(shape) if column.rank != Some(shape.len()) => format!("shape {shape:?} does not have its rank"),
            None if column.direct => "a direct column needs a shape".into(),
            shape => {
                let any_shape = vec![1; column.rank.unwrap_or(0).min(u8::MAX.into())];
                let Err(fault) = element_count(shape.as_ref().unwrap_or(&any_shape)) else { continue };
                fault
            }
        };
        return Err(format!("column {:?}: {fault}", column.name));
    }
    Ok(())
}

fn is_default_for(value: &Value, column: &ColumnDescription) -> bool {
    column.is_scalar() && value.data_type() == column.data_type && store_scalar(value).is_some()
}

/// Why the manager cannot be written for these columns.
fn obstacle(manager: &DataManager, columns: &[Layout], has_records: bool) -> Option<&'static str> {
    let (first, class) = (&columns[0], manager.class.as_str());
    let any = |fault: &dyn Fn(&Layout) -> bool| columns.iter().any(fault);
    Some(match class {
        STANDARD | INCREMENTAL => return None,
        _ if !manager.is_writable() => "it cannot be written",
        _ if has_records || any(&|it| it.is_scalar() || it.element == DataType::String) => {
            "only arrays of numbers are written in tiles"
        }
        _ if any(&|it| it.rank.is_none()) => "tiles need a fixed number of axes",
        _ if any(&|it| it.rank != first.rank || it.shape != first.shape) => "its columns differ in shape",
        TILED_COLUMN if first.shape.is_none() => "it needs a fixed shape",
        _ => {
            let tile = manager.tile_shape.as_ref()?;
            let suits = Some(tile.len()) == first.rank.map(|rank| cube_rank(class, rank));
            if suits && tile.iter().all(|&axis| axis > 0 && i32::try_from(axis).is_ok()) {
                return None;
            }
            "its tile shape does not suit its cells"
        }
    })
}

fn bucket_size(manager: &DataManager, columns: &[Layout]) -> Result<Option<u32>, String> {
    let (least, ample) = match manager.class.as_str() {
        STANDARD => (standard::bucket_size(columns, 1).max(LEAST_BUCKET_SIZE), 0),
        INCREMENTAL => (incremental::bucket_size(columns, 1, 0), incremental::bucket_size(columns, 4, 32)),
        _ => return Ok(None),
    };
    let default = ample.clamp(DEFAULT_BUCKET_SIZE, MOST_BUCKET_SIZE);
    match manager.bucket_size.filter(|&size| size > 0).map_or(default, u64::from).max(least) {
        size @ ..=MOST_BUCKET_SIZE => Ok(Some(size as u32)),
        size => Err(format!("its buckets would have {size} bytes, and the limit is {MOST_BUCKET_SIZE}")),
    }
}
