"""The places where work runs: other processes, a Dask cluster, or one of Hydra's launchers."""

import logging
import multiprocessing
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from pipeline.config.schema import Dask, Local
from pipeline.errors import InputError
from pipeline.methods.workers import Workers
from pipeline.publish import terminal

# By launcher, the extra of gridrel's that installs it.
LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm"}


@contextmanager
def workers_of(compute: Local | Dask) -> Iterator[Workers | None]:
    """Starts or connects to the workers that `compute` asks for. It yields None if this process is to work alone."""
    if isinstance(compute, Dask):
        with _dask_client(compute.address) as client:
            if not (threads := sum(client.nthreads().values())):  # a cluster may start them on demand
                terminal.notes([f"The Dask cluster at {compute.address} has no workers. Waiting until it gets some."])
            executor = partial(client.get_executor, pure=False)
            yield Workers(executor(), max(1, threads), executor)
    elif compute.workers == 1:
        yield None
    else:
        # A fork spares each worker the imports.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        with TemporaryDirectory(prefix="gridrel-") as scratch, ExitStack() as pools:

            def new_pool() -> ProcessPoolExecutor:
                return pools.enter_context(_Pool(compute.workers, context, scratch))

            (pool := new_pool()).submit(int).result()  # forks now, before a progress bar starts its thread
            yield Workers(pool, compute.workers, new_pool)


class _Pool(ProcessPoolExecutor):
    """A pool whose workers hand their results back in files.

    If a worker is killed while it writes a long result to the pool's pipe, the pool waits for the rest for ever.
    """

    def __init__(self, workers: int, context: Any, scratch: str) -> None:
        super().__init__(workers, context, _follow_parent)
        self._scratch = scratch

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return super().submit(_by_file, partial(task, *arguments, **named), Path(self._scratch, uuid.uuid4().hex))


def _by_file(task: Callable[[], Any], path: Path) -> Any:
    outcome = task()
    try:
        with path.open("wb") as file:
            pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)
    except OSError:  # the disk is full
        return outcome
    return _InFile(path)


@dataclass(frozen=True)
class _InFile:
    """Turns into what its file holds when it is unpickled."""

    path: Path

    def __reduce__(self) -> tuple[Any, ...]:
        return _taken_from, (self.path,)


def _taken_from(path: Path) -> Any:
    with path.open("rb") as file:
        outcome = pickle.load(file)
    path.unlink()
    return outcome


def _follow_parent() -> None:
    """Makes this worker end when the command's process does, even if that is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("compute=dask needs the extra `dask`: pip install 'dask[distributed]'.") from None
    try:
        return Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"compute.address: no Dask scheduler answers at {address} ({error}).") from None


def launch(settings: dict[str, Any], jobs: int, job: Callable[[int], str | None], folder: Path) -> list[str | None]:
    """Runs job(0), job(1), ... with the Hydra launcher that `settings` choose, and returns each one's error or None.

    `jobs` is their number. The launcher keeps its own files in `folder`, under .launcher.
    """
    from hydra import compose, initialize
    from hydra._internal.callbacks import Callbacks
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.plugins import Plugins
    from hydra.errors import HydraException
    from hydra.types import HydraContext

    for key in settings:
        if not key.startswith(("hydra/launcher", "hydra.launcher.")):
            raise InputError(f"{key} has no effect here. Of Hydra's own settings, gridrel takes the launcher's.")
    overrides = [f"{key}={'null' if value is None else _quoted(value)}" for key, value in settings.items()]
    overrides += [f"hydra.sweep.dir='{folder.resolve() / '.launcher'}'", "hydra.job.name=gridrel"]
    overrides += ["hydra/job_logging=none", "hydra/hydra_logging=none", "hydra.output_subdir=null"]
    with initialize(version_base="1.3"):
        try:
            master = compose(overrides=overrides, return_hydra_config=True)
        except HydraException as error:
            extra = LAUNCHER_EXTRAS.get(settings.get("hydra/launcher", "")) if "not find" in str(error) else None
            remedy = f" Install gridrel's extra `{extra}`." if extra else ""
            raise InputError(f"{str(error).splitlines()[0]}.{remedy}") from None
        context = HydraContext(GlobalHydra.instance().config_loader(), Callbacks())
        launcher = Plugins.instance().instantiate_launcher(context, lambda config: job(config.job), master)
        logging.getLogger("submitit").setLevel(logging.ERROR)
        try:
            with _outliving_lost_jobs():
                returned = launcher.launch([[f"+job={number}"] for number in range(jobs)], 0)
        except BrokenExecutor as error:  # joblib gives up on all jobs when one of its processes is killed
            return [_lost(error)] * jobs
    return [outcome if isinstance(outcome, str) else outcome.return_value for outcome in returned]


@contextmanager
def _outliving_lost_jobs() -> Iterator[None]:
    """Makes a Slurm job that left no result return an error text.

    Hydra's launcher would else stop at the first such job.
    """
    try:
        from submitit import Job
    except ImportError:
        yield
        return
    results = Job.results

    def results_or_error(job: Any) -> list[Any]:
        try:
            return list(results(job))
        except RuntimeError as error:  # submitit's errors for a job that failed or was cut off
            return [_lost(error)]

    with patch.object(Job, "results", results_or_error):
        yield


def _lost(error: Exception) -> str:
    return f"Its job was lost, perhaps for lack of time or memory: {str(error).strip().splitlines()[0]}"


def _quoted(value: Any) -> str:
    """Returns a value as it is written in an override of Hydra's: a text in quotes, and a mapping with none."""
    return (
        repr(value)
        if isinstance(value, str)
        else str(value).replace("'", "")
        if isinstance(value, dict)
        else str(value)
    )
