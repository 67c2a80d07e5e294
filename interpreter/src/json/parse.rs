//! Reading JSON as a value of a given kind, with the path of any fault.

use crate::nested::Nested;
use crate::stack;
use crate::value::Value;
use binspec_model::spec::{Enum, FloatType, Kind, Spec, Struct, Union, UnionVariant};
use binspec_runtime::json::{Float, Form, Hex, Unit};
use binspec_runtime::{Error, ErrorKind, Segment, Shown};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use std::cell::RefCell;
use std::fmt;

/// At most `deepest` arrays and objects may be within one another.
pub(crate) fn parse(spec: &Spec, kind: &Kind, json: &str, deepest: usize) -> Result<Value, Error> {
    let path = RefCell::default();
    let mut deserializer = serde_json::Deserializer::from_str(json.strip_prefix('\u{feff}').unwrap_or(json));
    deserializer.disable_recursion_limit();
    let value = Seed { spec, kind, optional: false, deepest, path: &path }.deserialize(&mut deserializer);
    value.and_then(|value| deserializer.end().map(|()| value)).map_err(|fault| {
        let path: Vec<Segment> = path.take();
        path.into_iter().rfold(Error::new(ErrorKind::Invalid, fault), Error::within)
    })
}

#[derive(Clone, Copy)]
struct Seed<'a> {
    spec: &'a Spec,
    kind: &'a Kind,
    optional: bool,
    deepest: usize,
    /// Where the parser is; after a fault, where that was.
    path: &'a RefCell<Vec<Segment>>,
}

impl<'a> Seed<'a> {
    fn of(self, kind: &'a Kind) -> Seed<'a> {
        Seed { kind, optional: false, ..self }
    }

    fn within<T, E: de::Error>(self, segment: Segment, parse: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.path.borrow().len() >= self.deepest {
            self.path.borrow_mut().truncate(8);
            return Err(E::custom(format_args!("expected at most {} levels of nesting, found more", self.deepest)));
        }
        self.path.borrow_mut().push(segment);
        let value = parse()?;
        self.path.borrow_mut().pop();
        Ok(value)
    }

    fn named<T, E: de::Error>(self, name: &str, parse: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        self.within(Segment::Name(name.escape_debug().to_string().into()), parse)
    }

    fn int<E: de::Error>(self, value: i128, found: Unexpected<'_>) -> Result<Value, E> {
        let fits = match self.kind {
            Kind::Int(int) => int.contains(value),
            Kind::Number => true,
            Kind::Enum(id) => {
                let Enum { open, int, variants, .. } = &self.spec[*id];
                *open && int.contains(value) && variants.iter().all(|variant| variant.value != value)
            }
            Kind::Unit
            | Kind::Bool
            | Kind::Float(_)
            | Kind::Bytes
            | Kind::Str
            | Kind::Struct(_)
            | Kind::Union(_)
            | Kind::List(_) => return Err(E::invalid_type(found, &self)),
        };
        if fits { Ok(Value::Int(value)) } else { Err(E::invalid_value(found, &self)) }
    }

    /// An object with these keys, each `None` if it is not stored.
    fn object<'de, A: MapAccess<'de>>(
        self,
        keys: &[Option<(&str, Seed<'_>)>],
        mut map: A,
    ) -> Result<Vec<Value>, A::Error> {
        let mut values = vec![None; keys.len()];
        while let Some(key) = map.next_key::<String>()? {
            let found = keys
                .iter()
                .zip(&mut values)
                .find_map(|(entry, slot)| entry.filter(|(name, _)| *name == key).map(|(_, seed)| (seed, slot)));
            self.named(&key, || match found {
                Some((seed, slot @ None)) => map.next_value_seed(seed).map(|value| *slot = Some(value)),
                Some(_) => Err(de::Error::custom("expected the field once, found it again")),
                None => {
                    let names = listing(keys.iter().flatten().map(|(name, _)| *name));
                    Err(de::Error::custom(format_args!("expected a stored field ({names}), found an unknown key")))
                }
            })?;
        }
        let settle = |(entry, value): (&Option<(&str, Seed<'_>)>, Option<Value>)| match (entry, value) {
            (Some((name, seed)), None) if !seed.optional => {
                self.named(name, || Err(de::Error::custom("expected a value, found the field missing")))
            }
            (_, value) => Ok(value.unwrap_or_default()),
        };
        keys.iter().zip(values).map(settle).collect()
    }

    fn record<'de, A: MapAccess<'de>>(self, record: &'a Struct, map: A) -> Result<Value, A::Error> {
        let mut keys = vec![None; record.fields.len()];
        for (index, field) in record.stored_fields() {
            let local = &self.spec[field.local];
            keys[index] = Some((field.name.as_str(), Seed { kind: &local.kind, optional: local.optional, ..self }));
        }
        Ok(Value::Struct(Nested::new(self.object(&keys, map)?)))
    }

    fn union<'de, A: MapAccess<'de>>(self, union: &'a Union, mut map: A) -> Result<Value, A::Error> {
        let name: String = map.next_key()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
        let index = union.variants.iter().position(|variant| variant.name == name);
        let index = index.ok_or_else(|| de::Error::invalid_value(Unexpected::Str(&name), &self))?;
        let variant = &union.variants[index];
        let value = self.named(&name, || match &variant.kept_tag {
            Some(tag) => map.next_value_seed(Tagged { seed: self.of(tag), index, variant }),
            None => Ok(Value::variant(index, Value::Absent, map.next_value_seed(self.of(&variant.kind))?)),
        })?;
        match map.next_key::<String>()? {
            Some(more) => {
                Err(de::Error::custom(format_args!("expected one variant, found also {}", Shown(more.as_bytes()))))
            }
            None => Ok(value),
        }
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self.kind {
            _ if self.optional => deserializer.deserialize_option(self),
            Kind::Float(FloatType::F32) => Float::parse(deserializer).map(|value: f32| Value::F32(value.to_bits())),
            Kind::Float(FloatType::F64) => Float::parse(deserializer).map(|value: f64| Value::F64(value.to_bits())),
            Kind::Bytes => Hex::parse(deserializer).map(|bytes| Value::Bytes(bytes.into())),
            Kind::Unit | Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Str | Kind::Enum(_) => {
                deserializer.deserialize_any(self)
            }
            Kind::Struct(_) | Kind::Union(_) | Kind::List(_) => stack::with_room(|| deserializer.deserialize_any(self)),
        }
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Unit => f.write_str("null"),
            Kind::Bool => f.write_str("a boolean"),
            Kind::Int(int) => write!(f, "an integer that fits in {int}"),
            Kind::Number => f.write_str("an integer"),
            Kind::Float(_) => f.write_str("a number"),
            Kind::Bytes | Kind::Str => f.write_str("a string"),
            Kind::List(_) => f.write_str("an array"),
            Kind::Struct(_) => f.write_str("an object"),
            Kind::Enum(id) => {
                let Enum { open, int, variants, .. } = &self.spec[*id];
                write!(f, "one of {}", listing(variants.iter().map(|variant| variant.name.as_str())))?;
                if *open { write!(f, ", or another number that fits in {int}") } else { Ok(()) }
            }
            Kind::Union(id) => {
                let names = listing(self.spec[*id].variants.iter().map(|variant| variant.name.as_str()));
                write!(f, "a variant ({names}), as {{\"Name\": value}} unless it holds nothing")
            }
        }
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Absent)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        if *self.kind == Kind::Unit {
            return Unit::parse(deserializer).map(|()| Value::Unit);
        }
        self.of(self.kind).deserialize(deserializer)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        if *self.kind == Kind::Unit { Ok(Value::Unit) } else { Err(E::invalid_type(Unexpected::Unit, &self)) }
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Value, E> {
        if *self.kind == Kind::Bool {
            Ok(Value::Bool(value))
        } else {
            Err(E::invalid_type(Unexpected::Bool(value), &self))
        }
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        self.int(value.into(), Unexpected::Unsigned(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Value, E> {
        self.int(value.into(), Unexpected::Signed(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let value = match self.kind {
            Kind::Str => Some(Value::Str(text.into())),
            Kind::Enum(id) => {
                let variant = self.spec[*id].variants.iter().find(|variant| variant.name == text);
                variant.map(|variant| Value::Int(variant.value))
            }
            Kind::Union(id) => {
                let is_bare = |variant: &UnionVariant| variant.kind == Kind::Unit && variant.kept_tag.is_none();
                let index = self.spec[*id].variants.iter().position(|variant| variant.name == text && is_bare(variant));
                index.map(|index| Value::variant(index, Value::Absent, Value::Unit))
            }
            Kind::Unit
            | Kind::Bool
            | Kind::Int(_)
            | Kind::Number
            | Kind::Float(_)
            | Kind::Bytes
            | Kind::Struct(_)
            | Kind::List(_) => return Err(E::invalid_type(Unexpected::Str(text), &self)),
        };
        value.ok_or_else(|| E::invalid_value(Unexpected::Str(text), &self))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let Kind::List(kind) = self.kind else { return Err(de::Error::invalid_type(Unexpected::Seq, &self)) };
        let mut list = Vec::new();
        while let Some(value) =
            self.within(Segment::Index(list.len() as u64), || seq.next_element_seed(self.of(kind)))?
        {
            list.push(value);
        }
        Ok(Value::list(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Value, A::Error> {
        match self.kind {
            Kind::Struct(id) => self.record(&self.spec[*id], map),
            Kind::Union(id) => self.union(&self.spec[*id], map),
            Kind::Unit
            | Kind::Bool
            | Kind::Int(_)
            | Kind::Number
            | Kind::Float(_)
            | Kind::Bytes
            | Kind::Str
            | Kind::Enum(_)
            | Kind::List(_) => Err(de::Error::invalid_type(Unexpected::Map, &self)),
        }
    }
}

/// The payload of a variant that keeps its tag; `seed` is for the tag.
struct Tagged<'a> {
    seed: Seed<'a>,
    index: usize,
    variant: &'a UnionVariant,
}

impl<'de> DeserializeSeed<'de> for Tagged<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Tagged<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with the variant's `tag`")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Value, A::Error> {
        let payload = self.seed.of(&self.variant.kind);
        let mut values = self.seed.object(&[Some(("tag", self.seed)), Some(("value", payload))], map)?.into_iter();
        let tag = values.next().unwrap_or_default();
        Ok(Value::variant(self.index, tag, values.next().unwrap_or_default()))
    }
}

fn listing<'n>(names: impl Iterator<Item = &'n str>) -> String {
    names.collect::<Vec<_>>().join(", ")
}
