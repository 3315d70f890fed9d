"""Tracks runs in MLflow as they end, and opens MLflow's UI.

Whatever goes wrong in the store, the command goes on and no run is lost.
"""

import os
import socket
import subprocess
import sys
import time
import webbrowser
from collections.abc import Mapping
from multiprocessing import Process
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipeline.config.base import flatten
from pipeline.config.schema import Config, Mlflow
from pipeline.errors import InputError, without_passwords
from pipeline.publish.tracking.outbox import Entry, Outbox
from pipeline.publish.tracking.store import (
    LISTED_INDICES,
    NO_TELEMETRY,
    VARIED,
    MlflowStore,
    absolute_uri,
    database_of,
    is_refusal,
    reason_of,
)
from pipeline.publish.wording import Words, estimate
from pipeline.results.folder import StoredRun
from pipeline.results.provenance import digest

OUTBOXES = Path("outputs/.mlflow-outbox")
HOST = "127.0.0.1"
MOST_START_S = 120
LONGEST_TAG = 5000
# With jobs on, the server starts a dozen processes that nothing here needs.
NO_EXTRAS = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "PYTHONWARNINGS": "ignore"}


def entry_of(
    name: str, config: Config, stored: StoredRun | None, levels: dict[str, str], parent: str | None = None
) -> Entry:
    """The outbox entry for a run, with its settings as parameters, its metrics, and its provenance as tags.

    `stored` is None for a run that failed. A cell has its `levels` by factor, and its study's uid as `parent`.
    """
    parameters = {key: str(value) for key, value in flatten(config.public().model_dump(mode="json")).items()}
    # With the prefix VARIED the levels sort first, and so stand out among more than a hundred parameters.
    parameters |= levels | {f"{VARIED}{factor}": level for factor, level in levels.items()}
    if stored is None:
        return Entry(name, parameters, {}, {}, failed=True, parent=parent)
    words = Words(stored.record["currency"], stored.record["period"])
    main = [index for index in LISTED_INDICES if index in stored.metrics]
    lines = [f"{factor}: {level}" for factor, level in levels.items()]
    lines += [f"{words.label(index)}: {estimate(stored.metrics, index)}" for index in main]
    datasets = {one["path"]: one["sha256"] for one in stored.record["inputs"] if one["sha256"]}
    return Entry(name, parameters, stored.metrics, tags_of(stored.record, lines), parent=parent, datasets=datasets)


def tags_of(origin: Mapping[str, Any], headline: list[str]) -> dict[str, str]:
    """The tags of a run: its provenance, with the keys of run.json, and the lines for the top of its page."""
    shown = {key: origin[key] for key in ("command", "versions", "code_hash", "fingerprint") if key in origin}
    shown["options"] = {group: ",".join(names) for group, names in origin.get("options", {}).items()}
    tags = {key: str(value)[:LONGEST_TAG] for key, value in flatten(shown, "gridrel.").items() if value}
    if commit := origin["git_commit"]:
        tags["mlflow.source.git.commit"] = commit
    return tags | {"mlflow.note.content": "\n".join(f"- {line}" for line in headline)[:LONGEST_TAG]}


class Tracker:
    """Puts each run in the outbox, and passes on to the store all that waits there."""

    def __init__(self, settings: Mlflow) -> None:
        self._settings = settings
        self._shown = without_passwords(settings.uri)
        self._outbox = Outbox(OUTBOXES / digest([self._shown, settings.experiment])[:16])
        self._store: MlflowStore | None = None
        self._out_of_reach: str | None = None  # why; the store is then left alone until the command ends
        self._tried: set[Path] = set()  # the parcels that the store did not take during this command
        self._problems: list[str] = []  # messages on what could not be tracked

    def log(self, entry: Entry, files: list[Path]) -> None:
        """Queues a run with its files, and sends all that waits unless the store was found out of reach.

        Failures are not raised, but kept for `finish`.
        """
        try:
            self._outbox.put(entry, files)
        except (OSError, InputError) as error:
            self._problems.append(f"Not tracked: {self._outbox.folder} cannot be written ({reason_of(error)}).")
        else:
            if not self._out_of_reach:
                self._send()

    def finish(self) -> str:
        """The message that tells the user where the runs were tracked, and what could not be."""
        lines = list(dict.fromkeys(self._problems))
        if self._out_of_reach:
            lines.append(
                f"Not tracked yet: MLflow at {self._shown} {self._out_of_reach}. "
                "The results are on disk, and the next run from this folder logs them."
            )
        elif self._store:
            how = " (open it with: gridrel ui)" if database_of(self._shown) else ""
            lines.append(f"{'All else is tracked' if lines else 'Tracked'} in MLflow at {self._shown}{how}")
        return "\n".join(lines)

    def _send(self) -> None:
        """Sends the waiting parcels, oldest first, under a lock so that two commands do not send the same one."""
        try:
            with FileLock(self._outbox.folder / "lock"):
                store = self._store = self._store or MlflowStore(self._settings)
                self._outbox.end_abandoned()
                for parcel in self._outbox.parcels():
                    if parcel not in self._tried:
                        self._send_parcel(store, parcel)
        except Exception as error:  # MLflow passes on whatever its database or HTTP client raises
            self._out_of_reach = self._trouble(error)

    def _trouble(self, error: Exception) -> str:
        """What is wrong with the store, in words that follow its name."""
        if "out-of-date database schema" in str(error):
            return f"is from another version of MLflow. Back it up, then run: mlflow db upgrade {self._shown}"
        return f"could not be {'opened' if database_of(self._shown) else 'reached'} ({reason_of(error)})"

    def _send_parcel(self, store: MlflowStore, parcel: Path) -> None:
        """Logs one parcel and removes it, or raises if the store no longer answers.

        A parcel that cannot be read or is refused is set aside. After any other failure it waits for the next command.
        """
        entry = None
        try:
            entry, files = self._outbox.read(parcel)
            store.log(entry, files)
        except Exception as error:
            if not store.is_reachable():
                raise
            self._tried.add(parcel)
            is_final = entry is None or is_refusal(error)
            fate = f"It is kept in {self._outbox.set_aside(parcel)}" if is_final else "The next run tries again"
            name = entry.name if entry else parcel.name
            self._problems.append(f"MLflow did not take the run '{name}' ({reason_of(error)}). {fate}.")
        else:
            self._outbox.remove(parcel)


def open_ui(config: Config, port: int) -> int:
    """Serves MLflow's UI for the config's store until it is stopped, and opens the list of runs in a browser.

    On POSIX the server replaces this process, so the call never returns. Elsewhere it returns the server's exit code.
    """
    if not isinstance(config.tracking, Mlflow) or config.tracking.uri.startswith(("http", "databricks")):
        raise InputError("gridrel ui shows a database. A tracking server has its own UI: open its address.")
    if _is_serving(port):
        raise InputError(f"Port {port} is in use. Choose another: gridrel ui --port {port + 1}")
    command = [sys.executable, "-m", "mlflow", "ui", "--host", HOST, "--port", str(port), "--workers", "1"]
    command += ["--uvicorn-opts", "--log-level warning"]
    store = {"MLFLOW_BACKEND_STORE_URI": absolute_uri(config.tracking.uri)}
    environment = os.environ | NO_TELEMETRY | NO_EXTRAS | store
    address = f"http://{HOST}:{port}/#{MlflowStore(config.tracking).page_of_runs()}"
    Process(target=_announce, args=(address, port), daemon=True).start()
    if os.name == "posix":  # replacing this process frees its memory
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, env=environment)


def _announce(address: str, port: int) -> None:
    """Waits until the server listens, then prints its address and, in a terminal, opens a browser."""
    deadline_s = time.monotonic() + MOST_START_S
    while not _is_serving(port):
        if time.monotonic() > deadline_s:
            return
        time.sleep(0.2)
    print(f"The runs are at {address}\nStop with Ctrl-C.", flush=True)
    if sys.stdout.isatty():
        webbrowser.open(address)


def _is_serving(port: int) -> bool:
    with socket.socket() as probe:
        return not probe.connect_ex((HOST, port))
