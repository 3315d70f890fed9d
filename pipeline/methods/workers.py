"""Shares a method's work out among processes, and tells how far it has come."""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, TypeVar

Progress = Callable[[float, int], None]  # takes how much is done, and how much there is in all
Share = TypeVar("Share")
Outcome = TypeVar("Outcome")


def no_progress(done: float, total: int) -> None:
    """Ignores a report of progress. This is the default where nobody is watching."""


@dataclass(frozen=True)
class Workers:
    """A pool of workers, and how many it has."""

    executor: Executor
    count: int


def shared_out(work: Callable[[Share], Outcome], shares: Iterable[Share], workers: Workers | None) -> Iterator[Outcome]:
    """Yields the outcome of `work` on each share, in the order of the shares. With no workers, it all runs here.

    `work` is sent to the workers, so it must be fit to pickle. Only about two shares for each worker are submitted
    ahead, so a caller that stops early wastes little.
    """
    if not workers:
        yield from map(work, shares)
        return
    token, parcel = uuid.uuid4().hex, pickle.dumps(work)
    running: deque[Future[Outcome]] = deque()
    try:
        for share in shares:
            running.append(workers.executor.submit(_work_there, token, parcel, share))
            if len(running) > 2 * workers.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


_at_hand = threading.local()


def _work_there(token: str, parcel: bytes, share: Any) -> Any:
    """Does one share in a worker, and returns its outcome.

    The work is unpickled only when the token is new. So a worker keeps its copy of the system between shares, with all
    the states that it has solved.
    """
    if getattr(_at_hand, "token", None) != token:
        _at_hand.token, _at_hand.work = token, pickle.loads(parcel)
    return _at_hand.work(share)
