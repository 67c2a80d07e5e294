//! Declares the items, and lowers each when it is first needed.

use std::collections::{HashMap, HashSet};

use super::Lowerer;
use super::names::Namespace;
use super::scope::Scope;
use crate::builtin;
use crate::diagnostic::Diagnostic;
use crate::spec::{self, Compression, EnumId, Expr, ExternId, FunctionId, IntType, Order, Span, StructId, Ty};
use crate::syntax::{Body, DEEPEST, Definition, File, Item, ItemKind, Name, Suffix, Type, TypeKind};

#[derive(Default)]
pub struct Items<'a> {
    pub list: Vec<Declared<'a>>,
    pub types: HashMap<&'a str, usize>,
    pub constants: HashMap<&'a str, usize>,
    pub functions: HashMap<&'a str, usize>,
    pub transforms: HashMap<&'a str, usize>,
    pub of_struct: HashMap<StructId, usize>,
    pub inlined: HashMap<usize, Inlined>,
    /// The names of items with syntax errors.
    broken: HashSet<&'a str>,
    incomplete: bool,
    /// Each file's byte order.
    pub orders: Vec<Option<Order>>,
    /// Files that are known to lack one.
    pub unordered: HashSet<usize>,
}

impl Items<'_> {
    /// Whether `name` may be unknown only because of a fault that was reported.
    pub fn may_be_lost(&self, name: &str) -> bool {
        self.incomplete || self.broken.contains(name)
    }
}

pub struct Declared<'a> {
    pub syntax: &'a Item,
    pub name: &'a Name,
    pub file: usize,
    pub meaning: Meaning<'a>,
    /// Another item stores this type.
    pub used: bool,
    progress: [Progress; 2],
}

#[derive(Clone)]
pub enum Meaning<'a> {
    /// A struct, or an alias that needs one.
    Struct(StructId, &'a Definition),
    Generic(&'a Definition),
    Alias(&'a Type),
    Enum(EnumId, &'a Type),
    Function(FunctionId),
    Extern(ExternId),
    /// What a constant is, once it is lowered.
    Constant(Option<Expr>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// What a use of the item needs: its parameters, or all of an enum, alias or constant.
    Head,
    Body,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Pending,
    Running,
    Done,
    Failed,
}

/// The calls that the language itself provides.
pub const BUILTIN_FUNCTIONS: [&str; 5] = ["crc32", "crc", "size_of", "find", "rfind"];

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
        TypeKind::Suffixed(inner, suffix) => {
            let repeats = matches!(
                **suffix,
                Suffix::Count(_) | Suffix::Rest | Suffix::For(..) | Suffix::While(..) | Suffix::UntilLast(..)
            );
            !repeats && is_union(inner)
        }
        _ => false,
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
                    ItemKind::Broken(Some(name)) => drop(self.items.broken.insert(&name.text)),
                    _ => drop(self.declare_item(item, index, &mut namespaces)),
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
            _ => return None,
        };
        let text = name.text.as_str();
        let (table, is_builtin) = match &syntax.kind {
            ItemKind::Const(_) => {
                (&mut self.items.constants, matches!(text, "true" | "false" | "version" | "remaining"))
            }
            ItemKind::Function(_) => (&mut self.items.functions, BUILTIN_FUNCTIONS.contains(&text)),
            ItemKind::Transform(_) => (
                &mut self.items.transforms,
                text == "columns" || Compression::ALL.iter().any(|codec| codec.name() == text),
            ),
            _ => (&mut self.items.types, builtin::find(text).is_some()),
        };
        if is_builtin {
            let fault = Diagnostic::new("reserved-name", name.span, format!("`{text}` is built in"));
            self.items.broken.insert(text);
            return self.refuse(fault.hint("choose another name"));
        }
        let is_new = *table.entry(text).or_insert(self.items.list.len()) == self.items.list.len();
        self.claim(namespace, name);
        if is_new {
            let meaning = self.make_room(syntax, name);
            self.items.list.push(Declared {
                syntax,
                name,
                file,
                meaning,
                used: false,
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
                Meaning::Enum(EnumId(self.spec.enums.len() - 1), &item.repr)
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
            _ => Meaning::Constant(None),
        }
    }

    fn make_room_for_type(&mut self, definition: &'a Definition, doc: String) -> Meaning<'a> {
        let Definition { name, root, text, .. } = definition;
        let is_generic = !definition.type_params.is_empty();
        let alias = if let Body::Alias(ty) = &definition.body { Some(ty) } else { None };
        let stands_alone = !is_generic && alias.is_none_or(is_union);
        if !stands_alone && (*root || *text) {
            let message = format!("`{}` cannot be `{}`", name.text, if *root { "root" } else { "text" });
            let hint = "only a struct, a `match` or a `first` without type parameters can; put it in a struct";
            self.report(Diagnostic::new("misplaced-modifier", name.span, message).hint(hint));
        }
        let inlined = alias.filter(|_| !stands_alone && (is_generic || definition.params.is_empty()));
        if inlined.is_some() && (definition.versions.is_some() || definition.endian.is_some()) {
            let message =
                format!("`{}` cannot declare versions or a byte order, as it is only another name", name.text);
            self.report(Diagnostic::new("misplaced-modifier", name.span, message).hint("make it a struct"));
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
                    fault.hint("only a struct or a named match can be recursive")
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

    /// Reports that no item of some sort is called `name`.
    pub(super) fn unknown<T>(&mut self, fault: Diagnostic, name: &str) -> Option<T> {
        if self.items.may_be_lost(name) { None } else { self.refuse(fault) }
    }

    /// The byte order of a number written here.
    pub(super) fn order(&mut self, width: u8, span: Span) -> Order {
        let file = self.items.list[self.scope.item].file;
        self.scope.order.or(self.items.orders[file]).unwrap_or_else(|| {
            if width != 8 && !self.items.incomplete && self.items.unordered.insert(file) {
                let fault = Diagnostic::new("missing-endian", span, "this needs a byte order, and the file gives none");
                self.report(fault.hint("add `endian little;` or `endian big;` after `format`"));
            }
            Order::Little
        })
    }
}

/// An alias's type or an enum's representation.
#[derive(Clone)]
pub struct Inlined {
    pub ty: Ty,
    /// It declares no struct or union, so it can be lowered again under another byte order.
    pub plain: bool,
}
