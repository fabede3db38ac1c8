"""Writes Rust code that names every public item of a release, from rustdoc's JSON of that release.

Usage: write_items.py JSON_FOLDER OUTPUT_FOLDER

Each item becomes a few lines that compile only while it keeps its path and its types: a function is
called with its parameters, a field is borrowed at its type, a trait is implemented, and so on.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rust_types import Json, TypePrinter, only_entry

# What rustdoc lists, and no program asks for.
IGNORED_TRAITS = {"Drop", "Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def public_items(crate: Json, module: Json, prefix: str) -> Iterator[tuple[str, Any]]:
    """Gives the path and the id of everything that `module` exports."""
    for item_id in module["inner"]["module"]["items"]:
        item = crate["index"][str(item_id)]
        name = item["name"]
        if "use" in item["inner"]:
            use = item["inner"]["use"]
            item_id = use["id"]
            name = use["name"]
            if use["is_glob"]:
                yield from public_items(crate, crate["index"][str(item_id)], prefix)
                continue
        target = crate["index"].get(str(item_id))
        if target and "module" in target["inner"]:
            yield from public_items(crate, target, f"{prefix}::{name}")
        else:
            yield f"{prefix}::{name}", item_id


def is_exhaustive(item: Json) -> bool:
    return "non_exhaustive" not in item["attrs"]


class ItemWriter:
    """Writes the lines for one item of one crate."""

    def __init__(self, crate: Json, types: TypePrinter, path: str, item: Json) -> None:
        self.index: Json = crate["index"]
        self.types = types
        self.path = path
        self.item = item
        self.kind, self.inner = only_entry(item["inner"])
        self.generics: Json = self.inner.get("generics", {"params": [], "where_predicates": []})
        self.own_type = path + types.arguments_for(self.generics)

    def items(self, ids: list[Any]) -> list[Json]:
        return [self.index[str(item_id)] for item_id in ids]

    def lines(self) -> list[str]:
        if self.kind == "function":
            return [self.types.call(self.item, self.path, None)]
        if self.kind == "constant":
            return [f"const _: {self.types.type(self.inner['type'])} = {self.path};"]
        if self.kind == "type_alias":
            return [self.function("alias", self.own_type, self.types.type(self.inner["type"]), "value")]
        if self.kind == "struct":
            return self.struct_fields() + self.impls()
        if self.kind == "enum":
            return [self.variants(), *self.impls()]
        if self.kind == "trait":
            return self.trait()
        raise ValueError(f"{self.path}: items of the kind {self.kind} are not handled")

    def function(self, name: str, parameter: str, result: str, body: str) -> str:
        arrow = f" -> {result}" if result else ""
        return f"fn {name}{self.types.parameters(self.generics)}(value: {parameter}){arrow} {{ {body} }}"

    def pattern(self, path: str, kind: Any, item: Json) -> tuple[str, str]:
        """A pattern for a struct or a variant, and checks of its fields' types."""
        ids = []
        is_whole = is_exhaustive(item)
        if isinstance(kind, dict):
            shape, content = only_entry(kind)
            ids = content if shape == "tuple" else content["fields"]
            is_whole &= None not in ids if shape == "tuple" else not content["has_stripped_fields"]
        elif is_whole:
            return path, ""
        fields = self.items([field for field in ids if field is not None])
        is_tuple = any(field["name"].isdigit() for field in fields)
        names = [f"field_{field['name']}" if is_tuple else field["name"] for field in fields]
        types = [self.types.type(field["inner"]["struct_field"]) for field in fields]
        checks = "".join(f"is::<{type_}>({name});" for name, type_ in zip(names, types))
        if is_tuple and is_whole:
            return f"{path}({', '.join(names)})", checks
        if is_tuple:
            names = [f"{field['name']}: {name}" for field, name in zip(fields, names)]
        return f"{path} {{ {', '.join(names if is_whole else [*names, '..'])} }}", checks

    def struct_fields(self) -> list[str]:
        # A pattern without `..` also holds that no field has come, so that a struct can still be built.
        pattern, checks = self.pattern(self.path, self.inner["kind"], self.item)
        return [self.function("fields", f"&{self.own_type}", "", f"let {pattern} = value; {checks}")]

    def variants(self) -> str:
        arms = []
        for variant in self.items(self.inner["variants"]):
            path = f"{self.path}::{variant['name']}"
            pattern, checks = self.pattern(path, variant["inner"]["variant"]["kind"], variant)
            arms.append(f"{pattern} => {{ {checks} }}")
        if not is_exhaustive(self.item) or self.inner["has_stripped_variants"]:
            arms.append("_ => {}")
        return self.function("variants", f"&{self.own_type}", "", f"match value {{ {' '.join(arms)} }}")

    def impls(self) -> list[str]:
        lines = []
        traits = []
        for impl in (item["inner"]["impl"] for item in self.items(self.inner["impls"])):
            if impl["trait"] is None:
                lines += [self.member(member, impl) for member in self.items(impl["items"])]
            elif self.is_promised(impl):
                traits.append(self.types.path(impl["trait"]))
        if traits:
            parameters = self.types.parameters(self.generics)
            bounds = " + ".join(sorted(traits)).replace("Deserialize<'de>", "de::DeserializeOwned")
            lines.append(f"fn has_traits<T: {bounds}>(_: &T) {{}}")
            lines.append(f"fn traits{parameters}(value: &{self.own_type}) {{ has_traits(value) }}")
        return lines

    def is_promised(self, impl: Json) -> bool:
        """Whether a trait is implemented for the type itself, whatever its parameters."""
        if impl["blanket_impl"] or impl["is_negative"] or "resolved_path" not in impl["for"]:
            return False
        has_type_parameters = any("type" in parameter["kind"] for parameter in impl["generics"]["params"])
        is_for_item = impl["for"]["resolved_path"]["id"] == self.item["id"]
        return is_for_item and not has_type_parameters and impl["trait"]["path"] not in IGNORED_TRAITS

    def member(self, member: Json, impl: Json) -> str:
        path = f"<{self.types.type(impl['for'])}>::{member['name']}"
        if "assoc_const" not in member["inner"]:
            return self.types.call(member, path, impl)
        type_ = self.types.with_self(impl["for"]).type(member["inner"]["assoc_const"]["type"])
        return f"const _: {type_} = {path};"

    def trait(self) -> list[str]:
        """One type implements every method, and another only those that have no default."""
        members = self.items(self.inner["items"])
        if any("assoc_type" in member["inner"] for member in members):
            # There is no telling which types would do, so only its users' side is held.
            names = [member["name"] for member in members if "function" in member["inner"]]
            return [f"fn {name}<T: {self.path}>() {{ _ = T::{name}; }}" for name in names]
        # The bound holds that the trait asks for no other supertraits.
        bound = f"where Self: {self.types.bounds(self.inner['bounds'])}" if self.inner["bounds"] else ""
        required = [member for member in members if not has_default(member)]
        lines = []
        for name, implemented in [("Whole", members), ("Least", required)]:
            body = " ".join(self.types.trait_member(member) for member in implemented)
            lines.append(f"struct {name}<T>(T);")
            lines.append(f"impl<T> {self.path} for {name}<T> {bound} {{ {body} }}")
        if self.inner["is_dyn_compatible"]:
            lines.append(f"fn object(_: &dyn {self.path}) {{}}")
        return lines


def has_default(member: Json) -> bool:
    _, inner = only_entry(member["inner"])
    return bool(inner.get("has_body") or inner.get("value"))


def shortened(source: str) -> str:
    """Uses the short names that `items/mod.rs` declares."""
    source = re.sub(r"\btickscope_(\w+::)", r"\1", source)
    return re.sub(r"\b(std::panic::|std::fmt::(?=Debug|Display))", "", source)


def main() -> None:
    json_folder, output_folder = (Path(argument) for argument in sys.argv[1:])
    crates = {file.stem: json.loads(file.read_text()) for file in sorted(json_folder.glob("*.json"))}
    exports = {
        name: sorted(public_items(crate, crate["index"][str(crate["root"])], name))
        for name, crate in crates.items()
    }
    # From where an item is defined to where a program finds it.
    public_paths = {}
    for name, crate in crates.items():
        for path, item_id in exports[name]:
            if str(item_id) in crate["index"]:
                public_paths["::".join(crate["paths"][str(item_id)]["path"])] = path

    for name, crate in crates.items():
        types = TypePrinter(crate["paths"], public_paths)
        lines = [f"//! Every public item of `{name}`. Written by `scripts/released items`.\n"]
        lines.append("use super::prelude::*;\n")
        for path, item_id in exports[name]:
            item = crate["index"].get(str(item_id))
            body = ItemWriter(crate, types, path, item).lines() if item else [f"use {path};"]
            lines.append("const _: () = {\n" + "\n".join(body) + "\n};\n")
        (output_folder / f"{name.removeprefix('tickscope_')}.rs").write_text(shortened("\n".join(lines)))


if __name__ == "__main__":
    main()
