//! What needs every item: final kinds, the calls between functions, and roots.

use std::mem::take;

use super::declared::Meaning;
use super::lowerer::Lowerer;
use crate::diagnostic::{Diagnostic, Severity};
use crate::spec::{FunctionId, Kind, LocalId, Node, Part, Span, StructId, Ty};
use crate::syntax::{Body, DEEPEST};

/// How many nodes one call may evaluate, with all the calls in it, before any list is repeated over.
const COSTLIEST_CALL: usize = 1 << 20;

impl Lowerer<'_> {
    pub(super) fn finish(&mut self) {
        self.clear_faulty_fields();
        self.settle_kinds();
        self.check_calls();
        self.choose_roots();
        self.warn_of_unexpanded();
        self.resolution.settle_bare_variants();
    }

    /// An unknown name in a generic item that nothing uses does no harm until something does.
    fn warn_of_unexpanded(&mut self) {
        for item in self.items.list.iter().filter(|item| matches!(item.meaning, Meaning::Generic(_)) && !item.expanded)
        {
            let faults = self.resolution.faults_within(item.syntax.span).filter(|_| !self.gave_up).cloned();
            let label = "an error once this item is used";
            let lenient = |fault| Diagnostic { severity: Severity::Warning, ..fault }.also(item.name.span, label);
            self.warnings.extend(faults.map(lenient));
        }
    }

    /// Makes every row of a faulty field `()`, so that the field and its rows agree.
    fn clear_faulty_fields(&mut self) {
        for id in self.spec.struct_ids() {
            if self.yielding.contains_key(&id) {
                self.resolve(&Kind::Struct(id), self.spec[id].span);
            }
        }
        for id in self.spec.struct_ids() {
            if self.yielding.get(&id) == Some(&None) {
                self.add_yield(id, None, self.spec[id].span);
            }
            let record = &mut self.spec.structs[id.0];
            for field in record.fields.iter_mut().filter(|field| self.faulty.contains(&field.local)) {
                self.spec.locals[field.local.0].kind = Kind::Unit;
                (field.default, field.pin) = (None, None);
                for &row in &field.rows {
                    let row = &mut record.rows[row];
                    row.ty = Ty::Unit;
                    (row.condition, row.null, row.equals, row.constraint, row.delta) = Default::default();
                }
            }
        }
    }

    fn settled(&mut self, kind: &Kind, span: Span) -> Kind {
        self.resolve(kind, span).unwrap_or(Kind::Unit)
    }

    /// Replaces the kinds that stood in for what a struct yields, and those of fields that later rows widened.
    fn settle_kinds(&mut self) {
        let span = Span::default();
        let kinds: Vec<_> = (0..self.spec.locals.len())
            .map(|index| self.settled(&self.spec[LocalId(index)].kind.clone(), span))
            .collect();
        let (mut unions, mut functions) = (take(&mut self.spec.unions), take(&mut self.spec.functions));
        for variant in unions.iter_mut().flat_map(|union| &mut union.variants) {
            variant.kind = self.settled(&variant.kind, span);
        }
        for function in &mut functions {
            function.result = self.settled(&function.result, function.span);
            Part::Expr(&mut function.body).walk(&mut |part, _| self.settle_part(part, &kinds));
        }
        (self.spec.unions, self.spec.functions) = (unions, functions);
        for id in self.spec.struct_ids() {
            // Resolving a kind looks at fields, so those stay in place.
            let mut record = crate::spec::Struct {
                rows: take(&mut self.spec[id].rows),
                fields: self.spec[id].fields.clone(),
                ..Default::default()
            };
            record.walk(&mut |part, _| self.settle_part(part, &kinds));
            (self.spec[id].rows, self.spec[id].fields) = (record.rows, record.fields);
        }
        self.spec.locals.iter_mut().zip(kinds).for_each(|(local, kind)| local.kind = kind);
        for (&id, &field) in &self.yielding {
            self.spec[id].yields = field;
        }
    }

    fn settle_part(&mut self, part: Part, locals: &[Kind]) {
        match part {
            Part::Ty(Ty::If { kind, condition, .. }) => *kind = self.settled(kind, condition.span),
            Part::Expr(expr) => {
                expr.kind = if let Node::Local(local) = expr.node {
                    locals[local.0].clone()
                } else if let Node::Member(_, id, field) = expr.node {
                    locals[self.spec[id].fields[field].local.0].clone()
                } else {
                    self.settled(&expr.kind, expr.span)
                }
            }
            Part::Ty(_) | Part::Variable(_) => {}
        }
    }

    /// Refuses functions that recur, or whose calls nest too deep or multiply too far.
    fn check_calls(&mut self) {
        let count = self.spec.functions.len();
        let (mut callees, mut callers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut depths, mut costs) = (vec![0; count], vec![0_usize; count]);
        for (caller, function) in self.spec.functions.iter_mut().enumerate() {
            Part::Expr(&mut function.body).walk(&mut |part, depth| {
                costs[caller] += 1;
                depths[caller] = depth.max(depths[caller]);
                if let Part::Expr(expr) = part
                    && let Node::Call(callee, _) = expr.node
                {
                    callees[caller].push((callee.0, depth, expr.span));
                    callers[callee.0].push(caller);
                }
            });
        }
        let mut waiting: Vec<_> = callees.iter().map(Vec::len).collect();
        let mut ready: Vec<_> = (0..count).filter(|&function| waiting[function] == 0).collect();
        let mut refused = vec![false; count];
        while let Some(function) = ready.pop() {
            for &(callee, depth, _) in &callees[function] {
                depths[function] = depths[function].max(depth + 1 + depths[callee]);
                costs[function] = costs[function].saturating_add(costs[callee]);
                refused[function] |= refused[callee];
            }
            let (name, span) = (&self.spec.functions[function].name, self.spec.functions[function].span);
            let fault = match () {
                () if depths[function] > DEEPEST => Some((
                    "too-deep",
                    format!("`{name}` nests more than {DEEPEST} levels deep, with the functions that it calls"),
                )),
                () if costs[function] > COSTLIEST_CALL => {
                    Some(("too-large", format!("a call of `{name}` takes more than {COSTLIEST_CALL} steps")))
                }
                () => None,
            };
            if let Some((code, message)) = fault.filter(|_| !refused[function]) {
                self.report(Diagnostic::new(code, span, message));
                refused[function] = true;
            }
            for &caller in &callers[function] {
                waiting[caller] -= 1;
                ready.extend((waiting[caller] == 0).then_some(caller));
            }
        }
        self.report_cycles(&callees, &waiting);
        for function in (0..count).filter(|&function| refused[function] || waiting[function] > 0) {
            let function = &mut self.spec[FunctionId(function)];
            function.body = super::fold::number(0, function.span);
        }
    }

    /// A function that still waits for a callee leads to a cycle; each that is found is reported once.
    fn report_cycles(&mut self, callees: &[Vec<(usize, usize, Span)>], waiting: &[usize]) {
        let mut reached_from = vec![None; callees.len()];
        for start in 0..callees.len() {
            let mut at = start;
            while reached_from[at].is_none()
                && let Some(&(callee, _, span)) = callees[at].iter().find(|(callee, ..)| waiting[*callee] > 0)
            {
                reached_from[at] = Some(start);
                if reached_from[callee] == Some(start) {
                    let message =
                        format!("`{}` calls itself, and functions cannot recur", self.spec.functions[callee].name);
                    self.report(Diagnostic::new("recursive-function", span, message));
                }
                at = callee;
            }
        }
    }

    /// If none is marked, the roots are the structs that nothing uses; those of imports only if the main file has none.
    fn choose_roots(&mut self) {
        // A faulty row may have been the only use of a struct.
        if self.damaged || !self.faults.is_empty() || self.spec.structs.iter().any(|record| record.root) {
            return;
        }
        let unused = self.items.list.iter().filter(|item| !item.used).filter_map(|item| {
            let Meaning::Struct(id, definition) = item.meaning else { return None };
            matches!(definition.body, Body::Struct(_)).then_some((item.file, id))
        });
        let unused: Vec<(usize, StructId)> = unused.collect();
        let in_main = unused.iter().any(|&(file, _)| file == 0);
        for (_, id) in unused.into_iter().filter(|&(file, _)| file == 0 || !in_main) {
            self.spec[id].root = true;
        }
    }
}
