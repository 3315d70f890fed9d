"""Prepares the cells of a request, and runs and stores them. A cell that fails does not stop the rest."""

import threading
import traceback
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.config.option_notes import misfits
from pipeline.config.schema import Local
from pipeline.engine.cache import Cache
from pipeline.errors import InputError, LostWorkerError, without_passwords
from pipeline.methods.workers import Progress, no_progress
from pipeline.results.cell import Cell
from pipeline.results.checkpoint import Checkpoint, checkpoint_of
from pipeline.results.folder import StoredRun, read_run, write_failure
from pipeline.results.result import Result
from pipeline.run import PreparedRun, prepare, solve, store
from pipeline.study.compute import launch, workers_of
from pipeline.study.request import Request, unused_notes


@dataclass(frozen=True)
class Job:
    """A cell that is ready to be solved, with the folder for its results."""

    cell: Cell
    prepared: PreparedRun
    folder: Path
    origin: dict[str, Any]  # the command and the options, for its record
    checkpoint: Checkpoint

    def stored(self) -> StoredRun | None:
        """Returns the result in the job's folder if it is whole and has the job's fingerprint, and otherwise None."""
        return read_run(self.folder, self.prepared.fingerprint)


def prepare_jobs(request: Request) -> list[Job]:
    """Reads and checks the input of every cell before any is run, and returns a job for each.

    The InputError that it raises has the problems of all cells.
    """
    jobs, problems, notes = [], dict[str, list[str]](), list(request.notes)
    for cell, config in zip(request.cells, request.configs, strict=True):
        try:
            prepared = prepare(config, cell.settings, request.cache)
        except InputError as error:
            is_of_der = any(problem.startswith("der.") for problem in error.problems)
            problems[cell.name] = (is_of_der and misfits(request.composer, cell.settings)) or [*error.problems]
            notes += error.notes
            continue
        request.read.update({one.path: one for one in prepared.read})
        origin = {"command": request.asked.command, "options": request.composer.composition(cell.settings).options}
        folder = request.folder / cell.folder if request.study else request.folder
        # A folder that is named after the settings or the levels has another name with more years.
        levels = int(bool(request.study)) if config.output_dir else 2
        jobs.append(Job(cell, prepared, folder, origin, checkpoint_of(config, prepared.inputs, folder, levels)))
    if problems:
        cells_with = Counter(problem for of_cell in problems.values() for problem in of_cell)
        named = [
            f"In the cell {name}: " * (cells_with[problem] == 1 < len(request.cells)) + problem
            for name, of_cell in problems.items()
            for problem in of_cell
        ]
        raise InputError(*named, notes=[note for note in notes if note not in cells_with])
    return jobs


def notes_on(request: Request, jobs: list[Job]) -> list[str]:
    """Returns all notes for the user that are known before anything is run, each once."""
    notes = [*request.notes, *(note for job in jobs for note in job.prepared.notes)]
    return list(dict.fromkeys(notes + unused_notes(request, [job.prepared.unused for job in jobs])))


def solved(
    request: Request, jobs: list[Job], progress: Progress
) -> Generator[tuple[Job, Callable[[], Result]], None, None]:
    """Yields each job with a function that returns its result or raises its error. Call that before going on.

    With workers, several cells go to a worker each and come as they end. A single cell shares out its own work.
    """
    with workers_of(request.configs[0].compute) as workers:
        if workers and len(jobs) > 1:
            is_here = isinstance(request.configs[0].compute, Local)  # other machines cannot reach a checkpoint
            tasks = (partial(_solve_in_worker, job.prepared, job.checkpoint if is_here else None) for job in jobs)
            for done, (number, future) in enumerate(workers.as_they_end(tasks), 1):
                yield jobs[number], future.result
                progress(done, len(jobs))
            return
        for done, job in enumerate(jobs):

            def within_cell(part: float, parts: int, done: int = done) -> None:
                progress(done + part / (parts or 1), len(jobs))

            yield (
                job,
                partial(
                    solve, job.prepared, workers, within_cell, request.cache if request.study else None, job.checkpoint
                ),
            )
            progress(done + 1, len(jobs))


_in_worker = threading.local()


def _solve_in_worker(prepared: PreparedRun, checkpoint: Checkpoint | None) -> Result:
    """Solves a cell with the worker's own cache, in which it finds the work on earlier cells by fingerprint."""
    return solve(prepared, None, no_progress, vars(_in_worker).setdefault("cache", Cache()), checkpoint)


def execute(request: Request, jobs: list[Job], progress: Progress, ended: Callable[[Job], None]) -> dict[str, str]:
    """Solves and stores the jobs, and returns the error of each one that failed, by the name of its cell.

    `ended` is called after each job, whether it failed or not.
    """
    errors: dict[str, str | None] = {}
    if jobs and request.launcher:
        outcomes = launch(request.launcher, len(jobs), partial(_run_numbered, jobs), request.folder)
        for job, error in zip(jobs, outcomes, strict=True):
            errors[job.cell.name] = None if job.stored() else error
            ended(job)
    elif jobs:
        with closing(solved(request, jobs, progress)) as ready:
            for job, result in ready:
                errors[job.cell.name] = _finish(job, result)
                ended(job)
    return {name: error for name, error in errors.items() if error}


def _run_numbered(jobs: list[Job], number: int) -> str | None:
    return _finish(jobs[number], partial(solve, jobs[number].prepared, checkpoint=jobs[number].checkpoint))


def _finish(job: Job, result: Callable[[], Result]) -> str | None:
    """Calls `result` and stores what it returns. If either fails, this writes the traceback and returns the error."""
    try:
        store(job.prepared, result(), job.folder, job.cell.name, job.origin)
    except Exception as error:
        with suppress(OSError, InputError):  # the folder itself may be what failed
            write_failure(job.folder, without_passwords(traceback.format_exc()))
        return str(error) if isinstance(error, LostWorkerError) else f"{type(error).__name__}: {error}"
    return None
