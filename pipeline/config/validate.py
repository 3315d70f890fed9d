"""Check a composed tree against the schema, and word what is wrong."""

from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pipeline.errors import InputError, nearest

Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], tree: Any, prefix: str = "", known: Iterable[str] = ()) -> Model:
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        raise InputError(*(_worded(detail, tree, prefix, known) for detail in error.errors())) from None


def unknown_keys(model: type[BaseModel], tree: Any) -> list[tuple[Any, ...]]:
    try:
        model.model_validate(tree)
    except ValidationError as error:
        return [_path(detail, tree) for detail in error.errors() if detail["type"] == "extra_forbidden"]
    return []


def _path(detail: Any, tree: Any) -> tuple[Any, ...]:
    """pydantic's location, less the names of the union members that it tried."""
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


def _worded(detail: Any, tree: Any, prefix: str, known: Iterable[str]) -> str:
    path = _path(detail, tree)
    key = prefix + ".".join(map(str, path))
    if detail["type"] == "extra_forbidden":
        given = detail["input"]
        while isinstance(given, dict) and len(given) == 1:
            [(part, given)] = given.items()
            key += f".{part}"
        match = nearest(key, [other for other in known if other != key], cutoff=0.8)
        section = tree.get(path[0])
        scope = f" with {path[0]}={section['kind']}" if isinstance(section, dict) and "kind" in section else ""
        return f"There is no setting {key}{scope}. " + (
            f"Did you mean {match}?" if match else "gridrel --cfg lists those that there are."
        )
    if detail["type"] == "missing":
        return f"{key} is missing. Give it a value."
    complaint = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    shown = "" if isinstance(detail["input"], dict) else f"={str(detail['input'])[:80]}"
    return f"{key.rstrip('.') or 'The config'}{shown}: {complaint}."
