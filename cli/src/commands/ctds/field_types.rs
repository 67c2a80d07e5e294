//! The types of the fields in a record column, which JSON does not tell.

use super::parse::{self, Object};
use super::print::{Plain, types};
use anyhow::Result;
use binspec_stores::ctds::{Column, Record, Table, Value};
use serde_json::{Value as Json, json};

/// The types, shaped as `keyword_types` but with a list where the rows differ, and whether with them every cell comes
/// back as it is.
pub fn of(table: &Table, column: &mut Column) -> Result<(Object, bool)> {
    let (mut merged, mut has_lists) = (json!({}), false);
    for_each_record(table, column, |record| merge(&mut merged, types(record), &mut has_lists))?;
    let Json::Object(merged) = merged else { unreachable!("records merge into an object") };
    let mut survives = true;
    if has_lists {
        for_each_record(table, column, |record| {
            let printed = json!(Plain(record, table.path()));
            let parsed = printed.as_object().and_then(|fields| parse::record(fields, Some(&merged)).ok());
            survives &= parsed.is_some_and(|parsed| types(&parsed) == types(record));
        })?;
    }
    Ok((merged, survives))
}

fn for_each_record(table: &Table, column: &mut Column, mut visit: impl FnMut(&Record)) -> Result<()> {
    for row in 0..table.rows() {
        if let Some(Value::Record(record)) = column.cell(row)? {
            visit(&record);
        }
    }
    Ok(())
}

fn merge(known: &mut Json, more: Json, has_lists: &mut bool) {
    match (known, more) {
        (Json::Object(known), Json::Object(more)) => {
            for (name, types) in more {
                match known.get_mut(&name) {
                    Some(known) => merge(known, types, has_lists),
                    None => drop(known.insert(name, types)),
                }
            }
        }
        (Json::Array(options), more) => {
            match options.iter_mut().find(|option| **option == more || option.is_object() && more.is_object()) {
                Some(option) => merge(option, more, has_lists),
                None => options.push(more),
            }
            // A float would take an integer too, so the integers are tried first.
            options.sort_by_key(|option| {
                ["float", "double", "complex", "dcomplex"]
                    .iter()
                    .any(|name| option.as_str().is_some_and(|it| it.starts_with(name)))
            });
        }
        (known, more) if *known != more => {
            (*known, *has_lists) = (json!([known]), true);
            merge(known, more, has_lists);
        }
        _ => {}
    }
}
