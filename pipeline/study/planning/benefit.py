"""Works out what investment options save in a year, on top of those that are built already."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from pipeline.methods.workers import Progress, no_progress
from pipeline.results.cell import Cell
from pipeline.results.statistics import Observed
from pipeline.study.appraise import observed, results_with, saving
from pipeline.study.execute import prepare_jobs
from pipeline.study.planning.faster_switches import INDICES, FasterSwitches
from pipeline.study.planning.options import Option
from pipeline.study.request import Request

PLANS_KEPT = 4  # that options are set against

Built = tuple[Option, ...]


class Benefit(NamedTuple):
    """What an option saves in a year."""

    money: float  # of interruption cost
    error: float  # the standard error of `money`
    saidi_h: float


class Benefits:
    """Appraises options. `settings_with` returns the study's settings with the given options built."""

    def __init__(self, request: Request, settings_with: Callable[[Sequence[Option]], dict[str, Any]]) -> None:
        self._request = request
        self._settings_with = settings_with
        self._without = lru_cache(PLANS_KEPT)(self._indices)
        self._shortcut = lru_cache(PLANS_KEPT)(self._faster_switches)

    def of(self, options: Sequence[Option], built: Built, progress: Progress) -> list[Benefit]:
        """Returns the benefit of each option on its own, on top of what is built."""
        found = {}
        speeding_up = [option for option in options if option.speeds_up]
        if speeding_up and (shortcut := self._shortcut(tuple(option for option in built if not option.speeds_up))):
            gains = shortcut.after([option.speeds_up for option in built if option.speeds_up])
            for option in speeding_up:
                assert option.speeds_up
                money, saidi_h = gains(*option.speeds_up).tolist()
                found[option] = Benefit(money, 0.0, saidi_h)
                progress(len(found), len(options))
        others = [option for option in options if option not in found]
        results = results_with(self._request, [self._settings_with([*built, option]) for option in others], progress)
        for option, result in zip(others, results, strict=True):
            money, saidi = map(saving, self._without(built), (observed(result, index) for index in INDICES))
            found[option] = Benefit(money.value, money.error, saidi.value)
        return [found[option] for option in options]

    def _indices(self, built: Built) -> list[Observed]:
        [result] = results_with(self._request, [self._settings_with(built)], no_progress)
        return [observed(result, index) for index in INDICES]

    def _faster_switches(self, built: Built) -> FasterSwitches | None:
        """Returns the quick way to appraise remote control with these options built, if it supports that system."""
        [job] = prepare_jobs(self._request.with_cells([Cell({}, self._settings_with(built), "")]))
        system = job.prepared.system
        return FasterSwitches(system, self._request.cache) if FasterSwitches.supports(system) else None
