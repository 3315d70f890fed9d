"""All of gridrel's public Python interface; see docs/python.md."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.config.compose import Composer
from pipeline.config.folders import search_path
from pipeline.errors import InputError
from pipeline.methods.workers import no_progress
from pipeline.results.folder import load_point_metrics
from pipeline.results.result import Result
from pipeline.results.sizing import DESIGN_COST, design_cost
from pipeline.run import solve
from pipeline.study.compute import workers_of
from pipeline.study.execute import Job, notes_on, prepare_jobs
from pipeline.study.planning.planner import Planner
from pipeline.study.request import Request, make_request, unused_notes
from pipeline.study.sizing import Sizer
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
    table = results_table(
        request.cells, {cell.name: result.metrics for cell, result in zip(request.cells, results, strict=True)}
    )
    table.attrs["notes"] = list(dict.fromkeys(note for result in results for note in result.notes))
    return table


def _solve(
    settings: Mapping[str, Any] | None,
    factors: Mapping[str, Sequence[Any]],
    net: Any,
    config_dir: str | Path | None,
    is_study: bool,
) -> tuple[Request, list[Result]]:
    """Returns the request that these arguments make, and the result of each of its cells."""
    single = dict(settings or {})
    if config_dir and not Path(config_dir).is_dir():
        raise InputError(f"config_dir: {config_dir} is not a folder.")
    if idle := [key for key in single if key.startswith(("output_dir", "tracking.", "hydra"))]:
        raise InputError(f"{idle[0]} is for the command. From Python, nothing is written, tracked or launched.")
    with tempfile.TemporaryDirectory() as folder:
        if net is not None:
            import pandapower

            if single.keys() & {"network", "network.path"}:
                raise InputError("Give either `net` or the setting `network`.")
            single |= {"network": "file", "network.path": str(Path(folder, "net.json"))}
            pandapower.to_json(net, single["network.path"])
        composer = Composer(search_path(Path(config_dir) if config_dir else None))
        request = make_request(composer, single, {key: list(levels) for key, levels in factors.items()}, is_study)
        if request.study and not is_study:
            raise InputError("These settings describe a study. Use run_study.")
        if request.study and request.study.investment:
            planner = Planner(composer, request, request.study.investment)
            request = planner.as_study(planner.invest(no_progress))
        solved: dict[str, Result] = {}  # by fingerprint, so that a design is not solved twice
        if request.study and request.study.sizing:
            request = Sizer(composer, request, request.study.sizing).search(
                lambda of_design: _results(of_design, prepare_jobs(of_design), solved)[0].metrics, no_progress
            )
        jobs = prepare_jobs(request)
    results = _results(request, jobs, solved)
    notes = notes_on(request, jobs) + unused_notes(request, [result.unused for result in results])
    return request, [replace(result, notes=list(dict.fromkeys(notes + result.notes))) for result in results]


def _results(request: Request, jobs: list[Job], solved: dict[str, Result]) -> list[Result]:
    """Solves the jobs and returns their results. A sizing study's are kept in `solved`, and get the design's cost."""
    if not (request.study and (sizing := request.study.sizing)):
        with workers_of(request.configs[0].compute) as workers:
            return [_with_load_points(request, solve(job.prepared, workers)) for job in jobs]
    for job in (job for job in jobs if job.prepared.fingerprint not in solved):
        with workers_of(request.configs[0].compute) as workers:
            result = _with_load_points(request, solve(job.prepared, workers))
        metrics = result.metrics | {DESIGN_COST: design_cost(sizing, job.cell)}
        solved[job.prepared.fingerprint] = replace(result, metrics=metrics, years=None)
    return [solved[job.prepared.fingerprint] for job in jobs]


def _with_load_points(request: Request, result: Result) -> Result:
    """Returns the result with the load points' indices that the study names among its metrics."""
    named = request.study.named_indices if request.study else []
    return replace(result, metrics=result.metrics | load_point_metrics(result.load_points, named))
