"""Log runs to MLflow, each exactly once."""

import logging
import os
import re
import subprocess
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipeline.config.base import flatten
from pipeline.config.schema import Config, Mlflow
from pipeline.errors import InputError, without_passwords
from pipeline.files.write import make_folder
from pipeline.publish.outbox import Entry, Outbox
from pipeline.results.folder import Stored
from pipeline.results.provenance import digest

OUTBOXES = Path("outputs/.mlflow-outbox")
UID_TAG = "gridrel.uid"
SQLITE = "sqlite:///"
LONGEST_PARAMETER = 6000
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# MLflow would try a server that is down for minutes. The outbox makes that needless.
PATIENCE = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "20"}


def entry_of(
    name: str, config: Config, stored: Stored | None, levels: dict[str, str], parent: str | None = None
) -> Entry:
    """`stored` is None for a run that failed."""
    parameters = {key: str(value) for key, value in flatten(config.public().model_dump(mode="json")).items()}
    if stored is None:
        return Entry(name, parameters | levels, {}, {}, failed=True, parent=parent)
    origin = {key: stored.record[key] for key in ("versions", "code_hash", "fingerprint")}
    tags = {key: str(value) for key, value in flatten(origin, "gridrel.").items()}
    if commit := stored.record["git_commit"]:
        tags["mlflow.source.git.commit"] = commit
    return Entry(name, parameters | levels, stored.metrics, tags, parent=parent)


def track(settings: Mlflow, entries: Iterable[tuple[Entry, list[Path]]]) -> str:
    """Logs these runs and any that still wait for this store. Returns what to tell the user."""
    shown = without_passwords(settings.uri)
    outbox = Outbox(OUTBOXES / digest([shown, settings.experiment])[:16])
    try:
        for entry, files in entries:
            outbox.put(entry, files)
    except OSError as error:
        return f"Not tracked: {outbox.folder} cannot be written ({error.strerror}). The results are on disk."
    try:
        with FileLock(outbox.folder / "lock"):
            store = _Store(settings)
            for entry, folder in outbox.take():
                store.log(entry, folder)
    except Exception as error:  # MLflow passes on whatever its database or HTTP client raises
        reason = " ".join(without_passwords(str(error)).split())[:160]
        return (
            f"Not tracked yet: MLflow at {shown} could not be reached ({reason}). "
            "The results are on disk, and the next run from this folder logs them."
        )
    return f"Tracked in MLflow at {shown}" + (" (open it with: gridrel ui)" if shown.startswith(SQLITE) else "")


def open_ui(config: Config, port: int) -> int:
    if not isinstance(config.tracking, Mlflow) or config.tracking.uri.startswith(("http", "databricks")):
        raise InputError("gridrel ui shows a database. A tracking server has its own UI: open its address.")
    uri = _absolute(config.tracking.uri)
    command = [sys.executable, "-m", "mlflow", "ui", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    return subprocess.call(command, env={**os.environ, **NO_TELEMETRY, "MLFLOW_BACKEND_STORE_URI": uri})


def _database(uri: str) -> Path | None:
    return Path(uri.removeprefix(SQLITE)).resolve() if uri.startswith(SQLITE) else None


def _absolute(uri: str) -> str:
    if database := _database(uri):
        make_folder(database.parent)
        return SQLITE + database.as_posix()
    return uri


class _Store:
    def __init__(self, settings: Mlflow) -> None:
        os.environ.update(NO_TELEMETRY | {key: os.environ.get(key, value) for key, value in PATIENCE.items()})
        os.environ["MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"] = "true"
        from mlflow import MlflowClient

        for name in ("mlflow", "alembic", "urllib3"):  # their warnings repeat the URI, password and all
            logging.getLogger(name).setLevel(logging.CRITICAL)
        uri, database = _absolute(settings.uri), _database(settings.uri)
        # Processes that open a fresh store together would each create its tables.
        with FileLock(f"{database}.lock") if database else nullcontext():
            self.client = MlflowClient(uri)
            artifacts = (database.parent / "mlflow-artifacts").as_uri() if database else None
            self.experiment = self._open_experiment(settings.experiment, artifacts)
        self._run_ids: dict[str, str] = {}

    def _open_experiment(self, name: str, artifacts: str | None) -> str:
        found = self.client.get_experiment_by_name(name)
        if found is None:
            return str(self.client.create_experiment(name, artifacts))
        if found.lifecycle_stage == "deleted":
            self.client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)

    def _find(self, uid: str) -> Any:
        runs = self.client.search_runs([self.experiment], f"tags.`{UID_TAG}` = '{uid}'", max_results=1)
        return runs[0].info if runs else None

    def log(self, entry: Entry, files: Path) -> None:
        from mlflow.entities import Metric, Param

        if earlier := self._find(entry.uid):
            if earlier.status != "RUNNING":
                return
            self.client.delete_run(earlier.run_id)  # it was cut off halfway
        tags = {**entry.tags, UID_TAG: entry.uid}
        if entry.parent and entry.parent not in self._run_ids and (parent := self._find(entry.parent)):
            self._run_ids[entry.parent] = parent.run_id
        if entry.parent in self._run_ids:
            tags["mlflow.parentRunId"] = self._run_ids[entry.parent]
        run_id = self.client.create_run(self.experiment, entry.time_ms, tags, entry.name[:250]).info.run_id
        metrics = [Metric(key, value, entry.time_ms, 0) for key, value in _valid_keys(entry.metrics).items()]
        parameters = [Param(key, value[:LONGEST_PARAMETER]) for key, value in _valid_keys(entry.parameters).items()]
        self.client.log_batch(run_id, metrics, parameters)
        self.client.log_artifacts(run_id, str(files))
        self.client.set_terminated(run_id, "FAILED" if entry.failed else "FINISHED")


def _valid_keys(values: dict[str, Any]) -> dict[str, Any]:
    """MLflow refuses most punctuation in a key. Names that become alike are kept apart."""
    valid: dict[str, Any] = {}
    for key, value in values.items():
        name = re.sub(r"[^\w\-. ]|^\.|\.(?=\.)", "_", key)[-230:]
        valid[name if name == key or name not in valid | values else f"{digest(key)[:6]}_{name}"] = value
    return valid
