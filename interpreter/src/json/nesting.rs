//! How deeply the JSON of a spec's values can nest.

use binspec_model::spec::{Kind, Spec};

/// Any JSON may nest this deeply, whatever the limit on values.
const LEAST: usize = 512;

/// The most arrays and objects that can be opened for each level of the `depth` limit.
#[derive(Clone, Copy)]
pub(crate) struct Nesting(usize);

impl Nesting {
    /// Every way from a type back to itself counts a level, so within one level a value passes each type at most once.
    pub fn of(spec: &Spec) -> Nesting {
        let lists = |kind: &Kind| std::iter::successors(kind.element(), |kind| kind.element()).count();
        let structs = spec.structs.iter().map(|record| {
            let members = record.fields.iter().map(|field| field.local).chain(record.params.iter().copied());
            1 + members.map(|member| lists(&spec[member].kind)).max().unwrap_or(0)
        });
        // A variant that keeps its tag is an object in an object.
        let unions =
            spec.unions.iter().map(|union| 2 + union.variants.iter().map(|it| lists(&it.kind)).max().unwrap_or(0));
        Nesting(structs.chain(unions).sum())
    }

    pub fn deepest(self, levels: u32) -> usize {
        self.0.saturating_mul((levels as usize).saturating_add(1)).max(LEAST)
    }
}
