//! Damaging bytes and values, as a fuzzer's bytes direct.

use crate::arguments::Sample;
use crate::embedded::{from_json, to_json};
use crate::run::Tamper;
use crate::types::Type;
use arbitrary::Unstructured;
use binspec_runtime::Result;
use serde_json::Value as Json;

fn below(data: &mut Unstructured<'_>, count: usize) -> usize {
    data.int_in_range(0..=count.saturating_sub(1)).unwrap_or(0)
}

/// Makes one small change to `bytes`: flips, sets, inserts or removes some, or cuts them short.
pub(super) fn mutate(bytes: &mut Vec<u8>, data: &mut Unstructured<'_>) {
    let (how, at, byte) = (below(data, 10), below(data, bytes.len()), below(data, 256) as u8);
    let run = at..bytes.len().min(at + (1 << (byte % 4)));
    match how {
        _ if bytes.is_empty() => bytes.push(byte),
        0 | 1 => bytes[at] ^= 1 << (byte % 8),
        2 => bytes[at] = byte,
        3 => bytes[at] = bytes[at].wrapping_add(1),
        4 => bytes[run].fill(0xff),
        5 => bytes[run].fill(0),
        6 => bytes.truncate(at),
        7 => drop(bytes.drain(run)),
        8 => bytes.insert(at, byte),
        _ => bytes.push(byte),
    }
}

pub(super) fn resealed(
    ty: Type<'_>,
    Sample { value, arguments }: &Sample,
    data: &mut Unstructured<'_>,
) -> Option<Vec<u8>> {
    let mut counter = Tamper { parts: 0, victim: None, damage: &mut |_| () };
    ty.write(value, arguments, Some(&mut counter)).ok()?;
    let victim = Some(below(data, counter.parts));
    ty.write(value, arguments, Some(&mut Tamper { parts: 0, victim, damage: &mut |bytes| mutate(bytes, data) })).ok()
}

/// The JSON of `value` with one part changed, mostly to another of the same type.
pub(super) fn mutate_json(value: &impl serde::Serialize, data: &mut Unstructured<'_>) -> Result<String> {
    let mut json: Json = from_json(&to_json(value)?)?;
    let mut index = below(data, count(&json));
    if let Some(part) = nth(&mut json, &mut index) {
        let how = below(data, 8);
        match part {
            _ if how == 0 => *part = Json::Null,
            Json::Null => *part = [Json::from(1), Json::from(""), Json::from(true)][how % 3].take(),
            Json::Bool(truth) => *truth = !*truth,
            Json::Number(number) => {
                let nearby = number.as_u64().unwrap_or(0).wrapping_add(1);
                *part = [0, nearby, nearby, 1, 255, 65_535, u32::MAX.into(), u64::MAX][how].into();
            }
            Json::String(text) if how < 3 => text.clear(),
            Json::String(text) => text.push_str(["00", "0a", "€", "/.,;_-\n\0", &"61".repeat(300)][how - 3]),
            Json::Array(list) if how < 4 => drop(list.pop()),
            Json::Array(list) => list.extend(list.first().cloned()),
            Json::Object(object) if how < 4 => drop(object.insert("unknown key".to_owned(), Json::Null)),
            Json::Object(object) => drop(object.keys().next_back().cloned().map(|key| object.remove(&key))),
        }
    }
    to_json(&json)
}

fn count(json: &Json) -> usize {
    1 + match json {
        Json::Array(list) => list.iter().map(count).sum(),
        Json::Object(object) => object.values().map(count).sum(),
        Json::Null | Json::Bool(_) | Json::Number(_) | Json::String(_) => 0,
    }
}

/// The part that is `index` parts on, parents first.
fn nth<'j>(json: &'j mut Json, index: &mut usize) -> Option<&'j mut Json> {
    if *index == 0 {
        return Some(json);
    }
    *index -= 1;
    match json {
        Json::Array(list) => list.iter_mut().find_map(|part| nth(part, index)),
        Json::Object(object) => object.values_mut().find_map(|part| nth(part, index)),
        Json::Null | Json::Bool(_) | Json::Number(_) | Json::String(_) => None,
    }
}
