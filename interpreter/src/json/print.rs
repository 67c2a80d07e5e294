//! A value as JSON.

use crate::stack;
use crate::value::Value;
use binspec_model::spec::{Kind, Spec};
use binspec_runtime::json::{Float, Form, Hex, Unit};
use serde::ser::{Error as _, Serialize, Serializer};

/// A value with the names of its type.
pub(crate) struct Json<'a> {
    pub spec: &'a Spec,
    pub kind: &'a Kind,
    pub value: &'a Value,
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let spec = self.spec;
        match (self.kind, self.value) {
            (_, Value::Absent | Value::Unit) => serializer.serialize_unit(),
            (_, Value::Bool(value)) => serializer.serialize_bool(*value),
            (kind, Value::Int(value)) => match (variant_name(spec, kind, *value), u64::try_from(*value)) {
                (Some(name), _) => serializer.serialize_str(name),
                (None, Ok(value)) => serializer.serialize_u64(value),
                (None, Err(_)) => serializer.serialize_i128(*value),
            },
            (_, Value::F32(bits)) => Float::show(&f32::from_bits(*bits), serializer),
            (_, Value::F64(bits)) => Float::show(&f64::from_bits(*bits), serializer),
            (_, Value::Bytes(bytes)) => Hex::show(&bytes.to_vec(), serializer),
            (_, Value::Str(text)) => serializer.serialize_str(text),
            (Kind::List(kind), Value::List(list)) => {
                stack::with_room(|| serializer.collect_seq(list.iter().map(|value| Json { spec, kind, value })))
            }
            (Kind::Struct(id), Value::Struct(values)) if values.len() == spec[*id].fields.len() => {
                stack::with_room(|| {
                    serializer.collect_map(spec[*id].stored_fields().map(|(index, field)| {
                        let local = &spec[field.local];
                        (&field.name, Member(Json { spec, kind: &local.kind, value: &values[index] }, local.optional))
                    }))
                })
            }
            (Kind::Union(id), Value::Variant(value)) if value.index < spec[*id].variants.len() => {
                let variant = &spec[*id].variants[value.index];
                let payload = Json { spec, kind: &variant.kind, value: &value.payload };
                stack::with_room(|| match &variant.kept_tag {
                    Some(kind) => {
                        let tagged = Tagged { tag: Json { spec, kind, value: &value.tag }, payload };
                        serializer.collect_map([(&variant.name, tagged)])
                    }
                    None if variant.kind == Kind::Unit => serializer.serialize_str(&variant.name),
                    None => serializer.collect_map([(&variant.name, payload)]),
                })
            }
            _ => Err(S::Error::custom("expected a value of this type, found one of another")),
        }
    }
}

/// A field's value, and whether it may be absent.
struct Member<'a>(Json<'a>, bool);

impl Serialize for Member<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Member(Json { value: Value::Unit, .. }, true) => Unit::show(&(), serializer),
            Member(value, _) => value.serialize(serializer),
        }
    }
}

struct Tagged<'a> {
    tag: Json<'a>,
    payload: Json<'a>,
}

impl Serialize for Tagged<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("tag", &self.tag), ("value", &self.payload)])
    }
}

/// The name of a number, if `kind` is an enum that lists it.
pub(crate) fn variant_name<'s>(spec: &'s Spec, kind: &Kind, number: i128) -> Option<&'s str> {
    let Kind::Enum(id) = kind else { return None };
    spec[*id].variants.iter().find(|variant| variant.value == number).map(|variant| variant.name.as_str())
}
