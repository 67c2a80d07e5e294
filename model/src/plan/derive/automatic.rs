//! The automatic rule. It runs as if no field had a mark, and then leaves out those that are marked `stored`, so a mark
//! changes no other field.

use super::equation::{Equation, Known, cover, derive_field};
use super::headers::{add_lift, replace_member};
use super::outputs::{add_output, bind_result};
use super::search::Dependencies;
use super::sites::{Site, automatic_sites, measures};
use super::usage::{Usage, is_candidate};
use crate::plan::solve::Unknown;
use crate::spec::{Expr, Kind, LocalId, Node, Origin, Pin, Spec, StructId, Ty};
use std::collections::{HashMap, HashSet};

/// How long a chain of `let`s is followed.
const LETS: usize = 3;
/// A `let` with more names, numbers and operators than this is not followed.
const LARGEST_LET: usize = 16;

pub fn derive(spec: &mut Spec, id: StructId, usage: &mut Usage) {
    let fields = spec[id].fields.iter().enumerate().map(|(index, field)| (field.local, index)).collect();
    let (sites, mentions, kept, kept_members) = Default::default();
    Deriver { spec, id, fields, usage, sites, mentions, kept, kept_members }.run();
}

struct Deriver<'a> {
    spec: &'a mut Spec,
    id: StructId,
    fields: HashMap<LocalId, usize>,
    usage: &'a mut Usage,
    /// With their rows.
    sites: Vec<(usize, Site)>,
    /// The sites whose expressions have each local.
    mentions: HashMap<LocalId, Vec<usize>>,
    /// The fields that would have been derived but for their marks.
    kept: HashSet<usize>,
    /// The same of headers.
    kept_members: HashSet<(StructId, usize)>,
}

impl Deriver<'_> {
    fn run(&mut self) {
        let record = &self.spec[self.id];
        for (index, row) in
            record.rows.iter().enumerate().filter(|(_, row)| record.field_of(row).origin == Origin::Stored)
        {
            for mut site in automatic_sites(self.spec, record, row) {
                self.inline_lets(&mut site.expr);
                site.expr.locals().for_each(|local| self.mentions.entry(local).or_default().push(self.sites.len()));
                self.sites.push((index, site));
            }
        }
        // Deriving one field of a sum leaves the other as its only unknown, so sites are tried again.
        let mut pending: Vec<usize> = (0..self.sites.len()).rev().collect();
        while let Some(site) = pending.pop() {
            match self.unknowns(&self.sites[site].1).as_slice() {
                &[field] if self.derive(field) => {
                    pending.extend(&self.mentions[&self.spec[self.id].fields[field].local])
                }
                [] => drop(self.lift(site)),
                [_, ..] => {}
            }
        }
    }

    fn inline_lets(&self, expr: &mut Expr) {
        let record = &self.spec[self.id];
        for _ in 0..LETS {
            expr.replace(&mut |part| {
                let Node::Local(local) = part.node else { return None };
                let row = &record.rows[*record.fields[*self.fields.get(&local)?].rows.first()?];
                let Ty::Let(value) = &row.ty else { return None };
                let small = value.all_exprs().len() <= LARGEST_LET && !value.contains(|node| *node == Node::Version);
                (small && row.is_always() && row.versions.is_none() && value.kind.is_integer())
                    .then(|| (**value).clone())
            });
        }
    }

    /// The fields in a site's expression that might be derived.
    fn unknowns(&self, site: &Site) -> Vec<usize> {
        let mut fields: Vec<usize> = site.expr.locals().filter_map(|local| self.fields.get(&local).copied()).collect();
        fields.retain(|&field| {
            let local = self.spec[self.id].fields[field].local;
            let scalar =
                matches!(self.spec[local].kind, Kind::Int(_) | Kind::Bool) || site.expr.node == Node::Local(local);
            let is_needed = self.usage.members.contains_key(&(self.id, field));
            scalar && is_candidate(self.spec, self.id, field) && !is_needed && !self.kept.contains(&field)
        });
        fields.sort_unstable();
        fields.dedup();
        fields
    }

    fn equation(&self, site: usize, unknown: &Unknown) -> Option<Equation> {
        let (row, site) = &self.sites[site];
        Equation::new(&self.spec[self.id], *row, &site.expr, site.known.clone(), unknown)
    }

    /// Derives a field if its sites cover every version that has it.
    fn derive(&mut self, index: usize) -> bool {
        let (record, field) = (&self.spec[self.id], &self.spec[self.id].fields[index]);
        let unknown = Unknown::new(Node::Local(field.local));
        let solve = |&own: &usize| {
            let sites = self.mentions[&field.local].iter();
            let sites = sites.filter(|&&site| self.unknowns(&self.sites[site].1) == [index]);
            let equations = sites.filter_map(|&site| self.equation(site, &unknown));
            Some((own, cover(record, &record.rows[own], &unknown.node, equations)?))
        };
        let Some(solution) = field.rows.iter().map(solve).collect() else { return false };
        if field.is_pinned(Pin::Stored) {
            self.kept.insert(index);
        } else {
            derive_field(self.spec, self.id, index, solution);
        }
        true
    }

    /// Derives a field of a header that only this struct uses, as in `items: u8[header.count]`.
    fn lift(&mut self, site: usize) -> Option<()> {
        let record = &self.spec[self.id];
        let (user, Site { expr, .. }) = &self.sites[site];
        let is_open = |expr: &&Expr| {
            matches!(expr.node, Node::Member(_, id, field) if !self.kept_members.contains(&(id, field)))
                && expr.kind.is_integer()
        };
        let &[member] = expr.all_exprs().into_iter().filter(is_open).collect::<Vec<_>>().as_slice() else {
            return None;
        };
        let &Node::Member(ref base, header, field) = &member.node else { return None };
        let Node::Local(holder) = base.node else { return None };
        let &[holder] = record.fields[*self.fields.get(&holder)?].rows.as_slice() else { return None };

        let uses_here = record.all_exprs().flat_map(Expr::all_exprs).filter(|&expr| expr == member).count();
        let private = self.usage.structs[header.0] == 1
            && !self.spec[header].root
            && self.usage.members.get(&(header, field)) == Some(&uses_here);
        let own = &self.spec[header].rows[self.spec[header].fields[field].rows[0]];
        let always = [&record.rows[holder], &record.rows[*user], own].iter().all(|row| row.is_always());
        let direct = matches!(record.rows[holder].ty, Ty::Struct(id, _) if id == header);
        (private && always && direct && is_candidate(self.spec, header, field)).then_some(())?;

        let (member, unknown) = (member.clone(), Unknown::new(member.node.clone()));
        let equation = self.equation(site, &unknown)?;
        // In `bytes[header.count + n]`, `n` has been derived from this very site.
        let needs_itself = Dependencies::new(record).any(record, equation.operands(), |expr| *expr == member);
        (!needs_itself).then_some(())?;
        if self.spec[header].fields[field].is_pinned(Pin::Stored) {
            self.kept_members.insert((header, field));
            return Some(());
        }
        let value = equation.commit(self.spec, self.id, holder, &unknown.node);
        let (slot, name) = (self.usage.new_slot(), self.spec[header].fields[field].name.clone());
        let local = self.spec.add_local(&name, member.kind.clone());
        self.spec[header].fields[field].origin = Origin::Lifted(slot);
        let sites = self.sites.iter_mut().map(|(_, site)| &mut site.expr);
        replace_member(&mut self.spec[self.id], sites, &member, local);
        add_lift(&mut self.spec[self.id].rows[holder], (slot, local, value));
        Some(())
    }
}

/// Derives each field that is the size of a region in a nested struct which only this one uses.
pub fn derive_through_parameters(spec: &mut Spec, id: StructId, usage: &mut Usage) {
    for index in 0..spec[id].rows.len() {
        let row = &spec[id].rows[index];
        let Ty::Struct(inner, arguments) = row.ty.core().clone() else { continue };
        if !row.is_always() || usage.structs[inner.0] != 1 || spec[inner].root || spec[inner].facts.recursive {
            continue;
        }
        for (param, argument) in spec[inner].params.clone().into_iter().zip(&arguments) {
            let record = &spec[id];
            let Some(field) = record.fields.iter().position(|field| argument.node == Node::Local(field.local)) else {
                continue;
            };
            let own = &record.fields[field];
            let free = is_candidate(spec, id, field)
                && !own.is_pinned(Pin::Stored)
                && !usage.members.contains_key(&(id, field))
                && record.rows[own.rows[0]].is_always();
            if free
                && matches!(argument.kind, Kind::Int(_))
                && is_used_once(&record.rows[index].ty, own.local)
                && let Some(equation) = size_equation(spec, inner, param)
            {
                let slot = add_output(spec, inner, param, &equation, usage);
                bind_result(spec, id, field, index, slot);
            }
        }
    }
}

fn is_used_once(ty: &Ty, local: LocalId) -> bool {
    ty.all_exprs().flat_map(Expr::locals).filter(|&used| used == local).count() == 1
}

fn size_equation(spec: &Spec, id: StructId, param: LocalId) -> Option<Equation> {
    let (record, unknown) = (&spec[id], Unknown::new(Node::Local(param)));
    let rows = record.rows.iter().enumerate().filter(|(_, row)| row.is_always() && is_used_once(&row.ty, param));
    let mut sites = rows.flat_map(|(index, row)| measures(row).map(move |site| (index, site)));
    sites.find_map(|(index, Site { expr, known })| {
        let is_size = matches!(known, Known::Measure { pointer: false, .. }) && expr.locals().eq([param]);
        is_size.then(|| Equation::new(record, index, &expr, known, &unknown))?
    })
}
