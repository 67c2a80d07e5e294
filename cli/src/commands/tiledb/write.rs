//! `binspec tiledb write`

use super::cells::{ColumnBuilder, shown};
use super::info_file::{self, InfoJson};
use super::{meta, schema};
use crate::io::{self, Lines, broken_off};
use anyhow::{Context, Result, bail};
use binspec_stores::Location;
use binspec_stores::tiledb::{Array, Cells, Metadata, Schema};
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};

/// Add the cells on standard input, spelled as `cat` prints them, as one fragment
#[derive(clap::Args)]
#[command(after_help = "Example, which copies an array:\n  binspec tiledb info old > info.json\n  \
    binspec tiledb meta old > meta.jsonl\n  \
    binspec tiledb cat old | binspec tiledb write new --info info.json --meta meta.jsonl")]
pub struct Args {
    /// The array's folder
    #[arg(value_parser = io::location())]
    array: Location,
    /// Create the array from the schema in this output of `info`; an array that exists must have that schema
    #[arg(long, value_name = "FILE")]
    info: Option<PathBuf>,
    /// Also set the array's metadata from this output of `meta`
    #[arg(long, value_name = "FILE")]
    meta: Option<PathBuf>,
    /// The time of the write, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MILLIS")]
    at: Option<u64>,
    /// Go on though the array will lack something that --info names, such as metadata or a dimension label
    #[arg(long)]
    allow_loss: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let metadata = args.meta.as_deref().map(meta::read).transpose()?.unwrap_or_default();
    let existing = Array::exists(&args.array)?.then(|| super::open(&args.array, args.at)).transpose()?;
    let given = args.info.as_deref().map(|file| read_schema(args, file, existing.as_ref(), &metadata)).transpose()?;
    let told = existing.as_ref().map_or(0, |array| array.warnings().len());
    let array = match (existing, given) {
        (Some(mut array), _) => {
            array.write_with_metadata(&read_cells(array.schema())?, &metadata, args.at)?;
            array
        }
        (None, Some(schema)) => {
            Array::create_with_metadata(&args.array, &schema, &read_cells(&schema)?, &metadata, args.at)?
        }
        (None, None) => bail!("{}: there is no array here; to create one, give its schema with --info", args.array),
    };
    array.warnings()[told..].iter().for_each(io::warn);
    Ok(())
}

/// The schema in `--info`, once it is known that the array will have all that the file names.
fn read_schema(args: &Args, file: &Path, existing: Option<&Array>, metadata: &Metadata) -> Result<Schema> {
    let (info, name): (InfoJson, _) = (io::read_json(file)?, io::input_name(file));
    let mut schema = info_file::parse_schema(info.schema).with_context(|| name.clone())?;
    if let Some((path, given, found)) = existing.and_then(|array| schema::difference(&schema, array.schema())) {
        let (array, given, found) = (&args.array, shown(&given), shown(&found));
        bail!(
            "{array}: it has another schema than {name}: {path} is {found}, not {given}; to add cells, leave out --info"
        );
    }
    let mut losses: Vec<_> = info.left_out.iter().map(|reason| format!("what `info` left out ({reason})")).collect();
    let keys = info.metadata_keys.iter().map(meta::parse_key).collect::<Result<Vec<_>>>();
    let mut keys = keys.with_context(|| format!("{name}: metadata_keys"))?;
    keys.retain(|key| !metadata.contains_key(key));
    if let Some(array) = existing.filter(|_| !keys.is_empty()) {
        let own = array.metadata()?;
        keys.retain(|key| !own.contains_key(key));
    }
    if !keys.is_empty() {
        let keys: Value = keys.iter().map(|key| meta::key_json(key)).collect();
        losses.push(format!("the metadata {keys}, which `binspec tiledb meta` prints for --meta"));
    }
    for label in std::mem::take(&mut schema.dimension_labels) {
        let (name, uri) = (&label.name, &label.uri);
        match existing {
            Some(array) if array.schema().dimension_labels.contains(&label) => {}
            Some(_) => losses.push(format!("the dimension label {name:?}, which only a new array can get")),
            None if label.is_present(&args.array)? => schema.dimension_labels.push(label),
            None => losses.push(format!("the dimension label {name:?}, whose own array {uri:?} must be copied first")),
        }
    }
    if !args.allow_loss && !losses.is_empty() {
        bail!("{}: it would lack {}; to go on without, give --allow-loss", args.array, losses.join(", and "));
    }
    losses.iter().for_each(|loss| io::warn(format_args!("{}: it will lack {loss}", args.array)));
    Ok(schema)
}

fn read_cells(schema: &Schema) -> Result<Cells> {
    let mut columns: Vec<_> = schema.fields().map(|(name, cell_type)| (name, ColumnBuilder::new(cell_type))).collect();
    let mut lines = Lines::open(Path::new("-"))?;
    while let Some(cell) = lines.next_json::<Map<String, Value>>()? {
        if cell.len() == 1 && cell.contains_key(broken_off::KEY) {
            bail!("{}: {}", lines.place(), broken_off::REFUSAL);
        }
        for (name, column) in &mut columns {
            let value = cell.get(*name).with_context(|| format!("{}: the key {name:?} is missing", lines.place()))?;
            column.push(value).with_context(|| format!("{}: {name:?}", lines.place()))?;
        }
        if cell.len() > columns.len()
            && let Some(key) = cell.keys().find(|key| columns.iter().all(|(name, _)| name != key))
        {
            bail!("{}: the array has no field {key:?}", lines.place());
        }
    }
    columns.into_iter().try_fold(Cells::default(), |cells, (name, column)| Ok(cells.with(name, column.finish()?)))
}
