"""Turns the types and signatures in rustdoc's JSON back into Rust source."""

from copy import copy
from typing import Any

Json = dict[str, Any]

PRELUDE = {
    *("Box", "Option", "Result", "String", "Vec"),
    *("Clone", "Copy", "Default", "Eq", "Ord", "PartialEq", "PartialOrd", "Send", "Sync", "Sized", "Unpin"),
    *("AsRef", "Drop", "Fn", "FnMut", "FnOnce", "From", "FromIterator", "Into", "IntoIterator", "Iterator"),
}


def only_entry(tagged: Json) -> tuple[str, Any]:
    """An enum's value is an object with one key, which names the variant."""
    ((tag, content),) = tagged.items()
    return tag, content


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


class TypePrinter:
    def __init__(self, paths: Json, public_paths: dict[str, str]) -> None:
        self.paths = paths
        self.public_paths = public_paths
        self.self_type = "Self"
        # What stands for a lifetime that the source leaves out.
        self.elided = "'_"

    def with_self(self, self_type: Json) -> "TypePrinter":
        printer = copy(self)
        printer.self_type = self.type(self_type)
        return printer

    def name(self, item_id: Any) -> str:
        parts: list[str] = self.paths[str(item_id)]["path"]
        if parts[0].startswith("tickscope"):
            return self.public_paths["::".join(parts)]
        if parts[-1] == "DynClone":
            # A program gets this one by deriving `Clone`.
            return "Clone"
        if parts[0].startswith("serde"):
            return f"{parts[0].removesuffix('_core')}::{parts[-1]}"
        # The standard library defines items deep in private modules, and exports them from the first.
        if parts[1:3] == ["sync", "atomic"]:
            return f"std::sync::atomic::{parts[-1]}"
        if parts[-1] in PRELUDE and parts[1] not in ("io", "fmt"):
            return parts[-1]
        return f"std::{parts[1]}::{parts[-1]}"

    def path(self, path: Json) -> str:
        return self.name(path["id"]) + self.arguments(path["args"])

    def arguments(self, arguments: Json | None) -> str:
        if arguments is None:
            return ""
        kind, content = only_entry(arguments)
        if kind == "parenthesized":
            inputs = ", ".join(self.type(type_) for type_ in content["inputs"])
            return f"({inputs}){self.result(content['output'])}"
        parts = [self.argument(argument) for argument in content["args"]]
        for constraint in content["constraints"]:
            parts.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return angled(parts)

    def argument(self, argument: Json) -> str:
        kind, content = only_entry(argument)
        if kind == "lifetime":
            return self.elided if content == "'_" else str(content)
        return str(content["expr"]) if kind == "const" else self.type(content)

    def result(self, type_: Json | None) -> str:
        return f" -> {self.type(type_)}" if type_ else ""

    def type(self, type_: Json) -> str:
        kind, content = only_entry(type_)
        match kind:
            case "primitive":
                return "!" if content == "never" else str(content)
            case "generic":
                return self.self_type if content == "Self" else str(content)
            case "resolved_path":
                return self.path(content)
            case "tuple":
                return "(" + "".join(self.type(member) + ", " for member in content) + ")"
            case "slice":
                return f"[{self.type(content)}]"
            case "array":
                return f"[{self.type(content['type'])}; {content['len']}]"
            case "borrowed_ref":
                lifetime = content["lifetime"] or self.elided
                lifetime = "" if lifetime == "'_" else lifetime + " "
                return f"&{lifetime}{'mut ' if content['is_mutable'] else ''}{self.type(content['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(content)}"
            case "dyn_trait":
                traits = [self.path(bound["trait"]) for bound in content["traits"]]
                return "dyn " + " + ".join(traits + ([content["lifetime"]] if content["lifetime"] else []))
            case "qualified_path":
                return f"{self.type(content['self_type'])}::{content['name']}"
        raise ValueError(f"types of the kind {kind} are not handled")

    def bounds(self, bounds: list[Json]) -> str:
        parts = []
        for kind, content in map(only_entry, bounds):
            if kind == "trait_bound":
                parts.append(("?" if content["modifier"] == "maybe" else "") + self.path(content["trait"]))
            elif kind == "outlives":
                parts.append(self.elided if content == "'_" else content)
            else:
                parts.append(f"use<{', '.join(only_entry(captured)[1] for captured in content)}>")
        return " + ".join(parts)

    def parameter_list(self, generics: Json) -> list[str]:
        parts = []
        for parameter in generics["params"]:
            kind, content = only_entry(parameter["kind"])
            if kind == "type" and content["is_synthetic"]:
                continue
            if kind == "const":
                parts.append(f"const {parameter['name']}: {self.type(content['type'])}")
                continue
            has_bounds = kind == "type" and content["bounds"]
            parts.append(parameter["name"] + (f": {self.bounds(content['bounds'])}" if has_bounds else ""))
        return parts

    def parameters(self, generics: Json) -> str:
        """`<'a, T: Clone>`."""
        return angled(self.parameter_list(generics))

    def arguments_for(self, generics: Json) -> str:
        """`<'a, T>`."""
        return angled([parameter["name"] for parameter in generics["params"]])

    def call(self, item: Json, path: str, impl: Json | None) -> str:
        """A free function with the signature of a function or a method, which calls that."""
        function = item["inner"]["function"]
        printer = self.with_self(impl["for"]) if impl else copy(self)
        parameters = (self.parameter_list(impl["generics"]) if impl else []) + printer.parameter_list(
            function["generics"]
        )
        inputs = []
        result_printer = copy(printer)
        for number, (name, type_) in enumerate(function["sig"]["inputs"]):
            if name == "self" and "borrowed_ref" in type_:
                # A method's result borrows from `self`, which a free function has to spell out.
                parameters.append("'this")
                result_printer.elided = "'this"
                inputs.append(("this", result_printer.type(type_)))
            else:
                is_plain = name.isidentifier() and name not in ("self", "_")
                inputs.append((name if is_plain else f"argument_{number}", printer.type(type_)))
        parameters.sort(key=lambda parameter: not parameter.startswith("'"))
        qualifier = "const " if function["header"]["is_const"] else ""
        signature = ", ".join(f"{name}: {type_}" for name, type_ in inputs)
        result = result_printer.result(function["sig"]["output"])
        arguments = ", ".join(name for name, _ in inputs)
        return (
            f"{qualifier}fn {item['name']}{angled(parameters)}({signature}){result} {{ {path}({arguments}) }}"
        )

    def trait_member(self, item: Json) -> str:
        """What an implementation of a trait says of one of its members."""
        kind, inner = only_entry(item["inner"])
        if kind == "assoc_const":
            return f"const {item['name']}: {self.type(inner['type'])} = {inner['value']};"
        inputs = ", ".join(
            self.type(type_).replace("Self", "self") if name == "self" else f"_: {self.type(type_)}"
            for name, type_ in inner["sig"]["inputs"]
        )
        result = self.result(inner["sig"]["output"])
        return f"fn {item['name']}{self.parameters(inner['generics'])}({inputs}){result} {{ loop {{}} }}"
