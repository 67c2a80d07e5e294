//! Expands generic items where they are used.

use super::expansion::{Arguments, Expansion};
use super::extent::{Extent, text_cost};
use super::fold::is_literal;
use super::lowerer::{Lowerer, all};
use super::names::camel;
use super::record::yields;
use super::scope::{Binding, Scope};
use crate::spec::{Expr, Kind, Node, Part, Ty};
use crate::syntax::{self, Body, Definition, FieldValue, Name, Type, TypeKind};

/// Whether an expansion has the value of a type argument, and so declares no type to name.
fn passes_on(ty: &Type) -> bool {
    match &ty.base().kind {
        TypeKind::Inline(fields) => yielded(fields).is_some_and(passes_on),
        TypeKind::Match(..) | TypeKind::First(_) => false,
        TypeKind::Unit | TypeKind::Named(..) | TypeKind::Digits(..) | TypeKind::If(..) => true,
        TypeKind::Paren(_) | TypeKind::Suffixed(..) => true,
    }
}

fn yielded(fields: &[syntax::Field]) -> Option<&Type> {
    match &fields.iter().find(|field| field.yields)?.value {
        FieldValue::Stored(ty) => Some(ty),
        FieldValue::Literal(_) | FieldValue::Let(_) | FieldValue::Broken => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn expand(
        &mut self,
        item: usize,
        definition: &Definition,
        name: &Name,
        (types, values): (&[Type], &[syntax::Expr]),
        place: &str,
    ) -> Option<Ty> {
        self.arity(name, "type ", definition.type_params.len(), types.len())?;
        self.arity(name, "", definition.params.len(), values.len())?;
        let transparent = match &definition.body {
            Body::Alias(ty) => passes_on(ty),
            Body::Struct(fields) => {
                self.spend(fields.len() / 64, name.span)?;
                yielded(fields).is_some_and(passes_on)
            }
        };
        let declared = self.spec.structs.len() + self.spec.unions.len();
        let inner_place = if transparent { place.to_owned() } else { format!("{place}Item") };
        let types = all(types.iter().map(|ty| self.ty(ty, &inner_place)))?;
        let declares = declared != self.spec.structs.len() + self.spec.unions.len();

        let mut scope = Box::new(Scope::of_item(item));
        (scope.user, scope.depth, scope.expanding) = (self.scope.user, self.scope.depth, true);
        scope.types = definition
            .type_params
            .iter()
            .filter_map(|name| self.resolution.symbol(name.span))
            .zip(types.iter().cloned())
            .collect();
        let kinds =
            self.in_scope(&mut scope, |this| all(definition.params.iter().map(|param| this.value_type(&param.ty))))?;
        let values = all(values.iter().zip(&kinds).map(|(value, kind)| self.expr_of(value, kind)))?;
        let (mut arguments, passed) = split(definition, types, values);

        let extents: Vec<_> = (arguments.types.iter_mut().map(Part::Ty))
            .chain(arguments.values.iter_mut().flatten().map(Part::Expr))
            .map(Extent::of)
            .collect();
        let nodes = extents.iter().map(|extent| extent.nodes).sum::<usize>();
        let key = (item, arguments.types.iter().map(|ty| self.spec.kind_of(ty)).collect::<Vec<_>>());
        let key = Some(key).filter(|_| extents.iter().all(|extent| !extent.open));
        // An alias gets an expansion of its own, with its name.
        let is_named = self.type_names.is_offered(place);
        let earlier =
            key.as_ref().filter(|_| !is_named).and_then(|key| self.expansions.get(key)).map_or(&[][..], |all| all);
        let (compared, found) =
            (earlier.len(), earlier.iter().rev().find(|each| each.arguments == arguments).map(|each| each.ty.clone()));
        self.spend(nodes * compared / 64, name.span)?;
        if let Some(mut ty) = found {
            self.admit(Part::Ty(&mut ty), name.span)?;
            return Some(with_arguments(ty, passed));
        }

        let place = match &key {
            Some((_, kinds)) if !is_named && !declares => self.shared_name(name, kinds),
            _ => place.to_owned(),
        };
        let used = Use { item, definition, arguments, kinds, key: key.clone(), place };
        let ty = self.in_scope(&mut scope, |this| this.instantiate(used))?;
        if let Some(key) = key.filter(|_| is_named && matches!(definition.body, Body::Struct(_))) {
            self.forget(&key, &ty);
        }
        Some(with_arguments(ty, passed))
    }

    /// `BlockU32` for `Block<u32>`.
    fn shared_name(&self, name: &Name, kinds: &[Kind]) -> String {
        let label = |kind| {
            let name = self.kind_name(kind);
            camel(&name.replace("()", "Unit")) + &"List".repeat(name.matches('[').count())
        };
        camel(&name.text) + &kinds.iter().map(label).collect::<String>()
    }

    /// Keeps an alias's expansion from being shared, now that it can no longer recur.
    fn forget(&mut self, key: &(usize, Vec<Kind>), ty: &Ty) {
        if let Some(expansions) = self.expansions.get_mut(key)
            && let Some(index) = expansions.iter().rposition(|each| each.ty == *ty)
        {
            expansions.remove(index);
        }
    }

    /// The expansion, with only the arguments that it captures.
    fn instantiate(&mut self, used: Use) -> Option<Ty> {
        let Use { item, definition, arguments, kinds, key, place } = used;
        self.items.list[item].expanded = true;
        let own = self.spec.locals.len();
        let mut params = Vec::new();
        for ((param, value), kind) in definition.params.iter().zip(&arguments.values).zip(kinds) {
            let binding = value.clone().map(Binding::Value).unwrap_or_else(|| {
                params.push(self.local(&param.name.text, Some(kind)));
                Binding::Local(params[params.len() - 1])
            });
            self.bind(&param.name, binding);
        }
        let remember = |this: &mut Self, ty: Ty| {
            if let Some(key) = key {
                this.expansions.entry(key).or_default().push(Expansion { arguments, ty });
            }
        };
        let fields = match &definition.body {
            Body::Struct(fields) => fields,
            Body::Alias(ty) => {
                let is_named = self.type_names.is_offered(&place);
                return self.ty(ty, &place).inspect(|ty| {
                    if !is_named {
                        remember(self, ty.clone())
                    }
                });
            }
        };
        let doc = &self.items.list[item].syntax.doc;
        self.spend(text_cost(doc), definition.name.span)?;
        let id = self.add_unnamed(&place, definition.name.span, yields(&definition.body));
        (self.spec[id].params, self.spec[id].doc) = (params, doc.clone());
        // Known before its fields are lowered, so that they can use it.
        remember(self, Ty::Struct(id, Vec::new()));
        self.struct_modifiers(id, definition);
        self.fields(id, fields, &definition.params, &self.spec[id].name.clone());
        Some(Ty::Struct(id, self.capture(id, own)))
    }
}

/// One use of a generic item that is yet to be expanded.
struct Use<'s> {
    item: usize,
    definition: &'s Definition,
    arguments: Arguments,
    /// Of the value parameters.
    kinds: Vec<Kind>,
    /// Where to remember the expansion, if it can be shared.
    key: Option<(usize, Vec<Kind>)>,
    place: String,
}

/// Sorts the value arguments into those that are substituted and those that are passed.
///
/// An alias has no parameters at run time. A struct with a type of its own takes its numbers as parameters, so that one
/// type serves all its uses.
fn split(definition: &Definition, types: Vec<Ty>, values: Vec<Expr>) -> (Arguments, Vec<Expr>) {
    let yields = !values.is_empty() && yields(&definition.body);
    let (mut arguments, mut passed) = (Arguments { types, values: Vec::new() }, Vec::new());
    for value in values {
        let is_string = matches!(value.node, Node::Str(_) | Node::Bytes(_));
        if matches!(definition.body, Body::Alias(_)) || is_string || yields && is_literal(&value) {
            arguments.values.push(Some(value));
        } else {
            arguments.values.push(None);
            passed.push(value);
        }
    }
    (arguments, passed)
}

/// Puts the arguments for declared parameters before those that are captured.
fn with_arguments(mut ty: Ty, passed: Vec<Expr>) -> Ty {
    if let Ty::Struct(_, args) = &mut ty {
        args.splice(..0, passed);
    }
    ty
}
