"""Turns rustdoc's JSON into a witness: a program that compiles for as long as each documented item keeps its signature.

Each claim is a line of Rust that is never run. A result is put in `Some` before it is returned, so that no coercion can
hide a changed type.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from rust_text import Generics, Printer, Unnameable, angled, variant

PRELUDE = "fn any<T>() -> T { loop {} }"
OUTER = Generics(("'outer",))


@dataclass(frozen=True)
class Claim:
    about: str
    code: str
    # The JSON does not tell whether it holds, so it is kept only if rustc accepts it for the release.
    is_guess: bool = False

    def line(self) -> str:
        return f"const _: () = {{ {self.code} }}; // {self.about}"


def function(generics: Generics, inputs: str, output: str, body: str) -> str:
    return f"fn f{generics.declared()}({inputs}) -> {output}{generics.where()} {{ {body} }}"


def gives(generics: Generics, inputs: str, output: str, value: str, first: str = "") -> str:
    return function(generics, inputs, f"Option<{output}>", f"{first}let r = Some({value}); r")


def same_type(generics: Generics, one: str, other: str) -> str:
    return gives(generics, f"x: *mut {one}", f"*mut {other}", "x")


def implements(generics: Generics, ty: str, traits: str) -> str:
    return function(generics, f"x: Box<{ty}>", f"Box<impl ?Sized + {traits}>", "x")


class Witness:
    def __init__(self, crate: Any, path_of: Callable[[int], str]) -> None:
        self.index = {int(id): item for id, item in crate["index"].items()}
        self.printer = Printer(path_of)
        self.left_out: list[str] = []

    def of_item(self, id: int, path: str) -> Iterator[Claim]:
        yield Claim(path, f"use {path} as _;")
        # Items of other crates have their claims there.
        if id not in self.index:
            return
        item, show = self.index[id], self.printer
        kind, it = variant(item["inner"])
        generics = show.generics(it["generics"]) if isinstance(it, dict) and "generics" in it else Generics()
        ty = path + angled(generics.names)
        if kind in ("struct", "enum", "type_alias"):
            show = replace(show, self_type=ty)
            yield from self.of_defaults(path, it["generics"]["params"])
            if (first := show.path_of(id)) != path:
                yield Claim(path, same_type(generics, ty, first + angled(generics.names)))
        match kind:
            case "function":
                yield from self.of_function(path, path, it, show, Generics())
            case "static":
                yield self.of_constant(path, f"&{path}", {"borrowed_ref": {**it, "lifetime": None}}, show, Generics())
            case "constant":
                yield self.of_constant(path, path, it["type"], show, Generics())
            case "type_alias":
                yield Claim(path, same_type(generics, ty, show.type(it["type"])))
            case "struct":
                yield from self.of_fields(path, item, it["kind"], show, generics)
            case "enum":
                yield from self.of_enum(path, item, show, generics)
            case "trait":
                yield from self.of_trait(path, it, generics)

    def of_defaults(self, path: str, parameters: list[Any]) -> Iterator[Claim]:
        defaults = [each["kind"].get("type", {}).get("default") for each in parameters]
        if any(defaults):
            needed = [each for each, default in zip(parameters, defaults, strict=True) if not default]
            generics = self.printer.generics({"params": needed, "where_predicates": []})
            whole = angled([*generics.names, *(self.printer.type(default) for default in defaults if default)])
            yield Claim(path, same_type(generics, path + angled(generics.names), path + whole))

    def of_constant(self, about: str, path: str, ty: Any, show: Printer, generics: Generics) -> Claim:
        return Claim(about, "const " + gives(generics, "", replace(show, elided="'static").type(ty), path))

    def of_function(self, about: str, path: str, it: Any, show: Printer, outer: Generics) -> Iterator[Claim]:
        try:
            own = show.generics(it["generics"])
            generics, inputs, of_self = outer + own, it["sig"]["inputs"], show
            # Outside a method, the result does not borrow from `self` unless it is told to.
            if inputs and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]:
                of_self = replace(show, elided=inputs[0][1]["borrowed_ref"]["lifetime"] or "'this")
                generics += Generics(("'this",))
            types = [(show if index else of_self).type(ty) for index, (_, ty) in enumerate(inputs)]
            output = of_self.type(it["sig"]["output"]) if it["sig"]["output"] else "()"
        except Unnameable as hidden:
            self.left_out.append(f"the signature of {about}, which has {hidden}")
            return
        declared = ", ".join(f"a{index}: {ty}" for index, ty in enumerate(types))
        call = f"{path}{own.turbofish()}({', '.join(f'a{index}' for index in range(len(types)))})"
        yield Claim(about, "const " * it["header"]["is_const"] + gives(generics, declared, output, call))
        if "(impl " in output:
            for auto in ("Send", "Sync", "Unpin"):
                yield Claim(about, gives(generics, declared, output.replace("(impl ", f"(impl {auto} + "), call), True)

    def of_fields(self, path: str, item: Any, shape: Any, show: Printer, generics: Generics) -> Iterator[Claim]:
        """The fields of a struct or a variant."""
        kind, it = variant(shape)
        ids = it["fields"] if isinstance(it, dict) else it or []
        fields = [self.index[id] for id in ids if id is not None]
        ty = show.self_type
        for field in fields:
            name = escaped(field["name"])
            pattern = f"let {path} {{ {name}: field, .. }} = x else {{ loop {{}} }}; "
            wanted = f"&'outer {show.type(field['inner']['struct_field'])}"
            yield Claim(f"{path}.{name}", gives(generics + OUTER, f"x: &'outer {ty}", wanted, "field", pattern))
        has_hidden = None in ids or isinstance(it, dict) and it["has_stripped_fields"]
        if "non_exhaustive" in item["attrs"] or has_hidden:
            yield Claim(path, function(generics, f"x: &{ty}", "bool", f"matches!(x, {path} {{ .. }})"))
        elif kind == "tuple":
            yield Claim(path, function(generics, "", ty, f"{path}({'any(), ' * len(fields)})"))
        else:
            values = "".join(f"{escaped(field['name'])}: any(), " for field in fields)
            yield Claim(path, function(generics, "", ty, path if it is None else f"{path} {{ {values}}}"))

    def of_enum(self, path: str, item: Any, show: Printer, generics: Generics) -> Iterator[Claim]:
        it = item["inner"]["enum"]
        variants = {f"{path}::{self.index[id]['name']}": self.index[id] for id in it["variants"]}
        for name, each in variants.items():
            yield from self.of_fields(name, each, each["inner"]["variant"]["kind"], show, generics)
        if "non_exhaustive" not in item["attrs"] and not it["has_stripped_variants"]:
            arms = "".join(f"{name} {{ .. }} => (), " for name in variants)
            yield Claim(path, function(generics, f"x: {show.self_type}", "()", f"match x {{ {arms}}}"))
            for position, (name, each) in enumerate(variants.items()):
                given = each["inner"]["variant"]["discriminant"]
                number = given["value"] if given else position
                yield Claim(name, f"const _: [(); 1] = [(); ({name} as i128 == {number}) as usize];", True)

    def of_trait(self, path: str, it: Any, generics: Generics) -> Iterator[Claim]:
        trait, show = path + angled(generics.names), replace(self.printer, self_type="This")
        outer = generics + Generics((f"This: {trait}",))
        for bound in it["bounds"]:
            try:
                yield Claim(path, implements(outer, "This", show.bound(bound)))
            except Unnameable:
                pass
        if it["is_dyn_compatible"]:
            yield Claim(path, function(generics, f"_: &dyn {trait}", "()", ""), True)
        methods, required = [], []
        for member in (self.index[id] for id in it["items"]):
            about, name = f"{path}::{member['name']}", f"<This as {trait}>::{escaped(member['name'])}"
            kind, content = variant(member["inner"])
            if kind == "function":
                yield from self.of_function(about, name, content, show, outer)
                methods.append(self.method(member))
                required += [] if content["has_body"] else methods[-1:]
            elif kind == "assoc_const":
                yield self.of_constant(about, name, content["type"], show, outer)
            elif content["bounds"]:
                own = show.generics(content["generics"])
                yield Claim(about, implements(outer + own, name + angled(own.names), show.bounds(content["bounds"])))
        # A trait that is sealed, or has hidden members, was never open to implement.
        for members in (required, methods):
            yield Claim(
                path, f"struct Mine; impl{generics.declared()} {trait} for Mine {{ {' '.join(members)} }}", True
            )

    def method(self, member: Any) -> str:
        it, show = member["inner"]["function"], self.printer
        own = show.generics(it["generics"])
        inputs = ", ".join(f"{'self' if name == 'self' else '_'}: {show.type(ty)}" for name, ty in it["sig"]["inputs"])
        output = show.type(it["sig"]["output"]) if it["sig"]["output"] else "()"
        return f"fn {escaped(member['name'])}{own.declared()}({inputs}) -> {output}{own.where()} {{ loop {{}} }}"

    def of_impls(self) -> Iterator[Claim]:
        traits: dict[tuple[Generics, str], list[str]] = defaultdict(list)
        for it in (item["inner"]["impl"] for item in self.index.values() if "impl" in item["inner"]):
            if it["blanket_impl"] or it["is_negative"]:
                continue
            header = replace(self.printer, elided="'outer")
            try:
                ty = header.type(it["for"])
                trait = header.path(it["trait"]) if it["trait"] else None
                generics = replace(header, self_type=ty).generics(it["generics"]) + OUTER
            except Unnameable:
                continue
            if it["is_synthetic"]:
                generics += self.bounds_of(it["for"]["resolved_path"]["id"])
            if trait:
                traits[generics, ty].append(trait)
            yield from self.of_members(it["items"], trait, replace(self.printer, self_type=ty), generics)
        for (generics, ty), names in traits.items():
            yield Claim(f"traits of {ty}", implements(generics, ty, " + ".join(sorted(names))))

    def bounds_of(self, id: int) -> Generics:
        """What a type asks of its parameters, which rustdoc leaves out of its auto traits."""
        own = self.printer.generics(variant(self.index[id]["inner"])[1]["generics"])
        bounded = (each for each in own.parameters if ":" in each and not each.startswith("const ") and "?" not in each)
        return Generics(predicates=(*bounded, *own.predicates))

    def of_members(self, ids: list[int], trait: str | None, show: Printer, generics: Generics) -> Iterator[Claim]:
        ty = show.self_type
        for member in (self.index[id] for id in ids):
            about, name = f"{ty}::{member['name']}", escaped(member["name"])
            kind, it = variant(member["inner"])
            if kind == "assoc_type":
                own = show.generics(it["generics"])
                try:
                    value = show.type(it["type"])
                except Unnameable:
                    continue
                yield Claim(about, same_type(generics + own, f"<{ty} as {trait}>::{name}{angled(own.names)}", value))
            elif kind == "function" and not trait:
                yield from self.of_function(about, f"<{ty}>::{name}", it, show, generics)
            elif not trait:
                yield self.of_constant(about, f"<{ty}>::{name}", it["type"], show, generics)


KEYWORDS = set(
    "abstract as async await become box break const continue do dyn else enum extern false final fn for gen if impl in "
    "let loop macro match mod move mut override priv pub ref return static struct trait true try type typeof unsafe "
    "unsized use virtual where while yield".split()
)


def escaped(name: str) -> str:
    return f"r#{name}" if name in KEYWORDS else name
