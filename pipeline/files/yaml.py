"""Reads YAML as people expect it to read: `off` and `no` are words, `010` is ten, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from pipeline.errors import InputError

MOST_YAML_MB = 2
MOST_DEPTH = 30
MOST_VALUES = 100_000

SCALARS = {
    "null": r"(?:~|null|Null|NULL|)$",
    "bool": r"(?i:true|false)$",
    "int": r"[-+]?\d[\d_]{0,30}$",
    "float": r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$|[-+]?\.(?i:inf)$",
    "merge": r"<<$",
}


class _Loader(yaml.SafeLoader):
    """A safe loader that recognises only the SCALARS. Any other plain value, a date included, stays text."""

    yaml_implicit_resolvers = {
        None: [(f"tag:yaml.org,2002:{name}", re.compile(pattern)) for name, pattern in SCALARS.items()]
    }


_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value.replace("_", "")))


def parse_yaml(text: str, path: Path) -> dict[str, Any]:
    """Returns the mapping that a YAML text holds, or raises InputError. `path` only names the file in messages."""
    try:
        loader = _Loader(text.replace("\u00a0", " "))
        root = loader.get_single_node()
        if root is None:
            return {}
        _screen(root, path)
        content = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}.{remedy}") from None
    except RecursionError:
        raise InputError(f"{path} is nested deeper than the limit of {MOST_DEPTH} levels.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of 'key: value'.")
    return content


def _screen(root: yaml.Node, path: Path) -> None:
    """Refuses a document that is too deep or too large, or that repeats a key, before any value is built.

    It walks the document as its aliases would unfold it, since a few lines of aliases can stand for a huge one.
    """
    waiting, seen = [(root, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        seen += 1
        if depth > MOST_DEPTH:
            raise InputError(f"{path} is nested deeper than the limit of {MOST_DEPTH} levels.")
        if seen > MOST_VALUES:
            raise InputError(f"{path} unfolds to more than the limit of {MOST_VALUES:,} values.")
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node, path)
            waiting += [(child, depth + 1) for pair in node.value for child in pair]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [(child, depth + 1) for child in node.value]


def _refuse_repeated_keys(mapping: yaml.MappingNode, path: Path) -> None:
    seen = set()
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                line = key.start_mark.line + 1
                raise InputError(f"{path}, line {line}: '{key.value}' is given twice. Keep one.")
            seen.add(key.value)


def lines_of_keys(text: str) -> dict[str, int]:
    """Returns the line number of each key, by its dotted path, in a document that parse_yaml accepts.

    The entries of a list go by their position from 0, as in 'units.0.bus'.
    """
    lines = {}
    waiting = [("", _Loader(text.replace("\u00a0", " ")).get_single_node())]
    while waiting:
        prefix, node = waiting.pop()
        if isinstance(node, yaml.MappingNode):
            children = [(str(key.value), key, value) for key, value in node.value]
        else:
            entries = node.value if isinstance(node, yaml.SequenceNode) else []
            children = [(str(number), entry, entry) for number, entry in enumerate(entries)]
        for name, marked, value in children:
            lines[prefix + name] = marked.start_mark.line + 1
            waiting.append((f"{prefix}{name}.", value))
    return lines
