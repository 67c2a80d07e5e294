//! Items and fields.

use super::resolver::Resolver;
use crate::diagnostic::Diagnostic;
use crate::load::Loaded;
use crate::source::{Sources, Span};
use crate::symbols::SymbolKind;
use crate::syntax::{Body, ClauseKind, Definition, Field, FieldValue, Gate, Item, ItemKind, Name, Param};
use crate::{builtin, reserved};
use std::collections::HashMap;

impl<'a> Resolver<'a> {
    /// Defines the files and their items, which may be used before they are written.
    pub(super) fn declare(&mut self, loaded: &'a Loaded, sources: &Sources, faults: &mut Vec<Diagnostic>) {
        let mut files = HashMap::new();
        for file in &loaded.files {
            self.incomplete |= file.incomplete;
            let path = sources.file(file.span.file).map(|source| source.path.display().to_string());
            let name = Name { text: path.unwrap_or_default(), span: Span { end: 0, ..file.span } };
            let id = self.define(&name, SymbolKind::File, file.span, &file.doc);
            files.insert(file.span.file, id);
            self.within(Some(id), |this| file.items.iter().for_each(|item| this.declare_item(item, faults)));
        }
        for (span, file) in &loaded.imports {
            files.get(file).into_iter().for_each(|&id| self.refer(*span, id));
        }
    }

    fn declare_item(&mut self, item: &'a Item, faults: &mut Vec<Diagnostic>) {
        let Some(name) = item.name() else { return };
        let text = name.text.as_str();
        let is_type = builtin::is_reserved(text);
        let (kind, is_reserved) = match &item.kind {
            ItemKind::Type(Definition { body: Body::Struct(_), .. }) => (SymbolKind::Struct, is_type),
            ItemKind::Type(_) => (SymbolKind::Alias, is_type),
            ItemKind::Enum(_) => (SymbolKind::Enum, is_type),
            ItemKind::Const(_) => (SymbolKind::Constant, reserved::VALUES.contains(&text)),
            ItemKind::Function(_) => (SymbolKind::Function, reserved::FUNCTIONS.contains(&text)),
            ItemKind::Transform(_) => (SymbolKind::Transform, reserved::codecs().any(|codec| codec == text)),
            ItemKind::Broken(_) => return self.broken.extend([text]),
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) => return,
        };
        if is_reserved {
            let fault = Diagnostic::new("reserved-name", name.span, format!("`{text}` is built in"));
            faults.push(fault.help("choose another name"));
            return self.broken.extend([text]);
        }
        let id = self.define(name, kind, item.span, &item.doc);
        let table = match &item.kind {
            ItemKind::Const(_) => &mut self.constants,
            ItemKind::Function(_) => &mut self.functions,
            ItemKind::Transform(_) => &mut self.transforms,
            ItemKind::Type(_) | ItemKind::Enum(_) => &mut self.types,
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) | ItemKind::Broken(_) => return,
        };
        if *table.entry(text).or_insert(id) != id {
            self.resolution.duplicates.insert(id);
        }
        if let ItemKind::Enum(listing) = &item.kind {
            self.within(Some(id), |this| {
                for variant in &listing.variants {
                    let id = this.define(&variant.name, SymbolKind::Variant, variant.name.span, &variant.doc);
                    this.variants.entry(&variant.name.text).or_default().push(id);
                }
            });
        }
    }

    pub(super) fn item(&mut self, item: &Item) {
        let id = item.name().and_then(|name| self.resolution.symbols.defined_at(name.span));
        if id.is_some() {
            self.within(id, |this| this.scoped(|this| this.contents(&item.kind)));
            self.type_params.clear();
        }
    }

    fn contents(&mut self, item: &ItemKind) {
        match item {
            ItemKind::Type(definition) => {
                for name in &definition.type_params {
                    let id = self.define(name, SymbolKind::TypeParameter, name.span, "");
                    self.type_params.insert(name.text.clone(), id);
                }
                self.params(&definition.params);
                definition.versions.iter().for_each(|set| self.patterns(&set.ranges));
                match &definition.body {
                    Body::Struct(fields) => self.fields(fields),
                    Body::Alias(ty) => self.ty(ty),
                }
            }
            ItemKind::Enum(listing) => {
                self.ty(&listing.repr);
                for variant in &listing.variants {
                    self.exprs(&variant.value);
                    self.gate(&variant.gate);
                }
            }
            ItemKind::Const(constant) => {
                constant.ty.iter().for_each(|ty| self.type_name(&ty.name));
                self.expr(&constant.value);
            }
            ItemKind::Function(function) => {
                self.params(&function.params);
                self.type_name(&function.result.name);
                self.exprs(&function.body);
            }
            ItemKind::Transform(transform) => self.params(&transform.params),
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) | ItemKind::Broken(_) => {}
        }
    }

    fn params(&mut self, params: &[Param]) {
        for Param { name, ty } in params {
            self.type_name(&ty.name);
            let id = self.define(name, SymbolKind::Parameter, name.span.to(ty.span), "");
            self.bind(id);
        }
    }

    pub(super) fn gate(&mut self, gate: &Gate) {
        self.exprs(gate.since.as_deref().into_iter().chain(gate.before.as_deref()));
    }

    /// A field's type, gate and condition see the fields before it. `null`, `versions` and `where` see the field too,
    /// and `=`, `delta` and `else` see all.
    pub(super) fn fields(&mut self, fields: &[Field]) {
        self.fields.push(fields.iter().map(|field| field.name.text.clone()).collect());
        self.scoped(|this| {
            let (mut defined, mut late) = (HashMap::new(), Vec::new());
            for field in fields {
                let earlier = defined.get(field.name.text.as_str()).copied();
                let id = match earlier {
                    Some(id) => {
                        this.refer(field.name.span, id);
                        Some(id)
                    }
                    None if field.name.text == "_" => None,
                    None => Some(this.define(&field.name, SymbolKind::Field, field.span, &field.doc)),
                };
                this.within(id, |this| this.before_field(field));
                if let Some(id) = id.filter(|_| earlier.is_none()) {
                    defined.insert(field.name.text.as_str(), id);
                    this.bind(id);
                }
                for clause in &field.clauses {
                    match &clause.kind {
                        ClauseKind::Null(value) | ClauseKind::Where(value) => this.within(id, |this| this.expr(value)),
                        ClauseKind::Versions(set) => this.patterns(&set.ranges),
                        ClauseKind::Equals(value) | ClauseKind::Else(value) | ClauseKind::Delta(Some(value)) => {
                            late.push((id, value));
                        }
                        ClauseKind::Since(_) | ClauseKind::Before(_) | ClauseKind::If(_) => {}
                        ClauseKind::Delta(None) | ClauseKind::Derived | ClauseKind::Stored => {}
                    }
                }
            }
            late.into_iter().for_each(|(id, value)| this.within(id, |this| this.expr(value)));
        });
        self.fields.pop();
    }

    fn before_field(&mut self, field: &Field) {
        match &field.value {
            FieldValue::Stored(ty) => self.ty(ty),
            FieldValue::Literal(value) | FieldValue::Let(value) => self.expr(value),
            FieldValue::Broken => {}
        }
        for clause in &field.clauses {
            if let ClauseKind::Since(value) | ClauseKind::Before(value) | ClauseKind::If(value) = &clause.kind {
                self.expr(value);
            }
        }
    }
}
