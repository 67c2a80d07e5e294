//! Runs and compares two structs, or two functions. Only one pair of runs is in memory at a time.

use super::comparer::{Comparer, Outcome, Task};
use crate::diff::execute::{Context, Executor};
use crate::diff::layout::{Choice, Run, Site, next_versions, versions};
use crate::diff::limits::TooLarge;
use crate::diff::ranges::UNBOUNDED;
use crate::diff::term::{TermId, Terms};
use binspec_model::spec::{Function, Kind, LocalId, StructId};

impl Comparer<'_> {
    pub fn structs(mut self, task: Task) -> Result<Outcome, TooLarge> {
        let specs = self.specs;
        let params = [0, 1].map(|side| &specs[side][task.records[side]].params[..]);
        let sites = [0, 1].map(|side| {
            let record = task.records[side];
            Site { record, field: None, span: specs[side][record].span, version: task.versions[side] }
        });
        (self.strict, self.version) = (task.strict, task.versions[0]);
        for (a, b) in self.matched_params(params) {
            if let (Kind::Enum(a), Kind::Enum(b)) = (&specs[0][params[0][a]].kind, &specs[1][params[1][b]].kind) {
                self.enum_names([*a, *b], sites);
            }
        }
        let choices = self.runs_of_equal_versions(sites)?;
        let mut result = Ok(());
        let choices = choices.each_ref().map(|side| Vec::from_iter(side.iter().map(Vec::as_slice)));
        self.other_versions([&choices[0], &choices[1]], |this, [old, new]| {
            let versions = [Some(versions(choices[0][old])), Some(versions(choices[1][new]))];
            match result.and_then(|()| this.execute(sites, versions)) {
                Ok([Some(old), Some(new)]) => this.runs(&old, &new),
                other => result = other.map(drop),
            }
            result = result.and(this.within_limits());
        });
        self.keep_notes();
        result.map(|()| self.outcome)
    }

    /// Goes through the runs of both structs in the order of their versions, and returns the choices of each.
    fn runs_of_equal_versions(&mut self, sites: [Site; 2]) -> Result<[Vec<Vec<Choice>>; 2], TooLarge> {
        let (mut next, mut all) = ([Some(Vec::new()), Some(Vec::new())], [Vec::new(), Vec::new()]);
        loop {
            let runs = self.execute(sites, next.clone())?;
            let chosen = runs.each_ref().map(|run| run.as_ref().map(|run| versions(&run.choices)));
            let Some(least) = chosen.iter().flatten().min() else { return Ok(all) };
            if let ([Some(old), Some(new)], true) = (&runs, chosen[0] == chosen[1]) {
                self.in_version_of(&old.choices, |this| this.runs(old, new));
                self.within_limits()?;
                self.keep_notes();
            }
            for (side, run) in runs.into_iter().enumerate().filter(|(side, _)| chosen[*side].as_ref() == Some(least)) {
                let choices = run.map(|run| run.choices).unwrap_or_default();
                next[side] = next_versions(&choices);
                // The choices are kept, so they count for more than the work of one run.
                self.outcome.spent += 64 * choices.len();
                all[side].push(choices);
            }
        }
    }

    /// A run of each struct that is given versions to choose. It ends all earlier terms.
    fn execute(&mut self, sites: [Site; 2], versions: [Option<Vec<u64>>; 2]) -> Result<[Option<Run>; 2], TooLarge> {
        let params = [0, 1].map(|side| &self.specs[side][sites[side].record].params[..]);
        let (context, symbols) = self.start(params, self.matched_params(params));
        let mut runs = [None, None];
        for (side, versions) in versions.into_iter().enumerate() {
            let Some(versions) = versions else { continue };
            let run = |executor: &mut Executor| executor.run_struct(&symbols[side], versions);
            runs[side] = Some(self.with_executor(side, context, sites[side], run)?);
        }
        Ok(runs)
    }

    /// Whether the new function returns what the old one does, wherever that returns anything.
    pub fn functions(mut self, functions: [&Function; 2]) -> Result<bool, TooLarge> {
        let params = functions.map(|function| &function.params[..]);
        let (context, symbols) =
            self.start(params, (0..params[0].len().min(params[1].len())).map(|it| (it, it)).collect());
        let [old, new] = [0, 1].map(|side| {
            let site = Site { record: StructId(0), field: None, span: functions[side].span, version: None };
            self.with_executor(side, context, site, |executor| executor.run_function(functions[side], &symbols[side]))
        });
        let is_same = self.same(old?, new?);
        self.within_limits().map(|()| is_same)
    }

    /// Starts a table of terms, with symbols for what the callers give.
    fn start(&mut self, params: [&[LocalId]; 2], matched: Vec<(usize, usize)>) -> (Context, [Vec<TermId>; 2]) {
        self.outcome.spent += std::mem::take(&mut self.spent);
        (self.terms, self.unpaired) = (Terms::default(), false);
        self.symbols.clear();
        self.verdicts.clear();
        let shared = [(0, 1), (0, u64::MAX.into()), UNBOUNDED, UNBOUNDED].map(|bounds| self.terms.symbol(bounds));
        let symbols = [0, 1].map(|side| {
            let bounds = params[side].iter().map(|&param| self.readers[side].bounds(&self.specs[side][param].kind));
            Vec::from_iter(bounds.map(|bounds| self.terms.symbol(bounds)))
        });
        self.symbols.extend(shared.map(|symbol| (symbol, symbol)));
        self.symbols.extend(matched.into_iter().map(|(a, b)| (symbols[0][a], symbols[1][b])));
        let [big_endian, version, frame, position] = shared;
        (Context { big_endian, version, frame, position }, symbols)
    }

    fn with_executor<T>(
        &mut self,
        side: usize,
        context: Context,
        site: Site,
        work: impl FnOnce(&mut Executor) -> T,
    ) -> Result<T, TooLarge> {
        let mut executor =
            Executor::new(self.readers[side], &mut self.terms, &self.pairing.not_inlined[side], context, site);
        let result = work(&mut executor);
        self.spent += executor.spent;
        executor.exceeded.map_or(self.within_limits(), Err).map(|()| result)
    }
}
