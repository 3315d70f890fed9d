"""Turns the schema into JSON Schema files, with which an editor completes and checks YAML files.

A file holds only what differs, so no key is required. What only a whole config can tell is left to `gridrel check`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pipeline.config.folders import GROUPS
from pipeline.config.keys import ANY_NAME, alternatives, is_section, meanings_of
from pipeline.config.schema import Config
from pipeline.config.study import Study

Json = dict[str, Any]

DRAFT = "http://json-schema.org/draft-07/schema#"  # a name, and not fetched
WHOLE = "config.json"  # for config.yaml and for options with `@package _global_`. The other files refer to it
TYPES = {float: "number", int: "integer", bool: "boolean", NoneType: "null"}
BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
FILLED_IN_LATER = {"type": "string", "pattern": r"\$\{|^\?\?\?$"}  # an interpolation, or a value that must be given
DEFAULTS = {"description": "The options of other groups that this file chooses.", "type": "array"}
SETTINGS = {"$ref": f"{WHOLE}#/definitions/settings"}


def schema_files() -> dict[str, Json]:
    """Returns the content of each schema file by its name: one for the whole config, and one for each group."""
    whole = _schema_of([(Config, ())])
    keys = dict(_dotted(whole, "", f"{WHOLE}#"))
    whole["definitions"] = {"settings": _by_dotted_key(keys, lambda value: value) | {"additionalProperties": False}}
    files = {WHOLE: whole, "study.json": _study(keys)}
    for group in set(GROUPS) - {"study"}:
        own = {key: keys[f"{group}.{key}"] for key in whole["properties"][group]["properties"]}
        files[f"{group}.json"] = {"properties": own, "additionalProperties": False}
    for content in files.values():
        content["properties"]["defaults"] = DEFAULTS
    return {name: {"$schema": DRAFT} | content for name, content in sorted(files.items())}


def _study(keys: dict[str, Json]) -> Json:
    """Returns the schema of a study file, whose settings, cases and factors take the config's dotted keys."""
    study = _schema_of([(Study, ())])
    bundles = {"type": "object", "additionalProperties": SETTINGS}
    factors = _by_dotted_key(keys, lambda value: {"anyOf": [{"type": "array", "items": value}, bundles]})
    own = study["properties"]
    own["settings"] |= {"allOf": [SETTINGS]}
    own["cases"] |= bundles
    own["factors"] |= factors | {"additionalProperties": bundles}
    return study


def _by_dotted_key(keys: dict[str, Json], taking: Callable[[Json], Json]) -> Json:
    """Returns the schema of a mapping with dotted keys. `taking` turns a value's schema into its entry's."""
    fixed, patterns = {}, {"^hydra[./]": dict[str, Any]()}
    for key, value in keys.items():
        entry = taking({"anyOf": [{"type": ["string", "null", "array"]}, value]} if key in GROUPS else value)
        if ANY_NAME in key:
            patterns[f"^{re.escape(key).replace(ANY_NAME, '[^.]+')}$"] = entry
        else:
            fixed[key] = entry
    return {"properties": fixed, "patternProperties": patterns}


def _dotted(schema: Json, prefix: str, place: str) -> Iterator[tuple[str, Json]]:
    """Yields each dotted key below a schema, with a reference to where the key's own schema stands."""
    below = [(key, f"properties/{key}", inner) for key, inner in schema.get("properties", {}).items()]
    if isinstance(any_name := schema.get("additionalProperties"), dict):
        below.append((ANY_NAME, "additionalProperties", any_name))
    for key, step, inner in below:
        yield f"{prefix}{key}", {"$ref": f"{place}/{step}"}
        yield from _dotted(inner, f"{prefix}{key}.", f"{place}/{step}")


def _schema_of(annotations: list[tuple[Any, Sequence[Any]]]) -> Json:
    """Returns the schema of a value of any of these types, each with its limits.

    Sections are merged into one with the keys of all, since a file need not state its `kind`.
    """
    members = [member for annotation, limits in annotations for member in alternatives(annotation, limits)]
    if any(kind is Any for kind, _ in members):
        return {}
    forms = [FILLED_IN_LATER, *(_form_of(kind, bounds) for kind, bounds in members)]
    schema: Json = {"anyOf": [form for place, form in enumerate(forms) if form not in forms[:place]]}
    if sections := [kind for kind, _ in members if is_section(kind)]:
        keys = dict.fromkeys(key for section in sections for key in section.model_fields)
        schema |= {"properties": {key: _key_of(sections, key) for key in keys}, "additionalProperties": False}
    elif entries := [(get_args(kind)[1], ()) for kind, _ in members if get_origin(kind) is dict]:
        schema["additionalProperties"] = _schema_of(list(entries))
    return schema


def _key_of(sections: list[Any], key: str) -> Json:
    """Returns the schema of a key that some of these sections have, with its meaning."""
    having = [section for section in sections if key in section.model_fields]
    fields = [section.model_fields[key] for section in having]
    schema = _schema_of([(field.annotation, field.metadata) for field in fields])
    meaning = " ".join(dict.fromkeys(meanings_of(section).get(key, "") for section in having)).strip()
    return {"description": meaning} | schema if meaning else schema


def _form_of(kind: Any, bounds: dict[str, float]) -> Json:
    """Returns the JSON type of one member of a union, with its choices or its bounds."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is dict or is_section(kind):
        return {"type": "object"}
    if origin is tuple and arguments[-1] is not Ellipsis:
        return {"type": "array", "items": [_schema_of([(part, ())]) for part in arguments]}
    if origin in (tuple, list):
        return {"type": "array", "items": _schema_of([(arguments[0], ())])}
    if kind in TYPES:
        return {"type": TYPES[kind]} | {BOUNDS[key]: bound for key, bound in bounds.items()}
    return {"type": ["string", "number"]}  # a name can be a number
