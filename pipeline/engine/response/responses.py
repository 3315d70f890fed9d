"""Gives the state that follows each event. Each is worked out once, and looked up from then on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ids, Ints, ints
from pipeline.engine.response.claims import Claims, claims_of
from pipeline.engine.response.islands import form_areas
from pipeline.engine.response.overloads import Overloads
from pipeline.engine.response.regions import Region, Regions
from pipeline.engine.response.restore import IsolatedRegion, isolate
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.state import (
    Area,
    Bits,
    DeviceBehaviour,
    Event,
    HoldReason,
    Inception,
    PresentFault,
    Repair,
    State,
    SwitchingDue,
    held,
)
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.engine.response.trip import switch_out, trip
from pipeline.network.equipment.components import Site
from pipeline.network.topology.zones import flood
from pipeline.results.limits import Limit

INTACT = 0  # the state of no region at all: nothing is wrong anywhere


class RestorationStage(NamedTuple):
    """A state of a fault that is met alone, with the age at which it begins."""

    age_h: float
    state: int  # its number in Responses.states
    is_switching: bool = True  # if not, only areas have begun or changed


class Blockage(NamedTuple):
    """What limits do to a lone fault from one age on, until the next."""

    age_h: float
    limits: frozenset[Limit]  # those that the searches for its transfers have run into so far
    loads: Ints  # those that a tie could reach, and that are off the grid


class Clearance(NamedTuple):
    """What protection does about a fault in the intact network, by the network's numbers."""

    killed: Ints  # the zones between the fault and the protective devices around it
    reach: Ints  # the zones that are cut off
    opened: Ints  # the devices that clear the fault
    uncoupled: Ints  # the coupling switches of the microgrids that lose the grid
    locked: Ints  # the switches that must wait for their switching time


class LoneOutage(NamedTuple):
    """What the loads go through in the restoration stages of a fault that is met alone."""

    region: Region
    dark_loads: Ints  # those that are off from the inception until switching or the repair, and are never in an area
    stepped_loads: Ints  # those that an island or a relieved tie feeds at some time
    back_h: Floats  # by load of the region: the age at which switching gives it the grid back, or infinity

    def back_h_of(self, loads: Ints) -> Floats:
        """Returns `back_h` for these loads, which must be in the region."""
        return self.back_h[self.region.load_ids.searchsorted(loads)]


class Responses:
    """A state machine of the network, which grows as it is asked for the state after an event.

    A state is known by its place in `states`. These numbers depend on the order of asking, but the states do not.
    """

    def __init__(self, rules: Rules, transfers: Transfers, rank: Ints) -> None:
        """`rank` is each load's place in the order of merit."""
        self.overloads = Overloads(transfers, rank)
        self.rules = rules
        self.network = rules.network
        self.transfers = transfers
        self._following: dict[tuple[int, Event], int] = {}
        self.forget()

    def forget(self) -> None:
        """Drops all regions and states, and starts again with INTACT alone."""
        self.regions = Regions(self.rules)
        self.states: list[State] = []
        self.dark_loads: list[Ints] = []  # by state: its dark loads, by the network's numbers
        self.area_loads: list[Ints] = []  # by state: its loads that are off the grid but in an area
        self.overloads.forget()
        self._numbers: dict[State, int] = {}
        self._free: list[int] = []  # the numbers of states that have been dropped
        self._lone = {INTACT}  # the states of faults that are met alone
        self._claims: dict[int, Claims] = {INTACT: frozenset()}
        self._intact: dict[Region, int] = {}
        self._cleared: dict[tuple[Site, frozenset[int]], Clearance] = {}
        self._outages: dict[tuple[RestorationStage, ...], LoneOutage] = {}
        self.forget_transitions()
        self.intact(self.regions.around(()))

    @property
    def counts(self) -> tuple[int, int]:
        """How many states it holds of faults that are met alone, and how many others."""
        return len(self._lone), len(self._numbers) - len(self._lone)

    def forget_joint(self) -> None:
        """Drops the states and regions that only overlapping faults lead to. Most are never met again."""
        lone = self._lone
        self._numbers = {state: number for state, number in self._numbers.items() if number in lone}
        self._free = [number for number in range(len(self.states)) if number not in lone]
        for number in self._free:
            self.states[number] = self.states[INTACT]
            self.dark_loads[number] = self.area_loads[number] = self.dark_loads[INTACT]
        self._claims = {number: claims for number, claims in self._claims.items() if number in lone}
        self._intact = {region: number for region, number in self._intact.items() if number in lone}
        self._following = {key: now for key, now in self._following.items() if key[0] in lone and now in lone}
        self.regions.keep_only(self._intact)
        self.overloads.forget()

    def forget_transitions(self) -> None:
        """Drops what is known about which state follows which, as is needed once runpp has overturned a transfer."""
        self._following = {}
        self._blockages: dict[Inception, list[Blockage]] = {}
        self._alone: dict[Inception, list[RestorationStage]] = {}

    def region_of(self, inception: Inception) -> Region:
        """Returns the region of a fault, which is wider if protective devices fail to trip."""
        return self.regions.around(self.regions.home(inception.site, inception.behaviour.stuck))

    def intact(self, region: Region) -> int:
        """Returns the number of a region's state before any fault."""
        if region not in self._intact:
            isolated = isolate(region, (), region.normally_closed, np.zeros(region.zones.size, dtype=np.bool_))
            self._intact[region] = self._number(isolated, isolated.closed, None)
        return self._intact[region]

    def follow(self, state: int, event: Event) -> int:
        """Returns the number of the state after an event. Its transfers are provisional until runpp agrees."""
        if (following := self._following.get((state, event))) is None:
            isolated = self._isolate(self.states[state], event)
            before = None if isinstance(event, Inception) else self.states[state]
            following = self._number(isolated, self.transfers.positions(isolated), before) if isolated else state
            self._following[state, event] = following
        return following

    def claims(self, states: Iterable[int]) -> Claims:
        """Returns all that the states with these numbers claim."""
        for state in (states := set(states)):
            if state not in self._claims:
                self._claims[state] = claims_of(self.states[state], self.transfers.limits.can_bind)
        return frozenset().union(*map(self._claims.__getitem__, states))

    def alone(self, inception: Inception) -> list[RestorationStage]:
        """Returns the restoration stages of a fault that is met alone and never repaired."""
        if inception not in self._alone:
            self._alone[inception] = stages = self._stages(inception)
            self._lone.update([self.intact(self.region_of(inception)), *(stage.state for stage in stages)])
        return self._alone[inception]

    def blockages(self, inception: Inception) -> list[Blockage]:
        """Returns the blockage at each age at which anything comes free in a fault that is met alone."""
        if inception not in self._blockages:
            found, limits, age_h = list[Blockage](), frozenset[Limit](), 0.0
            before, region = self.intact(self.region_of(inception)), self.region_of(inception)
            while age_h < np.inf:
                event = SwitchingDue(0, age_h) if found else inception
                now = self.follow(before, event)
                is_off, is_waiting = ~self.states[now].supplied.flags, np.zeros(region.zones.size, dtype=np.bool_)
                if (region.has_load & is_off & ~self.states[now].dead.flags).any():
                    isolated = self._isolate(self.states[before], event)
                    for problem, _ in self.transfers.problems(isolated) if isolated else ():
                        limits |= set(self.transfers.transfer(problem).limits)
                        is_waiting |= region.zones_among(problem.area.numbers) & is_off
                found.append(Blockage(age_h, limits, region.load_ids[is_waiting[region.load_zone]]))
                before, age_h = now, np.inf if inception.is_planned else self._next_age_h(self.states[now])
            self._blockages[inception] = found
        return self._blockages[inception]

    def outage_in(self, stages: list[RestorationStage]) -> LoneOutage:
        """Returns what the loads go through in these stages of a fault that is met alone."""
        if (key := tuple(stages)) not in self._outages:
            region = self.states[stages[0].state].region
            dark, *in_areas = self.dark_loads[stages[0].state], *(self.area_loads[stage.state] for stage in stages)
            stepped = ints(np.unique(np.concatenate(in_areas))) if any(map(len, in_areas)) else in_areas[0]
            back_h = np.full(len(region.load_ids), np.inf)
            for stage in reversed(stages):
                back_h[self.states[stage.state].has_grid()] = stage.age_h
            self._outages[key] = LoneOutage(
                region, np.setdiff1d(dark, stepped) if len(stepped) else dark, stepped, back_h
            )
        return self._outages[key]

    def cleared(self, site: Site, stuck: frozenset[int] = frozenset()) -> Clearance:
        """Returns what protection does about a fault in the intact network, if the devices in `stuck` do not trip."""
        if (site, stuck) not in self._cleared:
            inception = Inception(site, behaviour=DeviceBehaviour(stuck))
            region = self.region_of(inception)
            fault, _, killed, opened = trip(self.states[self.intact(region)], inception)
            zones, switches = region.zone_ids, region.switch_ids
            self._cleared[site, stuck] = Clearance(
                zones[killed],
                zones[fault.reach.flags],
                switches[opened],
                switches[fault.uncoupled.flags],
                switches[fault.locked.flags],
            )
        return self._cleared[site, stuck]

    def _stages(self, inception: Inception) -> list[RestorationStage]:
        now = self.follow(self.intact(self.region_of(inception)), inception)
        stages = [RestorationStage(0.0, now)]
        while not inception.is_planned and (age_h := self._next_age_h(self.states[now])) < np.inf:
            before, now = now, self.follow(now, SwitchingDue(0, age_h))
            old, new = self.states[before], self.states[now]
            is_switching = (old.closed, old.dead, old.supplied) != (new.closed, new.dead, new.supplied)
            if is_switching or old.areas != new.areas:
                stages.append(RestorationStage(age_h, now, is_switching))
        return stages

    def ages_h(self, region: Region, inception: Inception) -> list[float]:
        """Returns every age at which a fault could free a switch or end a hold, whatever else has failed."""
        if inception.is_planned:
            return []
        behaviour = inception.behaviour
        controller = self.rules.controller
        holds_h = region.times_h(behaviour.timing.by_hand()).tolist() if behaviour.suspects else []
        holds_h += [controller.restart_h] if behaviour.shuts_down else []
        holds_h += [self.rules.default_switching_h] if region.has_islands else []
        return sorted({*region.times_h(behaviour.timing).tolist(), *holds_h} - {np.inf})

    @staticmethod
    def _next_age_h(state: State) -> float:
        """Returns the age at which a lone fault next frees a switch or ends a hold, or infinity if it never does."""
        [fault] = state.faults
        times_h = state.region.times_h(fault.inception.behaviour.timing)[fault.locked.flags]
        return min([float(times_h.min(initial=np.inf)), *(hold.until_h for hold in fault.holds)])

    def _isolate(self, state: State, event: Event) -> IsolatedRegion | None:
        """Applies an event and returns the region before any new transfer, or None if the event changes nothing."""
        faults, closed = list(state.faults), state.closed.flags
        if isinstance(event, Inception) and event.is_planned:
            faults.append(switch_out(state, event))
        elif isinstance(event, Inception):
            fault, closed, *_ = trip(state, event)
            faults.append(fault)
        elif isinstance(event, Repair):
            del faults[event.slot]
        else:
            faults[event.slot] = self._aged(state.region, faults[event.slot], event.age_h)
            if faults[event.slot] == state.faults[event.slot]:
                return None
        return isolate(state.region, tuple(faults), closed, state.supplied.flags)

    @staticmethod
    def _aged(region: Region, fault: PresentFault, age_h: float) -> PresentFault:
        """Returns a fault as it is at this age, without the locks and holds that have run out."""
        locked = Bits.of(fault.locked.flags & (region.times_h(fault.inception.behaviour.timing) > age_h))
        return fault._replace(locked=locked, holds=tuple(hold for hold in fault.holds if hold.until_h > age_h))

    def _number(self, isolated: IsolatedRegion, closed: np.ndarray, before: State | None) -> int:
        """Completes a state with these switch positions and its areas, stores it if new, and returns its number.

        No load that has the grid in the state `before` is shed.
        """
        region, supplied = isolated.region, isolated.supplied
        if closed is not isolated.closed:
            supplied = flood(region.zones, isolated.direct, closed)
        areas: tuple[Area, ...] = ()
        if region.has_islands or region.has_microgrids:
            closed, areas = form_areas(isolated, closed, supplied, self.transfers)
            supplied = supplied & ~held(isolated.faults, HoldReason.SHUT_DOWN, region.zones.size)
        state = State(region, isolated.faults, Bits.of(closed), Bits.of(isolated.dead), Bits.of(supplied), areas, Ids())
        if self.rules.controller.shed_overloads:
            state = state._replace(shed=self.overloads.to_shed(state, before))
        return self._numbers[state] if state in self._numbers else self._store(state)

    def _store(self, state: State) -> int:
        region = state.region
        is_in_area = (~state.supplied.flags & state.in_areas())[region.load_zone]
        dark, in_areas = region.load_ids[~state.has_grid() & ~is_in_area], region.load_ids[is_in_area]
        number = self._numbers[state] = self._free.pop() if self._free else len(self.states)
        # A slice at the end of a list appends to it.
        self.states[number : number + 1] = [state]
        self.dark_loads[number : number + 1] = [dark]
        self.area_loads[number : number + 1] = [in_areas]
        return number
