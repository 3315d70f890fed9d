"""Alternates an area's dispatch and its power flow, until the losses are covered and the limits kept."""

import numpy as np

from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.allocation import allocate, serve_nothing
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import BY_BALANCE, BY_RUNPP, Island
from pipeline.supply.islands.plant import LEAST_COST, Plant, Policy
from pipeline.supply.power_flow.sweep import iterate

LOSS_TOLERANCE_MW = 1e-7
VOLTAGE_TOLERANCE_PU = 1e-8
MOST_ROUNDS, HALVINGS = 60, 12
UNSOLVABLE = -1e300  # in place of the losses: no solution, a voltage out of bounds, or an overloaded loop


@in_place
def flow(island: Island, dispatch: Dispatch) -> float:
    """Returns the losses of the dispatch from a power flow, or UNSOLVABLE, and fills in `dispatch.overload`."""
    wires = island.wires
    draw = dispatch.draw
    voltage = dispatch.voltage
    for point in range(len(draw)):
        draw[point] = wires.background[point]
        dispatch.overload[point] = 0.0
    if island.solver == BY_RUNPP:
        return dispatch.ask_runpp()
    for load in range(len(island.loads)):
        draw[island.load_point[load]] += dispatch.share[load] * complex(
            dispatch.demand_mw[load], dispatch.demand_mvar[load]
        )
    for unit in range(len(island.units)):
        draw[island.unit_point[unit]] -= dispatch.given_mw[unit]
    if not iterate(wires.tree, draw, voltage, dispatch.trial, VOLTAGE_TOLERANCE_PU):
        return UNSOLVABLE
    loss_mw = 0.0
    for point in range(len(draw)):
        squared = voltage[point].real ** 2 + voltage[point].imag ** 2
        if not wires.min_vm_pu[point] ** 2 <= squared <= wires.max_vm_pu[point] ** 2:
            return UNSOLVABLE
        loss_mw += wires.shunt_mw[point] * squared + wires.background[point].real
    for end in range(len(wires.here)):
        here = voltage[wires.here[end]]
        current = wires.own_admittance[end] * here + wires.mutual_admittance[end] * voltage[wires.there[end]]
        loss_mw += here.real * current.real + here.imag * current.imag
        squared = current.real**2 + current.imag**2
        if squared > wires.most_current[end] ** 2:
            child = wires.child[end]
            if child < 0:
                return UNSOLVABLE
            dispatch.overload[child] = max(dispatch.overload[child], np.sqrt(squared) / wires.most_current[end])
    return loss_mw


@in_place
def _is_within_mva(island: Island, plant: Plant, dispatch: Dispatch) -> bool:
    """Returns whether the grid-forming units, which give all of an island's reactive power, have the MVA for it."""
    most_mva = given_mw = 0.0
    for local in range(len(island.units)):
        if dispatch.forming_mw[local]:
            unit = island.units[local]
            most_mva += plant.most_mva[unit] * dispatch.forming_mw[local] / plant.rating_mw[unit]
            given_mw += abs(dispatch.given_mw[local])
    if island.on_grid or most_mva == np.inf:
        return True
    drawn_mvar = island.wires.reactive_mvar
    for load in range(len(island.loads)):
        drawn_mvar += dispatch.share[load] * dispatch.demand_mvar[load]
    return given_mw**2 + drawn_mvar**2 <= (most_mva + LOSS_TOLERANCE_MW) ** 2


@in_place
def _attempt(
    island: Island, plant: Plant, policy: Policy, dispatch: Dispatch, budget_mw: float, charging: bool
) -> bool:
    """Returns whether it finds a dispatch of at most `budget_mw` that covers its losses and keeps the limits.

    Each round allocates with a new estimate of the losses, and with less capacity on any line that was overloaded.
    """
    for point in range(len(dispatch.capacity_mw)):
        dispatch.capacity_mw[point] = island.wires.capacity_mw[point]
    loss_mw = last_loss_mw = last_found_mw = 0.0
    for _ in range(MOST_ROUNDS):
        served_mw = allocate(island, plant, policy, dispatch, loss_mw, budget_mw, charging)
        if served_mw < 0 or not _is_within_mva(island, plant, dispatch):
            return False
        found_mw = flow(island, dispatch)
        if found_mw == UNSOLVABLE:
            return False
        # The grid covers the losses of an area that is on it.
        settled = island.on_grid or abs(found_mw - loss_mw) < LOSS_TOLERANCE_MW
        for point in range(len(dispatch.overload)):
            if dispatch.overload[point] > 1:
                if not island.is_congested:
                    return False
                dispatch.capacity_mw[point] = abs(dispatch.flow_mw[point]) / dispatch.overload[point] * (1 - 1e-6)
                settled = False
        if settled:
            return True
        slope = 0.0
        if policy.shedding != LEAST_COST:
            budget_mw = served_mw  # a load that the losses pushed out stays out, or the rounds would never end
        elif abs(found_mw - last_found_mw) < abs(loss_mw - last_loss_mw) / 2:
            slope = (found_mw - last_found_mw) / (loss_mw - last_loss_mw)  # shares move smoothly: take the secant
        last_loss_mw, last_found_mw = loss_mw, found_mw
        loss_mw = max(loss_mw + (found_mw - loss_mw) / (1 - slope), 0.0)
    return False


@in_place
def settle(island: Island, plant: Plant, policy: Policy, dispatch: Dispatch) -> None:
    """Decides the dispatch so that it covers its own losses and keeps the limits, shedding more load if it must."""
    if island.solver == BY_BALANCE:
        allocate(island, plant, policy, dispatch, 0.0, np.inf, True)
        return
    if _attempt(island, plant, policy, dispatch, np.inf, True):
        return
    # That failed, as when a voltage is out of bounds: stop charging, and find by bisection how much load can stay.
    low_mw = 0.0
    high_mw = allocate(island, plant, policy, dispatch, 0.0, np.inf, False)
    if _attempt(island, plant, policy, dispatch, high_mw, False):
        return
    for _ in range(HALVINGS):
        middle_mw = (low_mw + high_mw) / 2
        if _attempt(island, plant, policy, dispatch, middle_mw, False):
            low_mw = middle_mw
        else:
            high_mw = middle_mw
    if not _attempt(island, plant, policy, dispatch, low_mw, False):
        serve_nothing(island, dispatch)
