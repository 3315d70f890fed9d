"""Checks a composed tree against the schema, and words what is wrong for the user."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from pipeline.config.der import Unit
from pipeline.config.keys import alternatives, search
from pipeline.config.origins import options_with
from pipeline.errors import InputError, first_few, nearest, suggest

Model = TypeVar("Model", bound=BaseModel)


def validate(
    model: type[Model],
    tree: Any,
    prefix: str = "",
    known: Iterable[str] = (),
    written_at: Callable[[str], str | None] = lambda _: None,
) -> Model:
    """Returns the tree as an instance of `model`, or raises an InputError that words each of its problems.

    `prefix` goes before each key in a message. `known` are the keys to suggest for a misspelt one, and `written_at`
    returns the file and line that set a key.
    """
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        problems = []
        for detail in error.errors():
            key = _key(detail, tree, prefix)
            where = written_at(key.rpartition(".")[0] if detail["type"] == "missing" else key)
            problem = _worded(detail, tree, key, known)
            problems.append(f"{where}: {problem}" if where else problem)
        raise InputError(*problems) from None


def unknown_keys(model: type[BaseModel], tree: Any) -> list[tuple[Any, ...]]:
    """Returns the path of each key in the tree that the schema does not know. Other problems are passed over."""
    try:
        model.model_validate(tree)
    except ValidationError as error:
        return [_path(detail, tree) for detail in error.errors() if detail["type"] == "extra_forbidden"]
    return []


def _path(detail: Any, tree: Any) -> tuple[Any, ...]:
    """Returns the keys that lead to one of pydantic's errors, spelt as in the tree.

    pydantic's own location also holds the names of the union members that it tried, which are left out here.
    """
    path = []
    for position, part in enumerate(detail["loc"], start=1):
        keys = {str(key).lower(): key for key in tree} if isinstance(tree, dict) else {}
        if isinstance(tree, list) and isinstance(part, int):
            key: Any = part
        elif str(part).lower() in keys and not (part == tree.get("kind") and position < len(detail["loc"])):
            key = part if part in tree else keys[str(part).lower()]
        else:
            if position == len(detail["loc"]) and detail["type"] == "missing":
                path.append(part)
            continue
        path.append(key)
        tree = tree[key]
    return tuple(path)


def _key(detail: Any, tree: Any, prefix: str) -> str:
    """Returns the dotted key of one of pydantic's errors.

    An unknown key is followed down, to show all that was typed.
    """
    key = prefix + ".".join(map(str, _path(detail, tree)))
    given = detail["input"]
    while detail["type"] == "extra_forbidden" and isinstance(given, dict) and len(given) == 1:
        [(part, given)] = given.items()
        key += f".{part}"
    return key


def _worded(detail: Any, tree: Any, key: str, known: Iterable[str]) -> str:
    """Returns the message for one of pydantic's errors, with a remedy if the key is unknown or missing."""
    if detail["type"] == "extra_forbidden":
        group = _path(detail, tree)[0]
        section = tree.get(group)
        scope = f" with {group}={section['kind']}" if isinstance(section, dict) and "kind" in section else ""
        return f"There is no setting {key}{scope}. {_keys_of_unit(detail) or _remedy(key, known)}"
    if detail["type"] == "union_tag_not_found":
        return f"{key} has no `kind`. If it is meant to change something that exists, check its name."
    if detail["type"] == "union_tag_invalid":
        given, kinds = detail["ctx"]["tag"], re.findall(r"'(.*?)'", detail["ctx"]["expected_tags"])
        return f"{key}.kind={given}: there is no such kind. {suggest(given, kinds)}"
    if detail["type"] == "missing":
        return f"{key} is missing. Give it a value."
    complaint = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    shown = "" if isinstance(detail["input"], dict) else f"={str(detail['input'])[:80]}"
    return f"{key.rstrip('.') or 'The config'}{shown}: {complaint}."


def _remedy(key: str, known: Iterable[str]) -> str:
    """Returns the sentence that leads from an unknown key to the one that may be meant."""
    if having := options_with(key):
        return f"It needs {' or '.join(having[:4])}."
    word = key.rpartition(".")[2]
    alike = nearest(key, [other for other in known if other != key], cutoff=0.8)
    by_meaning = [other.name for other in search(key) or search(word) if other.name != key][:3]
    # Two keys can also be alike only because they are in one section.
    is_misspelt = alike and not key.startswith(f"{alike}.") and nearest(alike.rpartition(".")[2], key.split("."))
    if alike and (is_misspelt or not by_meaning):
        return f"Did you mean {alike}?"
    return f"Did you mean {' or '.join(by_meaning)}?" if by_meaning else "gridrel help WORD searches the keys."


def _keys_of_unit(detail: Any) -> str | None:
    """Returns a sentence on the keys that a unit's kind takes, if the unknown key is a unit's."""
    if detail["loc"][:2] != ("der", "units") or len(detail["loc"]) != 5:
        return None
    name, kind, key = detail["loc"][2:]
    [keys] = (
        unit.model_fields for unit, _ in alternatives(Unit) if kind in get_args(unit.model_fields["kind"].annotation)
    )
    if match := nearest(str(key), keys, cutoff=0.7):
        return f"Did you mean der.units.{name}.{match}?"
    return f"The kind {kind} takes {first_few([own for own in keys if own != 'kind'], 20)}."
