//! The output of `info`, as `write` reads it.

use super::parse::{self, Object};
use anyhow::{Context, Result, anyhow, bail};
use binspec_stores::ctds::{ColumnDescription, DataManager, Definition, Endian, Record, Storage, Value};
use serde::Deserialize;
use serde_json::Value as Json;

#[derive(Deserialize)]
pub struct TableJson {
    /// Only a description that `info` printed has it.
    pub kind: Option<Json>,
    #[serde(rename = "parts")]
    _parts: Option<Json>,
    pub rows: Option<Json>,
    endian: Option<EndianJson>,
    storage: Option<StorageJson>,
    #[serde(default)]
    info: InfoJson,
    #[serde(default)]
    keywords: Object,
    keyword_types: Option<Object>,
    #[serde(default)]
    keyword_comments: Vec<CommentJson>,
    #[serde(default)]
    private_keywords: Object,
    private_keyword_types: Option<Object>,
    #[serde(default)]
    description: DescriptionJson,
    pub columns: Vec<ColumnJson>,
    #[serde(default)]
    data_managers: Vec<ManagerJson>,
    #[serde(default)]
    pub other_files: Vec<String>,
    #[serde(default)]
    pub left_out: Vec<String>,
}

#[derive(Deserialize)]
struct CommentJson {
    path: Vec<String>,
    comment: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct DescriptionJson {
    name: String,
    version: String,
    comment: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum EndianJson {
    Little,
    Big,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum StorageJson {
    Separate,
    MultiFile,
    MultiHdf5,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct InfoJson {
    r#type: String,
    subtype: String,
    readme: String,
}

#[derive(Deserialize)]
pub struct ColumnJson {
    pub name: String,
    r#type: String,
    ndim: Option<i32>,
    shape: Option<Vec<usize>>,
    #[serde(default)]
    direct: bool,
    #[serde(default)]
    max_length: u32,
    #[serde(default)]
    comment: String,
    #[serde(default)]
    keywords: Object,
    keyword_types: Option<Object>,
    #[serde(default)]
    keyword_comments: Vec<CommentJson>,
    pub field_types: Option<Object>,
    default: Option<Json>,
    #[serde(default)]
    default_is_undefined: bool,
    data_manager: Option<u32>,
    pub unread: Option<String>,
}

#[derive(Deserialize)]
struct ManagerJson {
    seq: Option<u32>,
    r#type: Option<String>,
    name: Option<String>,
    bucket_size: Option<u32>,
    tile_shape: Option<Vec<usize>>,
}

impl TableJson {
    pub fn definition(&self) -> Result<Definition> {
        let mut table = Definition::default();
        table.endian = if let Some(EndianJson::Big) = self.endian { Endian::Big } else { Endian::Little };
        table.storage = match self.storage {
            Some(StorageJson::MultiFile) => Storage::MultiFile,
            Some(StorageJson::MultiHdf5) => Storage::MultiHdf5,
            Some(StorageJson::Separate) | None => Storage::Separate,
        };
        (table.info.table_type, table.info.subtype) = (self.info.r#type.clone(), self.info.subtype.clone());
        table.info.readme.clone_from(&self.info.readme);
        table.description.name.clone_from(&self.description.name);
        table.description.version.clone_from(&self.description.version);
        table.description.comment.clone_from(&self.description.comment);
        table.keywords = keywords(&self.keywords, self.keyword_types.as_ref(), &self.keyword_comments)?;
        table.private_keywords =
            parse::record(&self.private_keywords, self.private_keyword_types.as_ref()).context("private_keywords")?;
        for column in &self.columns {
            table.columns.push(column.description().with_context(|| format!("column {:?}", column.name))?);
        }
        for (json, position) in self.data_managers.iter().zip(0..) {
            let class = json.r#type.as_deref().unwrap_or("StandardStMan");
            let mut manager = DataManager::new(json.seq.unwrap_or(position), class);
            (manager.name, manager.bucket_size, manager.tile_shape) =
                (json.name.clone(), json.bucket_size, json.tile_shape.clone());
            table.data_managers.push(manager);
        }
        Ok(table)
    }
}

impl ColumnJson {
    fn description(&self) -> Result<ColumnDescription> {
        let mut column = ColumnDescription::new(&self.name, parse::data_type(&self.r#type)?);
        column.rank = match (self.ndim, &self.shape) {
            (None | Some(-1), Some(shape)) => Some(shape.len()),
            (Some(-1), None) => None,
            (ndim, _) => Some(ndim.unwrap_or(0).try_into().map_err(|_| anyhow!("ndim must be -1 or more"))?),
        };
        (column.shape, column.direct, column.max_length) = (self.shape.clone(), self.direct, self.max_length);
        (column.comment, column.data_manager) = (self.comment.clone(), self.data_manager);
        column.keywords = keywords(&self.keywords, self.keyword_types.as_ref(), &self.keyword_comments)?;
        if let Some(default) = &self.default {
            column.default = parse::cell(default, &column, None).context("default")?;
        }
        column.default_is_undefined = self.default_is_undefined;
        Ok(column)
    }
}

fn keywords(values: &Object, types: Option<&Object>, comments: &[CommentJson]) -> Result<Record> {
    let mut record = parse::record(values, types).context("keywords")?;
    for CommentJson { path, comment } in comments {
        set_comment(&mut record, path, comment).with_context(|| format!("keyword_comments: {path:?}"))?;
    }
    Ok(record)
}

/// As with `keyword_types`, what is said of a keyword that was taken out does not count.
fn set_comment(record: &mut Record, path: &[String], comment: &str) -> Result<()> {
    match path {
        [] => bail!("expected the name of a keyword"),
        [name] => record.set_comment(name, comment),
        [name, rest @ ..] => {
            if let Some(Value::Record(mut inner)) = record.get(name).cloned() {
                set_comment(&mut inner, rest, comment)?;
                record.insert(name, inner);
            }
        }
    }
    Ok(())
}
