"""Turns the areas of a state into `Island` arrays, and steps them through time.

An area that relieves a tie is laid out as an `Island` too. The compiled power flow of new areas is checked against
pandapower's `runpp`, for all of them in one call.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from pipeline.arrays import Complexes, Floats, Ids, Ints, complexes, floats, ints
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.state import Area, State
from pipeline.network.subnetwork import Subnetwork, among
from pipeline.network.topology.zones import label
from pipeline.resources.step import step_intervals
from pipeline.supply.islands.dispatch import Dispatch, blank_dispatch
from pipeline.supply.islands.island import BY_RUNPP, Island, TieBlocks, lay_out_island, with_wires
from pipeline.supply.islands.settle import UNSOLVABLE
from pipeline.supply.islands.stepped_area import Intervals, Memory, SteppedArea, Supply, UnitOutages
from pipeline.supply.power_flow.circuit import Subcircuit
from pipeline.supply.power_flow.flow import Bounds, OperatingPoint
from pipeline.supply.power_flow.flow_limits import FlowCheck, FlowLimits
from pipeline.supply.power_flow.limits import Limits

ALMOST = 0.999  # keeps a tie's spare power just below what a further block would need


class AreaFlow(NamedTuple):
    """The fixed inputs of an area's power flow, and the limits that it must keep."""

    around: OperatingPoint  # the slacks, and all that is drawn or fed outside the area
    bounds: Bounds


class Areas:
    """Lays out each area once, keeps it, and steps it on demand."""

    def __init__(self, rules: Rules, limits: Limits, supply: Supply, rank: Ints) -> None:
        """`rank` is each load's place in the order of merit."""
        self.rules = rules
        self.network = rules.network
        self.limits = limits
        self.supply = supply
        self._rank = rank
        self.islands: dict[Area, Island] = {}  # the areas that have been prepared
        self.wired: dict[Area, AreaFlow] = {}  # the prepared areas that have a power flow

    def forget(self) -> None:
        """Drops all areas, to free their memory."""
        self.islands.clear()
        self.wired.clear()

    def of(self, state: State) -> tuple[Area, ...]:
        """Returns the areas of a state, with one more for any units that are followed though they have no supply."""
        region = state.region
        zones = region.unit_zone[self.supply.plant.is_followed_in_dark[region.unit_ids]]
        if not len(zones) or not len(stranded := zones[~(state.supplied.flags | state.in_areas())[zones]]):
            return state.areas
        return (*state.areas, Area(Ids.of(region.zone_ids[np.unique(stranded)]), Ids(), is_dark=True))

    def prepare(self, areas: Iterable[Area]) -> None:
        """Lays out the areas that are new, which must be done before they are stepped.

        An area is marked to be solved with runpp if the compiled power flow differs from runpp at either of its
        extremes, or if the config asks for `pandapower_only`.
        """
        new = [area for area in dict.fromkeys(areas) if area not in self.islands]
        self.islands |= {area: self._lay_out(area) for area in new}
        if not isinstance(self.limits, FlowLimits):
            return
        wired = [area for area in new if area in self.wired]
        agrees = np.zeros(len(wired), dtype=np.bool_)
        if self.limits.intact.settings.kind != "pandapower_only":
            extremes = [state for area in wired for state in self._extremes(area)]
            agrees[:] = self.limits.solvers.agree(extremes).reshape(-1, 2).all(axis=1)
        for area in (area for area, is_same in zip(wired, agrees, strict=True) if not is_same):
            self.islands[area] = self.islands[area]._replace(solver=BY_RUNPP)
            self.limits.counts["states_kept_with_runpp"] += 1

    def step(self, area: Area, supply: Supply, outages: UnitOutages, intervals: Intervals, memory: Memory) -> Floats:
        """Steps a prepared area through its intervals, and returns the spans in which loads are shed or curtailed.

        The spans have the columns of `step_intervals`. `memory` is updated in place.
        """
        raised: list[BaseException] = []

        def ask_runpp() -> float:
            try:
                return UNSOLVABLE if raised else self._by_runpp(area, dispatch)
            except BaseException as error:  # it cannot pass through compiled code, so it is raised below
                raised.append(error)
                return UNSOLVABLE

        island = self.islands[area]
        dispatch = blank_dispatch(island, ask_runpp)
        scratch = np.ones(len(island.units)), ints(intervals.stay[0]), np.full(len(island.loads), -1)
        spans = step_intervals(SteppedArea(island, supply, outages, memory, dispatch, *scratch), intervals)
        if raised:
            raise raised[0]
        return spans

    def operating(self, area: Area, served_mva: Complexes, unit_mw: Floats) -> OperatingPoint:
        """Returns the input of an area's power flow, with these powers for its loads and units."""
        island, around = self.islands[area], self.wired[area].around
        subnetwork = around.part.subnetwork
        load_mva = around.load_mva.copy()
        unit_mva = around.unit_mva.copy()
        load_mva[subnetwork.load_ids.searchsorted(island.loads)] = served_mva
        unit_mva[subnetwork.unit_ids.searchsorted(island.units)] = unit_mw[: len(island.units)]
        return around._replace(load_mva=load_mva, unit_mva=unit_mva)

    def _lay_out(self, area: Area) -> Island:
        """Builds the arrays of an area, and notes its power flow in `wired` if it has one."""
        network = self.network
        limited_tie = area.limited_tie
        zones = area.zones.numbers
        units = network.in_zones.units.gather(zones)
        loads = network.in_zones.loads.gather(zones)
        if area.is_dark:
            followed, nobody = units[self.supply.plant.is_followed_in_dark[units]], loads[:0]
            island = lay_out_island(network, self.supply.plant, followed, nobody, nobody < 0, self._rank)
            return island._replace(is_dark=True)
        if limited_tie and not self.rules.controller.supports:
            units = units[~self.rules.in_microgrid[network.units.zone[units]]]
        is_firm = np.isin(network.loads.zone[loads], limited_tie.firm.numbers if limited_tie else [])
        island = lay_out_island(network, self.supply.plant, units, loads, is_firm, self._rank)
        if limited_tie:
            island = self._with_tie(area, island)
        elif isinstance(self.limits, FlowLimits):
            self.wired[area] = self._alone(area, island, self.limits)
        if area not in self.wired:
            return island
        # Reactive power and a low voltage can double a line's current.
        most_mw = 2 * float(self._unit_mw(island) @ self.supply.outputs.highest[island.units])
        self.islands[area] = island
        return with_wires(island, *self.wired[area], most_mw, self._taps(area))

    def _taps(self, area: Area) -> Floats:
        """Returns the ratios at which an area's regulators settle when its slack feeds the most that it can carry."""
        assert isinstance(self.limits, FlowLimits)
        if not len(self.wired[area].around.part.regulator_ids):
            return floats([])
        return self.limits.solvers.compiled(self._extremes(area)[1]).tap_ratio

    def _with_tie(self, area: Area, island: Island) -> Island:
        """Adds to an island the power that its tie can import, and the tree of blocks that the tie left off."""
        assert area.limited_tie is not None
        limited_tie = area.limited_tie
        check = self.limits.check(area.limited_tie.situation)
        closed, part = check.part.positions(area.moved), check.part
        if isinstance(check, FlowCheck):
            around = check.state_of(closed)
            outside_mva = around.load_mva * ~among(part.load_ids, island.loads)
            self.wired[area] = AreaFlow(around._replace(load_mva=outside_mva), check.judge.bounds)
        level_mw = floats(self.limits.loading.load_mva(island.loads, limited_tie.situation.step).real)
        waiting = part.zones_among(np.setdiff1d(area.zones.numbers, limited_tie.firm.numbers))
        links = part.switches_among(limited_tie.movable.numbers)
        # Each block takes the number of one of its zones. The modulo turns the label -1, of all other zones, into one
        # more block after those, which is the root of the tree.
        block = label(part.zones, waiting, closed & ~links, waiting) % (len(waiting) + 1)
        graph = coo_array((np.ones(links.sum()), block[part.zones.ends[links]].T), shape=(len(waiting) + 1,) * 2)
        order, parent = breadth_first_order(graph.tocsr(), len(waiting), directed=False)
        of_load = block[part.load_zone[part.load_ids.searchsorted(island.loads)]]
        # By block: the load that the tie would have to take in order to feed it, with the blocks on the way.
        path_mw = np.bincount(of_load[island.firm :], level_mw[island.firm :], len(parent))
        for reached in order[1:]:
            path_mw[reached] += path_mw[parent[reached]]
        # The transfer has shown that the tie alone can take no further block, so the spare power must not fit one.
        spare_mw = min(limited_tie.spare_mw, ALMOST * path_mw[path_mw > 0].min(initial=np.inf))
        blocks = TieBlocks(ints(of_load), ints(np.where(parent == len(waiting), -1, parent)), level_mw, float(spare_mw))
        return island._replace(on_grid=True, import_mw=float(level_mw[: island.firm].sum() + spare_mw), blocks=blocks)

    def _alone(self, area: Area, island: Island, limits: FlowLimits) -> AreaFlow:
        """Sets up the power flow of an island with no tie. The bus with most grid-forming power holds the voltage."""
        units = self.network.units
        subnetwork = Subnetwork(self.network, area.zones.numbers)
        part = Subcircuit(limits.solvers.whole, subnetwork)
        forms_grid = units.forms_grid[island.units]
        bus = units.bus[island.units[forms_grid]]
        largest = island.units[forms_grid][np.bincount(bus, self._unit_mw(island)[forms_grid])[bus].round(9).argmax()]
        around = OperatingPoint(
            part,
            subnetwork.positions(area.moved),
            np.zeros(len(subnetwork.source_ids), dtype=np.bool_),
            np.zeros(len(subnetwork.load_ids), dtype=np.complex128),
            np.zeros(len(subnetwork.unit_ids), dtype=np.complex128),
            np.zeros(len(subnetwork.unit_ids), dtype=np.bool_),
            np.zeros(len(part.node_ids), dtype=np.complex128),
            int(part.unit_node[subnetwork.unit_ids.searchsorted(largest)]),
        )
        return AreaFlow(around, limits.intact.island_limits(part))

    def _unit_mw(self, island: Island) -> Floats:
        """Returns the rating of each unit of an island, summed over its packs."""
        plant = self.supply.plant
        return floats(plant.rating_mw[island.units] * np.maximum(plant.packs[island.units], 1))

    def _extremes(self, area: Area) -> list[OperatingPoint]:
        """Returns the two operating points at which an area's compiled power flow is compared with runpp.

        Both have the most load that the area can carry. One feeds it from all units, the other from the slack alone.
        """
        island, loading = self.islands[area], self.limits.loading
        load_mva = loading.load_mva(island.loads, self.limits.levels_of(island.loads).steps[-1])
        unit_mw, load_mw = self._unit_mw(island), load_mva.real.sum()
        served_mw = min(load_mw, unit_mw.sum() + island.import_mw)
        shares = min(1, served_mw / (unit_mw.sum() or 1)), 0
        return [self.operating(area, load_mva * served_mw / (load_mw or 1), unit_mw * share) for share in shares]

    def _by_runpp(self, area: Area, dispatch: Dispatch) -> float:
        """Solves one dispatch with runpp, and returns its losses in MW or else UNSOLVABLE.

        The loading of the tree's branches, as a share of their limits, is written to `dispatch.overload`.
        """
        assert isinstance(self.limits, FlowLimits)
        wires = self.islands[area].wires
        bounds = self.wired[area].bounds
        served_mva = complexes(dispatch.share * (dispatch.demand_mw + 1j * dispatch.demand_mvar))
        [flows] = self.limits.solvers.runpp([self.operating(area, served_mva, dispatch.given_mw)])
        # The trailing 0 is for the branches with no rated element, whose index is -1.
        ratio = np.append(flows.loading_percent / bounds.max_loading_percent, 0)[wires.element]
        vm_pu, on_tree = flows.vm_pu, wires.child >= 0
        is_outside = (vm_pu < bounds.min_vm_pu) | (vm_pu > bounds.max_vm_pu)
        if not flows.converged or is_outside.any() or (ratio[~on_tree] > 1).any():
            return UNSOLVABLE
        np.maximum.at(dispatch.overload, ints(wires.child[on_tree]), ratio[on_tree])
        return flows.loss_mw
