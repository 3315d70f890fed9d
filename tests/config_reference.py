"""Writes docs/config.md from the schema, with the values and comments of conf/: python -m tests.config_reference"""

import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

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


def keys_of(annotation, key, limits=()):
    """Each key below this one, with what it takes."""
    for member, own_limits in alternatives(annotation, limits):
        if is_section(member):
            for name, field in member.model_fields.items():
                yield from keys_of(field.annotation, f"{key}.{name}".lstrip("."), field.metadata)
            continue
        yield key, in_words(member, own_limits)
        if get_origin(member) is dict and is_section(alternatives(get_args(member)[1])[0][0]):
            yield from keys_of(get_args(member)[1], f"{key}.NAME")


def entries(path, group):
    """Each key of a file, with its value and the comment on its line."""
    text = path.read_text(encoding="utf-8")
    lines = text.splitlines()

    def walk(node, prefix):
        for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
            written = text[value.start_mark.index : value.end_mark.index]
            is_first = not lines[name.start_mark.line][: name.start_mark.column].strip()
            comment = lines[name.start_mark.line].partition("  # ")[2] * is_first
            yield f"{prefix}{name.value}", (written if len(written) < 40 and "\n" not in written else "…", comment)
            yield from walk(value, f"{prefix}{name.value}.")

    return dict(walk(yaml.compose(text), "" if "@package _global_" in text or not group else f"{group}."))


def heading_of(path):
    comments = re.match(r"(?:#.*\n)*", path.read_text(encoding="utf-8"))[0].replace("# @package _global_\n", "")
    return " ".join(line[2:] for line in comments.splitlines())


def table(header, rows):
    safe = str.maketrans({"|": "/", "<": "&lt;"})
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cell.translate(safe) for cell in line)} |" for line in lines)


def key_table(keys, files):
    """`files` are pairs of an option's name, if it is no default, and its entries."""
    rows, explained = [], set()
    for key, takes in keys.items():
        found = [(option, *some[key]) for option, some in files if key in some]
        option, value, _ = found[0] if found else ("", "", "")
        parents = [key.rsplit(".", up)[0] for up in range(key.count("."), -1, -1)]
        comments = {one: some[one][1] for one in parents for _, some in files[::-1] if some.get(one, "  ")[1].strip()}
        meaning = ". ".join(comment for one, comment in comments.items() if one not in explained)
        explained |= comments.keys()
        rows.append([f"`{key}`", ", ".join(takes), f"`{value}`" * bool(value) + f" ({option})" * bool(option), meaning])
    return table(["Key", "Takes", "Value", "Meaning"], rows)


def reference():
    keys, root = {}, BUILT_IN / "config.yaml"
    for key, takes in keys_of(Config, ""):
        keys.setdefault(key, {})[takes] = None
    for key in [key for key in keys if key.startswith("der.typical.")]:  # a unit takes these too
        keys.pop(f"der.units.NAME.{key.rpartition('.')[2]}", None)
    chosen = {
        group: option for one in yaml.safe_load(root.read_text())["defaults"][1:] for group, option in one.items()
    }
    common = [("", entries(root, ""))]
    parts = [
        INTRODUCTION,
        "## General\n",
        key_table({k: v for k, v in keys.items() if k.split(".")[0] not in GROUPS}, common),
    ]
    for group in (group for group in GROUPS if group != "study"):
        paths = {option: BUILT_IN / group / f"{option}.yaml" for option in options([BUILT_IN], group)}
        files = {option: entries(path, group) for option, path in paths.items()}
        base = "typical" if group == "reliability" else chosen[group]
        ordered = [*common, ("", files.pop(base)), *sorted(files.items(), key=lambda file: len(file[1]))]
        listed = [[f"`{option}`" + " (default)" * (option == base), heading_of(path)] for option, path in paths.items()]
        own = {key: takes for key, takes in keys.items() if key.split(".")[0] == group}
        parts += [f"\n## {group}\n", table(["Option", "What it is"], listed), "", key_table(own, ordered)]
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
