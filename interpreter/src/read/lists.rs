//! Reading lists.

use super::Reader;
use crate::Value;
use crate::env::Env;
use crate::trace::Label;
use binspec_model::spec::{Count, Repeat, Ty};
use binspec_runtime::{Input, Result, Segment};

impl Reader<'_> {
    pub(super) fn list(
        &mut self,
        element: &Ty,
        repeat: &Repeat,
        input: &mut Input<'_>,
        env: &mut Env,
    ) -> Result<Value> {
        let list = match repeat {
            Repeat::Count(count @ (Count::Expr(_) | Count::Prefix(_))) => {
                let count = self.count(count, input, env)?;
                self.counted(element, count, input, env, |_, _| ())
            }
            Repeat::For { item, list } => {
                let items = self.value(list, input, env)?;
                let items = items.elements()?;
                self.counted(element, items.len() as i128, input, env, |index, env| {
                    env.set(*item, items[index].clone())
                })
            }
            _ => input.with_carries(|input| self.open_ended(element, repeat, input, env)),
        };
        list.map(Value::list)
    }

    fn counted(
        &mut self,
        element: &Ty,
        count: i128,
        input: &mut Input<'_>,
        env: &mut Env,
        bind: impl Fn(usize, &mut Env),
    ) -> Result<Vec<Value>> {
        let mut indexes = 0..;
        input.with_carries(|input| {
            input.list(count, 0, |input| {
                let index = indexes.next().unwrap_or_default();
                bind(index, env);
                self.element(index, element, input, env)
            })
        })
    }

    fn open_ended(
        &mut self,
        element: &Ty,
        repeat: &Repeat,
        input: &mut Input<'_>,
        env: &mut Env,
    ) -> Result<Vec<Value>> {
        let mut list = Vec::new();
        while self.has_more(repeat, &mut list, input, env)? {
            let (index, start) = (list.len(), input.position());
            let value = input.advancing(|input| self.element(index, element, input, env));
            list.push(value.map_err(|error| error.at(start).within(Segment::Index(index as u64)))?);
        }
        Ok(list)
    }

    fn has_more(&self, repeat: &Repeat, list: &mut Vec<Value>, input: &mut Input<'_>, env: &mut Env) -> Result<bool> {
        match repeat {
            Repeat::While { items, condition } => {
                env.lending(*items, list, |env| self.value(condition, input, env)?.bool())
            }
            Repeat::Until { last, condition } => list.last().map_or(Ok(true), |element| {
                env.set(*last, element.clone());
                Ok(!self.value(condition, input, env)?.bool()?)
            }),
            _ => Ok(!input.at_end()?),
        }
    }

    fn element(&mut self, index: usize, ty: &Ty, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        let value = self.traced(|| Label::Index(index as u64), ty, input, |reader, input| reader.read(ty, input, env));
        self.tracer.iter_mut().for_each(|tracer| tracer.fold(index));
        value
    }
}
