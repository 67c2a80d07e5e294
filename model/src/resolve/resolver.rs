//! The names in scope, and the look-up of each sort of name.

use super::advice;
use super::resolution::{Referent, Resolution};
use crate::builtin::{self, Builtin};
use crate::diagnostic::{Diagnostic, MOST_SUGGESTIONS};
use crate::reserved;
use crate::source::Span;
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::Name;
use std::collections::{HashMap, HashSet};

pub type Table<'a> = HashMap<&'a str, SymbolId>;

#[derive(Default)]
pub struct Resolver<'a> {
    pub resolution: Resolution,
    pub types: Table<'a>,
    pub constants: Table<'a>,
    pub functions: Table<'a>,
    pub transforms: Table<'a>,
    /// Of every enum.
    pub variants: HashMap<&'a str, Vec<SymbolId>>,
    /// The names of items that were refused, or have syntax errors.
    pub broken: HashSet<&'a str>,
    /// Some item or import was lost, name and all.
    pub incomplete: bool,

    /// The definition whose text this is.
    pub parent: Option<SymbolId>,
    pub type_params: HashMap<String, SymbolId>,
    /// The innermost meaning of each name is last.
    values: HashMap<String, Vec<SymbolId>>,
    /// In the order that they were bound.
    bound: Vec<SymbolId>,
    /// The field names of the structs around this place, to tell a later field from an unknown one.
    pub fields: Vec<HashSet<String>>,
    suggestions: usize,
}

impl Resolver<'_> {
    pub fn define(&mut self, name: &Name, kind: SymbolKind, extent: Span, doc: &str) -> SymbolId {
        let (span, name, doc) = (name.span, name.text.clone(), doc.to_owned());
        self.resolution.symbols.define(Symbol { name, kind, span, extent, parent: self.parent, doc })
    }

    pub fn refer(&mut self, span: Span, id: SymbolId) {
        self.resolution.referents.insert(span, Referent::Symbol(id));
        self.resolution.symbols.refer(span, id);
    }

    /// Resolves the text of the definition `parent`.
    pub fn within(&mut self, parent: Option<SymbolId>, resolve: impl FnOnce(&mut Self)) {
        let outer = self.parent;
        self.parent = parent.or(outer);
        resolve(self);
        self.parent = outer;
    }

    /// What `resolve` binds is out of scope after it.
    pub fn scoped(&mut self, resolve: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        resolve(self);
        for id in self.bound.drain(outer..) {
            self.values.get_mut(&self.resolution.symbols[id].name).and_then(Vec::pop);
        }
    }

    pub fn bind(&mut self, id: SymbolId) {
        self.values.entry(self.resolution.symbols[id].name.clone()).or_default().push(id);
        self.bound.push(id);
    }

    /// Resolves what sees the variable of a closure or a repetition.
    pub fn with_variable(&mut self, name: &Name, resolve: impl FnOnce(&mut Self)) {
        self.scoped(|this| {
            let variable = this.define(name, SymbolKind::Variable, name.span, "");
            this.bind(variable);
            resolve(this);
        });
    }

    /// A spec's own types come first, so that a new builtin changes no spec. The older builtins cannot be redefined.
    fn find_type(&self, name: &str) -> Option<Referent> {
        let own = self.type_params.get(name).or_else(|| self.types.get(name));
        own.copied().map(Referent::Symbol).or_else(|| builtin::find(name).map(Referent::Builtin))
    }

    fn find_value(&self, name: &str) -> Option<SymbolId> {
        self.values.get(name).and_then(|all| all.last()).or_else(|| self.constants.get(name)).copied()
    }

    /// Whether an operand that begins with `name` is a type. A name that is both means the value.
    pub fn means_type(&self, name: &str) -> bool {
        self.find_type(name).is_some() && self.find_value(name).is_none() && !self.functions.contains_key(name)
    }

    pub fn type_name(&mut self, name: &Name) {
        let (text, span) = (name.text.as_str(), name.span);
        match self.find_type(text) {
            Some(Referent::Symbol(id)) => self.refer(span, id),
            Some(builtin) => drop(self.resolution.referents.insert(span, builtin)),
            None => self.unknown(text, |this, may_search| {
                let fault = Diagnostic::new("unknown-type", span, format!("there is no type `{text}`"));
                let own = this.types.keys().copied().chain(this.type_params.keys().map(String::as_str));
                let fault = if may_search { fault.suggest(text, own) } else { fault };
                if fault.help.is_some() { fault } else { advice::on_type(fault, text) }
            }),
        }
    }

    pub fn value_name(&mut self, name: &str, span: Span) {
        if let Some(id) = self.find_value(name) {
            return self.refer(span, id);
        } else if reserved::VALUES.contains(&name) {
            return;
        }
        let variants = self.variants.get(name).map_or(&[][..], |all| all);
        let (is_variant, only) = (!variants.is_empty(), variants.first().copied().filter(|_| variants.len() == 1));
        // A broken item may be an enum.
        if is_variant || !self.broken.is_empty() {
            self.resolution.bare_variants.insert(span, only);
        }
        let fault = Diagnostic::new("unknown-name", span, format!("nothing is called `{name}` here"));
        if self.fields.iter().any(|fields| fields.contains(name)) {
            let fault = Diagnostic::new("later-field", span, format!("`{name}` is not read yet at this point"));
            self.resolution
                .unknown
                .insert(span, fault.help("only `=` and `delta` can use a later field of their struct"));
        } else if self.find_type(name).is_some() {
            self.unknown(name, |_, _| fault.help(format!("`{name}` is a type, and a value is needed")));
        } else if !is_variant {
            self.unknown(name, |this, may_search| {
                let bound = this.bound.iter().map(|&id| this.resolution.symbols[id].name.as_str());
                let known = bound.chain(this.constants.keys().copied()).chain(reserved::VALUES);
                if may_search { fault.suggest(name, known) } else { fault }
            });
        } else if !self.incomplete && !self.broken.contains(name) {
            self.resolution.unknown.insert(span, fault);
        }
    }

    /// Adds to the fault of an unknown name that stands where a type could too.
    pub fn advise_on_operand(&mut self, name: &Name) {
        if let Some(fault) = self.resolution.unknown.get_mut(&name.span).filter(|fault| fault.help.is_none()) {
            *fault = advice::on_type(fault.clone(), &name.text);
        }
    }

    /// `Kind::Dot` or `u8::MAX`
    pub fn path(&mut self, owner: &Name, name: &Name) {
        self.type_name(owner);
        let is_enum = |&id: &SymbolId| self.resolution.symbols[id].kind == SymbolKind::Enum;
        if let Some(listing) = self.resolution.symbol(owner.span).filter(is_enum) {
            // Variants are defined in order, so those of one name are sorted by their enums.
            let namesakes = self.variants.get(name.text.as_str()).map_or(&[][..], |all| all);
            match namesakes.binary_search_by_key(&Some(listing), |&id| self.resolution.symbols[id].parent) {
                Ok(index) => self.refer(name.span, namesakes[index]),
                Err(_) => self.unknown(&name.text, |_, _| {
                    let message = format!("`{}` has no variant `{}`", owner.text, name.text);
                    Diagnostic::new("unknown-variant", name.span, message)
                }),
            }
        } else if let Some(Builtin::Int { .. }) = self.resolution.builtin(owner.span)
            && !matches!(name.text.as_str(), "MIN" | "MAX")
        {
            self.resolution.unknown.insert(name.span, reserved::no_such_bound(&owner.text, name.span));
        }
    }

    pub fn function_name(&mut self, name: &Name) {
        let (text, span) = (name.text.as_str(), name.span);
        match self.functions.get(text) {
            Some(&id) => self.refer(span, id),
            None if reserved::FUNCTIONS.contains(&text) => {}
            None => self.unknown(text, |this, may_search| {
                let fault = Diagnostic::new("unknown-function", span, format!("there is no function `{text}`"));
                let fault = if may_search { fault.suggest(text, this.functions.keys().copied()) } else { fault };
                advice::on_function(fault, text)
            }),
        }
    }

    pub fn method_name(&mut self, name: &Name) {
        if !reserved::METHODS.contains(&name.text.as_str()) {
            let fault = Diagnostic::new("unknown-method", name.span, format!("there is no method `{}`", name.text));
            self.resolution.unknown.insert(name.span, fault.suggest_builtin(&name.text, reserved::METHODS));
        }
    }

    pub fn codec_name(&mut self, name: &Name, has_arguments: bool) {
        let (text, span) = (name.text.as_str(), name.span);
        match self.transforms.get(text) {
            Some(&id) => self.refer(span, id),
            None if reserved::codecs().any(|codec| codec == text) => {}
            None => self.unknown(text, |this, may_search| {
                let known = reserved::codecs().map(|codec| format!("`{codec}`")).collect::<Vec<_>>().join(", ");
                let params = if has_arguments { "(…)" } else { "" };
                let fault = Diagnostic::new("unknown-codec", span, format!("there is no codec `{text}`"))
                    .help(format!(
                        "built in are {known}; to supply another, declare `extern transform {text}{params};`"
                    ))
                    .suggest_builtin(text, reserved::codecs());
                if may_search { fault.suggest(text, this.transforms.keys().copied()) } else { fault }
            }),
        }
    }

    /// Notes the fault of a name, unless a fault that was reported may have hidden its item. `fault` is told whether it
    /// may search for the name that was meant.
    fn unknown(&mut self, name: &str, fault: impl FnOnce(&Self, bool) -> Diagnostic) {
        if !self.incomplete && !self.broken.contains(name) {
            self.suggestions += 1;
            let fault = fault(self, self.suggestions <= MOST_SUGGESTIONS);
            self.resolution.unknown.insert(fault.span, fault);
        }
    }
}
