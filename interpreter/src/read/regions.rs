//! Reading regions, transforms and pointers.

use super::Reader;
use crate::Value;
use crate::env::Env;
use crate::eval::as_arguments;
use crate::layout::Transform;
use crate::trace::{Label, Region};
use binspec_model::spec::{Codec, Expr, Length, Ty};
use binspec_runtime::{Input, Result};

impl Reader<'_> {
    pub(super) fn sized(&mut self, inner: &Ty, length: &Length, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        let size = match length {
            Length::Expr { size, .. } => self.int(size, input, env)?,
            Length::Prefix(ty) => self.prefix(ty, input, env)?,
        };
        input.sized(size, |input| self.read(inner, input, env))
    }

    pub(super) fn via(&mut self, inner: &Ty, codec: &Codec, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        let interpreter = self.interpreter;
        let Transform { name, extension, arguments } =
            self.evaluate(input, |evaluator| Transform::of(interpreter, codec, evaluator, env))?;
        let stored = input.position()..input.position() + input.remaining()?;
        input.via(name, extension, &as_arguments(&arguments)?, |content| {
            let region = match &mut self.tracer {
                Some(tracer) => {
                    let size = content.remaining()?;
                    let bytes = content.peek(0, |content| content.bytes(size))?;
                    tracer.regions.push(Region { transform: name.to_owned(), parent: tracer.region, stored, bytes });
                    Some(tracer.regions.len() - 1)
                }
                None => None,
            };
            self.elsewhere(Label::Decoded, region, inner, content, env)
        })
    }

    pub(super) fn pointer(&mut self, inner: &Ty, offset: &Expr, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        let (offset, frame) = (self.int(offset, input, env)?, self.tracer.as_ref().and_then(|tracer| tracer.frame));
        input.pointer(offset, |target| self.elsewhere(Label::Target, frame, inner, target, env))
    }

    /// Reads from an input whose offsets count in `region`.
    fn elsewhere(
        &mut self,
        label: Label,
        region: Option<usize>,
        ty: &Ty,
        input: &mut Input<'_>,
        env: &mut Env,
    ) -> Result<Value> {
        let outer = self.tracer.as_mut().and_then(|tracer| std::mem::replace(&mut tracer.region, region));
        let value = self.traced(|| label, ty, input, |reader, input| reader.read(ty, input, env));
        if let Some(tracer) = &mut self.tracer {
            tracer.region = outer;
        }
        value
    }

    /// Reads a struct with a heap.
    pub(super) fn framed<'i>(
        &mut self,
        input: &mut Input<'i>,
        read: impl FnOnce(&mut Self, &mut Input<'i>) -> Result<Value>,
    ) -> Result<Value> {
        let outer = self.tracer.as_mut().and_then(|tracer| std::mem::replace(&mut tracer.frame, tracer.region));
        let value = input.framed(|input| read(self, input));
        if let Some(tracer) = &mut self.tracer {
            tracer.frame = outer;
        }
        value
    }
}
