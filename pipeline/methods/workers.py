"""Shares a method's work out among processes, and tells how far it has come."""

import pickle
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from pipeline.errors import LostWorkerError

Progress = Callable[[float, int], None]  # takes how much is done, and how much there is in all
Share = TypeVar("Share")
Outcome = TypeVar("Outcome")


def no_progress(done: float, total: int) -> None:
    """Ignores a report of progress. This is the default where nobody is watching."""


@dataclass
class Workers:
    """A pool of workers, how many it has, and how to get a new one once a worker has died."""

    executor: Executor
    count: int
    renewed: Callable[[], Executor]

    def as_they_end(self, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[tuple[int, Future[Outcome]]]:
        """Runs the tasks, which must be fit to pickle, and yields each one's number and its finished future.

        Only two for each worker are submitted ahead, so a caller that stops early wastes little. A worker that dies
        takes all of those with it. They are done again one at a time, so that only the one to blame can fail.
        """
        waiting, running = enumerate(tasks), dict[Future[Outcome], tuple[int, Callable[[], Outcome]]]()
        try:
            while True:
                running |= {self._submit(one[1]): one for one in islice(waiting, 2 * self.count - len(running))}
                if not running:
                    return
                ended = wait(running, return_when=FIRST_COMPLETED).done
                if any(map(_is_lost, ended)):
                    ended = wait(running).done
                for future in sorted(ended, key=lambda future: running[future][0]):
                    number, task = running.pop(future)
                    yield number, self._alone(task) if _is_lost(future) else future
        finally:
            for future in running:
                future.cancel()

    def _submit(self, task: Callable[[], Outcome]) -> Future[Outcome]:
        try:
            return self.executor.submit(task)
        except BrokenExecutor:
            self.executor = self.renewed()
            return self.executor.submit(task)

    def _alone(self, task: Callable[[], Outcome]) -> Future[Outcome]:
        if _is_lost(future := self._submit(task)):
            future = Future()
            future.set_exception(LostWorkerError())
        return future


def _is_lost(future: Future[Any]) -> bool:
    """Waits for a future, and returns whether its worker died. KilledWorker is Dask's word for that."""
    return isinstance(error := future.exception(), BrokenExecutor) or type(error).__name__ == "KilledWorker"


def shared_out(work: Callable[[Share], Outcome], shares: Iterable[Share], workers: Workers | None) -> Iterator[Outcome]:
    """Yields the outcome of `work` on each share, in the order of the shares. With no workers, it all runs here."""
    if not workers:
        yield from map(work, shares)
        return
    token, parcel = uuid.uuid4().hex, pickle.dumps(work)
    early, due = dict[int, Future[Outcome]](), 0
    for number, future in workers.as_they_end(partial(_work_there, token, parcel, share) for share in shares):
        early[number] = future
        while due in early:
            yield early.pop(due).result()
            due += 1


_at_hand = threading.local()


def _work_there(token: str, parcel: bytes, share: Any) -> Any:
    """Does one share in a worker, and returns its outcome.

    The work is unpickled only when the token is new. So a worker keeps its copy of the system between shares, with all
    the states that it has solved.
    """
    if getattr(_at_hand, "token", None) != token:
        _at_hand.token, _at_hand.work = token, pickle.loads(parcel)
    return _at_hand.work(share)
