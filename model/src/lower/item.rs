//! Declares the items, and lowers each when it is first needed.

use super::declared::{Declared, Meaning, Progress, Stage};
use super::lowerer::Lowerer;
use super::names::Namespace;
use super::scope::Scope;
use crate::diagnostic::Diagnostic;
use crate::spec::{self, EnumId, Expr, ExternId, FunctionId, IntType, Order, Span, StructId};
use crate::syntax::{Body, DEEPEST, Definition, File, Item, ItemKind, Name, Suffix, Type, TypeKind};

pub fn order_named(name: &Name) -> Order {
    match name.text.as_str() {
        "little" => Order::Little,
        "big" => Order::Big,
        _ => Order::Variable,
    }
}

/// Whether the value of `ty` is that of a `match` or `first` written in it.
pub fn is_union(ty: &Type) -> bool {
    match &ty.kind {
        TypeKind::Match(..) | TypeKind::First(_) => true,
        TypeKind::Paren(inner) => is_union(inner),
        TypeKind::Suffixed(inner, suffix) => match **suffix {
            Suffix::Count(_) | Suffix::Rest | Suffix::For(..) | Suffix::While(..) | Suffix::UntilLast(..) => false,
            Suffix::Size(_) | Suffix::Until(_) | Suffix::Via(..) | Suffix::At(_) => is_union(inner),
            Suffix::Endian(_) | Suffix::EndianIf(_) | Suffix::Map(..) => is_union(inner),
        },
        TypeKind::Unit | TypeKind::Named(..) | TypeKind::Digits(..) | TypeKind::Inline(_) | TypeKind::If(..) => false,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, files: &'a [File]) {
        let mut namespaces = [Namespace::camel("type"), Namespace::shouty("constant"), Namespace::snake("function")];
        for (index, file) in files.iter().enumerate() {
            self.items.incomplete |= file.incomplete;
            let mut endian: Option<&Name> = None;
            for item in &file.items {
                match &item.kind {
                    ItemKind::Format(name) if index == 0 => {
                        self.claim(&mut Namespace::snake("format"), name);
                        (self.spec.name, self.spec.doc) = (name.text.clone(), file.doc.clone());
                    }
                    ItemKind::Endian(name) => {
                        if let Some(earlier) = endian.replace(name) {
                            let fault =
                                Diagnostic::new("duplicate-endian", name.span, "the file already has a byte order");
                            self.report(fault.also(earlier.span, "given here"));
                        }
                    }
                    ItemKind::Type(_)
                    | ItemKind::Enum(_)
                    | ItemKind::Const(_)
                    | ItemKind::Function(_)
                    | ItemKind::Transform(_) => {
                        self.declare_item(item, index, &mut namespaces);
                    }
                    ItemKind::Format(_) | ItemKind::Import(..) | ItemKind::Broken(_) => {}
                }
            }
            self.items.orders.push(endian.map(order_named));
        }
    }

    fn declare_item(&mut self, syntax: &'a Item, file: usize, namespaces: &mut [Namespace; 3]) -> Option<()> {
        let [types, constants, functions] = namespaces;
        let (name, namespace) = match &syntax.kind {
            ItemKind::Type(item) => (&item.name, types),
            ItemKind::Enum(item) => (&item.name, types),
            ItemKind::Const(item) => (&item.name, constants),
            ItemKind::Function(item) => (&item.name, functions),
            ItemKind::Transform(item) => (&item.name, functions),
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) | ItemKind::Broken(_) => return None,
        };
        // A reserved name defines nothing.
        let symbol = self.resolution.symbol(name.span)?;
        self.claim(namespace, name);
        if self.resolution.is_meant(symbol) {
            self.items.of_symbol.insert(symbol, self.items.list.len());
            if matches!(syntax.kind, ItemKind::Type(_) | ItemKind::Enum(_)) {
                self.items.types.insert(&name.text);
            }
            let meaning = self.make_room(syntax, name);
            self.items.list.push(Declared {
                syntax,
                name,
                file,
                meaning,
                used: false,
                expanded: false,
                progress: [Progress::Pending; 2],
            });
        }
        Some(())
    }

    /// Gives an item its place in the model, so that others can refer to it before it is lowered.
    fn make_room(&mut self, syntax: &'a Item, name: &Name) -> Meaning<'a> {
        let (span, name, doc, params) = (name.span, name.text.clone(), syntax.doc.clone(), Vec::new());
        match &syntax.kind {
            ItemKind::Type(definition) => self.make_room_for_type(definition, doc),
            ItemKind::Enum(item) => {
                self.type_names.reserve(&name);
                self.spec.enums.push(spec::Enum {
                    name,
                    doc,
                    span,
                    int: IntType::U8,
                    open: item.open,
                    variants: vec![],
                });
                let id = EnumId(self.spec.enums.len() - 1);
                self.items.of_enum.insert(id, self.items.list.len());
                Meaning::Enum(id, &item.repr)
            }
            ItemKind::Function(item) if item.body.is_some() => {
                let body = Expr { node: spec::Node::Int(0), kind: spec::Kind::Number, span };
                self.spec.functions.push(spec::Function { name, doc, span, params, result: body.kind.clone(), body });
                Meaning::Function(FunctionId(self.spec.functions.len() - 1))
            }
            ItemKind::Function(_) | ItemKind::Transform(_) => {
                let role = spec::ExternRole::Transform(spec::Fidelity::Exact);
                self.spec.externs.push(spec::Extern { name, doc, span, params, role });
                Meaning::Extern(ExternId(self.spec.externs.len() - 1))
            }
            ItemKind::Const(_) => Meaning::Constant(None),
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) | ItemKind::Broken(_) => {
                unreachable!("these declare nothing")
            }
        }
    }

    fn make_room_for_type(&mut self, definition: &'a Definition, doc: String) -> Meaning<'a> {
        let Definition { name, root, text, .. } = definition;
        let is_generic = !definition.type_params.is_empty();
        let alias = if let Body::Alias(ty) = &definition.body { Some(ty) } else { None };
        let stands_alone = !is_generic && alias.is_none_or(is_union);
        if !stands_alone && (*root || *text) {
            let message = format!("`{}` cannot be `{}`", name.text, if *root { "root" } else { "text" });
            let help = "only a struct, a `match` or a `first` without type parameters can; put it in a struct";
            self.report(Diagnostic::new("misplaced-modifier", name.span, message).help(help));
        }
        let inlined = alias.filter(|_| !stands_alone && (is_generic || definition.params.is_empty()));
        if inlined.is_some() && (definition.versions.is_some() || definition.endian.is_some()) {
            let message =
                format!("`{}` cannot declare versions or a byte order, as it is only another name", name.text);
            self.report(Diagnostic::new("misplaced-modifier", name.span, message).help("make it a struct"));
        }
        if is_generic {
            return Meaning::Generic(definition);
        }
        self.type_names.reserve(&name.text);
        if let Some(ty) = inlined {
            return Meaning::Alias(ty);
        }
        let id =
            self.add_struct(name.text.clone(), name.span, alias.is_some() || super::record::yields(&definition.body));
        let record = &mut self.spec[id];
        (record.doc, record.named, record.root, record.text) =
            (doc, true, *root && stands_alone, *text && stands_alone);
        self.items.of_struct.insert(id, self.items.list.len());
        Meaning::Struct(id, definition)
    }

    pub(super) fn lower_items(&mut self) {
        for item in 0..self.items.list.len() {
            let span = self.items.list[item].name.span;
            self.require(item, Stage::Head, span);
            self.require(item, Stage::Body, span);
        }
    }

    /// Lowers a stage of an item, unless that is done. `span` is the use that needs it.
    pub(super) fn require(&mut self, item: usize, stage: Stage, span: Span) -> Option<()> {
        match self.items.list[item].progress[stage as usize] {
            Progress::Done => return Some(()),
            Progress::Failed => return None,
            Progress::Running if stage == Stage::Body => return Some(()),
            Progress::Running => {
                let message = format!("`{}` is defined in terms of itself", self.items.list[item].name.text);
                let fault = Diagnostic::new("circular-definition", span, message);
                let is_alias = matches!(self.items.list[item].meaning, Meaning::Alias(_));
                return self.refuse(if is_alias {
                    fault.help("only a struct or a named match can be recursive")
                } else {
                    fault
                });
            }
            Progress::Pending if self.waiting > DEEPEST => return self.too_deep(span),
            Progress::Pending => {}
        }
        if stage == Stage::Body {
            if self.items.list[item].progress[Stage::Head as usize] == Progress::Running {
                return Some(());
            }
            self.require(item, Stage::Head, span);
        }
        self.items.list[item].progress[stage as usize] = Progress::Running;
        self.waiting += 1;
        let result = self.in_scope(&mut Scope::of_item(item), |this| match stage {
            Stage::Head => this.head(item),
            Stage::Body => this.body(item),
        });
        self.waiting -= 1;
        self.items.list[item].progress[stage as usize] =
            if result.is_some() { Progress::Done } else { Progress::Failed };
        result
    }

    /// Lowers the body of a struct that is declared by name, unless that is done or under way.
    pub(super) fn require_fields(&mut self, id: StructId, span: Span) -> Option<()> {
        self.items.of_struct.get(&id).copied().map_or(Some(()), |item| self.require(item, Stage::Body, span))
    }

    /// The byte order of a number written here.
    pub(super) fn order(&mut self, width: u8, span: Span) -> Order {
        let file = self.items.list[self.scope.item].file;
        self.scope.order.or(self.items.orders[file]).unwrap_or_else(|| {
            if width != 8 && !self.items.incomplete && self.items.unordered.insert(file) {
                let fault = Diagnostic::new("missing-endian", span, "this needs a byte order, and the file gives none");
                self.report(fault.help("add `endian little;` or `endian big;` after `format`"));
            }
            Order::Little
        })
    }
}
