//! Makes specs from a seed. Each grows by an item at a time, and an item that the checker refuses is left out.

mod expand;
mod grammar;
mod holes;
mod names;
mod scope;

use binspec_codegen::{Checked, Error, check_texts};
use expand::{Expander, Frame};
use fastrand::Rng;
use grammar::{Form, Grammar};
use scope::Declared;
use std::collections::BTreeSet;

/// The table of each item of a spec, and the index of its file.
const OUTLINE: [(&str, usize); 12] = [
    ("definition", 1),
    ("definition", 1),
    ("definition", 0),
    ("definition", 0),
    ("definition", 0),
    ("item", 1),
    ("definition", 0),
    ("item", 0),
    ("item", 0),
    ("definition", 0),
    ("item", 0),
    ("item", 0),
];
const ATTEMPTS: usize = 20;
/// Later attempts prefer no form, since a new one may be what the checker refuses.
const STEERED_ATTEMPTS: usize = 3;
/// While some form has yet to occur, an item is the one of so many drafts that has the most such forms.
const DRAFTS: usize = 16;

/// An item that has yet to be checked.
struct Draft {
    text: String,
    declared: Declared,
    used: BTreeSet<Form>,
}

/// The name and text of the main file, and of the one that it imports.
#[derive(Clone)]
pub struct Files(pub [(String, String); 2]);

impl Files {
    pub fn check(&self) -> Result<Checked, Error> {
        check_texts(&self.0.each_ref().map(|(name, text)| (name.as_str(), text.as_str())))
    }
}

pub struct Generator {
    grammar: Grammar,
    covered: BTreeSet<Form>,
    rng: Rng,
    /// How many items passed the checker.
    pub accepted: usize,
    /// Each spec whose last item did not.
    pub refused: Vec<(Files, Error)>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let (grammar, rng) = (Grammar::load(), Rng::with_seed(seed));
        Generator { grammar, covered: BTreeSet::new(), rng, accepted: 0, refused: Vec::new() }
    }

    /// The next spec, whose `format` is `name`.
    pub fn spec(&mut self, name: &str) -> Files {
        let mut order = || ["little", "big", "variable"][self.rng.u32(..3) as usize];
        let main = format!("format {name};\nendian {};\nimport \"{name}_part.bspec\";\n", order());
        let part = format!("format part;\nendian {};\n", order());
        let mut files = Files([(format!("{name}.bspec"), main), (format!("{name}_part.bspec"), part)]);
        let mut declared = Declared::default();
        for place in OUTLINE {
            let attempt = |index| self.with_item(&files, &declared, place, index < STEERED_ATTEMPTS);
            if let Some(longer) = (0..ATTEMPTS).find_map(attempt) {
                (files, declared) = longer;
            }
        }
        files
    }

    fn draft(&mut self, declared: &Declared, table: &str, steered: bool) -> Option<Draft> {
        let mut expander = Expander {
            grammar: &self.grammar,
            covered: steered.then_some(&self.covered),
            rng: self.rng.fork(),
            declared: declared.clone(),
            item: Default::default(),
            around: Default::default(),
            in_reach: Vec::new(),
            taken: Vec::new(),
            used: Vec::new(),
            depth: 0,
        };
        let text = expander.table(table, &mut Frame::default())?;
        Some(Draft { text, declared: expander.declared, used: expander.used.into_iter().collect() })
    }

    fn with_item(
        &mut self,
        files: &Files,
        declared: &Declared,
        (table, file): (&str, usize),
        steered: bool,
    ) -> Option<(Files, Declared)> {
        let count = if steered && self.covered.len() < self.grammar.forms().count() { DRAFTS } else { 1 };
        let drafts: Vec<_> = (0..count).filter_map(|_| self.draft(declared, table, steered)).collect();
        let Draft { text, declared, used } =
            drafts.into_iter().max_by_key(|draft| draft.used.difference(&self.covered).count())?;
        let mut files = files.clone();
        files.0[file].1 += &format!("\n{}\n", text.trim());
        if let Err(error) = files.check() {
            self.refused.push((files, error));
            return None;
        }
        self.covered.extend(used);
        self.accepted += 1;
        Some((files, declared))
    }

    /// The forms of the grammar that no spec so far has.
    pub fn missing(&self) -> Vec<String> {
        let missing = self.grammar.forms().filter(|form| !self.covered.contains(form));
        missing.map(|Form { table, text }| format!("[{table}] {text}")).collect()
    }
}
