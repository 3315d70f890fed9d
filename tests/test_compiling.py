"""Cached machine code must not outlive any source that went into it."""

from pathlib import Path

import pytest

import pipeline.resources.step as step
from pipeline.compiling.decorators import _source_stamp


@pytest.mark.parametrize(
    ("edited", "is_stale"), [("battery.py", True), ("arrays.py", True), ("references.py", True), ("cli.py", False)]
)
def test_an_edit_makes_the_cache_stale_only_if_the_code_depends_on_it(monkeypatch, edited, is_stale):
    before, read = _source_stamp(step.__name__), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.name == edited))
    _source_stamp.cache_clear()
    after = _source_stamp(step.__name__)
    _source_stamp.cache_clear()
    assert (after != before) == is_stale
