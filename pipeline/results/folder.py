"""Writes a run's folder and reads it back. run.json is written last, so a folder that has it is whole."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from pipeline.arrays import Floats, floats
from pipeline.config.base import flatten
from pipeline.config.schema import Config
from pipeline.files.write import from_csv_text, write_bytes, write_csv, write_json, write_text
from pipeline.results.inputs import ARCHIVE
from pipeline.results.ownership import all_or_nothing, owned, record_as_own, refuse_to_overwrite
from pipeline.results.result import LOAD_PREFIX, Result

FORMAT_VERSION = 1
TEXT_COLUMNS = (
    "table",
    "name",
    "bus",
    "scope",
    "sector",
    "load",
    "component",
    "microgrid",
    "feeder",
    "cause",
    "priority",
)
EVERY_RUNS_FILES = (
    "metrics.json",
    "load_points.csv",
    "contributions.csv",
    "causes.csv",
    "config.yaml",
    "report.html",
    "run.json",
)
TRACEBACK = "error.txt"  # the only file that a failed cell writes


@dataclass(frozen=True)
class StoredRun:
    """A run whose results are on disk. Its metrics and record are in memory, and its tables are read on demand."""

    folder: Path
    metrics: dict[str, float]
    record: dict[str, Any]  # run.json

    def yearly(self, index: str) -> Floats | None:
        """The values of an index by simulated year, or None if the run has not stored them."""
        import pyarrow.parquet

        path = self.folder / "years.parquet"
        if not path.exists() or index not in pyarrow.parquet.read_schema(path).names:
            return None
        return floats(pd.read_parquet(path, columns=[index])[index])

    def table(self, name: str) -> pd.DataFrame:
        """Reads the run's table <name>.csv. Names stay text, even if they are empty or look like numbers."""
        return pd.read_csv(self.folder / f"{name}.csv", converters=dict.fromkeys(TEXT_COLUMNS, from_csv_text))

    def with_load_points(self, indices: Iterable[str]) -> "StoredRun":
        """This run, with any of these indices that is a load point's added to its metrics."""
        if not (wanted := [index for index in indices if index.startswith(LOAD_PREFIX)]):
            return self
        return replace(self, metrics=self.metrics | load_point_metrics(self.table("load_points"), wanted))

    @property
    def files(self) -> list[Path]:
        """The paths of the files that the run wrote."""
        return [self.folder / name for name in self.record["files"]]


def load_point_metrics(load_points: pd.DataFrame, indices: Iterable[str]) -> dict[str, float]:
    """The values of those indices that are a load point's, such as load.LP1.ens_mwh, each with its standard error."""
    points = load_points.set_index("name")
    metrics = {}
    wanted = [index for index in indices if index.startswith(LOAD_PREFIX)]
    for index in (*wanted, *(f"{index}_se" for index in wanted)):
        name, _, column = index.removeprefix(LOAD_PREFIX).rpartition(".")
        if name in points.index and column in points.select_dtypes("number"):
            metrics[index] = float(points.loc[name, column])
    return metrics


def write_run(
    folder: Path, config: Config, result: Result, texts: dict[str, str], record: dict[str, Any], archive: bytes | None
) -> StoredRun:
    """Writes a run's files in place of an earlier run's, and returns the run as stored.

    `texts` has further files by name, such as the report. `record` goes into run.json, and `archive` holds the inputs.
    """
    tables = {"load_points.csv": result.load_points, "contributions.csv": result.contributions}
    tables |= {f"{name}.csv": table for name, table in result.tables.items()}
    texts = {"config.yaml": config_text(config)} | texts
    files = ["metrics.json", *tables, *texts, *[ARCHIVE] * bool(archive)]
    files += [*["years.parquet"] * (result.years is not None), "run.json"]
    record = {"format_version": FORMAT_VERSION, **record, "files": files}
    with all_or_nothing(folder, files) as drafts:
        write_json(drafts / "metrics.json", result.metrics)
        for name, table in tables.items():
            write_csv(drafts / name, table)
        for name, text in texts.items():
            write_text(drafts / name, text)
        if archive:
            write_bytes(drafts / ARCHIVE, archive)
        if result.years is not None:
            result.years.to_parquet(drafts / "years.parquet", index=False)
        write_json(drafts / "run.json", record)
    return StoredRun(folder, result.metrics, record)


def write_failure(folder: Path, traceback: str) -> Path:
    """Writes a failed cell's traceback, and returns its path.

    An earlier result in the folder stays until there is a new one.
    """
    refuse_to_overwrite(folder, [TRACEBACK])
    record_as_own(folder, {*owned(folder), TRACEBACK})
    write_text(folder / TRACEBACK, traceback)
    return folder / TRACEBACK


def changed_since(folder: Path, config: Config, inputs: dict[str, str]) -> list[str]:
    """The keys of the settings, and the paths of the input files, that differ from those of the run in this folder.

    `inputs` has the files' hashes by path. The list is empty if the folder has no run that can be read.
    """
    try:
        earlier = json.loads((folder / "run.json").read_text(encoding="utf-8"))["input_hashes"]
        settings = flatten(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
    except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError):
        return []
    keys = [key for key, value in flatten(config.model_settings()).items() if settings.get(key, value) != value]
    return keys + [path for path, digest in inputs.items() if earlier.get(path) != digest]


def read_run(folder: Path, fingerprint: str) -> StoredRun | None:
    """The run in this folder if it is whole and has this fingerprint, or else None."""
    try:
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        stored = StoredRun(folder, json.loads((folder / "metrics.json").read_text(encoding="utf-8")), record)
        return stored if record["fingerprint"] == fingerprint and all(map(Path.exists, stored.files)) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def config_text(config: Config) -> str:
    """The config as the YAML of config.yaml, without passwords."""
    return yaml.safe_dump(config.public().model_dump(mode="json"), sort_keys=False, allow_unicode=True)
