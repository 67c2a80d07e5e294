//! Derives the fields that must be and that the automatic rule left: those marked `derived`, offsets, and those beside a
//! `yield`. Every other field counts as known.

use super::equation::{Equation, Known, Solution, cover, derive_field};
use super::search::{Dependencies, Search, shares_version};
use super::usage::{Usage, obstacle};
use super::{aliases, outputs};
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, Kind, LocalId, Node, Origin, Pin, Span, Spec, Struct, StructId, Ty};
use std::collections::{BTreeSet, HashMap, HashSet};

pub const UNSOLVED_HELP: &str = "a later count, size, offset, tag or condition must use it once, under `+`, `-`, `^`, `<<`, `!` or `*` by a constant";

pub fn derive(spec: &mut Spec, usage: &mut Usage, faults: &mut Vec<Diagnostic>) {
    let (mut search, mut next) = (Search::default(), 0);
    // The copies that are made on the way have their turns too.
    while next < spec.structs.len() {
        let (id, before) = (StructId(next), faults.len());
        let fields = required(spec, id, usage);
        if !fields.is_empty() {
            let pending = fields.iter().map(|&field| spec[id].fields[field].local).collect();
            let dependencies = Dependencies::new(&spec[id]);
            Deriver { spec, id, usage, search: &mut search, dependencies, pending }.run(fields, faults);
        }
        if faults.len() == before {
            report_underived(&spec[id], faults);
        }
        next += 1;
    }
    outputs::check_uses(spec, faults);
}

/// A field that another struct's expression names is left to `headers`.
fn required(spec: &Spec, id: StructId, usage: &Usage) -> BTreeSet<usize> {
    let record = &spec[id];
    let is_open = |field: &usize| {
        let own = &record.fields[*field];
        own.origin == Origin::Stored && !own.is_pinned(Pin::Stored) && !usage.members.contains_key(&(id, *field))
    };
    let is_marked = |field: &usize| record.fields[*field].is_pinned(Pin::Derived);
    let is_beside_yield = |field: &usize| record.yields.is_some_and(|yielded| yielded != *field);
    let all = 0..record.fields.len();
    let mut fields: BTreeSet<_> = all.filter(|it| is_open(it) && (is_marked(it) || is_beside_yield(it))).collect();

    let by_local: HashMap<_, _> = record.fields.iter().enumerate().map(|(index, field)| (field.local, index)).collect();
    for ty in record.rows.iter().flat_map(|row| row.ty.spine()) {
        let Ty::Pointer { offset, measure: None, .. } = ty else { continue };
        let (mut parts, mut pending) = (BTreeSet::new(), vec![&**offset]);
        while let Some(expr) = pending.pop() {
            for field in expr.locals().filter_map(|local| by_local.get(&local).copied()) {
                if parts.insert(field)
                    && let Ty::Let(value) = &record.rows[record.fields[field].rows[0]].ty
                {
                    pending.push(value);
                }
            }
        }
        let is_integer = |field: &usize| matches!(spec[record.fields[*field].local].kind, Kind::Int(_));
        parts.retain(|field| is_open(field) && is_integer(field) && obstacle(spec, id, *field).is_none());
        // Of two, only the author knows which is the offset.
        fields.extend(parts.first().filter(|_| parts.len() == 1));
    }
    fields
}

/// Why the search found nothing for an unknown.
pub enum Failure {
    Unused,
    /// The first row that uses it.
    Unsolved(Span),
    /// A use, and what is not known there: a pending field, or the unknown itself.
    Blocked(Span, LocalId),
    /// The first use that holds only in some versions, or under a condition.
    Partial(Span),
}

impl Failure {
    pub fn explain(&self, spec: &Spec, unknown: LocalId, fault: Diagnostic) -> Diagnostic {
        match *self {
            Failure::Unused => fault.help(UNSOLVED_HELP),
            Failure::Unsolved(span) => fault.also(span, "this cannot be solved for it").help(UNSOLVED_HELP),
            Failure::Blocked(span, other) if other == unknown => {
                fault.also(span, "another field here is derived from it").help("mark the other field `stored`")
            }
            Failure::Blocked(span, other) => fault
                .also(span, format!("`{}` is not known here either", spec[other].name))
                .help("one count or size gives only one field"),
            Failure::Partial(span) => fault
                .also(span, "this is not always there")
                .help("its uses must cover every version that has it; give it the same gate and condition as its use"),
        }
    }
}

/// The equations for `local` in each of the rows `own`. They need nothing that is `pending`, which `local` is.
pub fn solve(
    (spec, id): (&Spec, StructId),
    (local, own): (LocalId, &[usize]),
    pending: &HashSet<LocalId>,
    search: &mut Search,
    dependencies: &mut Dependencies,
) -> Result<Solution, Vec<Failure>> {
    let (record, mut failures) = (&spec[id], Vec::new());
    let is_pending = |expr: &Expr| matches!(expr.node, Node::Local(local) if pending.contains(&local));
    let mut equations = search.equations(spec, id, local);
    equations.retain(|equation| {
        let blocker = dependencies.find(record, equation.operands(), is_pending).and_then(|it| it.locals().next());
        failures.extend(blocker.map(|blocker| Failure::Blocked(record.rows[equation.row].span, blocker)));
        blocker.is_none()
    });
    let solve = |&own: &usize| {
        let usable = equations.iter().filter(|equation| shares_version(record, equation, own)).cloned();
        Some((own, cover(record, &record.rows[own], &Node::Local(local), usable)?))
    };
    own.iter().map(solve).collect::<Option<_>>().ok_or_else(|| {
        let first_use = search.uses(spec, id, local).1.first().map(|&row| record.rows[row].span);
        let partial = equations.first().map(|equation| Failure::Partial(record.rows[equation.row].span));
        failures.push(partial.or(first_use.map(Failure::Unsolved)).unwrap_or(Failure::Unused));
        failures
    })
}

/// Opens the aliases in the rows that use `local`.
pub fn open_aliases(spec: &mut Spec, id: StructId, local: LocalId, search: &mut Search, usage: &mut Usage) {
    for row in search.uses(spec, id, local).1 {
        aliases::open(spec, id, row, usage);
    }
}

pub fn cannot_derive(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new("underivable", span, format!("`{name}` cannot be derived"))
}

/// The fault of a field that is marked `derived`, and that no rule can derive.
pub fn refuse_mark(name: &str, span: Span, obstacle: &str) -> Diagnostic {
    Diagnostic::new("underivable", span, format!("`{name}` cannot be derived, as {obstacle}")).help("remove `derived`")
}

struct Deriver<'a> {
    spec: &'a mut Spec,
    id: StructId,
    usage: &'a mut Usage,
    search: &'a mut Search,
    dependencies: Dependencies,
    pending: HashSet<LocalId>,
}

impl Deriver<'_> {
    fn run(&mut self, mut ready: BTreeSet<usize>, faults: &mut Vec<Diagnostic>) {
        let (mut waiting, mut failed) = (HashMap::<LocalId, Vec<usize>>::new(), HashMap::new());
        while let Some(field) = ready.pop_first() {
            let own = self.spec[self.id].fields[field].clone();
            if !self.pending.contains(&own.local) {
                continue;
            } else if let Some(obstacle) = obstacle(self.spec, self.id, field) {
                faults.extend(own.pin.map(|(_, span)| refuse_mark(&own.name, span, obstacle)));
                continue;
            }
            let Err(failures) = self.derive(field) else {
                self.pending.remove(&own.local);
                failed.remove(&field);
                ready.extend(waiting.remove(&own.local).unwrap_or_default());
                continue;
            };
            for failure in &failures {
                if let Failure::Blocked(_, other) = failure {
                    waiting.entry(*other).or_default().push(field);
                }
            }
            let fault = own.pin.map(|(_, span)| cannot_derive(&own.name, span));
            failed.insert(field, fault.map(|fault| failures[0].explain(self.spec, own.local, fault)));
        }
        faults.extend(failed.into_values().flatten());
    }

    fn derive(&mut self, field: usize) -> Result<(), Vec<Failure>> {
        let (id, local) = (self.id, self.spec[self.id].fields[field].local);
        let solve = |this: &mut Self| {
            let unknown = (local, &this.spec[id].fields[field].rows[..]);
            let solution = solve((this.spec, id), unknown, &this.pending, this.search, &mut this.dependencies)?;
            derive_field(this.spec, id, field, solution);
            Ok(())
        };
        solve(self)
            .or_else(|_: Vec<Failure>| {
                open_aliases(self.spec, id, local, self.search, self.usage);
                solve(self)
            })
            .or_else(|failures| self.derive_from_output(field).ok_or(failures))
    }

    /// Derives a field that is passed, as it is, to a struct in which it is the size of a region.
    fn derive_from_output(&mut self, field: usize) -> Option<()> {
        let (record, own) = (&self.spec[self.id], &self.spec[self.id].fields[field]);
        (record.rows[own.rows[0]].is_always() && matches!(self.spec[own.local].kind, Kind::Int(_))).then_some(())?;
        let (unknown, users) = self.search.uses(self.spec, self.id, own.local);
        let passes = |index: usize| {
            let row = &record.rows[index];
            let Ty::Struct(inner, arguments) = row.ty.core() else { return None };
            let position = arguments.iter().position(|argument| argument.node == unknown.node)?;
            let is_only_use = row.ty.all_exprs().filter(|expr| unknown.is_in(expr)).count() == 1;
            let is_nested = !self.spec[*inner].root && !self.spec[*inner].facts.recursive;
            let is_given = row.is_always() && record.field_of(row).origin == Origin::Stored;
            (is_given && is_only_use && is_nested).then(|| (index, *inner, self.spec[*inner].params[position]))
        };
        let candidates: Vec<_> = users.into_iter().filter_map(passes).collect();
        let (user, slot) = candidates.into_iter().find_map(|(user, inner, param)| {
            Some((user, outputs::slot_of(self.spec, inner, param).or_else(|| self.add_output(user, inner, param))?))
        })?;
        outputs::bind_result(self.spec, self.id, field, user, slot);
        Some(())
    }

    fn add_output(&mut self, user: usize, mut inner: StructId, param: LocalId) -> Option<usize> {
        open_aliases(self.spec, inner, param, self.search, self.usage);
        let is_own_size = |equation: &Equation| {
            matches!(equation.known, Known::Measure { pointer: false, .. })
                && self.spec[inner].rows[equation.row].is_always()
                && equation.operands().all(|operand| operand.locals().next().is_none())
        };
        let equation = self.search.equations(self.spec, inner, param).into_iter().find(is_own_size)?;
        let is_shared = self.usage.structs[inner.0] > 1 || self.spec.stands_alone(inner);
        if is_shared && self.spec[inner].yields.is_some() {
            inner = outputs::copy_for(self.spec, self.id, user, inner, self.usage);
        }
        Some(outputs::add_output(self.spec, inner, param, &equation, self.usage))
    }
}

fn report_underived(record: &Struct, faults: &mut Vec<Diagnostic>) {
    for row in &record.rows {
        let field = record.field_of(row);
        let fault = |message: String| Diagnostic::new("underivable", row.span, message);
        let is_unfilled = |ty: &Ty| matches!(ty, Ty::Pointer { measure: None, .. });
        if row.ty.all_types().any(is_unfilled) {
            let help = match row.ty.spine().any(is_unfilled) {
                true => {
                    "the offset must be solvable for one field of this struct, which is not `stored` and is derived from \
                     nothing else; of two, mark one `derived`. Or store the offset in place, as in `T at u64`"
                }
                false => {
                    "`at` with an expression must apply to the whole field; or store the offset in place, as in `T at u64`"
                }
            };
            faults.push(fault(format!("a writer cannot fill in the offset of `{}`", field.name)).help(help));
        }
        if field.origin == Origin::Stored && record.yields.is_some_and(|yielded| yielded != row.field) {
            let (why, help) = match field.is_pinned(Pin::Stored) {
                true => ("is `stored`", "remove `stored`, or `yield`"),
                false => ("cannot be derived", "say what it is with `=`, or remove `yield`"),
            };
            let message = format!("`{}` {why}, and its struct keeps only the field that it yields", field.name);
            faults.push(fault(message).help(help));
        }
    }
}
