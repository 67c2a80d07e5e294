//! Which versions reach each struct, and so which fields are optional.

use super::facts::until_settled;
use crate::diagnostic::Diagnostic;
use crate::spec::{
    Expr, Field, Gate, IntType, Kind, Node, Origin, Row, Span, Spec, Struct, StructId, Ty, Versions, leaf_types,
    wrapper_types,
};

pub(super) fn infer(spec: &mut Spec, order: &[StructId], faults: &mut Vec<Diagnostic>) {
    let mut flow = Flow::new(spec, order);
    if adopt_header_versions(spec, &flow) {
        flow = Flow::new(spec, order);
    }
    for id in spec.struct_ids() {
        flow.check(spec, id, faults);
        if flow.inherits[id.0] || spec[id].declared_versions.is_some() {
            spec[id].versions = flow.reaching[id.0].clone();
        }
        for field in spec[id].fields.clone() {
            check_rows(&spec[id], &field, faults);
            let rows = || field.rows.iter().map(|&row| &spec[id].rows[row]);
            let may_be_absent = rows().any(|row| row.condition.is_some()) || !always_gated_in(&spec[id], &field);
            spec[field.local].optional =
                rows().any(|row| row.null.is_some()) || may_be_absent && field.default.is_none();
        }
    }
}

fn always_gated_in(record: &Struct, field: &Field) -> bool {
    field.rows.first().is_none_or(|&row| record.lacking(field, record.governing(&record.rows[row])).is_empty())
}

struct Flow {
    /// Whether each struct looks at an inherited version.
    inherits: Vec<bool>,
    /// The versions in which each struct occurs.
    reaching: Vec<Versions>,
    /// The same with no regard to gates on the way: the range that its own gates must lie in.
    range: Vec<Versions>,
}

impl Flow {
    fn new(spec: &mut Spec, order: &[StructId]) -> Flow {
        for record in &mut spec.structs {
            let mut governor = None;
            for (index, row) in record.rows.iter_mut().enumerate() {
                row.governor = governor;
                governor = row.versions.as_ref().map(|_| index).or(governor);
            }
        }
        let declared: Vec<_> =
            spec.structs.iter().map(|record| record.declared_versions.clone().unwrap_or_default()).collect();
        let mut flow = Flow { inherits: vec![false; declared.len()], reaching: declared.clone(), range: declared };
        until_settled(order, |id| {
            let inherits = spec[id].rows.iter().any(|row| row.governor.is_none() && flow.needs_version(spec, id, row));
            std::mem::replace(&mut flow.inherits[id.0], inherits) != inherits
        });
        let outermost_first: Vec<_> = order.iter().rev().copied().collect();
        until_settled(&outermost_first, |id| {
            let mut changed = false;
            for row in &spec[id].rows {
                let (reaching, range) = flow.at(spec, id, row);
                for (inner, reaching) in uses(&row.ty, &reaching.within(row.gate)) {
                    if spec[inner].declared_versions.is_none() {
                        changed |=
                            widen(&mut flow.reaching[inner.0], &reaching) | widen(&mut flow.range[inner.0], &range);
                    }
                }
            }
            changed
        });
        flow
    }

    fn at(&self, spec: &Spec, id: StructId, row: &Row) -> (Versions, Versions) {
        match row.governor.and_then(|governor| spec[id].rows[governor].versions.clone()) {
            Some(own) => (own.clone(), own),
            None => (self.reaching[id.0].clone(), self.range[id.0].clone()),
        }
    }

    fn needs_version(&self, spec: &Spec, id: StructId, row: &Row) -> bool {
        names_version(spec, &spec[id], row) || row.ty.structs().any(|inner| self.inherits[inner.0])
    }

    fn check(&self, spec: &Spec, id: StructId, faults: &mut Vec<Diagnostic>) {
        for row in &spec[id].rows {
            let (reaching, range) = self.at(spec, id, row);
            if range.is_empty() {
                let versioned_elsewhere = |inner: StructId| self.inherits[inner.0] && !self.range[inner.0].is_empty();
                if names_version(spec, &spec[id], row) || row.ty.structs().any(versioned_elsewhere) {
                    let owner = if spec[id].named { &format!("`{}`", spec[id].name) } else { "the struct around it" };
                    let help =
                        format!("add a `versions` field before it, or `versions 1..=2` before the `{{` of {owner}");
                    faults.push(Diagnostic::new("no-version", row.span, "no version governs this field").help(help));
                }
                continue;
            }
            check_gate(row.gate, row.span, &range, faults);
            for ty in row.ty.all_types() {
                if let Ty::Match { arms, .. } = ty {
                    arms.iter().for_each(|arm| check_gate(arm.gate, arm.span, &range, faults));
                }
            }
            for (inner, given) in uses(&row.ty, &reaching.within(row.gate)) {
                if let Some(accepted) =
                    spec[inner].declared_versions.as_ref().filter(|&accepted| accepted.union(&given) != *accepted)
                {
                    let message = format!("`{}` accepts versions {accepted}, but is used in {given}", spec[inner].name);
                    let fault = Diagnostic::new("version-not-accepted", row.span, message)
                        .also(spec[inner].span, "declared here");
                    faults.push(fault.help("widen its `versions`, or gate this field"));
                }
            }
        }
    }
}

fn widen(versions: &mut Versions, more: &Versions) -> bool {
    let wider = versions.union(more);
    std::mem::replace(versions, wider) != *versions
}

/// Each struct in `ty`, with the versions in which it is reached.
fn uses(ty: &Ty, versions: &Versions) -> Vec<(StructId, Versions)> {
    if let Ty::Struct(id, _) = ty {
        vec![(*id, versions.clone())]
    } else if let Ty::Match { arms, .. } = ty {
        arms.iter().flat_map(|arm| uses(&arm.ty, &versions.within(arm.gate))).collect()
    } else {
        ty.inner_types().into_iter().flat_map(|inner| uses(inner, versions)).collect()
    }
}

fn names_version(spec: &Spec, record: &Struct, row: &Row) -> bool {
    let gated = |ty: &Ty| match ty {
        Ty::Match { arms, .. } => arms.iter().any(|arm| !arm.gate.is_always()),
        Ty::Enum(id, _) => spec[*id].variants.iter().any(|variant| !variant.gate.is_always()),
        leaf_types!() | wrapper_types!() | Ty::Unit | Ty::Bool(_) | Ty::List { .. } | Ty::Struct(..) => false,
        Ty::First { .. } | Ty::If { .. } | Ty::Map { .. } | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => false,
    };
    !row.gate.is_always()
        || row.ty.all_types().any(gated)
        || row.all_exprs().chain(&record.field_of(row).default).any(|expr| expr.contains(|node| *node == Node::Version))
}

fn check_gate(gate: Gate, span: Span, range: &Versions, faults: &mut Vec<Diagnostic>) {
    let (Some(first), Some(last)) = (range.iter().next(), range.iter().next_back()) else { return };
    let message = if range.within(gate).is_empty() {
        "this gate admits none of the versions"
    } else if gate.since.is_some_and(|since| since < first) || gate.before.is_some_and(|before| before - 1 > last) {
        "this gate lies outside the versions"
    } else {
        return;
    };
    let fault = Diagnostic::new("gate-out-of-range", span, format!("{message} {range}"));
    faults.push(fault.help("correct the gate, or add the version to `versions`"));
}

fn check_rows(record: &Struct, field: &Field, faults: &mut Vec<Diagnostic>) {
    let mut rows: Vec<&Row> = field.rows.iter().map(|&row| &record.rows[row]).collect();
    rows.sort_by_key(|row| row.gate.since);
    for pair in rows.windows(2) {
        let (earlier, later) =
            if pair[0].span.start < pair[1].span.start { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
        let both = record.governing(later).within(earlier.gate).within(later.gate);
        let message = if earlier.governor != later.governor {
            format!("the rows of `{}` are governed by different `versions` fields", field.name)
        } else if !both.is_empty() {
            format!("two rows of `{}` overlap in version {both}", field.name)
        } else {
            continue;
        };
        let fault = Diagnostic::new("overlapping-rows", later.span, message).also(earlier.span, "the other row");
        faults.push(fault.help("rows of one name need disjoint gates, such as `before 3` and `since 3`"));
    }
}

/// Where nothing else gives a version, the one in a header governs what follows the header.
fn adopt_header_versions(spec: &mut Spec, flow: &Flow) -> bool {
    let mut adopted = false;
    for id in spec.struct_ids().filter(|id| flow.inherits[id.0] && flow.range[id.0].is_empty()) {
        let rows = &spec[id].rows;
        let before_need = rows.iter().take_while(|row| !flow.needs_version(spec, id, row)).enumerate();
        let Some((index, version, versions)) = before_need
            .filter_map(|(index, row)| {
                let (version, versions) = header_version(spec, &spec[id], row)?;
                Some((index, version, versions))
            })
            .last()
        else {
            continue;
        };

        let local = spec.add_local("version", Kind::Int(IntType::U64));
        let record = &mut spec[id];
        let moved = |row: usize| row + usize::from(row > index);
        record.fields.iter_mut().flat_map(|field| &mut field.rows).for_each(|row| *row = moved(*row));
        for row in &mut record.rows {
            row.replace(&mut |expr| {
                let Node::Stored { first, last } = expr.node else { return None };
                Some(Expr { node: Node::Stored { first: moved(first), last: moved(last) }, ..expr.clone() })
            });
        }
        let row = Row::new(record.fields.len(), version.span, Ty::Let(Box::new(version)));
        record.rows.insert(index + 1, Row { versions: Some(versions), ..row });
        let (name, doc) = ("version".to_owned(), String::new());
        record.fields.push(Field {
            name,
            doc,
            local,
            rows: vec![index + 1],
            default: None,
            pin: None,
            origin: Origin::Stored,
        });
        adopted = true;
    }
    adopted
}

fn header_version(spec: &Spec, record: &Struct, row: &Row) -> Option<(Expr, Versions)> {
    let Ty::Struct(id, _) = *row.ty.core() else { return None };
    let header = &spec[id];
    let source = header.rows.iter().rfind(|row| row.versions.is_some())?;
    if !row.is_always() || header.yields.is_some() || source.equals.is_some() || matches!(source.ty, Ty::Let(_)) {
        return None;
    }
    let value = Expr::new(Node::Local(record.field_of(row).local), Kind::Struct(id), row.span);
    let kind = spec[header.field_of(source).local].kind.clone();
    Some((Expr::new(Node::Member(Box::new(value), id, source.field), kind, row.span), source.versions.clone()?))
}
