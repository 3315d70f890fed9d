"""Writes to an MLflow store, a database or a server, in which each run is logged exactly once, and reads from it."""

import json
import logging
import os
import re
import sqlite3
from collections.abc import Collection
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from filelock import FileLock

from pipeline.config.schema import Mlflow
from pipeline.errors import InputError, without_passwords
from pipeline.files.write import make_folder
from pipeline.publish.tracking.outbox import Entry
from pipeline.results.inputs import ARCHIVE
from pipeline.results.provenance import digest

UID_TAG = "gridrel.uid"
SQLITE = "sqlite:///"
ARTIFACTS = "mlflow-artifacts"  # the folder beside a database
SHOW_RUNS = {"mlflow.experimentKind": "custom_model_development"}  # or the UI expects traces, not runs
VARIED = "0_varied."  # the prefix of a study's factors among a cell's parameters, which makes them sort first
LISTED_INDICES = ("saifi", "saidi_h", "ens_mwh", "ecost")
LONGEST_PARAMETER = 6000
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# MLflow would try a server that is down for minutes. The outbox makes that needless.
PATIENCE = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "20"}


def database_of(uri: str) -> Path | None:
    """The absolute path of the SQLite file that a tracking URI names, or None for any other kind of store."""
    return Path(uri.removeprefix(SQLITE)).resolve() if uri.startswith(SQLITE) else None


def absolute_uri(uri: str) -> str:
    """The tracking URI with a SQLite file's path made absolute. It also creates that file's folder."""
    if database := database_of(uri):
        make_folder(database.parent)
        return SQLITE + database.as_posix()
    return uri


def follow_move(database: Path) -> None:
    """Points a database's artifact paths at the folder beside it, in case the project has moved.

    MLflow stores them as absolute paths. A run whose files are still only at the old place keeps its path.
    """
    if not database.is_file():
        return
    here = database.parent / ARTIFACTS
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'runs'").fetchone():
            return
        connection.execute(
            "UPDATE experiments SET artifact_location = ? WHERE artifact_location LIKE ? AND artifact_location != ?",
            (here.as_uri(), f"file:%/{ARTIFACTS}", here.as_uri()),
        )
        runs = "SELECT run_uuid, artifact_uri FROM runs WHERE artifact_uri LIKE ? AND instr(artifact_uri, ?) != 1"
        for run_id, uri in connection.execute(runs, (f"file:%/{ARTIFACTS}/%", f"{here.as_uri()}/")).fetchall():
            moved = here / uri.rpartition(f"/{ARTIFACTS}/")[2]
            if moved.exists() or not Path(url2pathname(urlparse(uri).path)).exists():
                connection.execute("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", (moved.as_uri(), run_id))


def _client(uri: str) -> Any:
    """MLflow's client, set to send nothing elsewhere and to print nothing."""
    os.environ.update(NO_TELEMETRY | {key: os.environ.get(key, value) for key, value in PATIENCE.items()})
    os.environ.update(MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT="true", MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR="false")
    from mlflow import MlflowClient

    for name in ("mlflow", "alembic", "urllib3"):  # their warnings repeat the URI, password and all
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return MlflowClient(uri)


def fetch_run(settings: Mlflow, run_id: str, names: Collection[str], folder: Path) -> None:
    """Copies those of these files that a run has into the folder. Its study's stand in for those that a cell lacks."""
    shown, database = without_passwords(settings.uri), database_of(settings.uri)
    hint = "Name its store with tracking.uri=..."
    if database and not database.is_file():
        raise InputError(f"There is no MLflow store at {shown}, in which to find the run {run_id}. {hint}")
    try:
        if database:
            follow_move(database)
        client = _client(absolute_uri(settings.uri))
        parent = client.get_run(run_id).data.tags.get("mlflow.parentRunId")
        for owner, wanted in ((run_id, set(names)), (parent, {ARCHIVE})):
            for name in wanted.intersection(file.path for file in client.list_artifacts(owner)) if owner else ():
                client.download_artifacts(owner, name, str(folder))
    except Exception as error:  # MLflow passes on whatever its database or HTTP client raises
        if getattr(error, "error_code", None) == "RESOURCE_DOES_NOT_EXIST":
            raise InputError(f"MLflow at {shown} has no run {run_id}. {hint}") from None
        raise InputError(f"The run {run_id} cannot be read from MLflow at {shown} ({reason_of(error)}).") from None


class MlflowStore:
    """A connection to one experiment in an MLflow store. The experiment is created if need be."""

    def __init__(self, settings: Mlflow) -> None:
        uri = absolute_uri(settings.uri)
        database = database_of(settings.uri)
        # Processes that open a fresh store together would each create its tables.
        with FileLock(f"{database}.lock") if database else nullcontext():
            if database:
                follow_move(database)
            self.client = _client(uri)
            artifacts = (database.parent / ARTIFACTS).as_uri() if database else None
            self.experiment = self._open_experiment(settings.experiment, artifacts)
        self._run_ids: dict[str, str] = {}

    def _open_experiment(self, name: str, artifacts: str | None) -> str:
        found = self.client.get_experiment_by_name(name)
        if found and found.lifecycle_stage == "deleted":
            # A deleted experiment keeps its name taken, and MLflow renames only one that is active.
            self.client.restore_experiment(found.experiment_id)
            try:
                self.client.rename_experiment(found.experiment_id, f"{name} (deleted, {found.experiment_id})")
            finally:
                self.client.delete_experiment(found.experiment_id)
            found = None
        if found is None:
            return str(self.client.create_experiment(name, artifacts, SHOW_RUNS))
        for key in SHOW_RUNS.keys() - found.tags.keys():
            self.client.set_experiment_tag(found.experiment_id, key, SHOW_RUNS[key])
        return str(found.experiment_id)

    def page_of_runs(self) -> str:
        """The UI's path to the list of runs, with columns for the main indices and for what the latest cells vary.

        It saves that choice of columns in the store, as a tag of the experiment.
        """
        runs = self.client.search_runs([self.experiment], max_results=50)
        varied = sorted({key for run in runs for key in run.data.params if key.startswith(VARIED)})
        columns = [*(f"metrics.`{index}`" for index in LISTED_INDICES), *(f"params.`{key}`" for key in varied)]
        view = json.dumps({"selectedColumns": columns})
        self.client.set_experiment_tag(self.experiment, "mlflow.sharedViewState.gridrel", view)
        return f"/experiments/{self.experiment}/runs?workflowType=machine_learning&viewStateShareKey=gridrel"

    def is_reachable(self) -> bool:
        """Whether the store can be reached."""
        try:
            self.client.get_experiment(self.experiment)
        except Exception:  # MLflow passes on whatever its database or HTTP client raises
            return False
        return True

    def _find(self, uid: str) -> Any:
        """MLflow's RunInfo for the entry with this uid, or None if it has not been logged."""
        runs = self.client.search_runs([self.experiment], f"tags.`{UID_TAG}` = '{uid}'", max_results=1)
        return runs[0].info if runs else None

    def log(self, entry: Entry, files: Path) -> None:
        """Logs an entry as an MLflow run, with the contents of the folder `files` as its artifacts.

        Sending an entry again is safe: its uid finds the earlier run, which is left alone if it has ended.
        """
        from mlflow.entities import Dataset, DatasetInput, Metric, Param, RunTag

        earlier = self._find(entry.uid)
        if earlier and earlier.status != "RUNNING":
            return
        tags = {**entry.tags, UID_TAG: entry.uid}
        if entry.parent and entry.parent not in self._run_ids and (parent := self._find(entry.parent)):
            self._run_ids[entry.parent] = parent.run_id
        if entry.parent in self._run_ids:
            tags["mlflow.parentRunId"] = self._run_ids[entry.parent]
        # A run that is there already is a study that has now ended, or one whose logging was cut off halfway.
        run_id = (earlier or self.client.create_run(self.experiment, entry.time_ms, tags, entry.name[:250]).info).run_id
        metrics = [Metric(key, value, entry.time_ms, 0) for key, value in _valid_keys(entry.metrics).items()]
        parameters = [Param(key, value[:LONGEST_PARAMETER]) for key, value in _valid_keys(entry.parameters).items()]
        datasets = [
            Dataset(Path(path).name[-250:], sha256[:32], "local", json.dumps({"uri": path}))
            for path, sha256 in entry.datasets.items()
        ]
        try:
            if datasets:
                self.client.log_inputs(run_id, list(map(DatasetInput, datasets)))
            self.client.log_batch(run_id, metrics, parameters, [RunTag(*tag) for tag in tags.items() if earlier])
            self.client.log_artifacts(run_id, str(files))
        except Exception as error:
            if is_refusal(error):
                self.client.set_terminated(run_id, "FAILED")
            raise
        if entry.unfinished != "RUNNING":
            self.client.set_terminated(run_id, entry.unfinished or ("FAILED" if entry.failed else "FINISHED"))


def is_refusal(error: Exception) -> bool:
    """Whether the store has rejected what a run holds, so that sending it again cannot help."""
    return getattr(error, "error_code", None) in ("INVALID_PARAMETER_VALUE", "BAD_REQUEST", "INVALID_STATE")


def _valid_keys(values: dict[str, Any]) -> dict[str, Any]:
    """The values under keys that MLflow accepts, since it refuses most punctuation.

    Keys that would become alike are kept apart by a hash in front.
    """
    valid: dict[str, Any] = {}
    for key, value in values.items():
        name = re.sub(r"[^\w\-. ]|^\.|\.(?=\.)", "_", key)[-230:]
        valid[name if name == key or name not in valid | values else f"{digest(key)[:6]}_{name}"] = value
    return valid


def reason_of(error: Exception) -> str:
    """An error's message as one short line, without passwords."""
    return " ".join(without_passwords(getattr(error, "strerror", None) or str(error)).split())[:160]
