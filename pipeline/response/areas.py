"""From a state's areas to islands that can be stepped. New ones go to runpp together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, complexes, ints, mask
from pipeline.response.responses import Responses
from pipeline.response.state import Area, Bits, State
from pipeline.supply.islands.dispatch import Moment, blank_moment
from pipeline.supply.islands.island import BY_BALANCE, BY_RUNPP, BY_SWEEP, Island, lay_out_island, with_wires
from pipeline.supply.islands.settle import UNSOLVABLE
from pipeline.supply.islands.stepping import (
    DARK,
    IN_AREA,
    ON_GRID,
    Memory,
    Segments,
    Supply,
    UnitOutages,
    step_segments,
)
from pipeline.supply.power_flow.flow import Operating
from pipeline.supply.power_flow.limits import Condition, FlowLimits, condition_at

HALVINGS = 20


@dataclass(frozen=True)
class Ready:
    island: Island
    closed: Flags
    around: Operating  # the slacks, and all that is outside the area


class Areas:
    def __init__(self, responses: Responses, supply: Supply, rank: Ints) -> None:
        self.responses, self.network, self.supply = responses, responses.network, supply
        self._rank = rank
        self._ready: dict[Area, Ready] = {}

    def of(self, state: State) -> tuple[Area, ...]:
        """Its areas, and one more for the parked cars that have no supply."""
        units, unreached = self.network.units, ~state.supplied.flags & ~state.in_areas()
        stranded = mask(len(unreached), units.zone[self.supply.plant.is_park]) & unreached
        return (*state.areas, Area(Bits.of(stranded), Bits(b"", 0), is_dark=True)) if stranded.any() else state.areas

    def places(self, state: State) -> Ints:
        """Where each unit is."""
        place = np.where(state.supplied.flags, ON_GRID, np.where(state.in_areas(), IN_AREA, DARK))
        return ints(place[self.network.units.zone])

    def island(self, area: Area) -> Island:
        return self._ready[area].island

    def prepare(self, areas: Iterable[Area]) -> None:
        new = {area: self._lay_out(area) for area in dict.fromkeys(areas) if area not in self._ready}
        limits = self.responses.limits
        if isinstance(limits, FlowLimits) and (
            wired := {a: one for a, one in new.items() if one.island.solver != BY_BALANCE}
        ):
            cases = [(one.closed, case) for one in wired.values() for case in self._extremes(one)]
            agrees = limits.agreement(np.array([closed for closed, _ in cases]), [case for _, case in cases])[1]
            for (area, one), both in zip(wired.items(), agrees[::2] & agrees[1::2], strict=True):
                new[area] = replace(one, island=one.island._replace(solver=BY_SWEEP if both else BY_RUNPP))
        self._ready |= new

    def step(self, area: Area, supply: Supply, outages: UnitOutages, segments: Segments, memory: Memory) -> Floats:
        ready = self._ready[area]
        raised: list[BaseException] = []

        def ask_runpp() -> float:
            try:
                return UNSOLVABLE if raised else self._by_runpp(ready, area.link.level if area.link else -1, moment)
            except BaseException as error:  # it cannot pass through compiled code, so it waits
                raised.append(error)
                return UNSOLVABLE

        moment = blank_moment(ready.island, ask_runpp)
        spans = step_segments(ready.island, supply, outages, segments, memory, moment)
        if raised:
            raise raised[0]
        return spans

    def _lay_out(self, area: Area) -> Ready:
        network, rules, limits, link = self.network, self.responses.rules, self.responses.limits, area.link
        zones, units = area.zones.flags, network.units
        nobody = np.zeros(len(units), dtype=np.bool_)
        around = Operating(
            np.zeros(len(network.sources.bus), np.bool_), 0 * self.supply.demand.power_mva, complexes(nobody), nobody
        )
        if area.is_dark:
            island, none = lay_out_island(network, zones, zones, self.supply.plant.is_park, self._rank), ints([])
            island = island._replace(
                loads=none, load_point=none, load_owner=none, firm=0, microgrids=none, is_dark=True
            )
            return Ready(island, area.closed.flags, around)
        usable = ~rules.in_microgrid[units.zone] | rules.controller.supports | (link is None)
        island = lay_out_island(network, zones, link.firm.flags if link else ~np.ones_like(zones), usable, self._rank)
        if link:
            whole = condition_at(network, self.responses.levels, link.level, link.live.flags, link.generating.flags)
            island = island._replace(on_grid=True, import_mw=self._tie_capacity_mw(island, area, whole))
            around = replace(whole.operating, load_mva=whole.operating.load_mva * ~zones[network.loads.zone])
        else:
            formers = island.units[units.forms_grid[island.units]]
            around = replace(around, island_bus=int(units.bus[formers[units.rating_mw[formers].argmax()]]))
        if isinstance(limits, FlowLimits):
            # Reactive power and a low voltage can double a line's current.
            most_mw = 2 * self._unit_mw(island).sum() * self.supply.outputs.values.max(initial=1)
            island = with_wires(island, limits, area.closed.flags, around, link.level if link else -1, most_mw)
        return Ready(island, area.closed.flags, around)

    def _unit_mw(self, island: Island) -> Floats:
        plant = self.supply.plant
        unit_mw: Floats = (plant.rating_mw * np.maximum(np.diff(plant.first_cell), 1))[island.units]
        return unit_mw

    def _tie_capacity_mw(self, island: Island, area: Area, whole: Condition) -> float:
        """Its firm load, and as much of the rest as it could take if that were spread evenly."""
        assert self.responses.limits is not None
        load_mva, rest, share = whole.operating.load_mva, island.loads[island.firm :], 0.0
        for halving in range(1, HALVINGS + 1):
            tried = load_mva.copy()
            tried[rest] *= share + 0.5**halving
            condition = whole._replace(operating=replace(whole.operating, load_mva=tried))
            share += 0.5**halving * self.responses.limits.judge(area.closed.flags[None], condition, None).within[0]
        return float(load_mva[island.loads[: island.firm]].real.sum() + share * load_mva[rest].real.sum())

    def _operating(self, ready: Ready, load_mw: Floats, unit_mw: Floats) -> Operating:
        island, power_mva = ready.island, self.supply.demand.power_mva[ready.island.loads]
        load_mva, unit_mva = ready.around.load_mva.copy(), ready.around.unit_mva.copy()
        load_mva[island.loads] = load_mw * np.divide(
            power_mva, power_mva.real, out=0 * power_mva, where=power_mva.real > 0
        )
        unit_mva[island.units] = unit_mw[: len(island.units)]
        return replace(ready.around, load_mva=load_mva, unit_mva=unit_mva)

    def _extremes(self, ready: Ready) -> list[Operating]:
        """The most load that the area can carry, from all its units, and from the slack's place alone."""
        island = ready.island
        load_mw, unit_mw = self.responses.levels.load_mva[-1].real[island.loads], self._unit_mw(island)
        served_mw = min(load_mw.sum(), unit_mw.sum() + island.import_mw)
        load_mw = load_mw * served_mw / (load_mw.sum() or 1)
        return [
            self._operating(ready, load_mw, unit_mw * share) for share in (min(1, served_mw / (unit_mw.sum() or 1)), 0)
        ]

    def _by_runpp(self, ready: Ready, level: int, moment: Moment) -> float:
        limits, wires = self.responses.limits, ready.island.wires
        assert isinstance(limits, FlowLimits)
        operating = self._operating(ready, moment.share * moment.demand_mw, moment.given_mw)
        flows, _ = limits.solvers.runpp(ready.closed[None], [operating])
        ratio = np.append(flows.loading_percent[0] / limits.max_loading_percent[level], 0)[wires.element]
        vm_pu, on_tree = flows.vm_pu[0], wires.child >= 0
        is_outside = (vm_pu < limits.min_vm_pu[level]) | (vm_pu > limits.max_vm_pu[level])
        if not flows.converged[0] or is_outside.any() or (ratio[~on_tree] > 1).any():
            return UNSOLVABLE
        np.maximum.at(moment.overload, wires.child[on_tree], ratio[on_tree])
        return float(flows.loss_mw[0])
