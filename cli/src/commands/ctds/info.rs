//! `binspec ctds info`

use super::print::{Plain, relative, types};
use crate::io;
use anyhow::Result;
use binspec_stores::ctds::{Endian, Kind, Record, Storage, Table};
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
    columns: Vec<Column<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data_managers: Option<Vec<Manager<'a>>>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    data_manager: Option<u32>,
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
    let columns = definition.columns.iter().map(|column| Column {
        name: &column.name,
        r#type: column.data_type.to_string(),
        ndim: column.rank.map_or(-1, |rank| rank as i64),
        shape: column.shape.as_deref(),
        direct: column.direct,
        max_length: column.max_length,
        comment: &column.comment,
        keywords: Plain(&column.keywords, table.path()),
        keyword_types: types(&column.keywords),
        data_manager: column.data_manager,
    });
    let managers = definition.data_managers.iter().map(|manager| Manager {
        seq: manager.sequence_number,
        r#type: &manager.class,
        name: manager.name.as_deref(),
        bucket_size: manager.bucket_size,
        tile_shape: manager.tile_shape.as_deref(),
    });
    let info = &definition.info;
    io::print_json(&Report {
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
        columns: columns.collect(),
        data_managers: is_plain.then(|| managers.collect()),
    })
}
