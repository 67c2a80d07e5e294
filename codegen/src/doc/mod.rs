//! A spec as a Markdown reference. The tables follow the spec's text, so that generic items, aliases and constants
//! appear as they were written; sizes and versions come from the checked model.

mod facts;
mod history;
mod items;
mod markdown;
mod page;

use crate::diff::{all_versions, in_words};
use crate::{Checked, Error};
use binspec_model::spec::Ty;
use binspec_model::syntax::{self, Item, ItemKind};
use items::Section;
use markdown::{link, paragraphs};
use page::{Page, byte_order, words};
use std::collections::{HashMap, HashSet};

/// The layout of each type in `spec` as Markdown tables, and what each version changed. With a `version`, only what
/// that version holds; it is an error if no type has it.
pub fn document(spec: &Checked, version: Option<u64>) -> Result<String, Error> {
    let versions = all_versions(&spec.spec);
    if let Some(version) = version.filter(|&version| !versions.contains(version)) {
        let known = if versions.is_empty() { "no versions".to_owned() } else { in_words(&versions) };
        return Err(Error::new(format!("`{}` has no version {version}; it has {known}", spec.spec.name)));
    }
    let texts = (0..).map_while(|index| Some((index, spec.sources.file(index)?)));
    let files: Vec<_> = texts.map(|(index, source)| syntax::parse(index, &source.text, &mut Vec::new())).collect();
    let rows = spec.spec.structs.iter().flat_map(|record| &record.rows);
    let variants = rows.flat_map(|row| row.ty.all_types()).flat_map(|ty| match ty {
        Ty::Match { union, arms, .. } => {
            arms.iter().zip(&spec.spec[*union].variants).map(|(arm, it)| (arm.span, it.name.as_str())).collect()
        }
        _ => Vec::new(),
    });
    let page = Page {
        checked: spec,
        version,
        facts: facts::Facts::new(&spec.spec, version),
        types: files.iter().flat_map(|file| &file.items).filter_map(type_name).collect(),
        variants: variants.collect(),
        files: &files,
    };
    Ok(page.blocks().join("\n\n") + "\n")
}

fn type_name(item: &Item) -> Option<&str> {
    match &item.kind {
        ItemKind::Type(definition) => Some(&definition.name.text),
        ItemKind::Enum(definition) => Some(&definition.name.text),
        _ => None,
    }
}

impl<'a> Page<'a> {
    fn blocks(&self) -> Vec<String> {
        let spec = &self.checked.spec;
        let sections = self.sections();
        let version = self.version.map(|version| format!(", version {version}")).unwrap_or_default();
        let mut blocks = vec![format!("# The `{}` format{version}", spec.name)];
        blocks.extend(paragraphs(&spec.doc));
        blocks.push(
            "Generated from the spec by `binspec doc`. Sizes are in bytes. A field with no versions is in all of them."
                .into(),
        );
        let roots = spec.structs.iter().filter(|record| record.root && sections.contains_key(record.name.as_str()));
        let roots: Vec<_> = roots.map(|record| link(&record.name, &record.name)).collect();
        blocks.extend((!roots.is_empty()).then(|| format!("Whole files and names: {}.", roots.join(", "))));
        blocks.extend(self.history());
        for (index, (file, path)) in self.files.iter().zip(self.checked.sources.paths()).enumerate() {
            let types = file.items.iter().filter_map(|item| sections.get(type_name(item)?));
            let mut body: Vec<_> = types.flat_map(|section| section.blocks.clone()).collect();
            body.extend(
                self.others(file.items.iter())
                    .into_iter()
                    .flat_map(|it| ["### Constants and functions".to_owned(), it]),
            );
            if !body.is_empty() {
                blocks.push(format!("## {}", markdown::code(&path.file_name().unwrap_or_default().to_string_lossy())));
                blocks.extend(paragraphs(if index == 0 { "" } else { &file.doc }));
                let order = |item: &Item| {
                    if let ItemKind::Endian(name) = &item.kind { Some(byte_order(&name.text)) } else { None }
                };
                blocks.extend(file.items.iter().find_map(order).into_iter().chain(body));
            }
        }
        blocks
    }

    fn history(&self) -> Vec<String> {
        let mut history = history::of(&self.checked.spec);
        history.retain(|version, _| self.version.is_none_or(|only| only == *version));
        let row = |(version, lists): (&u64, &[Vec<String>; 3])| {
            [version.to_string()].into_iter().chain(lists.iter().map(|names| names.join(", "))).collect()
        };
        let table =
            markdown::table(&["version", "adds", "changes", "removes"], &Vec::from_iter(history.iter().map(row)));
        let heading = format!("## What {} version changed", if self.version.is_some() { "this" } else { "each" });
        let note =
            "A number is that of the version that governs the type, which may have a `versions` field of its own.";
        table.map(|table| vec![heading, note.to_owned(), table]).unwrap_or_default()
    }

    fn section(&self, item: &Item) -> Section {
        match &item.kind {
            ItemKind::Type(definition) => self.definition(item, definition),
            ItemKind::Enum(definition) => self.enumeration(item, definition),
            _ => Section::default(),
        }
    }

    /// The section of each type that the version holds: those that stand alone in it, and all that their rows use.
    fn sections(&self) -> HashMap<&'a str, Section> {
        let items = || self.files.iter().flat_map(|file| &file.items).filter_map(|item| Some((type_name(item)?, item)));
        let mut sections: HashMap<_, _> = items().map(|(name, item)| (name, self.section(item))).collect();
        let Some(version) = self.version else { return sections };
        let (facts, types, variants) =
            (facts::Facts::new(&self.checked.spec, None), self.types.clone(), HashMap::new());
        let whole = Page { version: None, facts, types, variants, ..*self };
        let texts: Vec<_> = items().map(|(name, item)| (name, whole.section(item).source)).collect();
        let used: HashSet<_> =
            texts.iter().flat_map(|(name, text)| words(text).filter(move |word| word != name)).collect();
        let starts = items().filter(|(name, item)| {
            let is_root = matches!(&item.kind, ItemKind::Type(definition) if definition.root);
            let versions = self.facts.types.get(*name).map(|facts| &facts.versions);
            (is_root || !used.contains(name)) && versions.is_none_or(|it| it.is_empty() || it.contains(version))
        });
        let mut pending: Vec<_> = starts.map(|(name, _)| name).collect();
        // A type with versions of its own may be inside one that has others.
        let own = self.checked.spec.structs.iter().filter(|record| {
            record.rows.iter().any(|row| row.versions.as_ref().is_some_and(|versions| versions.contains(version)))
        });
        pending.extend(own.filter_map(|record| self.types.get(record.name.as_str())));
        let mut held = HashSet::new();
        while let Some(name) = pending.pop() {
            if held.insert(name) {
                pending.extend(words(&sections[name].source).filter_map(|word| self.types.get(word)));
            }
        }
        sections.retain(|name, _| held.contains(name));
        sections
    }
}
