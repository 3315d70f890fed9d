"""Reads and writes a study's baseline: its accepted results, kept in git to compare later runs with."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from pipeline.config.base import flatten
from pipeline.config.folders import BUILT_IN
from pipeline.errors import Findings, InputError, first_few
from pipeline.files.text import read_text
from pipeline.files.write import write_json
from pipeline.results.cell import Cell
from pipeline.results.folder import StoredRun
from pipeline.study.request import Request, is_shared

SOURCE = "the accepted baseline"
DIGITS = 9  # significant digits that are kept of a value
ABSENT = object()  # stands for a key that is not set, since None is a value that a key can have


class _AcceptedCell(BaseModel):
    settings: dict[str, Any]  # only the settings that are not the same in all cells
    values: dict[str, float]


class _File(BaseModel):
    """The content of conf/baseline/NAME.json. Its `settings` are those that all cells share."""

    format_version: int = 1
    settings: dict[str, Any] = {}
    cells: dict[str, _AcceptedCell]


@dataclass(frozen=True)
class Baseline:
    """The part of a study's accepted results that this run of the study can be compared with."""

    values: dict[str, dict[str, float]]  # by cell and index, for the cells that can be compared
    notes: list[str]  # why the other cells cannot
    is_strict: bool = False  # what cannot be compared counts as missed


def path_in(conf: Path, study: str) -> Path:
    """Returns the path of a study's baseline within the config folder `conf`."""
    return conf / "baseline" / f"{study}.json"


def read_baseline(request: Request, is_strict: bool) -> Baseline:
    """Returns the accepted values of the cells that have the very settings that they were accepted with.

    A project's own baseline comes before a shipped one. If no expectation asks for one, none is read.
    """
    if not (request.study and any(expectation.baseline for expectation in request.study.expect)):
        return Baseline({}, ["--strict has no effect: nothing here expects `baseline: true`."] if is_strict else [])
    folders = sorted(request.composer.folders, key=BUILT_IN.__eq__)
    remedy = f"To accept these results: gridrel accept study={request.name}"
    if not (path := next(filter(Path.is_file, (path_in(folder, request.name) for folder in folders)), None)):
        return Baseline({}, [f"The study has no baseline yet, so none is compared. {remedy}"], is_strict)
    accepted, values, skipped = _read(path), {}, defaultdict(list)
    for cell in request.cells:
        if accepted_cell := accepted.cells.get(cell.name):
            then = accepted.settings | accepted_cell.settings
            now = _settings(request, cell)
            differing = sorted(key for key in then | now if then.get(key, ABSENT) != now.get(key, ABSENT))
        if accepted_cell and not differing:
            values[cell.name] = accepted_cell.values
        else:
            skipped[
                f"it was accepted with another {first_few(differing, 3)}" if accepted_cell else "it has no such cell"
            ].append(cell)
    notes = [
        f"The baseline is not compared in {len(cells)} of {len(request.cells)} cells: {reason}."
        for reason, cells in skipped.items()
    ]
    return Baseline(values, notes, is_strict)


def write_baseline(request: Request, runs: list[tuple[Cell, StoredRun]], conf: Path) -> Path:
    """Writes the results of a whole study as its baseline in the config folder `conf`, and returns the path."""
    assert request.study is not None
    settings = [_settings(request, cell) for cell, _ in runs]
    common = {
        key: value
        for key, value in settings[0].items()
        if all(of_cell.get(key, ABSENT) == value for of_cell in settings)
    }
    cells = {
        cell.name: _AcceptedCell(
            settings={key: value for key, value in of_cell.items() if key not in common},
            values={
                index: float(f"{stored.metrics[index]:.{DIGITS}g}")
                for index in request.study.indices
                if index in stored.metrics
            },
        )
        for (cell, stored), of_cell in zip(runs, settings, strict=True)
    }
    write_json(path := path_in(conf, request.name), _File(settings=common, cells=cells).model_dump())
    return path


def _settings(request: Request, cell: Cell) -> dict[str, Any]:
    """Returns the settings that the study file and the command line give a cell, as they would read back from JSON.

    What options and data files hold is left out, so that a change there shows as a changed result. The steps of an
    investment plan are a result too, so all its cells go by the settings that the plan started from.
    """
    assert request.study is not None
    given = cell.settings
    if request.study.investment:
        given = request.cells[0].settings | {"investment": request.study.investment.model_dump(exclude_defaults=True)}
    chosen = {key: value for key, value in flatten(given).items() if not is_shared(key)}
    return dict(json.loads(json.dumps(chosen, default=str)))


def _read(path: Path) -> _File:
    try:
        return _File.model_validate_json(read_text(path, Findings()))
    except ValidationError as error:
        complaint = error.errors()[0]["msg"]
        raise InputError(f"{path} is damaged ({complaint}). Restore it from git, or run gridrel accept.") from None
