//! Values in messages and traces.

use crate::json::{Json, variant_name};
use crate::value::Value;
use binspec_model::spec::{Kind, Spec};
use binspec_runtime::{Error, Segment, Shown, UNSHOWN};
use std::fmt::Write as _;

/// Adds a name to the front of an error's path.
pub(crate) fn named(error: Error, name: &str) -> Error {
    error.within(Segment::Name(name.to_owned().into()))
}

/// What was found, in the words of generated code.
pub(crate) fn in_error(value: &Value) -> String {
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Int(number) => number.to_string(),
        Value::F32(bits) => f32::from_bits(*bits).to_string(),
        Value::F64(bits) => f64::from_bits(*bits).to_string(),
        Value::Bytes(bytes) => Shown(bytes).to_string(),
        Value::Str(text) => Shown(text.as_bytes()).to_string(),
        Value::Absent | Value::Unit | Value::List(_) | Value::Struct(_) | Value::Variant(_) => UNSHOWN.to_owned(),
    }
}

/// A value that has no parts of its own.
pub(crate) fn in_trace(spec: &Spec, kind: &Kind, value: &Value) -> Option<String> {
    const BYTES: usize = 32;
    const CHARACTERS: usize = 120;
    let more = |is_cut: bool| if is_cut { "..." } else { "" };
    Some(match value {
        Value::Absent => "null".to_owned(),
        Value::Int(number) if let Some(name) = variant_name(spec, kind, *number) => name.to_owned(),
        Value::Bool(_) | Value::Int(_) => in_error(value),
        Value::F32(_) | Value::F64(_) => serde_json::to_string(&Json { spec, kind, value }).ok()?.replace('"', ""),
        Value::Bytes(bytes) if bytes.is_empty() => "(empty)".to_owned(),
        Value::Bytes(bytes) => {
            let shown = &bytes[..bytes.len().min(BYTES)];
            let is_text = shown.len() > 1 && shown.iter().all(|byte| (b' '..=b'~').contains(byte));
            let text = if is_text { format!(" {}", Shown(shown)) } else { String::new() };
            format!("{}{}{text}", hex(shown), more(bytes.len() > BYTES))
        }
        Value::Str(text) => {
            let shown: String = text.chars().take(CHARACTERS).collect();
            format!("{shown:?}{}", more(shown.len() < text.len()))
        }
        Value::Unit | Value::List(_) | Value::Struct(_) | Value::Variant(_) => return None,
    })
}

pub(crate) fn bit_list(bits: &[Value]) -> String {
    const LONGEST: usize = 128;
    let digits = bits.iter().take(LONGEST).map(|bit| if *bit == Value::Bool(true) { '1' } else { '0' });
    format!("[{}{}]", digits.collect::<String>(), if bits.len() > LONGEST { "..." } else { "" })
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}
