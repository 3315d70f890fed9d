"""Explains why a load that a tie could reach stays off, by the limit that feeding it breaks most."""

import numpy as np

from pipeline.arrays import Flags, Ints, mask
from pipeline.engine.response.responses import Responses
from pipeline.engine.response.restore import isolate
from pipeline.engine.response.state import TransferProblem
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.network.model import Topology
from pipeline.network.topology.zones import flood
from pipeline.results.blocked import CAPACITY, HIGH_VOLTAGE, LOADING, LOW_VOLTAGE, Limit
from pipeline.supply.power_flow.circuit import RATED_TABLES
from pipeline.supply.power_flow.flow_limits import FlowCheck
from pipeline.supply.power_flow.limits import LimitCheck

MOST_WAYS_IN = 3
SHARES_OF_LOAD = (1, 0.5, 0.2, 0.05)  # where the power flow has no solution, less load still shows the weakest point


def blockages_in(responses: Responses, number: int) -> list[tuple[Limit, Ints]]:
    """Returns the limits that keep ties from feeding dark loads in the state with this number, each with its loads."""
    if number not in responses.blockages:
        responses.blockages[number] = _blockages(responses, number)
    return responses.blockages[number]


def _blockages(responses: Responses, number: int) -> list[tuple[Limit, Ints]]:
    state = responses.states[number]
    transfers = responses.transfers
    dark = responses.dark_loads[number]
    region = state.region
    if not (region.has_ties and (region.has_load & ~state.dead.flags & ~state.supplied.flags).any()):
        return []
    found = []
    for problem, _ in transfers.problems(isolate(region, state.faults, state.closed.flags, state.supplied.flags)):
        if problem not in transfers.blockages:
            transfers.blockages[problem] = _diagnose(transfers, problem)
        found += [(limit, np.intersect1d(loads, dark)) for limit, loads in transfers.blockages[problem]]
    return [(limit, loads) for limit, loads in found if len(loads)]


def _diagnose(transfers: Transfers, problem: TransferProblem) -> list[tuple[Limit, Ints]]:
    """Returns a limit and its loads for each connected piece that a limit keeps off in a transfer problem.

    Each piece is tried whole, through up to MOST_WAYS_IN switches into it. The way that comes closest to keeping the
    limits names the limit to blame.
    """
    check, found = transfers.limits.check(problem.situation), []
    part, zones = check.part, check.part.zones
    standing = check.closed ^ part.switches_among(problem.standing.numbers)
    movable = part.switches_among(np.setdiff1d(problem.movable.numbers, problem.outward.numbers))
    if len(problem.kept.numbers):
        check.allow(standing)
    left = part.zones_among(np.setdiff1d(problem.area.numbers, problem.kept.numbers))
    ways_in = np.flatnonzero(movable & zones.bordering(left) & ~standing)
    while len(ways_in):
        piece = flood(zones, left & mask(zones.size, zones.ends[ways_in[0]]), standing & zones.within(left))
        into = zones.touching(piece)[ways_in]
        if (loads := piece[part.load_zone]).any():
            tried = [standing | mask(len(standing), [way]) for way in ways_in[into][:MOST_WAYS_IN]]
            excess, limit = min(_worst_limit(transfers, check, closed, loads) for closed in tried)
            if excess > 1:  # if not, the reason is a tie's `feeds`, or that the search ran out of tries
                found.append((limit, part.load_ids[loads]))
        ways_in = ways_in[~into]
    return found


def _worst_limit(transfers: Transfers, check: LimitCheck, closed: Flags, added: Flags) -> tuple[float, Limit]:
    """Returns the largest ratio of a value to its limit with these switch positions, and that limit.

    `added` flags the loads that these positions would newly feed.
    """
    network, part = transfers.network, check.part
    if not isinstance(check, FlowCheck):
        fed = flood(part.zones, mask(part.zones.size, part.load_zone[added]), closed)
        taken = (fed & (check.supply < 0))[part.load_zone]
        load_mw = transfers.limits.loading.load_mva(part.load_ids[taken], check.situation.step).real.sum()
        source = part.source_ids[(fed[part.source_zone] & check.live).argmax()]
        return load_mw / max(check.spare_mw(closed, added), 1e-9), _source_limit(network, source)
    state, bounds = check.state_of(closed), check.judge.bounds
    for share in SHARES_OF_LOAD:
        [flows] = check.solve([state._replace(load_mva=state.load_mva * np.where(added, share, 1))])
        if flows.converged:
            break
    ratios = {
        LOW_VOLTAGE: np.nan_to_num(bounds.min_vm_pu / flows.vm_pu) ** 2,  # squared, as the search has them
        HIGH_VOLTAGE: np.nan_to_num(flows.vm_pu / bounds.max_vm_pu) ** 2,
        LOADING: flows.loading_percent / bounds.max_loading_percent,
        CAPACITY: flows.source_mw / bounds.capacity_mw,
    }
    kind = max(ratios, key=lambda kind: ratios[kind].max(initial=0))
    place = int(ratios[kind].argmax())
    excess = float(ratios[kind].max()) / share
    if kind == CAPACITY:
        return excess, _source_limit(network, part.source_ids[place])
    if kind == LOADING:
        return excess, _branch_limit(network, state.part.element_ids[place])
    return excess, Limit(kind, "bus", network.net.bus["name"].get(state.part.node_ids[place], ""))


def _source_limit(network: Topology, source: int) -> Limit:
    """Names the capacity of a source. Sources are numbered through the ext_grids and then the slack gens."""
    grids = network.net.ext_grid["name"]
    gens = network.net.gen["name"][network.net.gen["slack"]]
    return Limit(CAPACITY, "ext_grid" if source < len(grids) else "gen", [*grids, *gens][source])


def _branch_limit(network: Topology, element: int) -> Limit:
    """Names the loading limit of a branch. Elements are numbered through RATED_TABLES, one table after another."""
    for table in RATED_TABLES:
        if element < len(rows := network.net[table]):
            break
        element -= len(rows)
    return Limit(LOADING, table, rows["name"][element])
