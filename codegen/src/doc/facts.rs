//! What the checked model knows of each line of a spec: its size, its gate, and whether the chosen version has it.

use binspec_model::graph::Components;
use binspec_model::spec::{Gate, Origin, Row, Span, Spec, Struct, Ty, Versions};
use std::collections::HashMap;

#[derive(Clone)]
pub struct Line {
    pub gate: Gate,
    pub is_shown: bool,
    /// `None` if it varies, also between the uses of a generic item.
    pub size: Option<String>,
    pub is_derived: bool,
}

pub struct Facts {
    /// Of fields, arms and enum variants. A generic item that is never used has none.
    pub lines: HashMap<Span, Line>,
    /// Of named structs and matches.
    pub types: HashMap<String, TypeFacts>,
}

pub struct TypeFacts {
    pub size: Option<u64>,
    /// Those that it inherits or, if none, those of the first `versions` fields in it.
    pub versions: Versions,
}

impl Facts {
    /// `version` applies wherever it is one of the versions that govern. Other parts are shown whole.
    pub fn new(spec: &Spec, version: Option<u64>) -> Facts {
        let chosen = |record: &Struct, row: &Row| version.filter(|&version| record.governing(row).contains(version));
        let (mut spec, mut outermost) = (spec.clone(), vec![Versions::default(); spec.structs.len()]);
        let inner = |record: &Struct| record.rows.iter().flat_map(|row| row.ty.structs()).map(|id| id.0).collect();
        let edges: Vec<Vec<usize>> = spec.structs.iter().map(inner).collect();
        for id in Components::new(&edges).members.into_iter().flatten() {
            let record = &spec.structs[id];
            let own = record.rows.iter().find_map(|row| row.versions.as_ref());
            outermost[id] = match own.filter(|_| record.versions.is_empty()) {
                Some(own) => own.clone(),
                None if !record.versions.is_empty() => record.versions.clone(),
                None => edges[id].iter().fold(Versions::default(), |all, &inner| all.union(&outermost[inner])),
            };
            let mut sizes = record.rows.iter().map(|row| match chosen(record, row) {
                Some(version) if !row.gate.admits(version) => Some(0),
                None if !row.gate.is_always() => None,
                _ => spec.fixed_size(&row.ty).filter(|&size| size == 0 || row.condition.is_none()),
            });
            let size = sizes.try_fold(0_u64, |sum, size| sum.checked_add(size?));
            spec.structs[id].facts.size = spec.structs[id].facts.size.or(size);
        }

        let mut facts = Facts { lines: HashMap::new(), types: HashMap::new() };
        for (record, versions) in spec.structs.iter().zip(outermost) {
            if record.named {
                facts.types.insert(record.name.clone(), TypeFacts { size: record.facts.size, versions });
            }
            for row in &record.rows {
                let shows = |gate: Gate| chosen(record, row).is_none_or(|version| gate.admits(version));
                let size =
                    size_of(&spec, &row.ty).map(|it| if row.condition.is_some() { format!("{it} or 0") } else { it });
                let is_derived =
                    record.field_of(row).origin != Origin::Stored && row.equals.is_none() && row.derive.is_some()
                        || matches!(record.field_of(row).origin, Origin::Lifted(_));
                facts.add(row.span, Line { gate: row.gate, is_shown: shows(row.gate), size, is_derived });
                for ty in row.ty.all_types() {
                    if let Ty::Match { arms, .. } = ty {
                        for arm in arms {
                            let (size, is_shown) = (size_of(&spec, &arm.ty), shows(arm.gate));
                            facts.add(arm.span, Line { gate: arm.gate, is_shown, size, is_derived: false });
                        }
                    }
                    if let Ty::Enum(id, _) = ty {
                        for variant in &spec[*id].variants {
                            let is_shown = shows(variant.gate);
                            facts.add(
                                variant.span,
                                Line { gate: variant.gate, is_shown, size: None, is_derived: false },
                            );
                        }
                    }
                }
            }
        }
        facts
    }

    fn add(&mut self, span: Span, line: Line) {
        let known = self.lines.entry(span).or_insert_with(|| line.clone());
        known.is_shown |= line.is_shown;
        known.is_derived &= line.is_derived;
        known.size.take_if(|size| Some(&*size) != line.size.as_ref());
    }
}

fn size_of(spec: &Spec, ty: &Ty) -> Option<String> {
    match ty {
        Ty::Bits { width: 1, .. } => Some("1 bit".to_owned()),
        Ty::Bits { width, skip, .. } if width % 8 != 0 || *skip != 0 => Some(format!("{width} bits")),
        Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Map { inner, .. } | Ty::Endian { inner, .. } => size_of(spec, inner),
        _ => spec.fixed_size(ty).map(|size| size.to_string()),
    }
}
