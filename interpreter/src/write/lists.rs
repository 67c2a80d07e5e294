//! Writing lists.

use super::Writer;
use crate::Value;
use crate::env::Env;
use binspec_model::spec::{Count, Expr, LocalId, Repeat, Ty};
use binspec_runtime::{self as rt, Output, Result};

/// A list's condition that a writer can evaluate.
#[derive(Clone, Copy)]
enum Ending<'e> {
    While(LocalId, &'e Expr),
    Until(LocalId, &'e Expr),
}

impl Ending<'_> {
    fn of(repeat: &Repeat) -> Option<Ending<'_>> {
        match repeat {
            Repeat::While { items, condition } if !condition.looks_ahead() => Some(Ending::While(*items, condition)),
            Repeat::Until { last, condition } if !condition.looks_ahead() => Some(Ending::Until(*last, condition)),
            _ => None,
        }
    }
}

impl Writer<'_, '_> {
    pub(super) fn list(
        &mut self,
        element: &Ty,
        repeat: &Repeat,
        list: &[Value],
        output: &mut Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        let mut items = Value::Absent;
        match repeat {
            Repeat::Count(count) => self.count(count, list.len(), "elements", output, env)?,
            Repeat::For { list: source, .. } => {
                items = self.value(source, output, env)?;
                rt::expect_length(items.elements()?.len(), list.len(), "elements")?;
            }
            _ => {}
        }
        let counted = matches!(repeat, Repeat::Count(Count::Expr(_) | Count::Prefix(_)) | Repeat::For { .. });
        let (ending, mut before) = (Ending::of(repeat), Vec::new());
        output.with_carries(|output| {
            output.list(list, counted, |output, index, value| {
                if let Repeat::For { item, .. } = repeat {
                    env.set(*item, items.elements()?[index].clone());
                } else if let Some(ending) = ending {
                    self.expect_ending(ending, &mut before, false, output, env)?;
                    before.push(value.clone());
                }
                self.write(element, value, output, env)
            })
        })?;
        ending.map_or(Ok(()), |ending| self.expect_ending(ending, &mut before, true, output, env))
    }

    /// Checks that a reader would stop after `before`, or that it would go on.
    fn expect_ending(
        &self,
        ending: Ending<'_>,
        before: &mut Vec<Value>,
        is_end: bool,
        output: &Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        let ends = match (ending, before.last()) {
            (Ending::While(items, condition), _) => {
                !env.lending(items, before, |env| self.value(condition, output, env))?.bool()?
            }
            (Ending::Until(..), None) => false,
            (Ending::Until(last, condition), Some(element)) => {
                env.set(last, element.clone());
                self.value(condition, output, env)?.bool()?
            }
        };
        if ends == is_end { Ok(()) } else { Err(rt::wrong_ending(ends)) }
    }

    /// Puts out a prefix, or checks a count that is stored elsewhere.
    pub(super) fn count(
        &mut self,
        count: &Count,
        found: usize,
        unit: &str,
        output: &mut Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        match count {
            Count::Prefix(prefix) => self.write(prefix, &Value::count(found), output, env),
            Count::Expr(count) if !count.looks_ahead() => rt::expect_length(self.int(count, output, env)?, found, unit),
            _ => Ok(()),
        }
    }
}
