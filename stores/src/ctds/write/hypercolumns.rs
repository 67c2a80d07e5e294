//! The definitions of hypercolumns, which casacore believes over the tiled manager of the same name.

use super::cubes::cube_rank;
use super::plan::columns_of;
use crate::ctds::layout::{HYPERCOLUMN_PREFIX, INCREMENTAL, STANDARD};
use crate::ctds::{Array, Definition, Record, Text, Value};

/// Makes each agree with the table that will be written, or else leaves it out with a warning.
pub fn settle(definition: &mut Definition) -> Vec<String> {
    let (mut kept, mut warnings) = (Record::default(), Vec::new());
    for (keyword, value) in definition.private_keywords.iter() {
        let settled = match (keyword.strip_prefix(HYPERCOLUMN_PREFIX), value) {
            (None, _) => Some(value.clone()),
            (Some(name), Value::Record(roles)) => fit(definition, name, roles).map(Value::Record),
            (Some(_), _) => None,
        };
        match settled {
            Some(value) => kept.insert(keyword, value),
            None => warnings.push(format!("{keyword:?} does not describe the table's columns, so it is left out")),
        }
    }
    definition.private_keywords = kept;
    warnings
}

fn fit(definition: &Definition, name: &str, roles: &Record) -> Option<Record> {
    let names = |role| match roles.get(role)? {
        // An axis with no coordinate column has an empty name.
        Value::Array(names) => Some(names.values().as_slice::<Text>()?.iter().filter(|it| !it.is_empty()).collect()),
        _ => None,
    };
    let (data, coordinates, ids): (Vec<_>, Vec<_>, Vec<_>) = (names("data")?, names("coord")?, names("id")?);
    let exists = |name: &&Text| definition.columns.iter().any(|column| **name == column.name);
    if !data.iter().chain(&coordinates).chain(&ids).all(exists) {
        return None;
    }
    let mut tiled = definition.data_managers.iter().filter(|it| ![STANDARD, INCREMENTAL].contains(&&*it.class));
    let Some(manager) = tiled.find(|manager| manager.name.as_deref() == Some(name)) else {
        return Some(roles.clone());
    };
    let columns: Vec<_> = columns_of(definition, manager).into_iter().map(|at| &definition.columns[at]).collect();
    let rank = cube_rank(&manager.class, columns[0].rank?) as i32;
    let suits = coordinates.is_empty()
        && ids.is_empty()
        && data.len() == columns.len()
        && columns.iter().all(|column| data.iter().any(|name| **name == column.name))
        && [Value::Int(rank), Value::UInt(rank as u32)].iter().any(|rank| roles.get("ndim") == Some(rank));
    // The order of the data columns decides that of the blocks in a tile.
    let order: Vec<Text> = columns.iter().map(|column| Text::from(&column.name)).collect();
    let mut roles = roles.clone();
    roles.insert("data", Value::Array(Array::new([order.len()], order)?));
    suits.then_some(roles)
}
