//! Rules that reading, writing and generating share.

use crate::env::Env;
use crate::eval::Evaluator;
use crate::value::wrap;
use crate::{Interpreter, Value, show};
use binspec_model::spec::{Codec, Compression, Enum, Expr, Kind, Length, LocalId, Node, Row, Spec, Struct, Ty};
use binspec_runtime::{self as rt, Extension, Result, codecs};

/// Whether an enum may have this number in this version.
pub(crate) fn check_enum(listing: &Enum, number: i128, version: u64) -> Result<()> {
    match listing.variants.iter().find(|variant| variant.value == number) {
        Some(variant) if !variant.gate.admits(version) => {
            Err(rt::not_in_version(&format!("`{}::{}`", listing.name, variant.name), version))
        }
        None if !listing.open => Err(rt::unknown_tag(&listing.name, number)),
        _ => Ok(()),
    }
}

/// What a `via` calls.
pub(crate) struct Transform<'i> {
    pub name: &'i str,
    pub extension: &'static dyn Extension,
    pub arguments: Vec<Value>,
}

impl<'i> Transform<'i> {
    pub fn of(
        interpreter: &'i Interpreter,
        codec: &Codec,
        evaluator: &mut Evaluator<'_>,
        env: &mut Env,
    ) -> Result<Self> {
        Ok(match codec {
            Codec::Compression(compression) => {
                Transform { name: compression.name(), extension: compressor(*compression), arguments: Vec::new() }
            }
            Codec::Columns { count, width } => {
                let arguments = vec![evaluator.value(count, env)?, evaluator.value(width, env)?];
                Transform { name: "columns", extension: &codecs::Columns, arguments }
            }
            Codec::Extern(id, arguments) => {
                let declared = &interpreter.spec()[*id];
                let arguments = evaluator.arguments(&declared.params, arguments, env)?;
                Transform { name: &declared.name, extension: interpreter.extension(*id)?, arguments }
            }
        })
    }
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

/// A row's name in a path; a `yield` field has none.
pub(crate) fn path_name(record: &Struct, index: usize) -> &str {
    let field = record.rows[index].field;
    if record.yields == Some(field) { "" } else { &record.fields[field].name }
}

/// Which of the scope's carries a `delta` row uses.
pub(crate) fn carry_of(record: &Struct, index: usize) -> usize {
    record.rows[..index].iter().filter(|row| row.delta.is_some()).count()
}

pub(crate) fn wrapped_in(spec: &Spec, ty: &Ty, number: i128) -> Value {
    Value::Int(if let Kind::Int(int) = spec.kind_of(ty) { wrap(number, int) } else { number })
}

pub(crate) fn measure_of(ty: &Ty) -> Option<LocalId> {
    match ty {
        Ty::Pointer { measure, .. } | Ty::Sized { length: Length::Expr { measure, .. }, .. } => *measure,
        _ => None,
    }
}

/// The `else` that a field takes now that row `index` is absent: if that was its last, and no other gave it a value or
/// a null.
pub(crate) fn due_default<'s>(record: &'s Struct, index: usize, version: u64, env: &Env) -> Option<&'s Expr> {
    let field = record.field_of(&record.rows[index]);
    let mut rows = field.rows.iter().map(|&row| &record.rows[row]);
    field.default.as_ref().filter(|_| {
        let is_null = rows.any(|row| row.null.is_some() && row.condition.is_none() && row.gate.admits(version));
        field.rows.last() == Some(&index) && env.get(field.local).is_absent() && !is_null
    })
}

pub(crate) fn settle_absent(record: &Struct, index: usize, evaluator: &mut Evaluator<'_>, env: &mut Env) -> Result<()> {
    if let Some(default) = due_default(record, index, evaluator.site.version(), env) {
        let local = record.field_of(&record.rows[index]).local;
        let value = evaluator.value(default, env)?.convert(&evaluator.interpreter.spec()[local].kind)?;
        env.set(local, value);
    }
    Ok(())
}

pub(crate) fn check_constraint(record: &Struct, row: &Row, evaluator: &mut Evaluator<'_>, env: &mut Env) -> Result<()> {
    match &row.constraint {
        Some(constraint) if !evaluator.bool(constraint, env)? => {
            let found = show::in_error(env.get(record.field_of(row).local));
            Err(rt::broken_rule(evaluator.interpreter.rule(constraint), found))
        }
        _ => Ok(()),
    }
}

/// Checks that a row's field has the value of its `=`.
pub(crate) fn check_equals(record: &Struct, row: &Row, evaluator: &mut Evaluator<'_>, env: &mut Env) -> Result<()> {
    let (local, Some(equals)) = (record.field_of(row).local, &row.equals) else { return Ok(()) };
    let (expected, found) = (evaluator.value(equals, env)?, env.get(local));
    match &evaluator.interpreter.spec()[local].kind {
        Kind::Int(_) if matches!(equals.node, Node::Checksum(..)) => rt::expect_checksum(expected.int()?, found.int()?),
        Kind::Int(_) => rt::expect_int(expected.int()?, found.int()?),
        Kind::Bytes | Kind::Str => rt::expect_bytes(expected.bytes()?, found.bytes()?),
        kind if expected.convert(kind)? == *found => Ok(()),
        _ => Err(rt::broken_rule(evaluator.interpreter.rule(equals), show::in_error(found))),
    }
}
