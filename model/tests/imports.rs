//! No file of the compiler, the interpreter or the runtime needs, through others, what it defines itself.
//!
//! A file needs each file that defines something which it names by a path. Re-exports are followed to the definition.

mod common;

use binspec_model::graph::Components;
use std::collections::BTreeMap;
use std::path::Path;

const CRATES: [&str; 4] = ["model", "codegen", "interpreter", "runtime"];

type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    /// The paths in its code and in its private `use`s.
    needs: Vec<ModulePath>,
    /// What each `use` brings in, by its last word or alias. `*` may come several times.
    uses: Vec<(String, ModulePath)>,
    defines: Vec<String>,
}

/// Words, `::`, and other characters one by one, without comments, strings and the tests at the end.
fn tokens(code: &str) -> Vec<&str> {
    let (mut rest, mut tokens) = (code.split("#[cfg(test)]\nmod tests {").next().unwrap(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let mut escaped = false;
        let closes =
            |c: char| !std::mem::take(&mut escaped) && (c == '"' || std::mem::replace(&mut escaped, c == '\\'));
        let (length, is_token) = match first {
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
            'r' if rest.starts_with("r#\"") => (rest[3..].find("\"#").unwrap() + 5, false),
            '\'' if rest.starts_with("'\"'") || rest.starts_with("'\\\"'") => {
                (rest[1..].find('\'').unwrap() + 2, false)
            }
            '"' => (rest[1..].find(closes).unwrap() + 2, false),
            ':' if rest.starts_with("::") => (2, true),
            _ => (word.max(first.len_utf8()), !first.is_whitespace()),
        };
        tokens.extend(is_token.then(|| &rest[..length]));
        rest = &rest[length..];
    }
    tokens
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// Reads a path or a tree of them, and adds each with the name that it ends in.
fn tree(tokens: &mut &[&str], mut path: ModulePath, found: &mut Vec<(String, ModulePath)>) {
    while let Some(token) = tokens.split_off_first() {
        if *token == "{" {
            while tokens[0] != "}" {
                tree(tokens, path.clone(), found);
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            return *tokens = &tokens[1..];
        }
        if *token != "self" || path.is_empty() {
            path.push((*token).to_owned());
        }
        match tokens {
            ["::", next, ..] if is_word(next) || matches!(*next, "{" | "*") => *tokens = &tokens[1..],
            ["as", alias, rest @ ..] => return (found.push(((*alias).to_owned(), path)), *tokens = rest).0,
            _ => return found.push((path[path.len() - 1].clone(), path)),
        }
    }
}

fn module(file: String, code: &str) -> Module {
    let (all, mut module) = (tokens(code), Module { file, ..Module::default() });
    let (mut rest, mut previous) = (&all[..], "");
    while let [token, after @ ..] = rest {
        let mut found = Vec::new();
        match (*token, after) {
            ("use", [next, ..]) if is_word(next) || *next == "{" => {
                rest = after;
                tree(&mut rest, Vec::new(), &mut found);
                module.uses.extend(found.iter().cloned());
                found.retain(|_| !matches!(previous, "pub" | ")"));
            }
            (word, ["::", ..]) if is_word(word) && previous != "::" => tree(&mut rest, Vec::new(), &mut found),
            ("struct" | "enum" | "fn" | "const" | "static" | "type" | "trait", [name, ..]) => {
                module.defines.push((*name).to_owned());
                rest = after;
            }
            _ => rest = after,
        }
        module.needs.extend(found.into_iter().map(|(_, path)| path));
        previous = token;
    }
    module
}

/// The module that defines what `path` means in the module `from`; `None` if that is in another crate, or a module.
fn definer(
    modules: &BTreeMap<ModulePath, Module>,
    from: &[String],
    path: &[String],
    hops: usize,
) -> Option<ModulePath> {
    let mut at = from.to_vec();
    for (index, word) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(word)].concat();
        let here = modules.get(&at)?;
        let used = here.uses.iter().find(|(name, target)| name == word && target.len() > 1);
        let follow =
            |target: &[String], rest: &[String]| definer(modules, &at, &[target, rest].concat(), hops.checked_sub(1)?);
        match word.as_str() {
            "crate" => at.clear(),
            "super" => drop(at.pop()?),
            "self" => {}
            "*" => return Some(at),
            _ if modules.contains_key(&child) && (index + 1 < path.len() || used.is_none()) => at = child,
            _ if let Some((_, target)) = used => return follow(target, &path[index + 1..]),
            _ => {
                let globs = here.uses.iter().filter(|(name, _)| name == "*" && !here.defines.contains(word));
                let mut through = globs.filter_map(|(_, target)| follow(&target[..target.len() - 1], &path[index..]));
                return through.find(|found| modules[found].defines.contains(word)).or((index > 0).then(|| at.clone()));
            }
        }
    }
    None
}

/// Each circle among files given by their paths in `src`, as its sorted files.
fn circles(files: impl Iterator<Item = (String, String)>) -> Vec<Vec<String>> {
    let modules: BTreeMap<ModulePath, Module> = files
        .map(|(file, code)| {
            let words = file.trim_end_matches(".rs").split('/').filter(|word| !matches!(*word, "mod" | "lib"));
            (words.map(str::to_owned).collect(), module(file.clone(), &code))
        })
        .collect();
    let number = |path: ModulePath| modules.keys().position(|key| *key == path);
    let needs = |(from, module): (&ModulePath, &Module)| {
        module.needs.iter().filter_map(|path| number(definer(&modules, from, path, 8)?)).collect()
    };
    let files: Vec<_> = modules.values().map(|module| &module.file).collect();
    let groups = Components::new(&modules.iter().map(needs).collect::<Vec<_>>()).members;
    let named = |group: Vec<usize>| {
        let mut names: Vec<_> = group.into_iter().map(|member| files[member].clone()).collect();
        names.sort();
        names
    };
    groups.into_iter().filter(|group| group.len() > 1).map(named).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut found = Vec::new();
    for name in CRATES {
        let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
        let files = common::files_in(&src, "rs").into_iter().filter(|path| !path.ends_with("tests.rs")).map(|path| {
            let file = path.strip_prefix(&src).unwrap().to_str().unwrap().replace('\\', "/");
            (file, std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n"))
        });
        let in_crate = |circle: Vec<String>| circle.iter().map(|file| format!("{name}/src/{file}")).collect::<Vec<_>>();
        found.extend(circles(files).into_iter().map(in_crate));
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_through_re_exports_and_paths_in_code() {
    let found = |c: &str| {
        let files = [
            ("lib.rs", "mod a; mod b; pub use a::A;"),
            ("a.rs", "use crate::b::{self, C as D}; pub struct A;"),
            ("b/mod.rs", "mod c; pub use c::*;"),
            ("b/c.rs", c),
        ];
        circles(files.into_iter().map(|(file, code)| (file.to_owned(), code.to_owned())))
    };
    assert_eq!(found("pub struct C(crate::A);"), [["a.rs", "b/c.rs"]]);
    assert_eq!(found("use super::super::a; pub struct C(a::A);"), [["a.rs", "b/c.rs"]]);
    assert!(found("// crate::A\npub const C: &str = \"\\\" crate::A\";").is_empty());
}
