//! `binspec ctds info`

use super::field_types;
use super::parse::Object;
use super::print::{Plain, REPLACEMENT, comments, has_replacement, relative, subtables, types};
use crate::io;
use anyhow::{Context, Result};
use binspec_stores::ctds::{
    ColumnDescription, DataType, Definition, Description, Endian, Error, Kind, Record, Storage, Table, Value,
};
use serde::Serialize;
use serde_json::{Value as Json, json};

#[derive(Serialize)]
struct Report<'a> {
    kind: &'static str,
    rows: u64,
    #[serde(flatten)]
    place: Json,
    info: Json,
    keywords: Plain<'a, Record>,
    keyword_types: Json,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    keyword_comments: Vec<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    private_keywords: Option<Plain<'a, Record>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    private_keyword_types: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<Json>,
    columns: Vec<Column<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data_managers: Option<Vec<Manager<'a>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    other_files: Vec<String>,
    /// What a copy through JSON would lose.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<String>,
}

#[derive(Serialize)]
struct Column<'a> {
    name: &'a str,
    r#type: String,
    ndim: i64,
    shape: Option<&'a [usize]>,
    direct: bool,
    max_length: u32,
    comment: &'a str,
    keywords: Plain<'a, Record>,
    keyword_types: Json,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    keyword_comments: Vec<Json>,
    #[serde(skip_serializing_if = "Object::is_empty")]
    field_types: Object,
    #[serde(skip_serializing_if = "Option::is_none")]
    default: Option<Plain<'a, Value>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    default_is_undefined: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    data_manager: Option<u32>,
    /// Why `cat` leaves it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    unread: Option<String>,
}

#[derive(Serialize)]
struct Manager<'a> {
    seq: u32,
    r#type: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bucket_size: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tile_shape: Option<&'a [usize]>,
}

pub fn run(table: &Table) -> Result<()> {
    let (definition, is_plain) = (table.definition()?, table.kind() == Kind::Plain);
    let place = if is_plain {
        let storage = match definition.storage {
            Storage::MultiFile => "multifile",
            Storage::MultiHdf5 => "multihdf5",
            _ => "separate",
        };
        json!({"endian": if definition.endian == Endian::Big { "big" } else { "little" }, "storage": storage})
    } else {
        json!({"parts": table.parts().iter().map(|part| relative(part.path(), table.path())).collect::<Vec<_>>()})
    };
    let mut left_out = table.warnings();
    let columns = definition.columns.iter().map(|column| describe(table, column, &mut left_out));
    let columns = columns.collect();
    let managers = definition.data_managers.iter().map(|manager| Manager {
        seq: manager.sequence_number,
        r#type: &manager.class,
        name: manager.name.as_deref(),
        bucket_size: manager.bucket_size,
        tile_shape: manager.tile_shape.as_deref(),
    });
    let info = &definition.info;
    let private = Some(&definition.private_keywords).filter(|keywords| keywords.iter().len() > 0);
    let description = Some(&definition.description).filter(|&description| *description != Description::default());
    let mut report = Report {
        kind: match table.kind() {
            Kind::Ref => "ref",
            Kind::Concat => "concat",
            _ => "plain",
        },
        rows: table.rows(),
        place,
        info: json!({"type": info.table_type, "subtype": info.subtype, "readme": info.readme}),
        keywords: Plain(&definition.keywords, table.path()),
        keyword_types: types(&definition.keywords),
        keyword_comments: comments(&definition.keywords, &[]),
        private_keywords: private.map(|keywords| Plain(keywords, table.path())),
        private_keyword_types: private.map(types),
        description: description.map(|it| json!({"name": it.name, "version": it.version, "comment": it.comment})),
        columns,
        data_managers: is_plain.then(|| managers.collect()),
        other_files: Vec::new(),
        left_out,
    };
    if has_replacement(&json!(report)) {
        report.left_out.push(REPLACEMENT.into());
    }
    report.other_files = other_files(table, &definition).with_context(|| table.path().display().to_string())?;
    io::print_json(&report)
}

fn describe<'a>(table: &'a Table, column: &'a ColumnDescription, left_out: &mut Vec<String>) -> Column<'a> {
    let (mut field_types, mut unread) = (Object::new(), None);
    match table.column(&column.name) {
        Ok(mut records) if column.data_type == DataType::Record => match field_types::of(table, &mut records) {
            Ok((agreed, true)) => field_types = agreed,
            Ok((agreed, false)) => {
                left_out.push(format!("the types of some fields of {:?} vary, and are lost", column.name));
                field_types = agreed;
            }
            Err(error) => left_out.push(format!("the types of the fields of {:?} are unknown: {error}", column.name)),
        },
        Err(Error::Unsupported { reason, .. }) => unread = Some(reason),
        // Damage to a column is for `cat` to tell.
        _ => {}
    }
    Column {
        name: &column.name,
        r#type: column.data_type.to_string(),
        ndim: column.rank.map_or(-1, |rank| rank as i64),
        shape: column.shape.as_deref(),
        direct: column.direct,
        max_length: column.max_length,
        comment: &column.comment,
        keywords: Plain(&column.keywords, table.path()),
        keyword_types: types(&column.keywords),
        keyword_comments: comments(&column.keywords, &[]),
        field_types,
        default: column.default.as_ref().map(|value| Plain(value, table.path())),
        default_is_undefined: column.default_is_undefined,
        data_manager: column.data_manager,
        unread,
    }
}

/// What is in the table's folder, but is neither its own, nor hidden, nor named by a keyword.
fn other_files(table: &Table, definition: &Definition) -> std::io::Result<Vec<String>> {
    let (named, mut others) = (subtables(definition), Vec::new());
    for entry in std::fs::read_dir(table.path())? {
        let entry = entry?;
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        if !name.starts_with("table.")
            && !name.starts_with('.')
            && !named.iter().any(|subtable| subtable.starts_with(&path))
        {
            others.push(name);
        }
    }
    others.sort();
    Ok(others)
}
