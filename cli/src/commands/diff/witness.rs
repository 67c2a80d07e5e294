//! Looks among the old spec's samples for one that the new spec reads differently.

use binspec_codegen::Change;
use binspec_interpreter::{Arguments, Interpreter, Type};
use binspec_model::spec::{Spec, StructId};
use serde_json::{Map, Value};
use std::collections::HashSet;

/// Samples of each type, and types, that are tried for one break.
const SEEDS: u64 = 24;
const MOST_TYPES: usize = 3;

#[derive(PartialEq)]
pub struct Witness {
    pub type_name: String,
    pub version: Option<u64>,
    pub arguments: Map<String, Value>,
    pub bytes: Vec<u8>,
    /// What each spec makes of the bytes, where they first differ.
    pub old: String,
    pub new: String,
}

/// The shortest sample that is found, of a root type if one holds the change, and else of the changed type.
pub fn find(old: &Interpreter, new: &Interpreter, change: &Change) -> Option<Witness> {
    let holds = |ty: &Type<'_>| old.spec().find(ty.name()).is_some_and(|id| contains(old.spec(), id, &change.item));
    let mut types: Vec<_> = old.types().filter(holds).filter_map(|ty| Some([ty, new.find(ty.name()).ok()?])).collect();
    types.sort_by_key(|[ty, _]| (!ty.is_root(), ty.name() != change.item));
    let own = types.iter().skip(MOST_TYPES - 1).find(|[ty, _]| ty.name() == change.item);
    types.iter().take(MOST_TYPES - 1).chain(own).find_map(|types| {
        let has = |version: &u64| types[0].versions().iter().any(|range| range.contains(version));
        let versions: Vec<_> = change.versions.iter().filter(has).collect();
        let witnesses = (0..SEEDS).filter_map(|seed| {
            let version = versions.iter().rev().cycle().nth(seed as usize).copied();
            try_sample(*types, seed, version, change)
        });
        witnesses.min_by_key(|witness| witness.bytes.len())
    })
}

fn contains(spec: &Spec, id: StructId, name: &str) -> bool {
    let (mut pending, mut seen) = (vec![id], HashSet::from([id]));
    while let Some(id) = pending.pop() {
        if spec[id].name == name {
            return true;
        }
        pending.extend(spec[id].rows.iter().flat_map(|row| row.ty.structs()).filter(|&inner| seen.insert(inner)));
    }
    false
}

fn try_sample([old, new]: [Type<'_>; 2], seed: u64, version: Option<u64>, change: &Change) -> Option<Witness> {
    let sample = old.sample(seed, &Arguments::default().with_version(version)).ok()?;
    let bytes = old.encode(&sample.value, &sample.arguments).ok()?;
    let (mut given, mut arguments) = (sample.arguments.clone(), Map::new());
    given.params.clear();
    for (name, json) in old.params_json(&sample.arguments) {
        let json = serde_json::to_value(json).ok()?;
        new.set_argument(&mut given, name, &json.to_string()).ok()?;
        arguments.insert(name.to_owned(), json);
    }
    if given.params.contains(&binspec_interpreter::Value::Absent) {
        return None;
    }
    let before = serde_json::to_value(old.json(&old.decode(&bytes, &sample.arguments).ok()?)).ok()?;
    let (was, is) = match new.decode(&bytes, &given) {
        Ok(value) => first_difference(old.name(), &before, &serde_json::to_value(new.json(&value)).ok()?)?,
        Err(error) => ("reads it".to_owned(), error.to_string()),
    };
    // Otherwise it shows some other break.
    let reaches = |ty: Type<'_>, arguments, field: &String| {
        let named = binspec_interpreter::Label::Name(field.clone());
        ty.explain(&bytes, arguments).visit(|part, _| if part.label == named { Err(()) } else { Ok(()) }).is_err()
    };
    let is_relevant =
        change.field.as_ref().is_none_or(|it| reaches(old, &sample.arguments, it) || reaches(new, &given, it));
    let (type_name, version) = (old.name().to_owned(), sample.arguments.version);
    is_relevant.then_some(Witness { type_name, version, arguments, bytes, old: was, new: is })
}

/// Keys that only one side has are renames or additions, which show nothing about the bytes.
fn first_difference(path: &str, old: &Value, new: &Value) -> Option<(String, String)> {
    let is_variant =
        |object: &Map<String, Value>| object.len() == 1 && object.keys().all(|key| key.starts_with(char::is_uppercase));
    match (old, new) {
        (Value::Object(a), Value::Object(b)) if !is_variant(a) || a.keys().eq(b.keys()) => {
            a.iter().find_map(|(key, old)| first_difference(&format!("{path}.{key}"), old, b.get(key)?))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            let mut pairs = a.iter().zip(b).enumerate();
            pairs.find_map(|(index, (old, new))| first_difference(&format!("{path}[{index}]"), old, new))
        }
        _ if old == new => None,
        _ => Some([old, new].map(|value| format!("{path} = {:.120}", value.to_string())).into()),
    }
}
