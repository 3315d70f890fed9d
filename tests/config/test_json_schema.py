"""The JSON Schema that `gridrel init` writes, held against the library jsonschema."""

import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from referencing import Registry, Resource

from pipeline.cli import main
from pipeline.config.folders import BUILT_IN


@pytest.fixture
def problems():
    """Writes a starter project, and returns a function that lists what a schema of it finds in a YAML text."""
    main(["init", "."])
    schemas = {path.name: json.loads(path.read_text("utf-8")) for path in Path(".gridrel/schema").iterdir()}
    registry = Registry().with_resources((name, Resource.from_contents(schema)) for name, schema in schemas.items())
    for schema in schemas.values():
        Draft7Validator.check_schema(schema)

    def found(name, text):
        validator = Draft7Validator({"$ref": f"{name}.json"}, registry=registry)
        return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(yaml.safe_load(text) or {})]

    return found


def test_every_shipped_and_starter_file_passes(problems):
    for path in BUILT_IN.rglob("*.yaml"):
        text = path.read_text("utf-8")
        is_whole = path.parent == BUILT_IN or "@package _global_" in text
        assert not problems("config" if is_whole else path.parent.name, text), path
    for path in Path("conf").rglob("*.yaml"):
        text = path.read_text("utf-8")
        schema = path.parent / re.match(r"# yaml-language-server: \$schema=(\S+)", text)[1]
        assert schema.is_file()
        assert not problems(schema.stem, text), path


WRONG = [
    ("config", "sead: 2"),
    ("config", "method: {kind: montecarlo}"),
    ("reliability", "line: {repair_hours: 4}"),
    ("reliability", "line: {repair_h: -4}"),
    ("der", "units: {roof: {kind: pv, size: 1}}"),
    ("study", "factor: {}"),
    ("study", "settings: {years: 100}"),
    ("study", "settings: {method.years: many}"),
    ("study", "settings: {market.damage: {voll: 10}}"),
    ("study", "cases: {big: {der.units.new battery.energy: 4}}"),
    ("study", "factors: {load.scalin: [1, 2]}"),
    ("study", "factors: {controller.islanding: [no_support, some]}"),
    ("study", "factors: {speed: {slow: {switching_h: 2}}}"),
    ("study", "expect: [{baseline: true, tolerance: 0.1}]"),
    ("study", "investment: {candidates: {one: {kind: recloser, price: 1}}}"),
]


def test_a_wrong_key_or_value_fails(problems):
    assert [text for name, text in WRONG if not problems(name, text)] == []
