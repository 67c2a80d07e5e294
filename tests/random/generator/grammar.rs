//! The tables of `grammar.txt`.

use std::collections::BTreeMap;

/// A line of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form {
    pub table: &'static str,
    pub text: &'static str,
}

#[derive(Default)]
pub struct Table {
    pub flat: Vec<Form>,
    pub nested: Vec<Form>,
    pub leaves_kind: bool,
    pub leaves_names: bool,
}

pub struct Grammar(pub BTreeMap<&'static str, Table>);

impl Grammar {
    pub fn load() -> Grammar {
        let (mut tables, mut name, mut nests) = (BTreeMap::<_, Table>::new(), "", false);
        for text in include_str!("grammar.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if let Some((heading, marks)) = heading(text) {
                (name, nests) = (heading, false);
                let (leaves_kind, leaves_names) = (marks.contains('='), marks.contains('+'));
                tables.insert(name, Table { leaves_kind, leaves_names, ..Table::default() });
            } else if text == "--" {
                nests = true;
            } else {
                let table = tables.get_mut(name).expect("a form follows a heading");
                if nests { &mut table.nested } else { &mut table.flat }.push(Form { table: name, text });
            }
        }
        Grammar(tables)
    }

    pub fn forms(&self) -> impl Iterator<Item = Form> {
        self.0.values().flat_map(|table| table.flat.iter().chain(&table.nested)).copied()
    }
}

fn heading(line: &str) -> Option<(&str, &str)> {
    let (name, marks) = line.strip_prefix('[')?.split_once(']')?;
    name.chars().all(|letter| letter.is_ascii_lowercase() || letter == '_').then_some((name, marks))
}
