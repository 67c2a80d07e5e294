//! Constructs that mean something only in certain places: heaps, deltas, repetition and what reads to the end.

use crate::diagnostic::Diagnostic;
use crate::spec::{Count, Expr, Kind, Node, Repeat, Row, Span, Spec, Struct, StructId, Ty};

const CARRIES: usize = 4;

pub(super) fn check(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    for id in spec.struct_ids() {
        place_heap(spec, id, faults);
        let record = &spec[id];
        if record.root && record.facts.needs_heap {
            let message = format!("`{}` has a pointer, but no heap for a writer to put its target in", record.name);
            faults.push(Diagnostic::new("no-heap", record.span, message).help("add a field such as `data: heap`"));
        }
        check_deltas(spec, record, faults);
        check_reachable(spec, record, faults);
        for row in &record.rows {
            check_repeats(spec, row, faults);
        }
    }
}

/// Whether `span` is in a struct that has a row which an earlier fault left blank.
pub(super) fn has_blank_around(record: &Struct, span: Span) -> bool {
    let is_mark = record.fields.iter().any(|field| field.pin.is_some_and(|(_, mark)| mark == span));
    (record.span == span || is_mark || record.rows.iter().any(|row| row.span == span))
        && record.rows.iter().any(|row| row.ty == Ty::Unit)
}

fn place_heap(spec: &mut Spec, id: StructId, faults: &mut Vec<Diagnostic>) {
    let heaps: Vec<usize> =
        (0..spec[id].rows.len()).filter(|&row| matches!(spec[id].rows[row].ty, Ty::Heap { .. })).collect();
    let Some((&heap, others)) = heaps.split_first() else { return };
    let record = &spec[id];
    let fault = |row: usize, message: &str, help: &str| {
        Diagnostic::new("misplaced-heap", record.rows[row].span, message).help(help)
    };
    faults.extend(others.iter().map(|&other| fault(other, "a struct has at most one heap", "remove this one")));
    if !record.rows[heap].is_always() {
        faults.push(fault(heap, "a heap cannot be gated or conditional", "put the clause on a struct around it"));
    }
    if matches!(record.rows[heap].ty, Ty::Heap { start: Some(_), .. }) {
        return;
    }
    let before =
        record.rows[..heap].iter().map(|row| spec.fixed_size(&row.ty).filter(|&size| row.is_always() || size == 0));
    let Some(size) = before.map(|size| size.map(i128::from)).sum::<Option<i128>>() else {
        faults.push(fault(
            heap,
            "the fields before this heap vary in size",
            "say where it starts, as in `heap at 16 * count`",
        ));
        return;
    };
    let row = &mut spec[id].rows[heap];
    if let Ty::Heap { start, .. } = &mut row.ty {
        *start = Some(Box::new(Expr::new(Node::Int(size), Kind::Number, row.span)));
    }
}

fn check_deltas(spec: &Spec, record: &Struct, faults: &mut Vec<Diagnostic>) {
    let fault = |row: &Row, message: &str, help: &str| Diagnostic::new("misplaced-delta", row.span, message).help(help);
    for (index, row) in record.rows.iter().filter(|row| row.delta.is_some()).enumerate() {
        if !matches!(row.ty, Ty::Int(..) | Ty::Coded(_))
            || row.null.is_some()
            || row.equals.is_some()
            || row.condition.is_some()
        {
            faults.push(fault(
                row,
                "`delta` is for a plain integer field",
                "use an integer type, with no `if`, `null` or `=`",
            ));
        } else if index >= CARRIES {
            faults.push(fault(row, "a struct has at most four `delta` fields", "store this one whole"));
        }
    }
    for row in &record.rows {
        let has_delta = |ty: &Ty| matches!(ty, Ty::Struct(id, _) if spec[*id].has_delta());
        let types: Vec<_> = row.ty.all_types().collect();
        let listed =
            types.iter().filter(|ty| matches!(ty, Ty::List { element, .. } if has_delta(element.core()))).count();
        if types.iter().filter(|ty| has_delta(ty)).count() > listed {
            faults.push(fault(row, "a struct with `delta` fields must be a list's element", "repeat it, as in `T[n]`"));
        }
    }
}

fn check_reachable(spec: &Spec, record: &Struct, faults: &mut Vec<Diagnostic>) {
    let mut always = record.rows.iter().filter(|row| row.is_always());
    let Some(greedy) = always.find(|row| row.ty.reads_to_end()) else { return };
    if let Some(row) = always.find(|row| spec.min_size(&row.ty) > 0) {
        let name = &record.field_of(greedy).name;
        let message = format!("`{name}` takes the rest of the region, so no bytes are left for this field");
        let fault = Diagnostic::new("unreachable-field", row.span, message).also(greedy.span, "takes the rest");
        faults.push(fault.help(format!("bound `{name}`, as in `size u32` or `size remaining - 4`")));
    }
}

fn check_repeats(spec: &Spec, row: &Row, faults: &mut Vec<Diagnostic>) {
    for ty in row.ty.all_types() {
        if let Ty::List { element, repeat: Repeat::Count(Count::Rest) | Repeat::While { .. } | Repeat::Until { .. } } =
            ty
            && spec.fixed_size(element) == Some(0)
            && !matches!(element.core(), Ty::Struct(id, _) if spec[*id].rows.iter().any(|row| row.ty == Ty::Unit))
        {
            let fault =
                Diagnostic::new("empty-element", row.span, "these elements take no bytes, so the list would never end");
            faults.push(fault.help("give the element a field, or the list a count"));
        }
    }
}
