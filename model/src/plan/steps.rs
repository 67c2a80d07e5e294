//! Puts what a writer works out in an order where each thing follows all that it needs.

use super::facts::needs_heap;
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, Length, LocalId, Node, Origin, Row, Spec, Step, Struct, Ty};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

pub(super) fn order_writes(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    for id in spec.struct_ids() {
        let record = &spec[id];
        let tasks = tasks(spec, record);
        let (order, stuck) = schedule(&tasks);
        if let Some(row) = stuck.map(|task| &record.rows[tasks[task].row]) {
            let message = format!("a writer cannot work out `{}`, as it depends on itself", record.field_of(row).name);
            faults.push(
                Diagnostic::new("underivable", row.span, message)
                    .help("remove an `=`, or a use of the field in its own layout"),
            );
        }
        let checks = record.rows.iter().enumerate().flat_map(|(index, row)| {
            measures(row).map(move |(expected, measure)| Step::Check {
                row: index,
                expected: expected.clone(),
                measure,
            })
        });
        spec[id].steps = order.into_iter().map(|task| tasks[task].step.clone()).chain(checks).collect();
    }
}

fn measures(row: &Row) -> impl Iterator<Item = (&Expr, LocalId)> {
    row.ty.spine().filter_map(|ty| {
        let (Ty::Pointer { offset: expr, measure, .. }
        | Ty::Sized { length: Length::Expr { size: expr, measure }, .. }) = ty
        else {
            return None;
        };
        Some((&**expr, (*measure)?))
    })
}

struct Task {
    step: Step,
    row: usize,
    needs: Vec<Need>,
    defines: Vec<Need>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Local(LocalId),
    Computed(usize),
    /// A field as a nested struct's output.
    Output(LocalId),
    Heap,
}

fn tasks(spec: &Spec, record: &Struct) -> Vec<Task> {
    let mut tasks = Vec::new();
    let framed = record.heap_row().is_some();
    for (index, row) in record.rows.iter().enumerate() {
        let field = record.field_of(row);
        let governor = row.governor.map(|governor| Need::Local(record.field_of(&record.rows[governor]).local));
        let needs = |exprs: Vec<&Expr>| -> Vec<Need> {
            exprs.into_iter().flat_map(Expr::locals).map(Need::Local).chain(governor).collect()
        };
        let mut push = |step, needs, defines| tasks.push(Task { step, row: index, needs, defines });

        if let Some(derive) = row.derive.as_ref().filter(|_| field.origin == Origin::Derived) {
            let last = field.rows.last() == Some(&index);
            let mut needs = needs(
                [derive].into_iter().chain(&row.condition).chain(field.default.iter().filter(|_| last)).collect(),
            );
            if derive.node == Node::Local(field.local) {
                needs = vec![Need::Output(field.local)];
            }
            needs.extend(
                field.rows.iter().take_while(|&&other| other < index).last().map(|&other| Need::Computed(other)),
            );
            push(
                Step::Compute(index),
                needs,
                [Need::Computed(index)].into_iter().chain(last.then_some(Need::Local(field.local))).collect(),
            );
        }
        let lifted: Vec<Need> = row.lifts.iter().map(|&(_, local, _)| Need::Local(local)).collect();
        if !lifted.is_empty() {
            let mut needs = needs(row.lifts.iter().map(|(.., value)| value).collect());
            needs.retain(|need| !lifted.contains(need));
            push(Step::Lift(index), needs, lifted.clone());
        }
        if let Ty::Heap { start: Some(start), .. } = &row.ty {
            push(Step::OpenHeap(index), needs(vec![start]), vec![Need::Heap]);
        }
        // The heap is put out in its turn, so every target must be in it by then.
        let points = needs_heap(spec, &row.ty);
        if measures(row).next().is_some() || !row.results.is_empty() || framed && points {
            let measured = |expr: &Expr| measures(row).any(|(measured, _)| std::ptr::eq(measured, expr));
            let mut needs = needs(row.ty.all_exprs().filter(|expr| !measured(expr) && !expr.looks_ahead()).collect());
            needs.extend(lifted.into_iter().chain([Need::Local(field.local)]).chain(points.then_some(Need::Heap)));
            needs.retain(|&need| row.results.iter().all(|&(_, result)| need != Need::Local(result)));
            let locals =
                measures(row).map(|(_, measure)| measure).chain(row.outputs.iter().map(|&(_, param, _)| param));
            let result = row.results.iter().map(|&(_, result)| Need::Output(result));
            push(Step::Prepare(index), needs, locals.map(Need::Local).chain(result).collect());
        }
    }
    tasks
}

/// The tasks in an order that works, as near to their own as can be, and one that never became ready, if any.
fn schedule(tasks: &[Task]) -> (Vec<usize>, Option<usize>) {
    let definers: HashMap<Need, usize> = tasks
        .iter()
        .enumerate()
        .flat_map(|(index, task)| task.defines.iter().map(move |&need| (need, index)))
        .collect();
    let (mut waiting, mut followers) = (vec![0; tasks.len()], vec![Vec::new(); tasks.len()]);
    for (index, task) in tasks.iter().enumerate() {
        for &definer in task.needs.iter().filter_map(|need| definers.get(need)) {
            waiting[index] += 1;
            followers[definer].push(index);
        }
    }
    // Encoding waits for all else that is ready, so that targets are placed in the order of their rows.
    let rank = |index: usize| Reverse((matches!(tasks[index].step, Step::Prepare(_)), index));
    let mut ready: BinaryHeap<_> = (0..tasks.len()).filter(|&index| waiting[index] == 0).map(rank).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, index))) = ready.pop() {
        order.push(index);
        for &follower in &followers[index] {
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                ready.push(rank(follower));
            }
        }
    }
    (order, waiting.iter().position(|&count| count > 0))
}
