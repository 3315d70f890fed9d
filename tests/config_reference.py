"""Writes docs/config.md from the schema and its descriptions, with the values of conf/.

Run it with: python -m tests.config_reference
"""

import ast
import inspect
import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin

import yaml
from pydantic import BaseModel

from pipeline.config.folders import BUILT_IN, GROUPS, options
from pipeline.config.schema import Config

PAGE = BUILT_IN.parent / "docs" / "config.md"
INTRODUCTION = """# Config reference

<!-- Generated from pipeline/config/ and conf/ by `make generated`. -->

`group=option` chooses a file of `conf/`, and `key=value` changes one setting. `gridrel --cfg` prints them all.
A value is the default, unless an option that sets it is named beside it. `???` must be given. A name's ending is
its unit, and rates are per year. The keys of a study file are in [studies](studies.md).
"""
PLAIN = {float: "number", int: "whole number", str: "text", bool: "true, false", NoneType: "null", Path: "path"}
FURTHER_KEYS = "the keys below"
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def alternatives(annotation, limits=()):
    """The members of a union, each with its limits."""
    if get_origin(annotation) is Annotated:
        inner, *extras = get_args(annotation)
        return alternatives(inner, [*limits, *(one for extra in extras for one in getattr(extra, "metadata", []))])
    if get_origin(annotation) in (Union, UnionType):
        return [one for member in get_args(annotation) for one in alternatives(member, limits)]
    return [(annotation, limits)]


def is_section(annotation):
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def in_words(annotation, limits):
    if get_origin(annotation) is Literal:
        return ", ".join(get_args(annotation))
    if get_origin(annotation):
        return "list" if get_origin(annotation) is tuple else "by name"
    bounds = {key[0]: (sign, getattr(one, key)) for one in limits for key, sign in SIGNS.items() if hasattr(one, key)}
    shown = " and ".join(f"{sign} {bound:,g}" for sign, bound in bounds.values() if abs(bound) < 1e6)
    return f"{PLAIN.get(annotation, 'date and time')} {shown}".strip()


@cache
def descriptions_of(section):
    """The text under each key of a section, and of those that it extends."""
    found = {}
    for parent in (one for one in reversed(section.__mro__) if one.__module__.startswith("pipeline.")):
        for key, below in pairwise(ast.parse(inspect.getsource(parent)).body[0].body):
            if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[key.target.id] = " ".join(below.value.value.split())
    return found


class Key(NamedTuple):
    name: str
    takes: str
    meaning: str


def keys_of(annotation, name="", limits=(), meaning=""):
    """This key and each one below it. A key comes once for each thing that it can take."""
    for member, own_limits in alternatives(annotation, limits):
        if is_section(member):
            if meaning:
                yield Key(name, FURTHER_KEYS, meaning)
            for key, field in member.model_fields.items():
                described = descriptions_of(member).get(key, "")
                yield from keys_of(field.annotation, f"{name}.{key}".lstrip("."), field.metadata, described)
            continue
        yield Key(name, in_words(member, own_limits), meaning)
        if get_origin(member) is dict and is_section(alternatives(get_args(member)[1])[0][0]):
            yield from keys_of(get_args(member)[1], f"{name}.NAME")


def values_in(path, group):
    """Each key of a file, with its value as it is written."""
    text = path.read_text(encoding="utf-8")

    def walk(node, prefix):
        for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
            written = text[value.start_mark.index : value.end_mark.index]
            yield f"{prefix}{name.value}", written if len(written) < 40 and "\n" not in written else "…"
            yield from walk(value, f"{prefix}{name.value}.")

    return dict(walk(yaml.compose(text), "" if "@package _global_" in text or not group else f"{group}."))


def heading_of(path):
    comments = re.match(r"(?:#.*\n)*", path.read_text(encoding="utf-8"))[0].replace("# @package _global_\n", "")
    return " ".join(line[2:] for line in comments.splitlines())


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cell.replace('|', '/') for cell in line)} |" for line in lines)


def key_table(keys, files):
    """`files` are pairs of an option's name, if it is no default, and its values."""
    rows = []
    for name, variants in keys.items():
        takes = ", ".join(dict.fromkeys(one.takes for one in variants))
        found = [f"`{values[name]}`" + f" ({option})" * bool(option) for option, values in files if name in values]
        meaning = " ".join(dict.fromkeys(one.meaning for one in variants))
        rows.append([f"`{name}`", takes, found[0] if found and takes != FURTHER_KEYS else "", meaning])
    return table(["Key", "Takes", "Value", "Meaning"], rows)


def reference():
    keys, root = {}, BUILT_IN / "config.yaml"
    for key in keys_of(Config):
        keys.setdefault(key.name, []).append(key)
    for key in [key for key in keys if key.startswith("der.typical.")]:  # a unit takes these too
        name, typical = f"der.units.NAME.{key.rpartition('.')[2]}", {one.meaning for one in keys[key]}
        keys[name] = [one for one in keys.get(name, []) if one.meaning not in typical]
    keys = {name: variants for name, variants in keys.items() if variants}
    chosen = {
        group: option for one in yaml.safe_load(root.read_text())["defaults"][1:] for group, option in one.items()
    }
    common = [("", values_in(root, ""))]
    parts = [
        INTRODUCTION,
        "## General\n",
        key_table({k: v for k, v in keys.items() if k.split(".")[0] not in GROUPS}, common),
    ]
    for group in (group for group in GROUPS if group != "study"):
        paths = {option: BUILT_IN / group / f"{option}.yaml" for option in options([BUILT_IN], group)}
        files = {option: values_in(path, group) for option, path in paths.items()}
        base = "typical" if group == "reliability" else chosen[group]
        ordered = [*common, ("", files.pop(base)), *sorted(files.items(), key=lambda file: len(file[1]))]
        listed = [[f"`{option}`" + " (default)" * (option == base), heading_of(path)] for option, path in paths.items()]
        own = {key: variants for key, variants in keys.items() if key.split(".")[0] == group}
        parts += [f"\n## {group}\n", table(["Option", "What it is"], listed), "", key_table(own, ordered)]
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
