//! Which struct of the new spec is which of the old. A wrong guess can cause a false alarm, but never hide a change.

use binspec_model::spec::{Node, Spec, Struct, StructId, Ty};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A struct that has more rows than this, nested ones included, is compared once and not wherever it is used.
const HEAVIEST_INLINED: usize = 2000;

pub struct Pairing {
    pub new_of: BTreeMap<StructId, StructId>,
    /// The structs of the old and of the new spec that are not inlined.
    pub apart: [HashSet<StructId>; 2],
    /// The old types that stand for stored bytes by themselves: roots, and those that no other type uses.
    pub entries: Vec<StructId>,
}

impl Pairing {
    pub fn new(old: &Spec, new: &Spec) -> Pairing {
        let (old_names, new_names) = (by_name(old), by_name(new));
        let named = old_names.iter().filter_map(|(name, id)| Some((*id, *new_names.get(name)?)));
        let mut guesser = Guesser { old, new, new_of: BTreeMap::new(), taken: HashSet::new() };
        let mut named: Vec<_> = named.collect();
        named.sort();
        guesser.follow(named);
        let (entries, candidates) = (entries(old), entries(new));
        for &id in &entries {
            let free = candidates.iter().filter(|other| !guesser.taken.contains(other));
            let scored = free.map(|&other| (likeness(&old[id], &new[other]), std::cmp::Reverse(other)));
            if let (false, Some((1.., best))) = (guesser.new_of.contains_key(&id), scored.max()) {
                guesser.follow(vec![(id, best.0)]);
            }
        }

        let (old_traits, new_traits) = (Traits::of(old), Traits::of(new));
        let mut apart = [HashSet::new(), HashSet::new()];
        for (&a, &b) in &guesser.new_of {
            let is_header = old_traits.headers.contains(&a) || new_traits.headers.contains(&b);
            if !is_header && (old_traits.costly[a.0] || new_traits.costly[b.0]) {
                apart[0].insert(a);
                apart[1].insert(b);
            }
        }
        Pairing { new_of: guesser.new_of, apart, entries }
    }
}

/// Wrappers share the name of their value, so they are found through the fields that use them.
fn by_name(spec: &Spec) -> HashMap<&str, StructId> {
    let ids = spec.struct_ids().filter(|&id| spec[id].named || spec[id].yields.is_none());
    ids.map(|id| (spec[id].name.as_str(), id)).collect()
}

fn inner(record: &Struct) -> impl Iterator<Item = StructId> {
    record.rows.iter().flat_map(|row| row.ty.structs())
}

fn entries(spec: &Spec) -> Vec<StructId> {
    let edges: Vec<Vec<usize>> = spec.structs.iter().map(|record| inner(record).map(|id| id.0).collect()).collect();
    let components = binspec_model::graph::Components::new(&edges);
    let pairs = edges.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
    let used: HashSet<_> =
        pairs.filter(|&(from, to)| !components.together(from, to)).map(|(_, to)| components.of[to]).collect();
    let is_entry =
        |id: StructId| spec[id].root || spec[id].declared_versions.is_some() || !used.contains(&components.of[id.0]);
    spec.struct_ids().filter(|&id| spec[id].named && is_entry(id)).collect()
}

fn likeness(old: &Struct, new: &Struct) -> usize {
    let names: HashSet<_> = new.fields.iter().map(|field| &field.name).collect();
    let shared = old.fields.iter().filter(|field| names.contains(&field.name)).count();
    2 * shared + usize::from(old.rows.len() == new.rows.len()) + usize::from(old.root && new.root)
}

struct Guesser<'a> {
    old: &'a Spec,
    new: &'a Spec,
    new_of: BTreeMap<StructId, StructId>,
    taken: HashSet<StructId>,
}

impl Guesser<'_> {
    /// Takes these pairs, and pairs the structs that their fields have in the same places.
    fn follow(&mut self, mut pending: Vec<(StructId, StructId)>) {
        self.new_of.extend(pending.iter().copied());
        self.taken.extend(pending.iter().map(|pair| pair.1));
        while let Some((a, b)) = pending.pop() {
            let (old, new) = (&self.old[a], &self.new[b]);
            let namesakes: HashMap<_, _> = new.fields.iter().map(|field| (&field.name, field)).collect();
            for (index, field) in old.fields.iter().enumerate() {
                let namesake = namesakes.get(&field.name).copied().filter(|_| field.name != "_");
                let Some(other) = namesake.or(new.fields.get(index)) else { continue };
                let rows = field.rows.iter().zip(&other.rows);
                for (x, y) in rows.flat_map(|(&x, &y)| old.rows[x].ty.structs().zip(new.rows[y].ty.structs())) {
                    let (left, right) = (&self.old[x], &self.new[y]);
                    let is_alike = likeness(left, right) > left.fields.len() || left.rows.len() == right.rows.len();
                    if is_alike
                        && left.yields.is_some() == right.yields.is_some()
                        && !self.new_of.contains_key(&x)
                        && self.taken.insert(y)
                    {
                        self.new_of.insert(x, y);
                        pending.push((x, y));
                    }
                }
            }
        }
    }
}

struct Traits {
    /// Inlining the struct would never end, or would multiply the work.
    costly: Vec<bool>,
    /// Their version governs what follows them, so they are inlined all the same.
    headers: HashSet<StructId>,
}

impl Traits {
    fn of(spec: &Spec) -> Traits {
        let edges: Vec<Vec<usize>> = spec.structs.iter().map(|record| inner(record).map(|id| id.0).collect()).collect();
        let (mut weights, mut costly) = (vec![1; edges.len()], vec![false; edges.len()]);
        for id in binspec_model::graph::Components::new(&edges).members.into_iter().flatten() {
            let record = &spec.structs[id];
            let weight = record.rows.len() + edges[id].iter().map(|&inner| weights[inner]).sum::<usize>();
            // A wrapper such as `Object<T>` is paired less surely than its content, which cuts a cycle as well.
            let is_sure = record.named || record.yields.is_none();
            costly[id] = weight > HEAVIEST_INLINED
                || record.facts.recursive && is_sure
                || record.rows.iter().any(|row| row.versions.is_some());
            weights[id] = if costly[id] { 1 } else { weight };
        }
        let rows = spec.structs.iter().flat_map(|record| &record.rows).filter(|row| row.versions.is_some());
        let headers = rows.filter_map(|row| match &row.ty {
            Ty::Let(value) if let Node::Member(_, id, _) = value.node => Some(id),
            _ => None,
        });
        Traits { costly, headers: headers.collect() }
    }
}
