"""Warns early of a run that will be long, and says what would shorten it."""

import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from pipeline.config.methods import MonteCarlo
from pipeline.config.schema import Local
from pipeline.engine.model.features import features_of
from pipeline.engine.model.system import System
from pipeline.methods.registry import GENERAL
from pipeline.methods.workers import Progress

LONG_S = 600.0
WATCHED_S = 2.0  # the pace is taken over spells of at least this
# On a large network the first report is long in coming. These are rough times from the benchmark's utility.
LARGE_ZONES = 2000
ZONE_S = 2e-3
FAULT_S = {"plain": 8e-6, "limits": 2e-5, "islands": 2e-5, "automation": 6e-5, "storms": 8e-5}


class _Mark(NamedTuple):
    time_s: float
    done: float
    total: int


def warning_if_long(systems: Sequence[System], progress: Progress, tell: Callable[[str], None]) -> Progress:
    """Returns `progress`, made to `tell` once if these systems will take long. For large ones it may tell at once."""
    marks: list[_Mark] = []
    is_told = False

    def check(seconds: float) -> None:
        nonlocal is_told
        if seconds > LONG_S and not is_told:
            is_told = True
            roughly = f"{seconds / 3600:.0f} hours" if seconds > 7200 else f"{seconds / 60:.0f} minutes"
            tell(f"This may take roughly {roughly}. To shorten it, use {', or '.join(_remedies(systems[0]))}.")

    def watch(done: float, total: int) -> None:
        if marks and (done < marks[-1].done or total != marks[-1].total):  # a further stage begins
            marks.clear()
        if not marks or (time.monotonic() >= marks[-1].time_s + WATCHED_S and done > marks[-1].done):
            marks.append(_Mark(time.monotonic(), done, total))
            # The better of two spells counts, since one may have been spent compiling.
            paces_s = [(now.time_s - then.time_s) / (now.done - then.done) for then, now in pairwise(marks[-3:])]
            check(min(paces_s) * total if len(paces_s) == 2 else 0)
        progress(done, total)

    check(sum(map(_expected_s, systems)))
    may_stop_early = any(getattr(system.config.method, "target_relative_error", None) for system in systems)
    return progress if may_stop_early else watch


def _expected_s(system: System) -> float:
    """Returns roughly how long a large network's simulation takes, or 0 for anything else."""
    config, zones = system.config, system.network.zones.size
    if not isinstance(config.method, MonteCarlo) or config.method.target_relative_error or zones < LARGE_ZONES:
        return 0.0
    has = {"plain": True, "limits": system.checks_limits, "islands": system.has_areas, "automation": system.devices}
    has["storms"] = config.reliability.storms.per_year > 0
    faults = config.method.years * system.network.components["failure_rate"].sum()
    workers = config.compute.workers if isinstance(config.compute, Local) else float("inf")
    return float(zones * ZONE_S + faults * sum(FAULT_S[name] for name in has if has[name]) / workers)


def _remedies(system: System) -> list[str]:
    config = system.config
    is_sampled = isinstance(config.method, MonteCarlo)
    remedies = {
        "fewer method.years (more can be added later)": is_sampled,
        "method=analytical": is_sampled and features_of(system) in GENERAL["analytical"].terms.supports,
        "method.order=1": config.method.terms.has_pairs,
        "power_flow=pandapower": config.power_flow.kind == "pandapower_only",
        "power_flow=none": system.intact and system.checks_limits,
        "more compute.workers": True,
    }
    return [remedy for remedy, helps in remedies.items() if helps]
