"""Appraises a change as the paired difference of two ordinary runs, by the user's method and settings (rule 12)."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from pipeline.arrays import floats
from pipeline.methods.workers import Progress
from pipeline.results.cell import Cell
from pipeline.results.folder import load_point_metrics
from pipeline.results.result import Result
from pipeline.results.sizing import DESIGN_COST, design_cost
from pipeline.results.statistics import Contrast, Observed, contrast
from pipeline.study.execute import Job, prepare_jobs, solved
from pipeline.study.request import Request

RUNS_AT_ONCE = 32  # whose systems are held in memory together


def saving(before: Observed, after: Observed) -> Contrast:
    """Returns how much lower an index is after a change, with the standard error of that difference."""
    return contrast([before, after], floats([1, -1]))


def observed(result: Result, index: str) -> Observed:
    """Returns one index of a result, with its error and its years."""
    years = floats(result.years[index]) if result.years is not None and index in result.years else None
    return Observed(result.metrics[index], result.metrics.get(f"{index}_se", 0.0), years)


def results_of(request: Request, jobs: list[Job], progress: Progress) -> list[Result]:
    """Solves these jobs and returns their results, with all the indices that the study names. Nothing is stored."""
    results = {}
    with closing(solved(request, jobs, progress)) as ready:
        for job, solution in ready:
            result, study = solution(), request.study
            more = load_point_metrics(result.load_points, study.named_indices) if study else {}
            more |= {DESIGN_COST: design_cost(study.sizing, job.cell)} if study and study.sizing else {}
            results[id(job)] = replace(result, metrics=result.metrics | more)
    return [results[id(job)] for job in jobs]


def results_with(request: Request, changes: Sequence[dict[str, Any]], progress: Progress) -> Iterator[Result]:
    """Yields the result of an ordinary run with each of these sets of settings."""
    for first in range(0, len(changes), RUNS_AT_ONCE):
        tried = request.with_cells([Cell({}, settings, "") for settings in changes[first : first + RUNS_AT_ONCE]])

        def overall(done: float, _: int, first: int = first) -> None:
            progress(first + done, len(changes))

        yield from results_of(tried, prepare_jobs(tried), overall)
