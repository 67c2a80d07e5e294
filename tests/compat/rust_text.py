"""Prints the types, bounds and generics of rustdoc's JSON as Rust that compiles in another crate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any


class Unnameable(Exception):
    """A hidden or unstable item, which no program may name."""


def variant(tagged: Any) -> tuple[str, Any]:
    """The name and content of an enum in JSON."""
    return (tagged, None) if isinstance(tagged, str) else next(iter(tagged.items()))


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


@dataclass(frozen=True)
class Printer:
    path_of: Callable[[int], str]
    self_type: str = "Self"
    # What to print for a lifetime that is left out.
    elided: str = "'_"

    def type(self, ty: Any) -> str:
        kind, it = variant(ty)
        match kind:
            case "resolved_path":
                return self.path(it)
            case "generic":
                return self.self_type if it == "Self" else it
            case "primitive":
                return "!" if it == "never" else it
            case "tuple":
                return f"({''.join(f'{self.type(each)},' for each in it)})"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                return f"&{self.lifetime(it['lifetime'])} {'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "impl_trait":
                return f"(impl {self.bounds(it)})"
            case "dyn_trait":
                lifetimes = [self.lifetime(it["lifetime"])] if it["lifetime"] else []
                return f"(dyn {' + '.join([*map(self.trait, it['traits']), *lifetimes])})"
            case "function_pointer":
                inputs = [ty for _, ty in it["sig"]["inputs"]]
                return f"{self.binder(it)}fn{self.call(inputs, it['sig']['output'])}"
            case "qualified_path":
                trait = self.path(it["trait"])
                return f"<{self.type(it['self_type'])} as {trait}>::{it['name']}{self.arguments(it['args'])}"
        raise NotImplementedError(f"the type {ty}")

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def path(self, path: Any) -> str:
        return self.path_of(path["id"]) + self.arguments(path["args"])

    def call(self, inputs: list[Any], output: Any) -> str:
        inner = replace(self, elided="'_")
        return f"({', '.join(map(inner.type, inputs))})" + (f" -> {inner.type(output)}" if output else "")

    def arguments(self, arguments: Any) -> str:
        if not arguments:
            return ""
        kind, it = variant(arguments)
        if kind == "parenthesized":
            return self.call(it["inputs"], it["output"])
        return angled([*map(self.argument, it["args"]), *map(self.constraint, it["constraints"])])

    def argument(self, argument: Any) -> str:
        kind, it = variant(argument)
        return self.lifetime(it) if kind == "lifetime" else self.type(it) if kind == "type" else it["expr"]

    def constraint(self, constraint: Any) -> str:
        kind, it = variant(constraint["binding"])
        value = f" = {self.type(it['type'])}" if kind == "equality" else f": {self.bounds(it)}"
        return constraint["name"] + self.arguments(constraint["args"]) + value

    def binder(self, it: Any) -> str:
        return f"for{angled(map(self.parameter, it['generic_params']))} " if it["generic_params"] else ""

    def trait(self, it: Any) -> str:
        return self.binder(it) + "?" * (it.get("modifier") == "maybe") + self.path(it["trait"])

    def bounds(self, bounds: list[Any]) -> str:
        return " + ".join(map(self.bound, bounds))

    def bound(self, bound: Any) -> str:
        kind, it = variant(bound)
        if kind == "use":
            return f"use<{', '.join(self.lifetime(variant(each)[1]) for each in it)}>"
        return self.lifetime(it) if kind == "outlives" else self.trait(it)

    def parameter(self, parameter: Any) -> str:
        kind, it = variant(parameter["kind"])
        if kind == "const":
            return f"const {parameter['name']}: {self.type(it['type'])}"
        bounds = " + ".join(it["outlives"]) if kind == "lifetime" else self.bounds(it["bounds"])
        return parameter["name"] + (f": {bounds}" if bounds else "")

    def predicate(self, predicate: Any) -> str:
        kind, it = variant(predicate)
        if kind == "lifetime_predicate":
            return f"{it['lifetime']}: {' + '.join(it['outlives'])}"
        return f"{self.binder(it)}{self.type(it['type'])}: {self.bounds(it['bounds'])}"

    def generics(self, generics: Any) -> "Generics":
        # An `impl Trait` argument is listed as a parameter too.
        named = [each for each in generics["params"] if not each["kind"].get("type", {}).get("is_synthetic")]
        return Generics(
            tuple(map(self.parameter, named)),
            tuple(map(self.predicate, generics["where_predicates"])),
            tuple(each["name"] for each in named),
        )


@dataclass(frozen=True)
class Generics:
    parameters: tuple[str, ...] = ()
    predicates: tuple[str, ...] = ()
    names: tuple[str, ...] = ()

    def __add__(self, other: "Generics") -> "Generics":
        return Generics(
            self.parameters + other.parameters, self.predicates + other.predicates, self.names + other.names
        )

    def declared(self) -> str:
        return angled(sorted(self.parameters, key=lambda parameter: not parameter.startswith("'")))

    def where(self) -> str:
        return f" where {', '.join(self.predicates)}" if self.predicates else ""

    def turbofish(self) -> str:
        types = angled(name for name in self.names if not name.startswith("'"))
        return f"::{types}" if types else ""
