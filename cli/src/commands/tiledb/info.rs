//! `binspec tiledb info`

use super::{cells, meta, schema};
use crate::io;
use anyhow::{Result, bail};
use binspec_stores::Location;
use binspec_stores::tiledb::{Fragment, Statistics};
use serde_json::{Map, Value, json};

/// Print an array's schema, metadata keys and fragments, as JSON. No data file is read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec tiledb info weather --tiles")]
pub struct Args {
    /// The array's folder, as a path or a URL
    #[arg(value_parser = io::location())]
    array: Location,
    /// Add the statistics of each tile
    #[arg(long)]
    tiles: bool,
    /// Describe the array as it was at this time, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MILLIS")]
    at: Option<u64>,
}

pub fn run(args: &Args) -> Result<()> {
    let array = super::open(&args.array, args.at)?;
    let is_read = |name: &String| array.schema().enumerations.iter().any(|read| read.name == *name);
    let mut used = array.schema().attributes.iter().filter_map(|attribute| attribute.enumeration.as_ref());
    if let Some(name) = used.find(|name| !is_read(name)) {
        bail!("{}: the schema is not whole without the enumeration {name:?}", args.array);
    }
    let fragments = array.fragments().iter().map(|fragment| describe(fragment, args.tiles));
    let mut info = json!({"schema": schema::to_json(array.schema())});
    let metadata = array.metadata()?;
    if !metadata.is_empty() {
        info["metadata_keys"] = metadata.keys().map(|key| meta::key_json(key)).collect();
    }
    let left_out = [array.warnings(), &args.array.warnings()].concat();
    if !left_out.is_empty() {
        info["left_out"] = left_out.into();
    }
    info["fragments"] = fragments.collect::<Result<_>>()?;
    io::print_json(&info)
}

fn describe(fragment: &Fragment, with_tiles: bool) -> Result<Value> {
    let mut described = json!({
        "name": fragment.name(),
        "version": fragment.version(),
        "dense": fragment.is_dense(),
        "timestamps": fragment.timestamps(),
        "schema_name": fragment.schema_name(),
        "non_empty_domain": cells::box_json(fragment.non_empty_domain()),
        "cell_count": fragment.cell_count(),
    });
    described["mbrs"] = fragment.mbrs()?.iter().map(|mbr| cells::box_json(mbr)).collect();
    if let Some(statistics) = fragment.statistics()? {
        described["stats"] = by_attribute(fragment, &statistics);
    }
    if with_tiles && let Some(tiles) = fragment.tile_statistics()? {
        described["tile_stats"] = tiles.iter().map(|statistics| by_attribute(fragment, statistics)).collect();
    }
    Ok(described)
}

fn by_attribute(fragment: &Fragment, statistics: &[Statistics]) -> Value {
    let attributes = fragment.schema().attributes.iter().zip(statistics).map(|(attribute, stored)| {
        let cell = |scalar| cells::typed_json(scalar, attribute.cell_type.datatype);
        let all = [
            ("min", stored.min.as_ref().map(cell)),
            ("max", stored.max.as_ref().map(cell)),
            ("sum", stored.sum.as_ref().map(cells::scalar_json)),
            ("null_count", stored.null_count.map(Value::from)),
        ];
        let present: Map<_, _> = all.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect();
        (attribute.name.clone(), Value::Object(present))
    });
    attributes.collect()
}
