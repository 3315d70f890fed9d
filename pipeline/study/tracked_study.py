"""Tracks a study in MLflow, as one parent run under which each cell is logged as it ends."""

from dataclasses import replace
from pathlib import Path

from pipeline.config.schema import Mlflow
from pipeline.publish.answers import comparison
from pipeline.publish.tracking.outbox import Entry
from pipeline.publish.tracking.tracker import Tracker, entry_of, tags_of
from pipeline.results import provenance
from pipeline.results.folder import TRACEBACK, StoredRun
from pipeline.results.summary import Summary
from pipeline.study.execute import Job
from pipeline.study.request import Request


class TrackedStudy:
    """The MLflow record of one study while it runs. With tracking=none, its methods do nothing."""

    def __init__(self, request: Request, record: list[Path]) -> None:
        """`record` are the files from which the study can be run again."""
        self._record = record
        settings = request.configs[0].tracking
        self._tracker = Tracker(settings) if isinstance(settings, Mlflow) else None
        name = settings.run_name if isinstance(settings, Mlflow) and settings.run_name else request.name
        self._parent = Entry(name, {"study": request.name}, {}, {}, unfinished="RUNNING")
        self._origin = provenance.of_code() | {"command": request.asked.command}
        self._datasets = {one.path: one.sha256 for one in request.read.values() if one.sha256}
        self._description = [request.study.description] if request.study and request.study.description else []
        self._configs = {cell.name: config for cell, config in zip(request.cells, request.configs, strict=True)}
        self._logged: set[str] = set()

    def log_cell(self, job: Job, run: StoredRun | None = None) -> None:
        """Logs a cell unless it is logged already. Without `run`, the result is read from the cell's folder."""
        if not self._tracker or job.cell.name in self._logged:
            return
        if not self._logged:
            self._tracker.log(
                replace(self._parent, tags=tags_of(self._origin, self._description), datasets=self._datasets),
                self._record,
            )
        self._logged.add(job.cell.name)
        run, name = run or job.stored(), job.cell.name
        files = run.files if run else list(job.folder.glob(TRACEBACK))
        self._tracker.log(entry_of(name, self._configs[name], run, job.cell.levels, self._parent.uid), files)

    def mark_stopped(self) -> None:
        """Marks the parent run as killed, for when the user interrupts the study."""
        if self._tracker and self._logged:
            self._tracker.log(replace(self._parent, unfinished="KILLED"), [])

    def finish(self, jobs: list[Job], summary: Summary, files: list[Path]) -> str | None:
        """Logs the summary and the cells that were kept from an earlier start, and returns what to tell the user."""
        if not self._tracker:
            return None
        runs = {cell.name: run for cell, run in summary.runs}
        for job in jobs:
            self.log_cell(job, runs.get(job.cell.name))
        levels = {f"levels.{factor}": ", ".join(names) for factor, names in summary.factors.items()}
        counts = {"cells": len(jobs), "cells_failed": len(summary.errors), "expectations_missed": len(summary.misses)}
        has_failed = bool(summary.errors or summary.misses)
        parameters = self._parent.parameters | levels
        tags = tags_of(self._origin, self._description + comparison.answer(summary))
        ended = replace(self._parent, parameters=parameters, metrics=dict(counts), tags=tags, unfinished=None)
        self._tracker.log(replace(ended, failed=has_failed), files)
        return self._tracker.finish()
