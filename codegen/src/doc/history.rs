//! What each version changed, from the gates and from the expressions that test the version.

use super::markdown::code;
use binspec_model::spec::{BinaryOp, Expr, Gate, LocalId, Node, Pattern, Row, Spec, Struct, Ty, Versions};
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// For each version, the fields and variants that it adds, changes and removes.
pub type History = BTreeMap<u64, [Vec<String>; 3]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Verb {
    Adds,
    Changes,
    Removes,
}

pub fn of(spec: &Spec) -> History {
    let mut history = History::new();
    let mut seen = HashSet::new();
    let mut records: Vec<_> = spec.structs.iter().collect();
    records.sort_by_key(|record| record.span);
    for record in records {
        for row in &record.rows {
            let versions = record.governing(row);
            // What a type has in its first version is no change.
            let is_step = |&version: &u64| versions.contains(version) && versions.iter().next() != Some(version);
            for (version, verb, name) in changes(spec, record, row, versions) {
                if is_step(&version) && seen.insert((version, verb, name.clone())) {
                    history.entry(version).or_default()[verb as usize].push(name);
                }
            }
        }
    }
    history
}

fn changes(spec: &Spec, record: &Struct, row: &Row, versions: &Versions) -> Vec<(u64, Verb, String)> {
    let field = record.field_of(row);
    let name = code(&match record.yields {
        Some(_) => record.name.clone(),
        None => format!("{}.{}", record.name, field.name),
    });
    // A gate may name a version that the format skipped.
    let from = |edge: u64| versions.within(Gate { since: Some(edge), before: None }).iter().next();
    let until = |edge: u64| versions.within(Gate { since: None, before: Some(edge) }).iter().next_back();
    let has =
        |version: Option<u64>| version.is_some_and(|it| field.rows.iter().any(|&row| record.rows[row].gate.admits(it)));
    let mut found = Vec::new();
    if let Some(since) = row.gate.since {
        found.push((since, if has(until(since)) { Verb::Changes } else { Verb::Adds }, name.clone()));
    }
    found.extend(
        row.gate.before.filter(|&before| !has(from(before))).map(|before| (before, Verb::Removes, name.clone())),
    );
    let mut variant = |gate: Gate, owner: &str, name: &str| {
        let name = code(&format!("{owner}::{name}"));
        found.extend(gate.since.map(|since| (since, Verb::Adds, name.clone())));
        found.extend(gate.before.map(|before| (before, Verb::Removes, name.clone())));
    };
    for ty in row.ty.all_types() {
        match ty {
            Ty::Match { union, arms, .. } => {
                let union = &spec[*union];
                arms.iter().zip(&union.variants).for_each(|(arm, it)| variant(arm.gate, &union.name, &it.name));
            }
            Ty::Enum(id, _) => spec[*id].variants.iter().for_each(|it| variant(it.gate, &spec[*id].name, &it.name)),
            _ => {}
        }
    }
    let own = Vec::from_iter(row.governor.map(|governor| record.field_of(&record.rows[governor]).local));
    let mut edges = BTreeSet::new();
    row.all_exprs().chain(&field.default).for_each(|expr| thresholds(spec, expr, &own, &mut edges));
    let edges = edges.into_iter().filter_map(|edge| u64::try_from(edge).ok());
    found.extend(
        edges.filter(|&edge| row.gate.admits(edge) && has(until(edge))).map(|edge| (edge, Verb::Changes, name.clone())),
    );
    found.into_iter().filter_map(|(edge, verb, name)| Some((from(edge)?, verb, name))).collect()
}

/// The versions at which a test of the version in `expr` changes its answer. `own` are other names for the version.
fn thresholds(spec: &Spec, expr: &Expr, own: &[LocalId], edges: &mut BTreeSet<i128>) {
    let is_version = |expr: &Expr| match expr.node {
        Node::Local(local) => own.contains(&local),
        _ => expr.node == Node::Version,
    };
    for part in expr.all_exprs() {
        match &part.node {
            Node::Binary(op, left, right) if op.compare(std::cmp::Ordering::Equal).is_some() => {
                edges.extend(match (&left.node, &right.node) {
                    (_, &Node::Int(number)) if is_version(left) => flips(*op, number, false),
                    (&Node::Int(number), _) if is_version(right) => flips(*op, number, true),
                    _ => Vec::new(),
                });
            }
            Node::Match(tag, arms) if is_version(tag) => {
                for (patterns, _) in arms {
                    let ranges = patterns.iter().filter_map(|it| {
                        if let Pattern::Int(a, b) = *it {
                            Some((a as u64, b.min(u64::MAX.into()) as u64))
                        } else {
                            None
                        }
                    });
                    let ranges = Versions::from_ranges(ranges);
                    edges.extend(ranges.ranges().iter().flat_map(|&(low, high)| [low.into(), i128::from(high) + 1]));
                }
            }
            Node::Call(id, arguments) => {
                let params = spec[*id].params.iter().zip(arguments).filter(|(_, argument)| is_version(argument));
                let params: Vec<_> = params.map(|(param, _)| *param).collect();
                if !params.is_empty() {
                    thresholds(spec, &spec[*id].body, &params, edges);
                }
            }
            _ => {}
        }
    }
}

fn flips(op: BinaryOp, number: i128, is_mirrored: bool) -> Vec<i128> {
    let holds = |version: i128| op.compare(if is_mirrored { number.cmp(&version) } else { version.cmp(&number) });
    [number, number.saturating_add(1)]
        .into_iter()
        .filter(|&edge| holds(edge) != holds(edge.saturating_sub(1)))
        .collect()
}
