"""All of gridrel's public Python interface; see docs/python.md."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.config.folders import search_path
from pipeline.config.recorded import composer_of
from pipeline.errors import InputError
from pipeline.methods.workers import no_progress
from pipeline.results.result import Result
from pipeline.results.statistics import idle_factor_notes
from pipeline.study.appraise import observed, results_of
from pipeline.study.execute import notes_on, prepare_jobs
from pipeline.study.request import Request, make_request, unused_notes
from pipeline.study.search import with_its_cells
from pipeline.study.summary import results_table

__all__ = ["InputError", "Result", "run", "run_study"]


def run(settings: Mapping[str, Any] | None = None, *, net: Any = None, config_dir: str | Path | None = None) -> Result:
    """Solves one run and returns its result. Nothing is written or tracked.

    `settings` has the command line's keys. `net` is a pandapower network to use in place of the setting `network`, and
    `config_dir` is the folder of your own options (by default ./conf). Bad input raises an InputError.
    """
    _, [result] = _solve(settings, {}, net, config_dir, is_study=False)
    return result


def run_study(
    settings: Mapping[str, Any] | None = None,
    factors: Mapping[str, Sequence[Any]] | None = None,
    *,
    net: Any = None,
    config_dir: str | Path | None = None,
) -> pd.DataFrame:
    """Solves a grid over `factors`, or the study that `settings` name, and returns the table of results.csv.

    `factors` has the values of each key to vary, and the other arguments are as for `run`. The notes are in the table's
    `attrs["notes"]`. Nothing is written or tracked, and expectations are not checked.
    """
    request, results = _solve(settings, factors or {}, net, config_dir, is_study=True)
    runs = [(cell, result.metrics) for cell, result in zip(request.cells, results, strict=True)]
    table = results_table(request.cells, {cell.name: metrics for cell, metrics in runs})
    table.attrs["notes"] = list(dict.fromkeys(note for result in results for note in result.notes))
    if request.study and not (request.study.investment or request.study.sizing):
        table.attrs["notes"] += idle_factor_notes(runs)
    return table


def _solve(
    settings: Mapping[str, Any] | None,
    factors: Mapping[str, Sequence[Any]],
    net: Any,
    config_dir: str | Path | None,
    is_study: bool,
) -> tuple[Request, list[Result]]:
    """Returns the request that these arguments make, and the result of each of its cells."""
    single = _plain(settings or {})
    if config_dir and not Path(config_dir).is_dir():
        raise InputError(f"config_dir: {config_dir} is not a folder.")
    if idle := [key for key in single if key.startswith(("output_dir", "tracking.", "hydra"))]:
        raise InputError(f"{idle[0]} is for the command. From Python, nothing is written, tracked or launched.")
    designs: dict[str, Result] = {}  # by fingerprint, so that none is solved twice

    def run_design(design: Request, index: str) -> tuple[dict[str, float], Floats | None]:
        [job] = prepare_jobs(design)
        [result] = results_of(design, [job], no_progress)
        designs[job.prepared.fingerprint] = replace(result, years=None)
        return result.metrics, observed(result, index).years if index in result.metrics else None

    with tempfile.TemporaryDirectory() as folder:
        if net is not None:
            import pandapower

            if single.keys() & {"network", "network.path"}:
                raise InputError("Give either `net` or the setting `network`.")
            single |= {"network": "file", "network.path": str(Path(folder, "net.json"))}
            pandapower.to_json(net, single["network.path"])
        composer = composer_of(search_path(Path(config_dir) if config_dir else None))
        request = make_request(
            composer, single, {key: list(_plain(levels)) for key, levels in factors.items()}, is_study
        )
        if request.study and not is_study:
            raise InputError("These settings describe a study. Use run_study.")
        request, _ = with_its_cells(request, run_design, lambda _: nullcontext(no_progress))
        jobs = prepare_jobs(request)
    waiting = [job for job in jobs if job.prepared.fingerprint not in designs]
    found = iter(results_of(request, waiting, no_progress))
    results = [designs.get(job.prepared.fingerprint) or next(found) for job in jobs]
    notes = notes_on(request, jobs) + unused_notes(request, [result.unused for result in results])
    return request, [replace(result, notes=list(dict.fromkeys(notes + result.notes))) for result in results]


def _plain(value: Any) -> Any:
    """Returns the value with the numbers, arrays and series of NumPy and pandas in it as Python's own."""
    if isinstance(value, np.generic | np.ndarray | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(member) for key, member in value.items()}
    return [_plain(member) for member in value] if isinstance(value, list | tuple | range) else value
