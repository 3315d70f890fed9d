"""Lists the keys of the schema with their meanings, for `gridrel help`, the JSON Schema and the reference."""

import ast
import inspect
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pipeline.config.base import Section
from pipeline.config.schema import Config
from pipeline.config.study import Study

ANY_NAME = "NAME"  # stands in a key for a name that the user chooses
FURTHER_KEYS = "the keys below"
PLAIN = {float: "number", int: "whole number", str: "text", bool: "true, false", NoneType: "null", Path: "path"}
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


class Key(NamedTuple):
    name: str
    takes: str
    meaning: str


def alternatives(annotation: Any, limits: Sequence[Any] = ()) -> list[tuple[Any, dict[str, float]]]:
    """Returns the members of a union, each with its bounds, such as {"ge": 0}. `limits` hold for all of them."""
    if get_origin(annotation) is Annotated:
        inner, *extras = get_args(annotation)
        return alternatives(inner, [*limits, *(one for extra in extras for one in getattr(extra, "metadata", []))])
    if get_origin(annotation) in (Union, UnionType):
        return [one for member in get_args(annotation) for one in alternatives(member, limits)]
    by_side = {key[0]: (key, getattr(limit, key)) for limit in limits for key in SIGNS if hasattr(limit, key)}
    return [(annotation, {key: bound for key, bound in by_side.values() if abs(bound) < 1e6})]


def is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Section)


@cache
def meanings_of(section: type[Section]) -> dict[str, str]:
    """Returns the text under each key of a section, and of those that it extends."""
    found = {}
    for parent in filter(is_section, reversed(section.__mro__)):
        definition: Any = ast.parse(inspect.getsource(parent)).body[0]
        for key, below in pairwise(definition.body):
            if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[ast.unparse(key.target)] = " ".join(ast.literal_eval(below.value).split())
    return found


@cache
def all_keys() -> dict[str, list[Key]]:
    """Returns the keys of the config and of a study file by name, each once for every thing that it can take."""
    keys: dict[str, list[Key]] = {}
    for key in (*_keys_of(Config, ""), *_keys_of(Study, "study")):
        keys.setdefault(key.name, []).append(key)
    for typical in [name for name in keys if name.startswith("der.typical.")]:  # a unit takes these too: list them once
        name, meanings = f"der.units.{ANY_NAME}.{typical.rpartition('.')[2]}", {one.meaning for one in keys[typical]}
        keys[name] = [one for one in keys.get(name, []) if one.meaning not in meanings]
    return {name: variants for name, variants in keys.items() if variants}


def merged(variants: list[Key]) -> Key:
    """Returns one entry for a key, with all that it can take and mean."""
    takes, meanings = dict.fromkeys(one.takes for one in variants), dict.fromkeys(one.meaning for one in variants)
    return Key(variants[0].name, ", ".join(takes), " ".join(meanings))


def search(words: str) -> list[Key]:
    """Returns the keys that have all of these words in their name or meaning. Those that are named so come first."""
    wanted = _words(words)

    def has_all(text: str) -> bool:
        present = _words(text)
        return all(any(other.startswith(word) for other in present) for word in wanted)

    def rank(key: Key) -> tuple[bool, bool]:
        return _words(key.name)[-len(wanted) :] != wanted, not has_all(key.name)

    if "." in words and words in all_keys():
        return [merged(variants) for name, variants in all_keys().items() if f"{name}.".startswith(f"{words}.")]
    keys = map(merged, all_keys().values())
    return sorted((key for key in keys if wanted and has_all(" ".join(key))), key=rank)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _keys_of(annotation: Any, name: str, limits: Sequence[Any] = (), meaning: str = "") -> Iterator[Key]:
    """Yields this key and each one below it."""
    for member, bounds in alternatives(annotation, limits):
        if is_section(member):
            if meaning:
                yield Key(name, FURTHER_KEYS, meaning)
            for key, field in member.model_fields.items():
                below = f"{name}.{key}".lstrip(".")
                yield from _keys_of(field.annotation, below, field.metadata, meanings_of(member).get(key, ""))
            continue
        yield Key(name, _in_words(member, bounds), meaning)
        if get_origin(member) is dict and is_section(alternatives(get_args(member)[1])[0][0]):
            yield from _keys_of(get_args(member)[1], f"{name}.{ANY_NAME}")
        elif get_origin(member) is tuple and is_section(get_args(member)[0]):
            yield from _keys_of(get_args(member)[0], f"{name}[]")


def _in_words(annotation: Any, bounds: dict[str, float]) -> str:
    if get_origin(annotation) is Literal:
        return ", ".join(map(str, get_args(annotation)))
    if get_origin(annotation):
        return "list" if get_origin(annotation) in (tuple, list) else "by name"
    shown = " and ".join(f"{SIGNS[key]} {bound:,g}" for key, bound in bounds.items())
    return f"{PLAIN.get(annotation, 'date and time')} {shown}".strip()
