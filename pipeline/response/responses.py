"""The state that follows each event: worked out once, then looked up."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, ints
from pipeline.network.zones import flood
from pipeline.profiles.levels import LoadLevels
from pipeline.response.islands import form_areas
from pipeline.response.restore import Isolated, isolate
from pipeline.response.rules import Rules
from pipeline.response.state import Area, Bits, Event, Fault, Held, Link, Repair, State, Strike, Unlock, held
from pipeline.response.transfer import best_plan, whole_plans, zone_values
from pipeline.response.trip import trip
from pipeline.supply.power_flow.limits import Limits, condition_at

INTACT = 0


class Stage(NamedTuple):
    age_h: float
    state: int


class Responses:
    """States are known by their numbers, which depend on the order of asking; the states do not."""

    def __init__(self, rules: Rules, levels: LoadLevels, limits: Limits | None, cost_per_mwh: Floats) -> None:
        self.rules, self.network, self.levels, self.limits = rules, rules.network, levels, limits
        self._values = [zone_values(self.network, load.real, cost_per_mwh * load.real) for load in levels.load_mva]
        self.forget()

    def under(self, rules: Rules) -> "Responses":
        """For rules that differ only in timing, so that the transfers found so far still hold."""
        other = copy.copy(self)
        other.rules, other.network = rules, rules.network
        other.forget()
        other._plans = self._plans
        return other

    def forget(self) -> None:
        self.states: list[State] = []
        self.dark_loads: list[Ints] = []  # by state
        self.area_loads: list[Ints] = []
        self._plans: dict[tuple[int, Bits], Bits] = {}
        self._numbers: dict[State, int] = {}
        self._following: dict[tuple[int, Event], int] = {}
        nothing = np.zeros(self.network.zones.size, dtype=np.bool_)
        intact = isolate(self.rules, (), self.network.switches.closed, nothing)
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
        while ages_h := {row: age_h for row, state in enumerate(now) if (age_h := self._next_age_h(state)) < np.inf}:
            following = self.follow([(now[row], Unlock(0, age_h)) for row, age_h in ages_h.items()])
            for (row, age_h), state in zip(ages_h.items(), following, strict=True):
                if self.states[state][1:] != self.states[now[row]][1:]:
                    stages[row].append(Stage(age_h, state))
                now[row] = state
        return stages

    def _next_age_h(self, state: int) -> float:
        [fault] = self.states[state].faults
        times_h = self.rules.times_h(fault.strike.gear)[fault.locked.flags]
        return min([float(times_h.min(initial=np.inf)), *(hold.until_h for hold in fault.holds)])

    def _isolate(self, number: int, event: Event) -> Isolated | None:
        """None if the event changes nothing."""
        state = self.states[number]
        faults, closed = list(state.faults), state.closed.flags
        if isinstance(event, Strike):
            fault, closed, *_ = trip(self.rules, state, event)
            faults.append(fault)
        elif isinstance(event, Repair):
            del faults[event.slot]
        else:
            faults[event.slot] = self._aged(faults[event.slot], event.age_h)
            if faults[event.slot] == state.faults[event.slot]:
                return None
        return isolate(self.rules, tuple(faults), closed, state.supplied.flags)

    def _aged(self, fault: Fault, age_h: float) -> Fault:
        locked = Bits.of(fault.locked.flags & (self.rules.times_h(fault.strike.gear) > age_h))
        return fault._replace(locked=locked, holds=tuple(hold for hold in fault.holds if hold.until_h > age_h))

    def _transfer(self, cases: list[Isolated]) -> list[Flags]:
        """Each case's switch positions once ties have restored what they can."""
        problems = [self._problem(case) if case.ties.any() else None for case in cases]
        new = {
            problem: case
            for problem, case in zip(problems, cases, strict=True)
            if problem and problem not in self._plans
        }
        tried = {}
        for problem, case in new.items():
            plan = next(whole_plans(self.network, case, self._values[0]), None)
            self._plans[problem] = Bits.of(case.closed if plan is None else plan)
            if plan is not None and self.limits:
                level, generating = self._circumstances(case)
                tried[problem] = condition_at(self.network, self.levels, level, case.live, generating)
        if self.limits and tried:
            plans = np.array([self._plans[problem].flags for problem in tried])
            within, quickly = self.limits.first_look(plans, list(tried.values()))
            for (problem, condition), passed, quick in zip(tried.items(), within, quickly, strict=True):
                if not passed:
                    judge = partial(self.limits.judge, condition=condition, quickly=quick)
                    self._plans[problem] = Bits.of(
                        best_plan(self.network, new[problem], self._values[condition.level], judge)
                    )
        return [
            self._plans[problem].flags if problem else case.closed
            for problem, case in zip(problems, cases, strict=True)
        ]

    def _problem(self, case: Isolated) -> tuple[int, Bits]:
        """All that a transfer depends on. Faults that differ only in their timing pose the same."""
        level, generating = self._circumstances(case)
        dividing = case.movable & self.network.zones.within(case.waiting)
        return level, Bits.of(np.concatenate([case.closed, case.ties, dividing, case.waiting, case.live, generating]))

    def _circumstances(self, case: Isolated) -> tuple[int, Flags]:
        """The load level, and the units that have not tripped."""
        interrupted = ~case.supplied
        for fault in case.faults:
            interrupted |= fault.reach.flags
        return max((fault.strike.level for fault in case.faults), default=0), ~interrupted[self.network.units.zone]

    def _number(self, case: Isolated, closed: Flags) -> int:
        zones, of_load = self.network.zones, self.network.loads.zone
        supplied = flood(zones, self.rules.source_zones(case.live), closed)
        areas: tuple[Area, ...] = ()
        if self.rules.forming.any():
            level, generating = self._circumstances(case)
            link = Link(Bits.of(supplied), level, Bits.of(case.live), Bits.of(generating))
            closed, areas = form_areas(self.rules, case, closed, supplied, link)
            supplied &= ~held(case.faults, Held.SHUT_DOWN, zones.size)
        state = State(case.faults, Bits.of(closed), Bits.of(case.dead), Bits.of(supplied), areas)
        if state not in self._numbers:
            self._numbers[state] = len(self.states)
            self.states.append(state)
            in_area = state.in_areas()[of_load]
            self.dark_loads.append(ints(np.flatnonzero(~supplied[of_load] & ~in_area)))
            self.area_loads.append(ints(np.flatnonzero(~supplied[of_load] & in_area)))
        return self._numbers[state]
