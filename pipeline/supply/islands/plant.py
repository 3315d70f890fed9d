"""Turns the units and the controller's settings into the arrays and numbers that the stepping reads."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, flags, floats, ints
from pipeline.config.controller import Controller
from pipeline.config.der import BatteryModel, EvModel
from pipeline.errors import Findings
from pipeline.network.model import Topology
from pipeline.network.tables.elements import Names
from pipeline.profiles.demand import Demand

ALL_OR_NOTHING, PRIORITY, LEAST_COST, STAGED = range(4)
SHEDDING = {"all_or_nothing": ALL_OR_NOTHING, "priority": PRIORITY, "least_cost": LEAST_COST, "staged": STAGED}
ALWAYS, WHEN_NEEDED, CYCLE_CHARGING = range(3)
GENERATOR_RUNNING = {"always": ALWAYS, "when_needed": WHEN_NEEDED, "cycle_charging": CYCLE_CHARGING}


class Plant(NamedTuple):
    """The data of all the network's units, each array by unit.

    Storage is made of equal packs: a battery is one, and an EV park has one for each car. Its powers and energies here
    are those of one pack.
    """

    rating_mw: Floats
    charging_mw: Floats
    forms_grid: Flags
    owner: Ints  # its microgrid, or -1
    packs: Ints  # how many it has; 0 for a generator
    discharges: Flags  # it is a battery, or an EV park with vehicle_to_grid
    is_park: Flags
    is_standby: Flags  # a generator whose starts, running time and fuel are followed; see generators.py
    full_mwh: Floats
    empty_mwh: Floats  # the lowest charge that it may be drained to
    reserve_mw: Floats  # the charge that it keeps for its own microgrid, for each hour of the reserve
    charge_efficiency: Floats
    discharge_efficiency: Floats

    @property
    def is_battery(self) -> Flags:
        """Whether each unit is a battery, which is any storage but an EV park."""
        return flags((self.packs > 0) & ~self.is_park)

    @property
    def recharge_h(self) -> Floats:
        """The hours that each battery takes from empty to full, and 0 for any other unit."""
        stored_mw = np.maximum(self.charging_mw, 1e-12) * self.charge_efficiency
        return floats(np.divide(self.full_mwh - self.empty_mwh, stored_mw, out=0 * stored_mw, where=self.is_battery))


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


def build_plant(network: Topology, controller: Controller, demand: Demand, counts_fuel: bool) -> Plant:
    """Returns the network's units as a Plant. With `counts_fuel`, even ideal generators count as standby ones."""
    units, of_zone = network.units, network.microgrids.of_zone
    packs = np.zeros(len(units), dtype=np.int64)
    efficiencies = np.ones((2, len(units)))
    full_mwh = floats(units.rows["max_e_mwh"])
    empty_mwh = floats(units.rows["min_e_mwh"])
    is_park = flags([isinstance(model, EvModel) for model in units.models])
    discharges = units.stores.copy()
    for unit, model in enumerate(units.models):
        if isinstance(model, BatteryModel | EvModel):
            packs[unit] = math.ceil(units.cars[unit]) if isinstance(model, EvModel) else 1
            discharges[unit] = not isinstance(model, EvModel) or model.vehicle_to_grid
            efficiencies[:, unit] = model.charge_efficiency, model.discharge_efficiency
            if np.isnan(empty_mwh[unit]):
                empty_mwh[unit] = model.min_soc * full_mwh[unit]

    # With limited support, a microgrid's batteries share its reserve in proportion to their usable energy.
    owner, reserve_mw = of_zone[units.zone], np.zeros(len(units))
    for microgrid in range(len(network.microgrids.names)) if controller.islanding == "limited_support" else ():
        is_own_load = of_zone[network.loads.zone] == microgrid
        batteries = (owner == microgrid) & units.stores & ~is_park
        peak_mw = demand.total_mw(is_own_load).max()
        usable_mwh = ((full_mwh - empty_mwh) * efficiencies[1])[batteries].sum()
        reserve_mw[batteries] = peak_mw / (usable_mwh or np.inf) * (full_mwh - empty_mwh)[batteries]
    is_followed = ~units.generators.is_ideal | (counts_fuel or controller.generator_running != "always")
    return Plant(
        floats(np.maximum(units.rating_mw, 0)),
        units.charging_mw,
        units.forms_grid,
        ints(owner),
        packs,
        discharges,
        is_park,
        flags(is_followed & (units.rows["kind"] == "dispatchable")),
        full_mwh,
        empty_mwh,
        reserve_mw,
        floats(efficiencies[0]),
        floats(efficiencies[1]),
    )


def build_policy(network: Topology, controller: Controller, step_h: float, findings: Findings) -> Policy:
    """Returns the controller's settings as a Policy. A rung that names no known load is a problem."""
    loads = Names(network.net.load)
    rungs = [np.ones(len(network.loads.zone))]
    for number, action in enumerate(controller.stages):
        if (load := loads.find_or_report(action.load, "load", f"controller.stages.{number}", findings)) is None:
            continue
        rungs.append(rungs[-1].copy())
        # A load that is curtailed to nothing has still not been shed.
        rungs[-1][load] = min(rungs[-1][load], 0.0 if action.shed else max(1 - (action.curtail or 0), 1e-12))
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
