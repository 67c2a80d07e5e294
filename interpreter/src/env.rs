//! The values of the names in one call of a procedure or a function.

use crate::value::Value;
use binspec_model::spec::LocalId;

#[derive(Debug, Clone, Default)]
pub(crate) struct Env {
    /// The spec's own names. A program has few, so a list is quicker than a map.
    named: Vec<(LocalId, Value)>,
    /// A program's variables, which are numbered from `first_temporary` on.
    temporaries: Vec<Value>,
    first_temporary: usize,
}

impl Env {
    /// `arguments` as the values of `params`.
    pub fn of(params: &[LocalId], arguments: impl IntoIterator<Item = Value>) -> Env {
        Env { named: params.iter().copied().zip(arguments).collect(), ..Env::default() }
    }

    /// Makes room for the variables of a program.
    pub fn with_temporaries(self, first_temporary: usize, count: usize) -> Env {
        Env { temporaries: vec![Value::Absent; count], first_temporary, ..self }
    }

    /// Runs `program` with room for its variables. They, and the names that it binds, are forgotten afterwards.
    pub fn running<T>(&mut self, first_temporary: usize, count: usize, program: impl FnOnce(&mut Env) -> T) -> T {
        let mark = self.mark();
        *self = std::mem::take(self).with_temporaries(first_temporary, count);
        let result = program(self);
        self.temporaries.clear();
        self.forget(mark);
        result
    }

    pub fn get(&self, local: LocalId) -> &Value {
        let index = local.0.wrapping_sub(self.first_temporary);
        if index < self.temporaries.len() {
            return &self.temporaries[index];
        }
        self.named.iter().rev().find(|(bound, _)| *bound == local).map_or(&Value::Absent, |(_, value)| value)
    }

    pub fn set(&mut self, local: LocalId, value: Value) {
        let index = local.0.wrapping_sub(self.first_temporary);
        if index < self.temporaries.len() {
            self.temporaries[index] = value;
        } else if let Some((_, slot)) = self.named.iter_mut().rev().find(|(bound, _)| *bound == local) {
            *slot = value;
        } else {
            self.named.push((local, value));
        }
    }

    /// A point to `forget` back to.
    pub fn mark(&self) -> usize {
        self.named.len()
    }

    pub fn forget(&mut self, mark: usize) {
        self.named.truncate(mark);
    }

    /// Runs `ask` with `local` bound to `list`, which is lent rather than copied.
    pub fn lending<T>(&mut self, local: LocalId, list: &mut Vec<Value>, ask: impl FnOnce(&mut Env) -> T) -> T {
        let lent = Value::list(std::mem::take(list));
        self.set(local, lent.clone());
        let answer = ask(self);
        self.set(local, Value::Absent);
        *list = lent.into_elements();
        answer
    }
}
