//! The values of the names in one struct or function call.

use crate::Value;
use binspec_model::spec::{LocalId, Origin, Spec, Struct};
use binspec_runtime::{Result, present};

/// A struct has few names, so a list is quicker than a map.
#[derive(Debug, Clone, Default)]
pub(crate) struct Env(Vec<(LocalId, Value)>);

impl Env {
    /// `arguments` as the values of `params`.
    pub fn of(params: &[LocalId], arguments: impl IntoIterator<Item = Value>) -> Env {
        Env(params.iter().copied().zip(arguments).collect())
    }

    pub fn get(&self, local: LocalId) -> &Value {
        self.0.iter().rev().find(|(bound, _)| *bound == local).map_or(&Value::Absent, |(_, value)| value)
    }

    pub fn set(&mut self, local: LocalId, value: Value) {
        match self.0.iter_mut().rev().find(|(bound, _)| *bound == local) {
            Some((_, slot)) => *slot = value,
            None => self.0.push((local, value)),
        }
    }

    /// A point to `forget` back to.
    pub fn mark(&self) -> usize {
        self.0.len()
    }

    pub fn forget(&mut self, mark: usize) {
        self.0.truncate(mark);
    }

    /// Runs `ask` with `local` bound to `list`, which is lent rather than copied.
    pub fn lending<T>(&mut self, local: LocalId, list: &mut Vec<Value>, ask: impl FnOnce(&mut Env) -> T) -> T {
        let lent = std::sync::Arc::new(std::mem::take(list));
        self.set(local, Value::List(lent.clone()));
        let answer = ask(self);
        self.set(local, Value::Absent);
        *list = std::sync::Arc::unwrap_or_clone(lent);
        answer
    }

    /// The value of a struct whose fields are bound here.
    pub fn value_of(&self, spec: &Spec, record: &Struct) -> Result<Value> {
        if let Some(field) = record.yields.map(|index| &record.fields[index]) {
            let value = self.get(field.local);
            return present((!value.is_absent() || spec[field.local].optional).then(|| value.clone()), &field.name);
        }
        let fields = record.fields.iter().map(|field| match field.origin {
            Origin::Stored => self.get(field.local).clone(),
            _ => Value::Absent,
        });
        Ok(Value::Struct(fields.collect()))
    }
}
