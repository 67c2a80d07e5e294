//! The file names of version 8.

use super::Outcome;
use binspec_runtime::{Argument, Extension};

/// `percent_escapes()`.
pub struct PercentEscapes;

/// What stands for `byte`, unless it stands for itself.
fn escape(byte: u8) -> Option<String> {
    let code = match byte {
        b'<' => 0x20,
        b'>' => 0x2d,
        b'\\' => 0x30,
        b'|' => 0x3c,
        _ if b"!#$%&'()*+,/:;=?@[]\"".contains(&byte) => byte,
        _ => return None,
    };
    Some(format!("%{code:02X}"))
}

impl Extension for PercentEscapes {
    fn decode(&self, mut stored: &[u8], _: &[Argument<'_>], _: usize) -> Outcome {
        let escapes: Vec<(u8, String)> = (0..128).filter_map(|byte| Some((byte, escape(byte)?))).collect();
        let mut content = Vec::new();
        while let Some(&first) = stored.first() {
            let (byte, length) = match escapes.iter().find(|(_, code)| stored.starts_with(code.as_bytes())) {
                Some((byte, code)) => (*byte, code.len()),
                None if escape(first).is_none() => (first, 1),
                None => return Err(format!("expected an escape, found {:?}", char::from(first))),
            };
            content.push(byte);
            stored = &stored[length..];
        }
        Ok(content)
    }

    fn encode(&self, content: &[u8], _: &[Argument<'_>]) -> Outcome {
        Ok(content.iter().flat_map(|&byte| escape(byte).map_or_else(|| vec![byte], String::into_bytes)).collect())
    }
}
