//! A call of any row of the table of leaves, described by that row alone.

use super::executor::Executor;
use crate::diff::layout::Reading;
use crate::diff::ranges::UNBOUNDED;
use crate::diff::term::{FALSE, TermId};
use binspec_model::program::LeafCall;
use binspec_model::spec::{BinaryOp, Definition, Kind, Param, Size, Values};

const UNSIGNED: &str = "an unsigned integer";

impl Executor<'_> {
    pub(super) fn leaf(&mut self, call: &LeafCall) -> TermId {
        let definition = call.leaf.definition();
        let given = definition.params.iter().zip(&call.arguments);
        let arguments: Vec<_> = given.map(|(&param, argument)| (param, self.expr(argument))).collect();
        let bounds = if let Kind::Int(int) = call.kind {
            call.leaf.range(int, |param| self.terms.constant(argument(&arguments, param)?))
        } else {
            UNBOUNDED
        };
        let reading = match (&call.kind, call.kind.number_size().filter(|_| definition.plain), &arguments[..]) {
            (Kind::Int(int), Some(size), _) => {
                self.plain_number(if int.signed { "a signed integer" } else { UNSIGNED }, size, &arguments)
            }
            (_, Some(size), _) => self.plain_number("a float", size, &arguments),
            (Kind::Bytes, None, &[(_, length)]) if definition.plain => return self.plain_bytes(length),
            _ => self.encoded(definition, &call.kind, &arguments),
        };
        let symbol = self.symbol(bounds);
        self.push_reading(symbol, reading)
    }

    /// A number of `size` bytes, unless an argument gives its width.
    fn plain_number(&mut self, what: &'static str, size: u64, arguments: &[(Param, TermId)]) -> Reading {
        let eight = self.terms.int(8);
        let in_bytes =
            argument(arguments, Param::Bytes).map(|bytes| self.terms.binary(BinaryOp::Multiply, bytes, eight));
        let bits = argument(arguments, Param::Bits).or(in_bytes).unwrap_or_else(|| self.terms.int(8 * size));
        let is_one_byte = bits == eight && argument(arguments, Param::Skip).is_none_or(|skip| skip == FALSE);
        // The bits to skip follow from the steps before.
        let is_told = |param| matches!(param, Param::Bits | Param::Bytes | Param::Skip);
        let others =
            arguments.iter().filter(|(param, _)| !(is_told(*param) || is_one_byte && *param == Param::BigEndian));
        let properties = [(Param::Bits, bits)].into_iter().chain(others.copied()).map(|(param, it)| (param.noun(), it));
        Reading::new(what, Vec::from_iter(properties))
    }

    pub(super) fn plain_bytes(&mut self, length: TermId) -> TermId {
        let symbol = self.symbol(UNBOUNDED);
        self.push_reading(symbol, Reading { length: Some(length), ..Reading::new("bytes", [("length", length)]) })
    }

    /// Whether a list of these is plain bytes.
    pub(super) fn is_byte(&self, reading: &Reading) -> bool {
        reading.what == UNSIGNED
            && matches!(reading.properties[..], [(_, bits)] if self.terms.constant(bits) == Some(8))
    }

    fn encoded(&mut self, definition: &Definition, kind: &Kind, arguments: &[(Param, TermId)]) -> Reading {
        // Two leaves may share a noun.
        let mut properties = vec![("encoding", self.terms.bytes(definition.name))];
        let has_own_type = matches!(definition.values, Values::Number | Values::Integer);
        let what = match kind {
            Kind::Int(int) if has_own_type => format!("{} (`{int}`)", definition.noun).into(),
            Kind::Float(float) if has_own_type => format!("{} (`f{}`)", definition.noun, 8 * float.size()).into(),
            _ => definition.noun.into(),
        };
        properties.extend(arguments.iter().map(|(param, term)| (param.noun(), *term)));
        let counts_bytes = matches!(definition.size, Size::Counted { per: 1, .. });
        let length = arguments.last().filter(|(param, _)| counts_bytes && matches!(param, Param::Count(_)));
        Reading { what, properties, length: length.map(|(_, term)| *term), ..Reading::default() }
    }
}

fn argument(arguments: &[(Param, TermId)], wanted: Param) -> Option<TermId> {
    arguments.iter().find(|(param, _)| *param == wanted).map(|(_, term)| *term)
}
