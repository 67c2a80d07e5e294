//! How filters are spelled in JSON, both ways.

use super::schema::{parse_type, type_name};
use anyhow::{Result, bail};
use binspec_formats::tiledb::pipeline::filter_name;
use binspec_formats::tiledb::{Datatype, DeltaOptions, DoubleDeltaOptions, Filter, ScaleFloatOptions};
use serde::Deserialize;
use serde_json::{Value, json};

/// What TileDB stores when no level is given.
const DEFAULT_LEVEL: i32 = -1;

pub fn to_json(filters: &[Filter]) -> Value {
    let reinterpret = |datatype| json!({"reinterpret": (datatype != Datatype::Any).then(|| type_name(datatype))});
    let describe = |filter: &Filter| {
        let options = match filter {
            Filter::Gzip(level) | Filter::Zstd(level) | Filter::Lz4(level) | Filter::Bzip2(level) => {
                json!({"level": level})
            }
            Filter::Delta(options) => reinterpret(options.reinterpret),
            Filter::DoubleDelta(options) => reinterpret(options.reinterpret),
            Filter::BitWidthReduction(window) | Filter::PositiveDelta(window) => json!({"max_window": window}),
            Filter::ScaleFloat(options) => {
                json!({"scale": options.scale, "offset": options.offset, "byte_width": options.byte_width})
            }
            _ => Value::Null,
        };
        let options = options.as_object().into_iter().flatten().map(|(key, value)| (&**key, value.clone()));
        [("type", filter_name(filter).into())].into_iter().chain(options).collect::<Value>()
    };
    filters.iter().map(describe).collect()
}

/// An option that is left out takes TileDB's default.
#[derive(Deserialize)]
pub struct FilterJson {
    r#type: String,
    level: Option<i32>,
    reinterpret: Option<String>,
    max_window: Option<u32>,
    scale: Option<f64>,
    offset: Option<f64>,
    byte_width: Option<u64>,
}

pub fn from_json(filters: &[FilterJson]) -> Result<Vec<Filter>> {
    filters.iter().map(FilterJson::parse).collect()
}

impl FilterJson {
    fn parse(&self) -> Result<Filter> {
        let level = self.level.unwrap_or(DEFAULT_LEVEL);
        let reinterpret = self.reinterpret.as_deref().map_or(Ok(Datatype::Any), parse_type)?;
        let scaling = ScaleFloatOptions::default()
            .with_scale(self.scale.unwrap_or(1.0))
            .with_offset(self.offset.unwrap_or(0.0))
            .with_byte_width(self.byte_width.unwrap_or(8));
        let supported = [
            Filter::None,
            Filter::Gzip(level),
            Filter::Zstd(level),
            Filter::Lz4(level),
            Filter::Bzip2(level),
            Filter::Rle(level),
            Filter::Dictionary(level),
            Filter::Delta(DeltaOptions::default().with_level(level).with_reinterpret(reinterpret)),
            Filter::DoubleDelta(DoubleDeltaOptions::default().with_level(level).with_reinterpret(reinterpret)),
            Filter::BitWidthReduction(self.max_window.unwrap_or(256)),
            Filter::PositiveDelta(self.max_window.unwrap_or(1024)),
            Filter::ScaleFloat(scaling),
            Filter::Bitshuffle,
            Filter::Byteshuffle,
            Filter::Xor,
            Filter::ChecksumMd5,
            Filter::ChecksumSha256,
        ];
        match supported.iter().find(|filter| filter_name(filter) == self.r#type) {
            Some(filter) => Ok(filter.clone()),
            None => {
                let names: Vec<_> = supported.iter().map(filter_name).collect();
                bail!("the filter {:?} is not supported; these are: {}", self.r#type, names.join(", "))
            }
        }
    }
}
