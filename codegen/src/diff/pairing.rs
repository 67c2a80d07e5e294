//! Which struct of the new spec is which of the old. A wrong guess can cause a false alarm, but never hide a change.

use super::outline::Outline;
use super::readers::Readers;
use binspec_model::graph::Components;
use binspec_model::spec::{Spec, Struct, StructId};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A struct that has more fields than this, nested ones included, is compared once and not wherever it is used.
const HEAVIEST_INLINED: usize = 2000;

pub struct Pairing {
    pub new_of: BTreeMap<StructId, StructId>,
    /// The structs of the old and of the new spec that are not inlined.
    pub not_inlined: [HashSet<StructId>; 2],
    /// The old types that stand for stored bytes by themselves: roots, and those that no other type uses.
    pub entries: Vec<StructId>,
}

impl Pairing {
    pub fn new(readers: [&Readers; 2]) -> Pairing {
        let sides = readers.map(Side::new);
        let [old, new] = readers.map(Readers::spec);
        let (old_names, new_names) = (by_name(old), by_name(new));
        let named = old_names.iter().filter_map(|(name, id)| Some((*id, *new_names.get(name)?)));
        let mut guesser = Guesser { sides: &sides, new_of: BTreeMap::new(), taken: HashSet::new() };
        let mut named: Vec<_> = named.collect();
        named.sort();
        guesser.follow(named);
        let (entries, candidates) = (sides[0].entries(), sides[1].entries());
        for &id in &entries {
            if guesser.new_of.contains_key(&id) {
                continue;
            }
            let free = candidates.iter().filter(|other| !guesser.taken.contains(other));
            let scored = free.map(|&other| (likeness(&old[id], &new[other]), std::cmp::Reverse(other)));
            if let Some((1.., best)) = scored.max() {
                guesser.follow(vec![(id, best.0)]);
            }
        }

        let (costly, headers) = (sides.each_ref().map(Side::costly), sides.each_ref().map(Side::headers));
        let mut not_inlined = [HashSet::new(), HashSet::new()];
        for (&a, &b) in &guesser.new_of {
            let is_header = headers[0].contains(&a) || headers[1].contains(&b);
            if !is_header && (costly[0][a.0] || costly[1][b.0]) {
                not_inlined[0].insert(a);
                not_inlined[1].insert(b);
            }
        }
        Pairing { new_of: guesser.new_of, not_inlined, entries }
    }
}

/// Wrappers share the name of their value, so they are found through the fields that use them.
fn by_name(spec: &Spec) -> HashMap<&str, StructId> {
    let ids = spec.struct_ids().filter(|&id| spec[id].named || spec[id].yields.is_none());
    ids.map(|id| (spec[id].name.as_str(), id)).collect()
}

fn likeness(old: &Struct, new: &Struct) -> usize {
    let names: HashSet<_> = new.fields.iter().map(|field| &field.name).collect();
    let shared = old.fields.iter().filter(|field| names.contains(&field.name)).count();
    2 * shared + usize::from(old.fields.len() == new.fields.len()) + usize::from(old.root && new.root)
}

struct Guesser<'a> {
    sides: &'a [Side<'a>; 2],
    new_of: BTreeMap<StructId, StructId>,
    taken: HashSet<StructId>,
}

impl Guesser<'_> {
    /// Takes these pairs, and pairs the structs that their fields have in the same places.
    fn follow(&mut self, mut pending: Vec<(StructId, StructId)>) {
        self.new_of.extend(pending.iter().copied());
        self.taken.extend(pending.iter().map(|pair| pair.1));
        while let Some((a, b)) = pending.pop() {
            let (old, new) = (&self.sides[0].spec[a], &self.sides[1].spec[b]);
            let callees = [&self.sides[0].outlines[a.0].callees, &self.sides[1].outlines[b.0].callees];
            let namesakes: HashMap<_, _> = new.fields.iter().map(|field| &field.name).zip(0..).collect();
            for (index, field) in old.fields.iter().enumerate() {
                let namesake = namesakes.get(&field.name).copied().filter(|_| field.name != "_");
                let Some(other) = callees[1].get(namesake.unwrap_or(index)) else { continue };
                for (&x, &y) in callees[0][index].iter().zip(other) {
                    let (left, right) = (&self.sides[0].spec[x], &self.sides[1].spec[y]);
                    let is_alike = likeness(left, right) > left.fields.len() || left.fields.len() == right.fields.len();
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

/// One spec, and what the programs of its structs call.
struct Side<'a> {
    spec: &'a Spec,
    outlines: Vec<Outline>,
    edges: Vec<Vec<usize>>,
    components: Components,
}

impl<'a> Side<'a> {
    fn new(readers: &Readers<'a>) -> Side<'a> {
        let spec = readers.spec();
        let outlines: Vec<_> =
            spec.struct_ids().map(|id| Outline::new(readers.proc(id), spec[id].fields.len())).collect();
        let edges: Vec<Vec<_>> =
            outlines.iter().map(|outline| outline.all_callees().map(|id| id.0).collect()).collect();
        Side { spec, outlines, components: Components::new(&edges), edges }
    }

    fn entries(&self) -> Vec<StructId> {
        let Side { spec, edges, components, .. } = self;
        let pairs = edges.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
        let used: HashSet<_> =
            pairs.filter(|&(from, to)| !components.together(from, to)).map(|(_, to)| components.of[to]).collect();
        let is_entry = |id: StructId| {
            spec[id].root || spec[id].declared_versions.is_some() || !used.contains(&components.of[id.0])
        };
        spec.struct_ids().filter(|&id| spec[id].named && is_entry(id)).collect()
    }

    /// For each struct, whether inlining it would never end, or would multiply the work.
    fn costly(&self) -> Vec<bool> {
        let (mut weights, mut costly) = (vec![1; self.edges.len()], vec![false; self.edges.len()]);
        for &id in self.components.members.iter().flatten() {
            let (record, outline) = (&self.spec.structs[id], &self.outlines[id]);
            let weight = outline.sites + self.edges[id].iter().map(|&inner| weights[inner]).sum::<usize>();
            // A wrapper such as `Object<T>` is paired less surely than its content, which cuts a cycle as well.
            let is_sure = record.named || record.yields.is_none();
            costly[id] = weight > HEAVIEST_INLINED || record.facts.recursive && is_sure || outline.reads_version;
            weights[id] = if costly[id] { 1 } else { weight };
        }
        costly
    }

    /// The structs whose version governs what follows them, so that they are inlined all the same.
    fn headers(&self) -> HashSet<StructId> {
        self.outlines.iter().flat_map(|outline| &outline.headers).copied().collect()
    }
}
