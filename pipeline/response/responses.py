"""The state that follows each event: worked out once, then looked up."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints, ints
from pipeline.network.model import Network
from pipeline.network.zones import flood
from pipeline.profiles.levels import LoadLevels
from pipeline.response.restore import Isolated, isolate
from pipeline.response.state import Bits, Event, Repair, State, Strike, Unlock
from pipeline.response.transfer import best_plan, whole_plans, zone_values
from pipeline.response.trip import source_zones, trip
from pipeline.supply.limits import Condition, Limits, condition_at

INTACT = 0


class Stage(NamedTuple):
    age_h: float
    state: int


class Responses:
    """States are known by their numbers, which depend on the order of asking; the states do not."""

    def __init__(self, network: Network, levels: LoadLevels, limits: Limits | None, use_ties: bool) -> None:
        self.network, self.levels, self.limits, self.use_ties = network, levels, limits, use_ties
        self._values = [zone_values(network, load.real, 0 * load.real) for load in levels.load_mva]
        self.forget()

    def forget(self) -> None:
        self.states: list[State] = []
        self.dark_loads: list[Ints] = []
        self._numbers: dict[State, int] = {}
        self._following: dict[tuple[int, Event], int] = {}
        nothing = np.zeros(self.network.zones.size, dtype=np.bool_)
        intact = isolate(self.network, (), self.network.switches.closed, nothing, self.use_ties)
        self._number(intact, intact.closed)

    def follow(self, steps: Sequence[tuple[int, Event]]) -> list[int]:
        """The state after each (state, event). New transfers go to the power flow together."""
        new = {step: self._isolate(*step) for step in dict.fromkeys(steps) if step not in self._following}
        changed = {step: isolated for step, isolated in new.items() if isolated}
        self._following.update((step, step[0]) for step in new.keys() - changed.keys())
        for (step, isolated), closed in zip(changed.items(), self._transfer(list(changed.values())), strict=True):
            self._following[step] = self._number(isolated, closed)
        return [self._following[step] for step in steps]

    def alone(self, strikes: Sequence[Strike]) -> list[list[Stage]]:
        """For each fault met alone and never repaired, the ages at which the network changes."""
        now = self.follow([(INTACT, strike) for strike in strikes])
        stages = [[Stage(0.0, state)] for state in now]
        while ages_h := {row: age_h for row, state in enumerate(now) if (age_h := self._next_unlock_h(state)) < np.inf}:
            following = self.follow([(now[row], Unlock(0, age_h)) for row, age_h in ages_h.items()])
            for (row, age_h), state in zip(ages_h.items(), following, strict=True):
                if self.states[state][1:] != self.states[now[row]][1:]:
                    stages[row].append(Stage(age_h, state))
                now[row] = state
        return stages

    def _next_unlock_h(self, state: int) -> float:
        return float(self.network.switches.switching_h[self.states[state].faults[0].locked.flags].min(initial=np.inf))

    def _isolate(self, number: int, event: Event) -> Isolated | None:
        """None if the event changes nothing."""
        state = self.states[number]
        faults, closed = list(state.faults), state.closed.flags
        if isinstance(event, Strike):
            fault, closed = trip(self.network, state, event)
            faults.append(fault)
        elif isinstance(event, Repair):
            del faults[event.slot]
        else:
            fault = faults[event.slot]
            locked = Bits.of(fault.locked.flags & (self.network.switches.switching_h > event.age_h))
            if locked == fault.locked:
                return None
            faults[event.slot] = fault._replace(locked=locked)
        return isolate(self.network, tuple(faults), closed, state.supplied.flags, self.use_ties)

    def _transfer(self, cases: list[Isolated]) -> list[Flags]:
        """Each case's switch positions once ties have restored what they can."""
        positions, tried = [case.closed for case in cases], {}
        for row, case in enumerate(cases):
            if case.ties.any() and (plan := next(whole_plans(self.network, case, self._values[0]), None)) is not None:
                positions[row], tried[row] = plan, self._condition(case)
        if self.limits and tried:
            within, quickly = self.limits.first_look(np.array([positions[row] for row in tried]), list(tried.values()))
            for (row, condition), passed, quick in zip(tried.items(), within, quickly, strict=True):
                if not passed:
                    judge = partial(self.limits.judge, condition=condition, quickly=quick)
                    positions[row] = best_plan(self.network, cases[row], self._values[condition.level], judge)
        return positions

    def _condition(self, case: Isolated) -> Condition:
        interrupted = ~case.supplied
        for fault in case.faults:
            interrupted |= fault.reach.flags
        level = max((fault.strike.level for fault in case.faults), default=0)
        return condition_at(self.network, self.levels, level, case.live, ~interrupted[self.network.units.zone])

    def _number(self, case: Isolated, closed: Flags) -> int:
        supplied = flood(self.network.zones, source_zones(self.network, case.live), closed)
        state = State(case.faults, Bits.of(closed), Bits.of(case.dead), Bits.of(supplied))
        if state not in self._numbers:
            self._numbers[state] = len(self.states)
            self.states.append(state)
            self.dark_loads.append(ints(np.flatnonzero(~supplied[self.network.loads.zone])))
        return self._numbers[state]
