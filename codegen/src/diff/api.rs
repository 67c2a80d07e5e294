//! Compares the generated Rust: what a program that compiled and ran before can notice.

use super::compare::{Comparer, NO_LONGER_DERIVED};
use super::pairing::Pairing;
use super::readers::Readers;
use super::report::{Change, Diff, all_versions};
use super::surface::{self, DEFAULT, Entry, Key};
use super::term::Name;
use binspec_model::Error;
use binspec_model::spec::{Expr, Kind, Node, Origin, Spec, StructId, Versions};
use heck::{ToSnakeCase, ToUpperCamelCase};
use std::collections::{BTreeMap, HashMap, HashSet};

pub fn compare(
    readers: [&Readers; 2],
    pairing: &Pairing,
    renames: &HashMap<Name, Name>,
    diff: &mut Diff,
) -> Result<(), Error> {
    let specs = readers.map(Readers::spec);
    let surfaces = [surface::of(readers[0].checked)?, surface::of(readers[1].checked)?];
    items(&surfaces, &Renames::new(specs, pairing, renames, &surfaces), specs[1], diff);
    for (&old, &new) in pairing.new_of.iter().filter(|(old, _)| specs[0].stands_alone(**old)) {
        let name = specs[0][old].name.to_upper_camel_case();
        diff.api_changes.extend(lost_abilities(specs, [old, new]).map(|message| Change::new(&name, None, message)));
    }
    constants(specs, diff);
    let functions: HashMap<_, _> = specs[1].functions.iter().map(|function| (&function.name, function)).collect();
    for old in &specs[0].functions {
        if let Some(new) = functions.get(&old.name)
            && !Comparer::new(readers, pairing, renames).functions([old, new])?
        {
            diff.api_changes.push(Change::new(&old.name, None, "may give other results".to_owned()));
        }
    }
    Ok(())
}

/// Old Rust names and their new ones.
struct Renames {
    types: HashMap<String, String>,
    members: HashMap<Key, String>,
}

impl Renames {
    fn new(
        [old, new]: [&Spec; 2],
        pairing: &Pairing,
        renames: &HashMap<Name, Name>,
        surfaces: &[BTreeMap<Key, Entry>; 2],
    ) -> Renames {
        let mut types = HashMap::new();
        let has = |side: usize, name: &String| surfaces[side].contains_key(&(name.clone(), String::new()));
        for (&a, &b) in &pairing.new_of {
            let fields = old[a].fields.iter().zip(&new[b].fields);
            let kinds = fields.map(|(x, y)| (old[x.local].kind.clone(), new[y.local].kind.clone()));
            for (x, y) in kinds.chain([(old.struct_kind(a), new.struct_kind(b))]) {
                let is_paired =
                    !matches!((innermost(&x), innermost(&y)), (Kind::Struct(x), _) if !pairing.new_of.contains_key(x));
                let Some((x, y)) = type_name(old, &x).zip(type_name(new, &y)).filter(|_| is_paired) else { continue };
                for (x, y) in ["", "View", "Params"].map(|suffix| (format!("{x}{suffix}"), format!("{y}{suffix}"))) {
                    if has(0, &x) && has(1, &y) && !has(1, &x) && !has(0, &y) {
                        types.entry(x).or_insert(y);
                    }
                }
            }
        }
        let mut members = HashMap::new();
        for (x, y) in renames {
            let owner = x.owner.to_upper_camel_case();
            for owner in [format!("{owner}View"), owner] {
                members.insert((owner.clone(), x.name.to_snake_case()), y.name.to_snake_case());
                members.insert((owner, x.name.to_upper_camel_case()), y.name.to_upper_camel_case());
            }
        }
        Renames { types, members }
    }

    /// An old type or signature, with the new names.
    fn respelled(&self, form: &str) -> String {
        let parts = form.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').map(|part| {
            let word = part.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            self.types.get(word).map_or_else(|| part.to_owned(), |new| part.replacen(word, new, 1))
        });
        parts.collect()
    }
}

fn innermost(kind: &Kind) -> &Kind {
    kind.element().map_or(kind, innermost)
}

fn type_name(spec: &Spec, kind: &Kind) -> Option<String> {
    match innermost(kind) {
        Kind::Struct(id) => Some(spec[*id].name.to_upper_camel_case()),
        Kind::Enum(id) => Some(spec[*id].name.to_upper_camel_case()),
        Kind::Union(id) => Some(spec[*id].name.to_upper_camel_case()),
        Kind::Unit
        | Kind::Bool
        | Kind::Int(_)
        | Kind::Number
        | Kind::Float(_)
        | Kind::Bytes
        | Kind::Str
        | Kind::List(_) => None,
    }
}

fn items([old, new]: &[BTreeMap<Key, Entry>; 2], renames: &Renames, spec: &Spec, diff: &mut Diff) {
    let change =
        |(item, member): &Key, message| Change::new(item, Some(member.as_str()).filter(|it| !it.is_empty()), message);
    let has = |item: &String| new.contains_key(&(item.clone(), String::new()));
    let records: HashMap<_, _> =
        spec.structs.iter().map(|record| (record.name.to_upper_camel_case(), record)).collect();
    let is_derived = |item: &String, member: &String| {
        let mut fields = records.get(item).into_iter().flat_map(|record| &record.fields);
        fields.any(|field| field.origin != Origin::Stored && field.name.to_snake_case() == *member)
    };
    let (mut kept, mut changes) = (HashSet::new(), Vec::new());
    for (key @ (item, member), was) in old {
        let item_now = renames.types.get(item).unwrap_or(item);
        let renamed = renames.members.get(key).filter(|_| !new.contains_key(&(item_now.clone(), member.clone())));
        let Some((key_now, now)) = new.get_key_value(&(item_now.clone(), renamed.unwrap_or(member).clone())) else {
            if member.is_empty() || has(item_now) {
                let fate = if is_derived(item_now, member) {
                    "is now derived, so it is no longer a field"
                } else {
                    "was removed"
                };
                changes.push(change(key, fate.to_owned()));
            }
            continue;
        };
        kept.insert(key_now);
        if let Some(name) = renamed.or(Some(item_now).filter(|_| member.is_empty() && item_now != item)) {
            changes.push(change(key, format!("was renamed to `{name}`")));
        } else if was.json != now.json {
            changes.push(change(key, format!("is now `{}` in JSON", now.json.as_ref().unwrap_or(member))));
        }
        let variant = renames.members.get(&(item.clone(), was.form.clone())).filter(|_| member == DEFAULT);
        if was.form != now.form && variant.cloned().unwrap_or_else(|| renames.respelled(&was.form)) != now.form {
            changes.push(change(key, format!("was `{}`, and is now `{}`", was.form, now.form)));
        } else if was.is_hex != now.is_hex {
            changes.push(change(key, format!("is now {} in JSON", if now.is_hex { "hex" } else { "a list" })));
        }
    }
    // A view repeats what is said of its type.
    let is_echo = |all: &[Change]| {
        let told: HashSet<_> = all.iter().map(|it| (format!("{}View", it.item), it.field.clone())).collect();
        move |it: &Change| told.contains(&(it.item.clone(), it.field.clone()))
    };
    let echo = is_echo(&changes);
    diff.api_changes.extend(changes.into_iter().filter(|it| !echo(it)));

    // A field that was derived is no safe addition, and is reported where it is read.
    let reported = diff.api_changes.iter().filter(|change| change.message == NO_LONGER_DERIVED);
    let reported: HashSet<Key> =
        reported.filter_map(|it| Some((it.item.to_upper_camel_case(), it.field.as_ref()?.to_snake_case()))).collect();
    let is_told = |key @ (item, member): &Key| {
        member.is_empty() || kept.contains(&(item.clone(), String::new())) && !reported.contains(key)
    };
    let added = new.iter().filter(|(key, _)| !kept.contains(key) && is_told(key)).map(|(key, entry)| {
        let holder = new.get(&(key.0.clone(), String::new())).map_or("", |holder| &holder.form);
        let message = match (key.1.is_empty(), holder) {
            (true, _) if holder == "enum" || holder.starts_with("struct") => "a new type".to_owned(),
            (false, "enum") => "a new variant".to_owned(),
            (true, _) => format!("a new `{}`", entry.form),
            _ => format!("a new field, `{}`", entry.form),
        };
        change(key, message)
    });
    let added: Vec<_> = added.collect();
    let echo = is_echo(&added);
    diff.additions.extend(added.into_iter().filter(|it| !echo(it)));
}

/// What a type could do by itself, and no longer can in the same way.
fn lost_abilities(specs: [&Spec; 2], ids: [StructId; 2]) -> impl Iterator<Item = String> {
    let [old, new] = [0, 1].map(|side| &specs[side][ids[side]]);
    if !specs[1].stands_alone(ids[1]) {
        return vec!["can no longer be read or written by itself".to_owned()].into_iter();
    }
    let [old_params, new_params] = [(0, old), (1, new)]
        .map(|(side, record)| Vec::from_iter(record.params.iter().map(|&param| specs[side][param].name.as_str())));
    let params = format!("took the parameters ({}), and now takes ({})", old_params.join(", "), new_params.join(", "));
    let losses = [
        (old_params != new_params, params.as_str()),
        (old.versions.is_empty() && !new.versions.is_empty(), "by itself, it now needs a version in its `Args`"),
        (!old.facts.inherits_order && new.facts.inherits_order, "by itself, it now needs a byte order"),
        (old.text && !new.text, "no longer has `FromStr` and `Display`"),
    ];
    Vec::from_iter(losses.into_iter().filter(|(is_lost, _)| *is_lost).map(|(_, message)| message.to_owned()))
        .into_iter()
}

fn constants([old, new]: [&Spec; 2], diff: &mut Diff) {
    let values: HashMap<_, _> = new.constants.iter().map(|constant| (&constant.name, &constant.value)).collect();
    let newest = |versions: &Versions| versions.iter().next_back().map(|version| Node::Int(version.into()));
    let (was_newest, is_newest) = (newest(&diff.versions), newest(&all_versions(new)));
    for constant in &old.constants {
        let Some(now) = values.get(&constant.name) else { continue };
        let (before, after) = (literal(old, &constant.value), literal(new, now));
        if before != after {
            let change = Change::new(&constant.name, None, format!("was {before}, and is now {after}"));
            // A constant for the newest version is meant to move.
            let follows = was_newest.as_ref() == Some(&constant.value.node) && is_newest.as_ref() == Some(&now.node);
            if follows { &mut diff.additions } else { &mut diff.api_changes }.push(change);
        }
    }
}

fn literal(spec: &Spec, value: &Expr) -> String {
    match &value.node {
        Node::Int(value) => value.to_string(),
        Node::Bool(value) => value.to_string(),
        Node::Str(text) => format!("{text:?}"),
        Node::Bytes(bytes) => format!("b\"{}\"", bytes.escape_ascii()),
        Node::Variant(id, index) => spec[*id].variants[*index].name.clone(),
        _ => {
            format!("[{}]", value.operands().into_iter().map(|item| literal(spec, item)).collect::<Vec<_>>().join(", "))
        }
    }
}
