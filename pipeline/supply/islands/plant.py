"""Turns the units and the controller's settings into the arrays and numbers that the stepping reads."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, floats, ints
from pipeline.config.controller import Controller
from pipeline.errors import Findings, first_few
from pipeline.network.model import Topology
from pipeline.network.tables.elements import Names

ALL_OR_NOTHING, PRIORITY, LEAST_COST, STAGED = range(4)
SHEDDING = {"all_or_nothing": ALL_OR_NOTHING, "priority": PRIORITY, "least_cost": LEAST_COST, "staged": STAGED}
ALWAYS, WHEN_NEEDED, CYCLE_CHARGING = range(3)
GENERATOR_RUNNING = {"always": ALWAYS, "when_needed": WHEN_NEEDED, "cycle_charging": CYCLE_CHARGING}

# The roles of units, in the order in which the dispatch first draws on them. See sharing.py for what follows.
FREE = 0  # generation with no state
STANDBY = 1  # generation that is started and stopped
BATTERY = 2  # storage that charges before any other
STORAGE = 3  # any other storage
DEMAND = 4  # it gives nothing, and draws spare generation after all storage


class Plant(NamedTuple):
    """What the dispatch knows of the network's units, each array by unit. The rest is known only to a unit's kind."""

    kind: Ints  # the number of its kind
    role: Ints  # from FREE to DEMAND
    rating_mw: Floats  # of one pack, if it has packs
    packs: Ints  # how many equal parts it has, each with a charge of its own; 0 for generation
    size_mw: Floats  # of units with one role and kind, the largest is drawn on first
    usable_mwh: Floats  # the usable energy of a BATTERY unit
    most_mva: Floats  # its apparent power, which is infinite if none is given
    forms_grid: Flags
    owner: Ints  # its microgrid, or -1
    recovery_h: Floats  # after so long on the grid, an earlier outage has left no trace in it
    is_followed_in_dark: Flags  # it is stepped even where it has no supply, for the sake of its own indices


class Policy(NamedTuple):
    """The controller's rules for areas, as plain numbers that compiled code can read."""

    shedding: int  # a value of SHEDDING
    remembers: bool  # a shed load stays off
    generator_running: int  # a value of GENERATOR_RUNNING
    restart_h: float  # how long a black start takes; infinite without black start
    most_load_multiple: float  # an island serves at most so many times its grid-forming units' rating
    reserve_h: float  # the hours of its own peak load that a microgrid keeps stored; 0 without limited support
    reserve_counts_down: bool
    storage_lasts_the_step: bool
    step_h: float  # the length of a step of the year
    steady_from_h: float  # for static islands, with no profiles: the age from which shed loads stay off. Else NaN
    rung_shares: Floats  # rung × load: the share left. The first row is all, the last the blackout


def free_plant(network: Topology, kind: Ints) -> Plant:
    """Returns the network's units as if all were free generation, for their kinds to change."""
    units = network.units
    rating_mw = np.maximum(units.rating_mw, 0)
    return Plant(
        kind=kind,
        role=np.full(len(units), FREE),
        rating_mw=floats(rating_mw),
        packs=np.zeros(len(units), dtype=np.int64),
        size_mw=floats(rating_mw),
        usable_mwh=np.zeros(len(units)),
        most_mva=floats(units.rows["sn_mva"].where(units.rows["sn_mva"] > 0, np.inf)),
        forms_grid=units.forms_grid,
        owner=ints(network.microgrids.of_zone[units.zone]),
        recovery_h=np.zeros(len(units)),
        is_followed_in_dark=np.zeros(len(units), dtype=np.bool_),
    )


def build_policy(network: Topology, controller: Controller, step_h: float, findings: Findings) -> Policy:
    """Returns the controller's settings as a Policy. A rung that names no known load is a problem."""
    rungs = [np.ones(len(network.loads.zone))]
    for action, loads in zip(controller.stages, _staged_loads(network, controller, findings), strict=True):
        rungs.append(rungs[-1].copy())
        # A load that is curtailed to nothing has still not been shed.
        rungs[-1][loads] = np.minimum(rungs[-1][loads], 0.0 if action.shed else max(1 - (action.curtail or 0), 1e-12))
    keeps_reserve = controller.islanding == "limited_support"
    return Policy(
        shedding=SHEDDING[controller.shedding],
        remembers=controller.shedding == "staged" or not controller.shed_loads_return,
        generator_running=GENERATOR_RUNNING[controller.generator_running],
        restart_h=controller.restart_h if controller.black_start else math.inf,
        most_load_multiple=controller.most_load_multiple,
        reserve_h=controller.reserve_h if keeps_reserve else 0.0,
        reserve_counts_down=keeps_reserve and controller.reserve_counts_down,
        storage_lasts_the_step=controller.storage_lasts_the_step,
        step_h=step_h,
        steady_from_h=math.nan,
        rung_shares=floats([*rungs, 0 * rungs[0]]),
    )


def _staged_loads(network: Topology, controller: Controller, findings: Findings) -> list[Ints]:
    """Returns the loads that each rung acts on.

    Where rungs are fitted to the network, n names stand for the first n of n + 1 equal classes of the loads of each
    microgrid and feeder, in rising order of priority and then of power.
    """
    table, names = network.net.load, list(dict.fromkeys(action.load for action in controller.stages))
    known = Names(table)
    if not (controller.fits_any_network and names and all(known.find(name) is None for name in names)):
        found = (
            known.find_or_report(action.load, "load", f"controller.stages.{number}", findings)
            for number, action in enumerate(controller.stages)
        )
        return [ints([] if load is None else [load]) for load in found]
    in_scopes = (
        table.assign(scope=network.loads.scope).sort_values(["priority", "p_mw"], kind="stable").groupby("scope")
    )
    classes = (in_scopes.cumcount() * (len(names) + 1) // in_scopes["scope"].transform("size")).sort_index()
    findings.note(
        f"controller.stages: {first_few(names)} are not in this network. In turn, each stands for 1/{len(names) + 1} "
        "of the loads of every microgrid and feeder, from the lowest priority and the smallest load up."
    )
    return [np.flatnonzero(classes == names.index(action.load)) for action in controller.stages]
