//! Fields and elements for which no bytes are left, because something before them reads to the end of the region.

use crate::diagnostic::Diagnostic;
use crate::spec::{Count, Expr, Length, Node, Repeat, Row, Spec, Struct, StructId, Ty, leaf_types};

/// How many rows of a struct are searched for what follows them.
const MOST_GREEDY_ROWS: usize = 64;

/// Whether something reads to the end of its region.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Greedy {
    Never,
    Sometimes,
    Always,
}

struct Greed<'a> {
    spec: &'a Spec,
    of_struct: Vec<Greedy>,
}

pub fn check(spec: &Spec, order: &[StructId], faults: &mut Vec<Diagnostic>) {
    let mut greed = Greed { spec, of_struct: vec![Greedy::Never; spec.structs.len()] };
    for &id in order {
        // Whether a gate is open depends on where the struct is used.
        let ungated = spec[id].rows.iter().filter(|row| row.gate.is_always());
        greed.of_struct[id.0] = ungated.map(|row| greed.of_row(row)).max().unwrap_or(Greedy::Never);
    }
    for record in &spec.structs {
        match greed.starved_field(record) {
            Some(warning) => faults.push(warning),
            None => faults.extend(record.rows.iter().filter_map(|row| greed.starved_element(row))),
        }
    }
}

impl Greed<'_> {
    fn starved_field(&self, record: &Struct) -> Option<Diagnostic> {
        let rows = || record.rows.iter().enumerate();
        let required: Vec<_> =
            rows().filter(|(_, row)| row.condition.is_none() && self.spec.min_size(&row.ty) > 0).collect();
        let greedy = rows().filter(|(_, row)| self.of_row(row) != Greedy::Never);
        let (greedy, starved) = greedy.take(MOST_GREEDY_ROWS).find_map(|(index, greedy)| {
            let follows = |&&(later, row): &&(usize, &Row)| later > index && share_a_version(record, greedy, row);
            Some((greedy, required.iter().find(follows)?.1))
        })?;
        let name = &record.field_of(greedy).name;
        let message = match self.of_row(greedy) {
            Greedy::Always => format!("`{name}` reads to the end of the region, so no bytes are left for this field"),
            Greedy::Sometimes | Greedy::Never => {
                format!("`{name}` can read to the end of the region, and then no bytes are left for this field")
            }
        };
        let warning = Diagnostic::warning("unreachable-field", starved.span, message);
        let help = format!("bound the part of `{name}` that does, as in `size u32` or `size remaining - 4`");
        Some(warning.also(greedy.span, "reads to the end").help(help))
    }

    fn starved_element(&self, row: &Row) -> Option<Diagnostic> {
        let starves = |ty: &Ty| {
            matches!(ty, Ty::List { element, repeat }
                if self.of(element) == Greedy::Always && !matches!(constant_count(repeat), Some(0 | 1)))
        };
        let message = "the first element of this list reads to the end of the region, so no bytes are left for others";
        let warning = || Diagnostic::warning("unreachable-element", row.span, message);
        let help = "bound each element, as in `(T size u32)[n]`";
        row.ty.all_types().any(starves).then(|| warning().help(help))
    }

    fn of_row(&self, row: &Row) -> Greedy {
        self.of(&row.ty).min(if row.condition.is_some() { Greedy::Sometimes } else { Greedy::Always })
    }

    fn of(&self, ty: &Ty) -> Greedy {
        let always_if = |holds| if holds { Greedy::Always } else { Greedy::Never };
        if ty.reads_to_end() {
            return Greedy::Always;
        }
        match ty {
            leaf_types!() => {
                let count = ty.as_leaf().and_then(|leaf| leaf.count());
                let is_bytes = !matches!(ty, Ty::BitList(_));
                always_if(is_bytes && matches!(count, Some(Count::Expr(count)) if count.node == Node::Remaining))
            }
            Ty::Sized { length: Length::Expr { size, .. }, .. } | Ty::Heap { size: Some(size), .. } => {
                always_if(size.node == Node::Remaining)
            }
            Ty::List { element, repeat } => match constant_count(repeat) {
                Some(0) => Greedy::Never,
                Some(_) => self.of(element),
                None => self.of(element).min(Greedy::Sometimes),
            },
            Ty::Struct(id, arguments) => {
                // A constant may rule out the greedy case.
                let is_constant = |argument: &Expr| argument.locals().next().is_none();
                let greedy = self.of_struct[id.0];
                if greedy == Greedy::Sometimes && arguments.iter().any(is_constant) { Greedy::Never } else { greedy }
            }
            Ty::Match { arms, .. } => {
                one_of(arms.iter().map(|arm| if arm.gate.is_always() { self.of(&arm.ty) } else { Greedy::Never }))
            }
            Ty::First { .. } | Ty::If { .. } => one_of(ty.inner_types().into_iter().map(|inner| self.of(inner))),
            Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Endian { inner, .. } | Ty::Map { inner, .. } => self.of(inner),
            Ty::Via { .. } | Ty::Heap { size: None, .. } => Greedy::Always,
            Ty::Sized { length: Length::Prefix(_), .. } | Ty::Until { .. } | Ty::Pointer { .. } => Greedy::Never,
            Ty::Unit | Ty::Align(_) | Ty::Let(_) => Greedy::Never,
        }
    }
}

fn one_of(cases: impl Iterator<Item = Greedy>) -> Greedy {
    cases.reduce(|a, b| if a == b { a } else { Greedy::Sometimes }).unwrap_or(Greedy::Never)
}

fn constant_count(repeat: &Repeat) -> Option<i128> {
    let Repeat::Count(Count::Expr(count)) = repeat else { return None };
    if let Node::Int(count) = count.node { Some(count) } else { None }
}

fn share_a_version(record: &Struct, a: &Row, b: &Row) -> bool {
    let overlap = || !record.governing(a).within(a.gate).within(b.gate).is_empty();
    a.gate.is_always() || b.gate.is_always() || a.governor != b.governor || overlap()
}
