"""Writes docs/config.md from the schema and its descriptions, with the values of conf/.

Run it with: python -m tests.config_reference
"""

import re

import yaml

from pipeline.config.folders import BUILT_IN, GROUPS, options
from pipeline.config.keys import FURTHER_KEYS, all_keys, merged

PAGE = BUILT_IN.parent / "docs" / "config.md"
INTRODUCTION = """# Config reference

<!-- Generated from pipeline/config/ and conf/ by `make generated`. -->

`group=option` chooses a file of `conf/`, and `key=value` changes one setting. `gridrel --cfg` prints them all.
A value is the default, unless an option that sets it is named beside it. `???` must be given. A name's ending is
its unit, and rates are per year. `gridrel help WORD` searches this page.
"""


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
        _, takes, meaning = merged(variants)
        found = [f"`{values[name]}`" + f" ({option})" * bool(option) for option, values in files if name in values]
        rows.append([f"`{name}`", takes, found[0] if found and takes != FURTHER_KEYS else "", meaning])
    return table(["Key", "Takes", "Value", "Meaning"], rows)


def reference():
    keys, root = all_keys(), BUILT_IN / "config.yaml"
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
    of_study = [merged(variants) for key, variants in keys.items() if key.startswith("study.")]
    rows = [[f"`{key.name.removeprefix('study.')}`", key.takes, key.meaning] for key in of_study]
    parts += ["\n## study\n", "The keys of a [study file](studies.md).\n", table(["Key", "Takes", "Meaning"], rows)]
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
