//! The holes of the grammar that depend on what has been declared.

use super::expand::{Expander, Frame};
use super::names;
use super::scope::{Item, Kind, Place, paths};
use std::mem::take;

impl Expander<'_> {
    /// The text for `$word`; `None` if nothing fits.
    pub fn hole(&mut self, word: &str, frame: &mut Frame) -> Option<String> {
        let ints = Kind::Int.list();
        match word {
            "Name" => self.name_item(names::TYPES),
            "function_name" => self.name_item(names::VALUES),
            "constant_name" => self.name_item(names::CONSTANTS),
            "Parameter" => {
                self.item.type_parameter = self.new_name(names::TYPES);
                self.item.type_parameter.clone()
            }
            "parameters" => self.parameters("parameter"),
            "extern_parameters" => self.parameters("extern_parameter"),
            "fields" => self.fields(frame),

            "Variant" => self.variant(Kind::Unit, frame),
            "arm" => self.arm(frame),
            "each_variant" => {
                let arms = variants(&frame.kind).into_iter().map(|name| Some(format!("{name} {}", self.arm(frame)?)));
                Some(arms.collect::<Option<Vec<_>>>()?.join(", "))
            }
            "first_variant" => variants(&frame.kind).into_iter().next(),
            "same_variant" => self.value_of(&frame.kind).filter(|_| matches!(frame.kind, Kind::Enum(..))),
            "variant" => self.expand("$enum", frame).and_then(|_| self.value_of(&frame.kind)),

            "enum" => self.use_type(frame, |item| matches!(item.kind, Kind::Enum(..))),
            "named" => self.use_type(frame, |item| {
                matches!(&item.kind, Kind::Compound(Some(name), _) if *name == item.name) && item.parameters.is_empty()
            }),
            "declared" => self.use_type(frame, |item| !item.is_open),
            "latest" => self.use_item(&self.declared.types.last()?.clone(), frame),
            "latest_name" => Some(self.declared.types.last()?.name.clone()),
            "itself" => Some(self.item.name.clone()),
            "type_parameter" => self.item.type_parameter.clone().inspect(|_| frame.kind = Kind::Other),
            "transform" => {
                let transform = self.pick(&self.declared.transforms.clone())?;
                self.use_item(&transform, &mut Frame::default())
            }
            "call_int" => self.call(&Kind::Int),
            "call_bool" => self.call(&Kind::Bool),
            "call_list" => self.call(&ints),
            "call_text" => self.call(&Kind::Text),
            "call_bytes" => self.call(&Kind::Bytes),

            "an_int" => self.place(frame, |kind| *kind == Kind::Int),
            "a_bool" => self.place(frame, |kind| *kind == Kind::Bool),
            "a_float" => self.place(frame, |kind| *kind == Kind::Float),
            "a_text" => self.place(frame, |kind| *kind == Kind::Text),
            "a_bytes" => self.place(frame, |kind| *kind == Kind::Bytes),
            "a_list" => self.place(frame, |kind| *kind == ints),
            "an_enum" => self.place(frame, |kind| matches!(kind, Kind::Enum(..))),
            "a_sequence" => self.place(frame, |kind| matches!(kind, Kind::Text | Kind::Bytes | Kind::List(_))),
            "anything" => self.place(frame, |kind| !matches!(kind, Kind::Maybe(_))),
            "maybe" => self.place(frame, |kind| matches!(kind, Kind::Maybe(_))),
            "maybe_int" => self.place(frame, |kind| *kind == Kind::Int.maybe()),
            "maybe_text" => self.place(frame, |kind| *kind == Kind::Text.maybe()),
            "maybe_bytes" => self.place(frame, |kind| *kind == Kind::Bytes.maybe()),
            "maybe_list" => self.place(frame, |kind| *kind == ints.clone().maybe()),
            "last" => self.in_reach.last().map(|(name, _)| name.clone()),
            "same" => Some(frame.picked.clone()),

            _ if self.grammar.0.contains_key(word) => self.table(word, frame),
            _ => self.effect(word, frame).then(String::new),
        }
    }

    /// The holes that have no text. Returns whether the form can go on.
    fn effect(&mut self, word: &str, frame: &mut Frame) -> bool {
        match word {
            "versioned" => return self.around.version,
            "framed" => return self.around.heap,
            "has_version" => self.around.version = true,
            "has_heap" => self.around.heap = true,
            "needs_version" => (self.around.version, self.item.needs.version) = (true, true),
            "needs_heap" => (self.around.heap, self.item.needs.heap) = (true, true),
            "pick_anything" => return self.hole("anything", frame).is_some(),
            // Notes a parameter that the form spells out.
            "takes" => self.item.parameters.push(frame.kind.clone()),
            "forget" => drop(self.in_reach.pop()),
            "arms" => frame.kind = Kind::Compound(None, take(&mut frame.variants)),
            // Picks a list for `$same`, and has the kind be that of its elements.
            "some_list" => {
                let found = self.place(frame, |kind| matches!(kind, Kind::List(_))).is_some();
                if let Kind::List(element) = frame.kind.clone() {
                    frame.kind = *element;
                }
                return found;
            }
            _ => self.define(word, frame),
        }
        true
    }

    /// Ends the item at hand, which has the kind so far.
    fn define(&mut self, word: &str, frame: &mut Frame) {
        let mut item = Item { kind: take(&mut frame.kind), is_open: word == "define_open", ..take(&mut self.item) };
        (self.in_reach, self.around) = Default::default();
        if let (Kind::Compound(name @ None, _), None) = (&mut item.kind, &item.type_parameter) {
            *name = Some(item.name.clone());
        }
        match word {
            "define" | "define_open" => self.declared.types.push(item),
            "define_enum" => {
                let kind = Kind::Enum(item.name.clone(), frame.variants.drain(..).map(|(name, _)| name).collect());
                self.declared.types.push(Item { kind, ..item });
            }
            "define_constant" => self.declared.constants.push((item.name, item.kind)),
            "define_function" => self.declared.functions.push(item),
            "define_transform" => self.declared.transforms.push(item),
            _ => panic!("the grammar has an unknown hole `{word}`"),
        }
    }

    fn name_item(&mut self, pool: &str) -> Option<String> {
        self.item.name = self.new_name(pool)?;
        // A field may have the name of a function or a constant.
        self.declared.names.extend(self.taken.pop().filter(|_| pool == names::TYPES));
        Some(self.item.name.clone())
    }

    fn parameters(&mut self, table: &str) -> Option<String> {
        let mut parameters = Vec::new();
        for _ in 0..self.rng.u32(1..=3) {
            let mut frame = Frame::default();
            parameters.push(self.table(table, &mut frame)?);
            self.item.parameters.push(frame.kind);
        }
        Some(parameters.join(", "))
    }

    fn fields(&mut self, frame: &mut Frame) -> Option<String> {
        let (first, mut text) = (self.in_reach.len(), String::new());
        for _ in 0..if self.depth == 0 { self.rng.u32(2..=5) } else { self.rng.u32(1..=2) } {
            text += &format!("\n{}", self.table("row", &mut Frame::default())?);
        }
        // Neither a `let` nor, mostly, a derived field is a member.
        let is_member = |(name, _): &&Place| !text.contains(&format!("let {name} ")) && !text.contains(" = ");
        frame.kind = Kind::Compound(None, self.in_reach[first..].iter().filter(is_member).cloned().collect());
        Some(text + "\n")
    }

    fn variant(&mut self, payload: Kind, frame: &mut Frame) -> Option<String> {
        let name = self.new_name(names::TYPES)?;
        frame.variants.push((name.clone(), payload.maybe()));
        Some(name)
    }

    fn arm(&mut self, frame: &mut Frame) -> Option<String> {
        let mut payload = Frame::default();
        self.depth += 1;
        let ty = self.table("type", &mut payload);
        self.depth -= 1;
        Some(format!("as {} => {}", self.variant(payload.kind, frame)?, ty?))
    }

    fn place(&mut self, frame: &mut Frame, fits: impl Fn(&Kind) -> bool) -> Option<String> {
        let names: Vec<_> = self.declared.constants.iter().chain(&self.in_reach).collect();
        let is_hidden = |index: usize| names[index + 1..].iter().any(|later| later.0 == names[index].0);
        let visible = (0..names.len()).filter(|&index| !is_hidden(index)).flat_map(|index| paths(names[index]));
        let places: Vec<_> = visible.filter(|(_, kind)| fits(kind)).collect();
        // The latest is likeliest, as that is a closure's own.
        let latest = places.last().cloned().filter(|_| self.rng.bool());
        (frame.picked, frame.kind) = latest.or_else(|| self.pick(&places))?;
        Some(frame.picked.clone())
    }

    fn use_type(&mut self, frame: &mut Frame, fits: impl Fn(&Item) -> bool) -> Option<String> {
        let is_at_home =
            |item: &Item| (self.around.version || !item.needs.version) && (self.around.heap || !item.needs.heap);
        let items: Vec<_> = self.declared.types.iter().filter(|item| fits(item) && is_at_home(item)).cloned().collect();
        let item = self.pick(&items)?;
        frame.picked = self.use_item(&item, frame)?;
        Some(frame.picked.clone())
    }

    fn call(&mut self, result: &Kind) -> Option<String> {
        let functions: Vec<_> = self.declared.functions.iter().filter(|item| item.kind == *result).cloned().collect();
        let function = self.pick(&functions)?;
        let call = self.use_item(&function, &mut Frame::default())?;
        Some(if function.parameters.is_empty() { call + "()" } else { call })
    }

    /// An item's name, with arguments if it takes any.
    fn use_item(&mut self, item: &Item, frame: &mut Frame) -> Option<String> {
        self.depth += 1;
        let ty = item.type_parameter.as_ref().map(|_| self.expand("<$element>", &mut Frame::default()));
        let arguments: Option<Vec<_>> = item.parameters.iter().map(|kind| self.value_of(kind)).collect();
        self.depth -= 1;
        let arguments = if item.parameters.is_empty() { String::new() } else { format!("({})", arguments?.join(", ")) };
        frame.kind = item.kind.clone();
        Some(format!("{}{}{arguments}", item.name, ty.unwrap_or(Some(String::new()))?))
    }

    fn value_of(&mut self, wanted: &Kind) -> Option<String> {
        let frame = &mut Frame::default();
        match wanted {
            Kind::Int if self.rng.bool() => self.expand("$small", frame),
            Kind::Int => self.expand("$an_int", frame).or_else(|| self.expand("$small", frame)),
            Kind::Bool => self.expand("$bool", frame),
            Kind::Float => self.expand("$a_float", frame).or(Some("2.5".to_owned())),
            Kind::Bytes => self.expand("$bytes", frame),
            Kind::Text => self.expand("$text", frame),
            Kind::Enum(name, variants) => Some(format!("{name}::{}", self.pick(variants)?)),
            Kind::List(element) if **element == Kind::Int => self.expand("$list", frame),
            Kind::List(element) => {
                self.place(frame, |kind| kind == wanted).or_else(|| Some(format!("[{}]", self.value_of(element)?)))
            }
            Kind::Other | Kind::Unit | Kind::Compound(..) | Kind::Maybe(_) => self.place(frame, |kind| kind == wanted),
        }
    }
}

fn variants(kind: &Kind) -> Vec<String> {
    if let Kind::Enum(_, variants) = kind { variants.clone() } else { Vec::new() }
}
