//! Turns a form of the grammar into spec text.

use super::grammar::{Form, Grammar};
use super::names;
use super::scope::{Declared, Item, Kind, Place, Surroundings};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

/// No form nests below so many that do.
const DEEPEST: u32 = 4;
/// Nor in an item that has so many forms already.
const MOST_FORMS: usize = 70;

/// Makes one item, or a few that belong together.
pub struct Expander<'a> {
    pub grammar: &'a Grammar,
    /// The forms that earlier items have, if the others are to be preferred.
    pub covered: Option<&'a BTreeSet<Form>>,
    pub rng: Rng,
    pub declared: Declared,
    pub item: Item,
    pub around: Surroundings,
    pub in_reach: Vec<Place>,
    /// The names that the item has given to fields and variants.
    pub taken: Vec<String>,
    pub used: Vec<Form>,
    pub depth: u32,
}

/// What the parts of one form share.
#[derive(Default)]
pub struct Frame {
    pub kind: Kind,
    pub names: BTreeMap<String, String>,
    /// The last path or declared type that a hole picked.
    pub picked: String,
    /// The variants of the enum or the union at hand.
    pub variants: Vec<Place>,
}

impl Expander<'_> {
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| choices[self.rng.u32(..choices.len() as u32) as usize].clone())
    }

    /// A word of `pool` that is not in use.
    pub fn new_name(&mut self, pool: &str) -> Option<String> {
        let is_free = |name: &&str| !self.taken.iter().chain(&self.declared.names).any(|taken| taken == name);
        let name = self.pick(&pool.split_whitespace().filter(is_free).collect::<Vec<_>>())?.to_owned();
        self.taken.push(name.clone());
        Some(name)
    }

    /// A form of the table `name`, for a hole in the form of `outer`.
    pub fn table(&mut self, name: &str, outer: &mut Frame) -> Option<String> {
        let table = self.grammar.0.get(name).unwrap_or_else(|| panic!("the grammar has no table `{name}`"));
        let may_nest = self.used.len() < MOST_FORMS && self.rng.u32(..=DEEPEST) > self.depth;
        let mut forms: Vec<_> = table.flat.iter().map(|&form| (form, false)).collect();
        forms.extend(table.nested.iter().filter(|_| may_nest).map(|&form| (form, true)));
        let covered = self.covered.filter(|_| self.rng.u32(..4) > 0);
        let is_new = |form: &Form| covered.is_some_and(|covered| !covered.contains(form)) && !self.used.contains(form);
        let mut forms: Vec<_> = forms.into_iter().map(|form| (!is_new(&form.0), self.rng.u32(..), form)).collect();
        forms.sort_unstable();
        for (.., (form, nests)) in forms {
            let (in_reach, used, taken) = (self.in_reach.len(), self.used.len(), self.taken.len());
            let mut frame = Frame { kind: outer.kind.clone(), ..Frame::default() };
            self.used.push(form);
            self.depth += u32::from(nests);
            let text = self.expand(form.text, &mut frame);
            self.depth -= u32::from(nests);
            if text.is_none() || !table.leaves_names {
                self.in_reach.truncate(in_reach);
            }
            if text.is_some() {
                if table.leaves_kind {
                    outer.kind = frame.kind;
                }
                return text;
            } else if matches!(name, "item" | "definition" | "user") {
                // It may have declared something.
                return None;
            }
            self.used.truncate(used);
            self.taken.truncate(taken);
        }
        None
    }

    pub fn expand(&mut self, mut rest: &str, frame: &mut Frame) -> Option<String> {
        let mut text = String::new();
        while let Some(start) = rest.find(['$', '^', '~', '`']) {
            text += &rest[..start];
            let (sign, after) = rest[start..].split_at(1);
            if sign == "`" {
                let (words, after) = after.split_once('`').expect("backquotes come in pairs");
                let word = self.pick(&words.split(' ').collect::<Vec<_>>())?;
                text += &self.expand(&if word == "_" { String::new() } else { word.replace('~', " ") }, frame)?;
                rest = after;
                continue;
            }
            let end = after.find(|letter: char| !letter.is_ascii_alphabetic() && letter != '_').unwrap_or(after.len());
            let word = &after[..end];
            rest = &after[end..];
            match sign {
                _ if word.is_empty() => text += sign,
                "^" => frame.kind = marked(word, std::mem::take(&mut frame.kind)),
                "~" => {
                    let name = self.name(word, frame)?;
                    self.in_reach.push((name, frame.kind.clone()));
                }
                _ if word.len() == 1 => text += &self.name(word, frame)?,
                _ => text += &self.hole(word, frame)?,
            }
        }
        Some(text + rest)
    }

    fn name(&mut self, letter: &str, frame: &mut Frame) -> Option<String> {
        if !frame.names.contains_key(letter) {
            let hides = letter == "x" && self.rng.u32(..4) == 0;
            let hidden = self.pick(&self.in_reach.clone()).filter(|_| hides).map(|(name, _)| name);
            frame.names.insert(letter.to_owned(), hidden.or_else(|| self.new_name(names::VALUES))?);
        }
        frame.names.get(letter).cloned()
    }
}

fn marked(mark: &str, so_far: Kind) -> Kind {
    match mark {
        "other" => Kind::Other,
        "unit" => Kind::Unit,
        "bool" => Kind::Bool,
        "int" => Kind::Int,
        "float" => Kind::Float,
        "bytes" => Kind::Bytes,
        "text" => Kind::Text,
        "list" => so_far.list(),
        "maybe" => so_far.maybe(),
        _ => panic!("the grammar has an unknown kind `{mark}`"),
    }
}
