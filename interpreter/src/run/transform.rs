//! What a `via` calls.

use crate::env::Env;
use crate::eval::Evaluator;
use crate::loaded::Loaded;
use crate::value::Value;
use binspec_model::program::Transform;
use binspec_model::spec::Compression;
use binspec_runtime::{Extension, Result, codecs};

pub(super) struct Bound<'l> {
    pub name: &'l str,
    pub extension: &'static dyn Extension,
    pub arguments: Vec<Value>,
}

pub(super) fn bind<'l>(
    loaded: &'l Loaded,
    transform: &Transform,
    evaluator: &mut Evaluator<'_>,
    env: &mut Env,
) -> Result<Bound<'l>> {
    Ok(match transform {
        Transform::Compression(compression) => {
            Bound { name: compression.name(), extension: compressor(*compression), arguments: Vec::new() }
        }
        Transform::Columns { count, width } => {
            let arguments = vec![evaluator.value(count, env)?, evaluator.value(width, env)?];
            Bound { name: "columns", extension: &codecs::Columns, arguments }
        }
        Transform::Extern(id, arguments) => {
            let declared = &loaded.spec()[*id];
            let arguments = evaluator.arguments(&declared.params, arguments, env)?;
            Bound { name: &declared.name, extension: loaded.extension(*id)?, arguments }
        }
    })
}

fn compressor(compression: Compression) -> &'static dyn Extension {
    match compression {
        Compression::Deflate => &codecs::Deflate,
        Compression::Zlib => &codecs::Zlib,
        Compression::Gzip => &codecs::Gzip,
        Compression::Zstd => &codecs::Zstd,
        Compression::Lz4 => &codecs::Lz4,
        Compression::Bzip2 => &codecs::Bzip2,
        Compression::Lzo => &codecs::Lzo,
    }
}
