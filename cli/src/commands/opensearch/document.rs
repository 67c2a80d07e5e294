//! The JSON of `show` and `write`.

use crate::io::{self, from_value};
use anyhow::{Context, Result, bail};
use binspec_formats::opensearch::{FooterStart, Operation, Record, Translog, TranslogHeader};
use binspec_stores::opensearch::{File, TranslogReader};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::io::Write;

type Object = Map<String, Value>;

/// Marks an index operation that is stored under its old type byte.
const LEGACY: &str = "legacy_create";

/// The fields of `value`, after one that tells what it is.
fn tagged(key: &str, tag: &str, value: &impl Serialize) -> Result<Object> {
    let mut object = Object::from_iter([(key.to_owned(), tag.into())]);
    if let Value::Object(fields) = serde_json::to_value(value)? {
        object.extend(fields);
    }
    Ok(object)
}

pub fn print(file: File) -> Result<()> {
    io::print_json(&match file {
        File::SegmentMetadata(metadata) => tagged("kind", "segment_metadata", &metadata)?,
        File::TranslogMetadata(metadata) => tagged("kind", "translog_metadata", &metadata)?,
        File::Checkpoint(checkpoint) => tagged("kind", "checkpoint", &checkpoint)?,
        File::Translog(translog) => return print_translog(&translog),
        _ => bail!("this kind of file cannot be shown"),
    })
}

/// A translog may be large, so each operation is printed as it is read, on a line of its own.
fn print_translog(translog: &TranslogReader) -> Result<()> {
    let mut out = io::stdout();
    writeln!(out, "{{")?;
    for (key, value) in tagged("kind", "translog", translog.header())? {
        writeln!(out, "  \"{key}\": {value},")?;
    }
    write!(out, "  \"footer\": {},\n  \"operations\": [", translog.has_footer())?;
    for (index, operation) in translog.operations()?.enumerate() {
        write!(out, "{}\n    ", if index == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut out, &operation_json(&operation?)?)?;
    }
    writeln!(out, "\n  ]\n}}")?;
    out.finish()
}

fn operation_json(operation: &Operation) -> Result<Object> {
    let mut object = match operation {
        Operation::Create(index) | Operation::Index(index) => tagged("op", "index", index)?,
        Operation::Delete(delete) => tagged("op", "delete", delete)?,
        Operation::NoOp(no_op) => tagged("op", "no_op", no_op)?,
        _ => bail!("this kind of operation cannot be shown"),
    };
    object.retain(|key, value| !(value.is_null() && matches!(key.as_str(), "type" | "uid")));
    if let Operation::Create(_) = operation {
        object.insert(LEGACY.into(), true.into());
    }
    Ok(object)
}

fn take<T: DeserializeOwned>(object: &mut Object, key: &str) -> Result<T> {
    from_value(object.remove(key).with_context(|| format!("missing field `{key}`"))?).with_context(|| key.to_owned())
}

pub fn parse(mut object: Object) -> Result<File<Translog>> {
    Ok(match &*take::<String>(&mut object, "kind")? {
        "segment_metadata" => File::SegmentMetadata(from_value(object.into())?),
        "translog_metadata" => File::TranslogMetadata(from_value(object.into())?),
        "checkpoint" => File::Checkpoint(from_value(object.into())?),
        "translog" => File::Translog(parse_translog(object)?),
        other => bail!("kind: expected segment_metadata, translog_metadata, checkpoint or translog, found {other:?}"),
    })
}

fn parse_translog(mut object: Object) -> Result<Translog> {
    let (has_footer, operations): (bool, Vec<Object>) =
        (take(&mut object, "footer")?, take(&mut object, "operations")?);
    let mut translog = Translog::default().with_header(from_value::<TranslogHeader>(object.into())?);
    translog.footer = has_footer.then(FooterStart::default);
    for (index, operation) in operations.into_iter().enumerate() {
        let operation = parse_operation(operation).with_context(|| format!("operations[{index}]"))?;
        translog.records.push(Record::default().with_operation(operation));
    }
    Ok(translog)
}

fn parse_operation(mut object: Object) -> Result<Operation> {
    Ok(match &*take::<String>(&mut object, "op")? {
        "index" if object.contains_key(LEGACY) && take(&mut object, LEGACY)? => {
            Operation::Create(from_value(object.into())?)
        }
        "index" => Operation::Index(from_value(object.into())?),
        "delete" => Operation::Delete(from_value(object.into())?),
        "no_op" => Operation::NoOp(from_value(object.into())?),
        other => bail!("op: expected index, delete or no_op, found {other:?}"),
    })
}
