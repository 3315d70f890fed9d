"""The three steps of one run: `prepare` reads and checks, `solve` runs the method, `store` writes."""

import gc
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pipeline.config.schema import Config
from pipeline.engine.cache import Cache, Engine
from pipeline.engine.model.build import build_system
from pipeline.engine.model.system import System
from pipeline.engine.model.unused_settings import unused_settings
from pipeline.errors import Findings, InputError
from pipeline.history.comparison import with_measured
from pipeline.history.measured import MEASURED_FILES, MeasuredIndices, measure
from pipeline.market.regulation import with_regulation
from pipeline.memo import Memo
from pipeline.methods.registry import check_method, method_of
from pipeline.methods.workers import Progress, Workers, no_progress
from pipeline.publish.report.run import run_report
from pipeline.results import provenance
from pipeline.results.causes import cause_table
from pipeline.results.checkpoint import Checkpoint
from pipeline.results.folder import EVERY_RUNS_FILES, StoredRun, write_run
from pipeline.results.geojson import has_coordinates, results_as_geojson
from pipeline.results.inputs import ARCHIVE, Input, inputs_read, listed
from pipeline.results.limits import overload_notes
from pipeline.results.result import Result, by_cause_table, sector_table
from pipeline.supply.power_flow.solvers import POWER_FLOW_COUNTS


@dataclass(frozen=True)
class PreparedRun:
    """A checked run that needs no file any more, so it can be sent to another machine."""

    system: System
    notes: list[str]
    unused: dict[str, str]  # the given keys that have no effect, each with the reason
    inputs: dict[str, str]  # the hash of each input file, by its path
    read: list[Input]  # what a record must hold
    fingerprint: str  # a hash of all that decides the result
    seconds: float  # that it took to prepare
    measured: MeasuredIndices | None = None  # from the outage log, if there is one


def prepare(config: Config, given: Mapping[str, Any] | None = None, cache: Cache | None = None) -> PreparedRun:
    """Reads and checks all that a run needs, and assembles its system. Bad input raises an InputError.

    `given` are the settings that the user chose. Only those are reported if they have no effect. With a
    `cache`, the system shares all that it can with those that were built before it.
    """
    start = time.perf_counter()
    findings = Findings()
    public, memo = config.public(), cache.memo if cache else Memo()
    try:
        system = build_system(public, memo, findings)
        measured = _measured(public, system, findings)
        check_method(system)
    except InputError as error:
        raise InputError(*findings.problems, *error.problems, notes=findings.notes) from None
    inputs = memo.of(provenance.input_hashes, [*provenance.input_paths(config), *findings.files])
    read = memo.of(inputs_read, provenance.input_paths(config), findings.files)
    fingerprint = provenance.fingerprint(config, inputs)
    unused = unused_settings(system, given or {})
    spent_s = time.perf_counter() - start
    return PreparedRun(system, findings.notes, unused, inputs, read, fingerprint, spent_s, measured)


def _measured(config: Config, system: System, findings: Findings) -> MeasuredIndices | None:
    """Returns the indices of the outage log, or None if the config names none.

    The log's rows are dropped, since they may be many and each cell of a study would hold them.
    """
    return replace(measure(config, system.network, findings), log=None) if config.history.path else None


def solve(
    prepared: PreparedRun,
    workers: Workers | None = None,
    progress: Progress = no_progress,
    cache: Cache | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Runs the method, and adds what all methods share: regulation, measured indices, market figures and tables."""
    start = time.perf_counter()
    system = prepared.system
    gc.freeze()  # otherwise the collector goes through all of the libraries' objects again and again
    try:
        result = method_of(system).solve(Engine(system, cache, checkpoint), system.config.method, workers, progress)
    finally:
        gc.unfreeze()
    result = replace(result, period=system.config.method.terms.period, unused=prepared.unused)
    result = with_regulation(result, system.config.market.regulation, system.config.indices.tail_share)
    result = with_measured(result, prepared.measured) if prepared.measured else result
    tables = {"schedule": system.market.schedule, "sectors": sector_table(result.load_points) if system.costs else None}
    tables["causes"] = cause_table(system.network, result.causes) if result.causes else None
    tables["by_cause"] = by_cause_table(result.contributions) if "cause" in result.contributions else None
    at_substation = {"shortage_mwh": system.shortage.energy_mwh if system.shortage else 0.0}
    at_substation = {} if system.config.market.substation_limit_mw is None else at_substation
    return replace(
        result,
        metrics=result.metrics | system.market.metrics | at_substation,
        tables=result.tables | {name: table for name, table in tables.items() if table is not None},
        currency=system.costs.currency if system.costs else None,
        notes=prepared.notes + result.notes + overload_notes(result.tables, system.config.controller.shed_overloads),
        seconds=time.perf_counter() - start,
    )


def files_of(system: System) -> list[str]:
    """Returns the names of the files that a run will write, so that one in the way is found before solving."""
    optional = {"sectors.csv": system.costs is not None, "schedule.csv": system.market.schedule is not None}
    optional |= {"limits.csv": system.checks_limits, "results.geojson": has_coordinates(system.network)}
    optional |= {"overloads.csv": system.may_overload, "by_cause.csv": system.network.has_causes}
    optional[ARCHIVE] = bool(provenance.input_paths(system.config))
    optional["pairs.csv"] = system.config.method.terms.has_pairs
    optional |= dict.fromkeys(MEASURED_FILES, system.config.history.path is not None)
    return [*EVERY_RUNS_FILES, *method_of(system).files, *(name for name, is_written in optional.items() if is_written)]


def store(
    prepared: PreparedRun,
    result: Result,
    folder: Path,
    title: str,
    origin: Mapping[str, Any],
    archive: bytes | None = None,
) -> StoredRun:
    """Writes the result's files and its report into the folder, and returns the stored run.

    `title` heads the report, and `origin` has the command and the options. A cell has no `archive` of its inputs, since
    its study has.
    """
    record = {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "fingerprint": prepared.fingerprint,
        **origin,
        **provenance.of_code(),
        "inputs": listed(prepared.read),
        "input_hashes": prepared.inputs,
        "timings_s": {"prepare": round(prepared.seconds, 3), "solve": round(result.seconds, 3)},
        "power_flow": {key: result.counts.get(key, 0) for key in POWER_FLOW_COUNTS},
        "period": result.period,
        "currency": result.currency,
        "notes": result.notes,
        "unused_settings": result.unused,
    }
    config = prepared.system.config
    network = prepared.system.network
    texts = {"report.html": run_report(title, config, network, result, record)}
    if has_coordinates(network):
        texts["results.geojson"] = results_as_geojson(network, result)
    return write_run(folder, config, result, texts, record, archive)
