"""What an option saves in a year, given those that are built already."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.config.schema import Config
from pipeline.methods.analytical.modes import Ledger, Mode, failure_modes
from pipeline.methods.analytical.passive import add_passive
from pipeline.methods.scope import needs_simulation
from pipeline.network.elements import Names
from pipeline.results.result import Result
from pipeline.run import prepare, solve
from pipeline.study.investment.options import Option
from pipeline.system.assembly import System

INDICES = ("ecost", "saidi_h")


class Benefit(NamedTuple):
    money: float
    error: float
    saidi_h: float
    method: str


class Appraiser:
    """By the analytical method where that applies, and else by the study's own, paired on the same faults."""

    def __init__(self, config_with: Callable[[Sequence[Option], bool], Config], built: Sequence[Option]) -> None:
        self._config_with, self._built = config_with, list(built)
        self._prepared = prepare(config_with(built, False))
        self._before: dict[bool, Result] = {}
        self._modes: list[Mode] = []

    def benefit(self, option: Option) -> Benefit:
        base = self._prepared.system
        if (
            option.speeds_up
            and _is_passive(base)
            and not base.variants.automation.matters
            and not base.config.controller.fuse_saving
        ):
            return self._of_faster_switch(*option.speeds_up)
        prepared = prepare(self._config_with([*self._built, option], False))
        if is_analytical := _is_passive(base) and _is_passive(prepared.system):
            config = self._config_with([*self._built, option], True)
            prepared = replace(prepared, system=replace(prepared.system, config=config))
        if is_analytical not in self._before:
            self._before[is_analytical] = solve(prepare(self._config_with(self._built, is_analytical)))
        before, after, error = self._before[is_analytical], solve(prepared), 0.0
        if before.years is not None and after.years is not None:
            error = float((before.years["ecost"] - after.years["ecost"]).sem())
        money, saidi_h = (before.metrics[index] - after.metrics[index] for index in INDICES)
        return Benefit(money, error, saidi_h, prepared.system.config.method.kind)

    def _of_faster_switch(self, name: str, switching_h: float) -> Benefit:
        """Only the faults that have to wait for this switch are worked out again."""
        system, switch = self._prepared.system, Names(self._prepared.system.network.net.switch).exact[name]
        if not self._modes:
            self._modes = failure_modes(system)
            self._shares = _shares(system, self._modes)
            self._locked = np.array(
                [system.responses.states[mode.course.stages[0].state].faults[0].locked.flags for mode in self._modes]
            )
        waiting = sorted(
            {int(one) for row in np.flatnonzero(self._locked[:, switch]) for one in self._modes[row].components}
        )
        times_h = system.network.switches.switching_h.copy()
        times_h[switch] = switching_h
        faster = system.with_switching_times(times_h)
        money, saidi_h = self._shares[waiting].sum(axis=0) - _shares(faster, failure_modes(faster, waiting)).sum(axis=0)
        return Benefit(float(money), 0.0, float(saidi_h), "analytical")


def _is_passive(system: System) -> bool:
    return system.areas is None and not needs_simulation(system)


def _shares(system: System, modes: list[Mode]) -> Floats:
    """Component × INDICES."""
    ledger, columns = Ledger(system), [list(system.scopes.sums).index(index) for index in INDICES]
    for mode in modes:
        add_passive(system, mode, ledger)
    shares: Floats = (ledger.by_component / system.scopes.divisor[0])[:, columns]
    return shares
