//! The section of each type, and the tables of the other items.

use super::markdown::{code, link, paragraphs, table};
use super::page::{Page, byte_order, words};
use binspec_model::spec::{Gate, Span};
use binspec_model::syntax::{
    Body, ClauseKind, Definition, Enum, Field, FieldValue, Function, Item, ItemKind, Name, Operand, Param, Type,
    TypeKind,
};

const FIELD_HEADINGS: [&str; 5] = ["field", "type", "size", "versions", "description"];
const ARM_HEADINGS: [&str; 6] = ["tag", "variant", "type", "size", "versions", "description"];

/// The tables of one item, and the names that they use.
#[derive(Default)]
pub struct Section {
    fields: Vec<Vec<String>>,
    /// Each `match` or `first`: where it is, and its rows.
    unions: Vec<(String, Vec<Vec<String>>)>,
    pub blocks: Vec<String>,
    pub source: String,
}

/// The structs, matches and `first`s that are written out in `ty`, outermost only.
fn written_out(ty: &Type) -> Vec<&Type> {
    match &ty.kind {
        TypeKind::Inline(_) | TypeKind::Match(..) | TypeKind::First(_) => vec![ty],
        TypeKind::Paren(inner) | TypeKind::Suffixed(inner, _) => written_out(inner),
        TypeKind::Named(_, arguments, _) => arguments.iter().flat_map(written_out).collect(),
        TypeKind::If(_, then, otherwise) => [then, otherwise].into_iter().flat_map(|ty| written_out(ty)).collect(),
        TypeKind::Unit | TypeKind::Digits(..) => Vec::new(),
    }
}

impl Page<'_> {
    pub(super) fn definition(&self, item: &Item, definition: &Definition) -> Section {
        let mut section = Section::default();
        let name = &definition.name.text;
        let mut notes = Vec::from_iter(definition.root.then(|| "Stands for a whole file or name.".to_owned()));
        let type_params = definition.type_params.iter().map(|param| code(&param.text));
        let params =
            definition.params.iter().map(|param| self.spelled(param.name.span.to(param.ty.span), &mut section));
        let params: Vec<_> = type_params.chain(params).collect();
        notes.extend((!params.is_empty()).then(|| format!("Takes {}.", params.join(", "))));
        notes.extend(
            definition
                .versions
                .as_ref()
                .map(|set| format!("Is given its version, one of {}.", code(&self.text(set.span)))),
        );
        notes.extend(definition.endian.as_ref().map(|order| byte_order(&order.text)));
        match &definition.body {
            Body::Struct(fields) => self.fields("", fields, &mut section),
            Body::Alias(ty) => notes.push(format!("Stored as {}.", self.ty("", ty, &mut section))),
        }
        let size = self.facts.types.get(name).and_then(|facts| facts.size);
        notes.extend(size.map(|size| format!("{size} byte{}.", if size == 1 { "" } else { "s" })));

        section.blocks = [format!("### {name}")].into_iter().chain(paragraphs(&item.doc)).collect();
        section.blocks.extend((!notes.is_empty()).then(|| notes.join(" ")));
        section.blocks.extend(table(&FIELD_HEADINGS, &section.fields));
        for (place, rows) in &section.unions {
            section.blocks.extend((!place.is_empty()).then(|| format!("{} is one of:", code(place))));
            section.blocks.extend(table(&ARM_HEADINGS, rows));
        }
        section
    }

    fn spelled(&self, span: Span, section: &mut Section) -> String {
        let text = self.text(span);
        section.source.extend([&text, " "]);
        code(&text)
    }

    /// The cell of a type, which links to the item that it uses. What is written out in it gets rows of its own.
    fn ty(&self, place: &str, ty: &Type, section: &mut Section) -> String {
        let (mut text, mut rest) = (String::new(), ty.span);
        for part in written_out(ty) {
            text += &self.text(Span { end: part.span.start, ..rest });
            rest.start = part.span.end;
            text += &match &part.kind {
                TypeKind::Match(Operand::Expr(tag), _) => format!("match {} {{…}}", self.text(tag.span)),
                TypeKind::Match(Operand::Type(tag), _) => format!("match {} {{…}}", self.text(tag.span)),
                TypeKind::First(_) => "first {…}".to_owned(),
                _ => "{…}".to_owned(),
            };
            self.expand(place, part, section);
        }
        text += &self.text(rest);
        section.source.extend([&text, " "]);
        let used: Vec<_> = words(&text).filter(|word| self.types.contains(word)).collect();
        // In `Tile<Schema>`, the content says more than the envelope.
        let content = text.split_once('(').map_or(&text[..], |(head, _)| head).rsplit('<').next().unwrap_or_default();
        let target = words(content).find(|word| used.contains(word)).or(used.first().copied());
        target.map_or_else(|| code(&text), |item| link(&code(&text), item))
    }

    fn expand(&self, place: &str, ty: &Type, section: &mut Section) {
        let within = |name: &str| if place.is_empty() { name.to_owned() } else { format!("{place}.{name}") };
        let (at, mut rows) = (section.unions.len(), Vec::new());
        match &ty.kind {
            TypeKind::Inline(fields) => return self.fields(&within(""), fields, section),
            TypeKind::Match(_, arms) => {
                for arm in arms.iter().filter(|arm| self.is_shown(arm.span)) {
                    let patterns = arm.patterns.iter().map(|pattern| pattern.span).reduce(Span::to).unwrap_or(arm.span);
                    let name = self.variants.get(&arm.span).copied().unwrap_or("_");
                    let [size, versions] = self.size_and_versions(arm.span);
                    let (tag, ty) = (self.spelled(patterns, section), self.ty(&within(name), &arm.ty, section));
                    rows.push(vec![tag, code(name), ty, size, versions, paragraphs(&arm.doc).join(" ")]);
                }
            }
            TypeKind::First(alternatives) => {
                for each in alternatives {
                    let (name, ty) = (code(&each.name.text), self.ty(&within(&each.name.text), &each.ty, section));
                    rows.push(vec![
                        String::new(),
                        name,
                        ty,
                        String::new(),
                        String::new(),
                        paragraphs(&each.doc).join(" "),
                    ]);
                }
            }
            _ => {}
        }
        section.unions.insert(at, (place.to_owned(), rows));
    }

    fn fields(&self, prefix: &str, fields: &[Field], section: &mut Section) {
        for field in fields.iter().filter(|field| self.is_shown(field.span)) {
            let (name, at) = (format!("{prefix}{}", field.name.text), section.fields.len());
            let mut notes = paragraphs(&field.doc);
            let ty = match &field.value {
                FieldValue::Stored(ty) => self.ty(&name, ty, section),
                FieldValue::Literal(value) => self.spelled(value.span, section),
                FieldValue::Let(value) => {
                    notes.push(format!("Not stored: {}.", self.spelled(value.span, section)));
                    code("let")
                }
                FieldValue::Broken => continue,
            };
            let line = self.facts.lines.get(&field.span);
            let is_stored = matches!(field.value, FieldValue::Stored(_));
            // A generic item that nothing uses has only its marks to go by.
            let is_marked = field.clauses.iter().any(|clause| matches!(clause.kind, ClauseKind::Derived));
            notes.extend((is_stored && line.map_or(is_marked, |line| line.is_derived)).then(|| "Derived.".to_owned()));
            for clause in &field.clauses {
                let (before, span, after) = match &clause.kind {
                    ClauseKind::Derived => continue,
                    ClauseKind::Stored => {
                        notes.push("Kept in the value, and checked on writing.".to_owned());
                        continue;
                    }
                    ClauseKind::Since(_) | ClauseKind::Before(_) if line.is_some() => continue,
                    ClauseKind::Since(_) | ClauseKind::Before(_) => ("Only ", clause.span, ""),
                    ClauseKind::If(condition) => ("Only if ", condition.span, ""),
                    ClauseKind::Else(value) => ("Where absent, ", value.span, ""),
                    ClauseKind::Null(value) => ("", value.span, " means no value"),
                    ClauseKind::Equals(value) => ("Equals ", value.span, ""),
                    ClauseKind::Where(rule) => ("Requires ", rule.span, ""),
                    ClauseKind::Versions(set) => ("The version of what follows: ", set.span, ""),
                    ClauseKind::Delta(base) => {
                        ("Stored less the previous element's ", base.as_ref().map_or(field.name.span, |it| it.span), "")
                    }
                };
                notes.push(format!("{before}{}{after}.", self.spelled(span, section)));
            }
            let [size, versions] = self.size_and_versions(field.span);
            section.fields.insert(at, vec![code(&name), ty, size, versions, notes.join(" ")]);
        }
    }

    fn is_shown(&self, span: Span) -> bool {
        self.facts.lines.get(&span).is_none_or(|line| line.is_shown)
    }

    fn size_and_versions(&self, span: Span) -> [String; 2] {
        let line = self.facts.lines.get(&span);
        let size = line.and_then(|line| line.size.clone()).unwrap_or_else(|| "varies".to_owned());
        [size, line.map(|line| gate(line.gate)).unwrap_or_default()]
    }

    pub(super) fn enumeration(&self, item: &Item, definition: &Enum) -> Section {
        let mut section = Section::default();
        let listing = self.checked.spec.enums.iter().find(|listing| listing.name == definition.name.text);
        let variants =
            listing.iter().flat_map(|listing| &listing.variants).filter(|variant| self.is_shown(variant.span));
        let rows =
            variants.map(|it| vec![it.value.to_string(), code(&it.name), gate(it.gate), paragraphs(&it.doc).join(" ")]);
        let table = table(&["value", "name", "versions", "description"], &Vec::from_iter(rows));
        let others = if definition.open { "kept" } else { "refused" };
        let note = format!("Stored as {}. Other numbers are {others}.", self.ty("", &definition.repr, &mut section));
        let heading = format!("### {}", definition.name.text);
        section.blocks = [heading].into_iter().chain(paragraphs(&item.doc)).chain([note]).chain(table).collect();
        section
    }

    fn signature(&self, name: &Name, params: &[Param]) -> String {
        let params: Vec<_> = params.iter().map(|param| self.text(param.name.span.to(param.ty.span))).collect();
        format!("{}({})", name.text, params.join(", "))
    }

    /// Constants, functions and transforms.
    pub(super) fn others<'i>(&self, items: impl Iterator<Item = &'i Item>) -> Option<String> {
        let rows = items.filter_map(|item| {
            let (head, value) = match &item.kind {
                ItemKind::Const(constant) => (format!("const {}", constant.name.text), Some(&constant.value)),
                ItemKind::Function(Function { name, params, result, body }) => {
                    let keyword = if body.is_some() { "fn" } else { "extern fn" };
                    (format!("{keyword} {} -> {}", self.signature(name, params), self.text(result.span)), body.as_ref())
                }
                ItemKind::Transform(it) => (format!("extern transform {}", self.signature(&it.name, &it.params)), None),
                _ => return None,
            };
            let value = value.map(|value| code(&self.text(value.span))).unwrap_or_default();
            Some(vec![code(&head), value, paragraphs(&item.doc).join(" ")])
        });
        table(&["item", "value", "description"], &Vec::from_iter(rows))
    }
}

fn gate(gate: Gate) -> String {
    match (gate.since, gate.before) {
        (None, None) => String::new(),
        (Some(since), None) => format!("since {since}"),
        (None, Some(before)) => format!("before {before}"),
        (Some(since), Some(before)) if since + 1 == before => since.to_string(),
        (Some(since), Some(before)) => format!("{since} to {}", before - 1),
    }
}
