//! Lowers each sort of item.

use std::collections::HashMap;

use super::declared::{Inlined, Meaning};
use super::item::{is_union, order_named};
use super::kind::stored_range;
use super::lowerer::{Lowerer, Owner, all};
use super::names::Namespace;
use super::scope::Binding;
use crate::diagnostic::Diagnostic;
use crate::spec::{
    Constant, EnumId, EnumVariant, ExternId, ExternRole, Fidelity, FunctionId, Kind, LocalId, StructId, Ty,
};
use crate::syntax::{self, Body, Definition, ItemKind, Name, Param, Type};

impl Lowerer<'_> {
    pub(super) fn head(&mut self, item: usize) -> Option<()> {
        let declared = &self.items.list[item];
        match (declared.meaning.clone(), &declared.syntax.kind) {
            (Meaning::Struct(id, definition), _) => {
                self.spec[id].params = self.params(&definition.params);
                self.are_sound(&self.spec[id].params)
            }
            (Meaning::Generic(definition), _) => self.generic_head(definition),
            (Meaning::Alias(ty), _) => self.alias(item, declared.name, ty),
            (Meaning::Enum(id, _), ItemKind::Enum(syntax)) => self.enumeration(item, id, syntax),
            (Meaning::Constant(_), ItemKind::Const(syntax)) => self.constant_item(item, syntax),
            (Meaning::Function(id), ItemKind::Function(syntax)) => {
                self.spec[id].params = self.params(&syntax.params);
                self.spec[id].result = self.value_type(&syntax.result)?;
                self.are_sound(&self.spec[id].params)
            }
            (Meaning::Extern(id), ItemKind::Function(syntax)) => self.extern_function(id, syntax),
            (Meaning::Extern(id), ItemKind::Transform(syntax)) => {
                self.spec[id].role = ExternRole::Transform(match &syntax.fidelity {
                    None => Fidelity::Exact,
                    Some(word) if word.text == "lossy" => Fidelity::Lossy,
                    Some(_) => Fidelity::Canonicalising,
                });
                self.extern_params(id, &syntax.params)
            }
            (Meaning::Enum(..) | Meaning::Constant(_) | Meaning::Function(_) | Meaning::Extern(_), _) => None,
        }
    }

    pub(super) fn body(&mut self, item: usize) -> Option<()> {
        let declared = &self.items.list[item];
        match (declared.meaning.clone(), &declared.syntax.kind) {
            (Meaning::Struct(id, definition), _) => self.named_struct(id, definition),
            (Meaning::Function(id), ItemKind::Function(syntax)) => self.function(id, syntax)?,
            (Meaning::Generic(_) | Meaning::Alias(_) | Meaning::Enum(..) | Meaning::Constant(_), _) => {}
            (Meaning::Function(_) | Meaning::Extern(_), _) => {}
        }
        Some(())
    }

    fn params(&mut self, params: &[Param]) -> Vec<LocalId> {
        let mut namespace = Namespace::snake("parameter");
        let lower = |param: &Param| {
            self.claim(&mut namespace, &param.name);
            let kind = self.value_type(&param.ty);
            self.local(&param.name.text, kind)
        };
        params.iter().map(lower).collect()
    }

    fn are_sound(&self, locals: &[LocalId]) -> Option<()> {
        locals.iter().all(|local| !self.faulty.contains(local)).then_some(())
    }

    fn bind_params(&mut self, params: &[Param], locals: &[LocalId]) {
        params.iter().zip(locals).for_each(|(param, &local)| self.bind(&param.name, Binding::Local(local)));
    }

    fn generic_head(&mut self, definition: &Definition) -> Option<()> {
        let mut namespace = Namespace::camel("type parameter");
        for name in &definition.type_params {
            self.claim(&mut namespace, name);
            if crate::builtin::is_reserved(&name.text) {
                return self.fail("reserved-name", name.span, format!("`{}` is built in", name.text));
            }
        }
        // Each expansion has its own locals, and a parameter's type may be a type parameter.
        let mut namespace = Namespace::snake("parameter");
        all(definition.params.iter().map(|param| self.claim(&mut namespace, &param.name))).map(drop)
    }

    fn named_struct(&mut self, id: StructId, definition: &Definition) {
        self.bind_params(&definition.params, &self.spec[id].params.clone());
        self.struct_modifiers(id, definition);
        let name = &definition.name.text;
        match &definition.body {
            Body::Struct(fields) => self.fields(id, fields, &definition.params, name),
            Body::Alias(ty) if is_union(ty) => {
                let lowered = self.aliased(ty, name, &self.spec[id].doc.clone());
                self.add_yield(id, lowered, ty.span);
            }
            Body::Alias(ty) => {
                let lowered = self.ty(ty, &format!("{name}Value"));
                self.add_yield(id, lowered, ty.span);
            }
        }
    }

    pub(super) fn struct_modifiers(&mut self, id: StructId, definition: &Definition) {
        self.scope.order = definition.endian.as_ref().map(order_named);
        self.spec[id].declared_versions = definition.versions.as_ref().and_then(|set| self.version_set(set));
    }

    /// Lowers the type of an alias, whose name and documentation go to the struct or union that it declares.
    fn aliased(&mut self, ty: &Type, name: &str, doc: &str) -> Option<Ty> {
        let (structs, unions) = (self.spec.structs.len(), self.spec.unions.len());
        self.type_names.offer(name);
        let lowered = self.ty(ty, name);
        self.type_names.withdraw(name);
        let structs = self.spec.structs[structs..].iter_mut().map(|record| (&record.name, &mut record.doc));
        let unions = self.spec.unions[unions..].iter_mut().map(|union| (&union.name, &mut union.doc));
        for (_, own) in structs.chain(unions).filter(|(own, _)| *own == name && !doc.is_empty()) {
            *own = doc.to_owned();
        }
        lowered
    }

    fn alias(&mut self, item: usize, name: &Name, ty: &Type) -> Option<()> {
        let declared = self.spec.structs.len() + self.spec.unions.len();
        let ty = self.aliased(ty, &name.text, &self.items.list[item].syntax.doc)?;
        let plain = declared == self.spec.structs.len() + self.spec.unions.len();
        self.items.inlined.insert(item, Inlined { ty, plain });
        Some(())
    }

    fn enumeration(&mut self, item: usize, id: EnumId, syntax: &syntax::Enum) -> Option<()> {
        self.scope.pure = true;
        let repr = self.ty(&syntax.repr, &syntax.name.text).and_then(|repr| {
            if matches!(repr, Ty::Bits { .. }) {
                Some(repr)
            } else {
                self.integer_type(repr, syntax.repr.span, "an enum")
            }
        });
        let range = repr.as_ref().and_then(|repr| stored_range(&self.spec, repr));
        let mut namespace = Namespace::camel("variant");
        let mut numbers: HashMap<i128, &Name> = HashMap::new();
        let mut next = Some(0);
        for variant in &syntax.variants {
            let (name, span) = (&variant.name, variant.value.as_ref().map_or(variant.name.span, |value| value.span));
            let is_new =
                self.claim(&mut namespace, name).is_some() || self.member(Owner::Enum(id), &name.text).is_none();
            let value = variant.value.as_ref().map_or(next, |value| self.constant_int(value));
            let value = value.and_then(|value| self.in_range(value, range.clone()?, span, "the enum's type"));
            next = value.map(|value| value + 1);
            if let Some(earlier) = value.and_then(|value| numbers.insert(value, name)) {
                let message = format!("`{}` has the same number as `{}`", name.text, earlier.text);
                self.report(Diagnostic::new("duplicate-value", span, message).also(earlier.span, "first used here"));
            }
            let gate = self.gate(variant.gate.since.as_deref(), variant.gate.before.as_deref()).unwrap_or_default();
            if is_new {
                self.add_member(
                    Owner::Enum(id),
                    &name.text,
                    self.spec[id].variants.len(),
                    self.resolution.symbol(name.span),
                );
                let (doc, value) = (variant.doc.clone(), value.unwrap_or(0));
                self.spec[id].variants.push(EnumVariant { name: name.text.clone(), doc, span: name.span, value, gate });
            }
        }
        if syntax.variants.is_empty() {
            return self.fail("empty-enum", syntax.name.span, format!("`{}` has no variants", syntax.name.text));
        }
        let ty = repr?;
        if let Kind::Int(int) = self.spec.kind_of(&ty) {
            self.spec[id].int = int;
        }
        self.items.inlined.insert(item, Inlined { ty, plain: true });
        Some(())
    }

    fn constant_item(&mut self, item: usize, syntax: &syntax::Const) -> Option<()> {
        self.scope.pure = true;
        let value = match &syntax.ty {
            None => self.expr(&syntax.value, None)?,
            Some(ty) => {
                let kind = self.value_type(ty)?;
                let value = self.expr_of(&syntax.value, &kind)?;
                super::fold::with_kind(value, &kind)
            }
        };
        let value = self.literal(value)?;
        let doc = self.items.list[item].syntax.doc.clone();
        self.spec.constants.push(Constant { name: syntax.name.text.clone(), doc, value: value.clone() });
        self.items.list[item].meaning = Meaning::Constant(Some(value));
        Some(())
    }

    fn function(&mut self, id: FunctionId, syntax: &syntax::Function) -> Option<()> {
        self.scope.pure = true;
        self.bind_params(&syntax.params, &self.spec[id].params.clone());
        // Only a faulty result type leaves the first kind in place.
        let result = Some(self.spec[id].result.clone()).filter(|result| *result != Kind::Number)?;
        self.spec[id].body = self.expr_of(syntax.body.as_ref()?, &result)?;
        Some(())
    }

    fn extern_function(&mut self, id: ExternId, syntax: &syntax::Function) -> Option<()> {
        self.spec[id].role = ExternRole::Function(Kind::Bytes);
        let params = self.extern_params(id, &syntax.params);
        let result = self.value_type(&syntax.result)?;
        if !matches!(result, Kind::Int(_) | Kind::Bytes | Kind::Str) {
            return self.fail(
                "extern-type",
                syntax.result.span,
                "an extern function returns an integer, `bytes` or `str`",
            );
        }
        self.spec[id].role = ExternRole::Function(result);
        params
    }

    fn extern_params(&mut self, id: ExternId, params: &[Param]) -> Option<()> {
        self.spec[id].params = self.params(params);
        for (param, local) in params.iter().zip(self.spec[id].params.clone()) {
            if !super::kind::is_comparable(&self.spec[local].kind) && self.faulty.insert(local) {
                let message = "an extern item takes only integers, booleans, enums, `bytes` and `str`";
                self.report(Diagnostic::new("extern-type", param.ty.span, message));
            }
        }
        self.are_sound(&self.spec[id].params)
    }
}
