//! The grammar of files and items, and recovery from a faulty item.

use nom::Parser;
use nom::combinator::{cut, opt};
use nom::sequence::{preceded, separated_pair, terminated};

use super::boundary::{ITEM_WORDS, starts_item};
use super::expr::expr;
use super::field::{fields, version_set};
use super::input::{
    ANGLE, CURLY, Input, Mismatch, Parsed, Problem, ROUND, SQUARE, Shared, choice, enclosed, expect, flag, list,
    mismatch_of, name, optional_list, token,
};
use super::token::{TokenKind, lex};
use super::ty::{gates, ty};
use super::{
    Body, Const, Definition, Enum, File, Function, Gate, Item, ItemKind, Name, Param, Transform, Usage, ValueType,
    Variant,
};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Parses the text of file number `file`. What is faulty is reported, and left in the tree as broken.
pub fn parse(file: usize, text: &str, faults: &mut Vec<Diagnostic>) -> File {
    let lexed = lex(file, text);
    let shared = Shared::new(lexed.tokens, ty);
    File { span: Span { file, start: 0, end: text.len() }, doc: lexed.file_doc, ..items(&shared, faults) }
}

/// Parses as `parse` does, and tells what became of each token.
pub fn usages(file: usize, text: &str, faults: &mut Vec<Diagnostic>) -> Vec<Usage> {
    let shared = Shared::new(lex(file, text).tokens, ty);
    items(&shared, faults);
    shared.tokens.iter().map(|token| token.usage.get()).collect()
}

fn items<'a>(shared: &'a Shared<'a>, faults: &mut Vec<Diagnostic>) -> File {
    let mut tree = File::default();
    let mut input = Input::new(shared);
    let first = input.peek(0).span;
    while !input.at_end() {
        shared.deepest.set(0);
        input.mark_entry();
        let (rest, kind) = item(input).unwrap_or_else(|error| recover(input, mismatch_of(error, input)));
        tree.incomplete |= matches!(kind, ItemKind::Broken(None));
        tree.items.push(Item { doc: input.peek(0).doc.clone(), span: input.span_to(rest), kind });
        input = rest;
    }
    if !matches!(tree.items.first().map(|item| &item.kind), Some(ItemKind::Format(_) | ItemKind::Broken(_))) {
        let fault = Diagnostic::new("missing-format", first, "the file does not begin with its format's name");
        faults.push(fault.help("begin it with `format NAME;`"));
    }
    faults.extend(shared.faults.take());
    tree
}

fn recover(start: Input, mismatch: Mismatch) -> (Input, ItemKind) {
    start.report(mismatch);
    let mut rest = start.skip(1);
    while !rest.at_end() && !starts_item(rest) {
        rest = rest.skip(1);
    }
    let words = (0..3).take_while(|&index| ITEM_WORDS.contains(&start.text(index))).count();
    // Skipping to the next line that begins an item may pass over others.
    let hides_items = (start.at + words..rest.at).any(|at| start.shared.tokens[at].text == "struct");
    let declares = words > 0 && !hides_items && !matches!(start.text(0), "format" | "endian" | "import");
    (rest, ItemKind::Broken(name(start.skip(words)).ok().filter(|_| declares).map(|(_, name)| name)))
}

fn item(input: Input) -> Parsed<ItemKind> {
    let rest = input.skip(1);
    match (input.text(0), input.text(1)) {
        ("format", _) if input.at > 0 => input.fail(Problem::Other("`format` comes once, before all other items")),
        ("format", _) => terminated(name, semicolon).map(ItemKind::Format).parse(rest),
        ("endian", _) => terminated(order, semicolon).map(ItemKind::Endian).parse(rest),
        ("import", _) => match &rest.peek(0).kind {
            TokenKind::Str(path) => {
                semicolon.map(|()| ItemKind::Import(path.clone(), rest.peek(0).span)).parse(rest.skip(1))
            }
            _ => rest.fail(Problem::Expected("a path in quotes")),
        },
        ("root" | "text" | "struct" | "type", _) => definition.map(ItemKind::Type).parse(input),
        ("open" | "enum", _) => enumeration.map(ItemKind::Enum).parse(input),
        ("const", _) => constant.map(ItemKind::Const).parse(rest),
        ("extern", "transform") => transform.map(ItemKind::Transform).parse(rest.skip(1)),
        ("extern", "fn") | ("fn", _) => function.map(ItemKind::Function).parse(input),
        ("extern", _) => rest.fail(Problem::Expected("`fn` or `transform`")),
        _ => input.fail(Problem::Expected("an item such as `struct`, `enum`, `type`, `const` or `fn`")),
    }
}

/// A missing `;` before the next item is reported, but loses nothing.
fn semicolon(input: Input) -> Parsed<()> {
    if input.at_end() || starts_item(input) {
        input.report(Mismatch { at: input.at, problem: Problem::Missing(";") });
        return Ok((input, ()));
    }
    expect(";")(input)
}

fn order(input: Input) -> Parsed<Name> {
    choice(&["little", "big", "variable"], "`little`, `big` or `variable`")(input)
}

fn definition(input: Input) -> Parsed<Definition> {
    let (rest, (root, text, keyword)) =
        (flag("root"), flag("text"), choice(&["struct", "type"], "`struct` or `type`")).parse(input)?;
    let (rest, (name, type_params, params)) = (name, optional_list(ANGLE, name), params).parse(rest)?;
    let endian = || opt(preceded(token("endian"), order));
    let (rest, (early, versions, late)) =
        (endian(), opt(preceded(token("versions"), version_set)), endian()).parse(rest)?;
    if early.is_some() && late.is_some() {
        return rest.fail(Problem::Other("the byte order is given twice"));
    }
    let (rest, body) = match keyword.text.as_str() {
        "struct" => fields.map(Body::Struct).parse(rest),
        _ => preceded(expect("="), terminated(ty, semicolon)).map(Body::Alias).parse(rest),
    }?;
    Ok((rest, Definition { name, root, text, type_params, params, endian: early.or(late), versions, body }))
}

fn params(input: Input) -> Parsed<Vec<Param>> {
    fn param(input: Input) -> Parsed<Param> {
        separated_pair(name, expect(":"), value_type).map(|(name, ty)| Param { name, ty }).parse(input)
    }
    optional_list(ROUND, param)(input)
}

fn value_type(input: Input) -> Parsed<ValueType> {
    if input.text(0) != "[" {
        return name.map(|name| ValueType { span: name.span, name, lists: 0 }).parse(input);
    }
    input.mark_operand();
    let (rest, element) = enclosed(SQUARE, value_type)(input)?;
    Ok((rest, ValueType { span: input.span_to(rest), lists: element.lists + 1, ..element }))
}

fn enumeration(input: Input) -> Parsed<Enum> {
    fn variant(input: Input) -> Parsed<Variant> {
        let (rest, (name, value)) = (name, opt(preceded(token("="), expr))).parse(input)?;
        let mut gate = Gate::default();
        let (rest, ()) = gates(rest, &mut gate)?;
        Ok((rest, Variant { doc: input.peek(0).doc.clone(), name, value, gate }))
    }
    (flag("open"), expect("enum"), name, expect(":"), ty, cut(list(CURLY, variant)))
        .map(|(open, (), name, (), repr, variants)| Enum { name, open, repr, variants })
        .parse(input)
}

fn constant(input: Input) -> Parsed<Const> {
    (name, opt(preceded(token(":"), value_type)), expect("="), expr, semicolon)
        .map(|(name, ty, (), value, ())| Const { name, ty, value })
        .parse(input)
}

fn function(input: Input) -> Parsed<Function> {
    let (rest, (is_extern, (), name, params, (), result)) =
        (flag("extern"), expect("fn"), name, params, expect("->"), value_type).parse(input)?;
    let (rest, body) = if is_extern { (rest, None) } else { preceded(expect("="), expr).map(Some).parse(rest)? };
    semicolon(rest).map(|(rest, ())| (rest, Function { name, params, result, body }))
}

fn transform(input: Input) -> Parsed<Transform> {
    let (rest, (name, params)) = (name, params).parse(input)?;
    let fidelity = choice(&["canonicalising", "lossy"], "`canonicalising`, `lossy` or `;`");
    let (rest, fidelity) =
        if rest.is_word(0) && !starts_item(rest) { fidelity.map(Some).parse(rest)? } else { (rest, None) };
    semicolon(rest).map(|(rest, ())| (rest, Transform { name, params, fidelity }))
}
