"""Writes what a study's record needs besides its results, so that `gridrel rerun` can make it again."""

import json
from pathlib import Path
from typing import Any

from pipeline.config.base import flatten
from pipeline.config.recorded import with_resolvers_called
from pipeline.errors import first_few
from pipeline.files.write import write_bytes, write_json
from pipeline.results import provenance
from pipeline.results.folder import FORMAT_VERSION
from pipeline.results.inputs import ARCHIVE, listed, packed
from pipeline.results.ownership import owned, record_as_own
from pipeline.study.request import Request, is_shared

STUDY_RECORD = "study.json"


def archive_of(request: Request) -> tuple[bytes | None, list[str]]:
    """Returns the archive of the request's inputs, and a note if it cannot hold them all."""
    most_mb = request.configs[0].kept_inputs_mb
    archive, left_out = packed(request.read.values(), most_mb)
    note = f"With kept_inputs_mb={most_mb:g}, the record has only the path and hash of {first_few(left_out, 3)}."
    return archive, [note] if left_out else []


def write_study_record(request: Request, archive: bytes | None) -> list[Path]:
    """Writes study.json and the archive, and returns their paths. It comes before the cells, which rely on it."""
    asked, names = request.asked, [STUDY_RECORD, *[ARCHIVE] * bool(archive)]
    compositions = [one._replace(tree=portable_tree(one.tree))._asdict() for one in request.composer.compositions()]
    made_from = {"settings": portable(asked.single), "swept": asked.swept, "compositions": compositions}
    record = {"format_version": FORMAT_VERSION, "name": request.name, "command": asked.command}
    record |= provenance.of_code() | {"inputs": listed(request.read.values())} | with_resolvers_called(made_from)
    record_as_own(request.folder, {*owned(request.folder), *names})
    write_json(request.folder / STUDY_RECORD, json.loads(json.dumps(record, default=str), parse_constant=str))
    if archive:
        write_bytes(request.folder / ARCHIVE, archive)
    return [request.folder / name for name in names]


def portable(settings: dict[str, Any]) -> dict[str, Any]:
    """Returns the settings without those that say where things are computed, written and tracked."""
    return {key: value for key, value in settings.items() if not is_shared(key) or key.partition(".")[0] == "study"}


def portable_tree(tree: dict[str, Any]) -> dict[str, Any]:
    """Returns a composed tree without those settings, be they its own or its study's."""
    study = tree.get("study")
    if isinstance(study, dict) and isinstance(study.get("settings"), dict):
        tree = tree | {"study": study | {"settings": portable(flatten(study["settings"]))}}
    return portable(tree)
