"""Lose the grid at some starting hours, with Monte Carlo's simulator, and see how long each load is served."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, places_in
from pipeline.compiling.decorators import compiled
from pipeline.config.methods import Survival
from pipeline.engine.cache import Engine
from pipeline.engine.model.system import System
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.sampling.faults import Faults, sample_faults
from pipeline.engine.sampling.sampler import Failures, Sampler
from pipeline.engine.simulated import SimulatedYears
from pipeline.network.equipment.components import GRID_LOSS
from pipeline.profiles.demand import Demand, full_load_hours
from pipeline.profiles.streams import subkeys
from pipeline.supply.islands.outcomes import HELD, NO_ISLAND
from pipeline.supply.islands.stepping import END_H, INTERVAL, LOAD, REASON, SHARE, START_H

STARTS = 8760  # outage n starts at hour n of the year, and is drawn as Monte Carlo's year n is


class Endurance(NamedTuple):
    """How long the microgrids' loads were served in some outages. The lengths are those of method.hours."""

    served_h: Floats  # outage × load: the time to its first break that is not tolerated, or infinity
    outcome: Ints  # outage × load: the reason for that break, one of the OUTCOMES
    served_mwh: Floats  # outage × load × length
    fuel_mwh: Floats  # outage × microgrid × length


def microgrid_loads(system: System) -> Ints:
    """The loads that are in any microgrid, in ascending order."""
    return np.flatnonzero(system.network.microgrids.of_zone[system.network.loads.zone] >= 0)


def grid_losses(sampler: Sampler, outages: range) -> Failures:
    """One loss of the grid for each outage, and no other fault. Units and devices fail as in any year.

    Outage number n starts at hour n of the year, and the numbers wrap around.
    """
    of_network, *others = sampler.kinds
    component = of_network.names.index(f":{GRID_LOSS}")
    number = ints(outages)
    keys = subkeys(of_network.keys[component], number)
    duration_h = np.full(len(number), sampler.system.config.method.terms.grid_loss_h)
    losses = Faults(number, floats(number % STARTS), np.full(len(number), component), keys, duration_h)
    return Failures(losses, *(sample_faults(kind.keys, kind.rates, outages) for kind in others))


class EnduranceRecorder(Recorder):
    """Records how long the microgrids' loads were served, as `endurance`."""

    def __init__(self, method: Survival, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self.method = method
        self.loads = microgrid_loads(self.system)

    def write(self, batch: Batch) -> None:
        served = _served(
            self._breaks(),
            self.simulated.origins.year[self.simulated.events.fault],
            self.simulated.faults.start_h,
            self.system.demand,
            self.loads,
            floats(self.method.hours),
            self.method.tolerated_minutes / 60,
        )
        batch.records["endurance"] = Endurance(*served, self._fuel_mwh())

    def _breaks(self) -> Floats:
        """All spans in which the microgrids' loads are shed or dark, in order of events, in the columns of `stepping`.

        A load is given by its place among those loads.
        """
        simulated = self.simulated
        spans = [simulated.shed.spans]
        time_h = simulated.events.time_h
        for state in np.unique(simulated.states).tolist():
            dark = np.intersect1d(self.engine.responses.dark_loads[state], self.loads)
            event, load = (one.ravel() for one in np.meshgrid(np.flatnonzero(simulated.states == state), dark))
            spans.append(np.zeros((len(event), spans[0].shape[1])))
            spans[-1][:, [INTERVAL, LOAD, START_H, END_H]] = np.transpose(
                [event, load, time_h[event], time_h[event + 1]]
            )
            spans[-1][:, [SHARE, REASON]] = 1.0, NO_ISLAND
        joined = np.concatenate(spans)
        joined[:, LOAD] = places_in(self.loads, joined[:, LOAD])
        joined = joined[joined[:, LOAD] >= 0]
        return floats(joined[np.argsort(joined[:, INTERVAL], kind="stable")])

    def _fuel_mwh(self) -> Floats:
        """The fuel that the generators have burnt, as outage × microgrid × length."""
        network, simulated = self.system.network, self.simulated
        fuel_mwh = np.zeros((len(simulated.years), len(network.microgrids.names) + 1, len(self.method.hours)))
        if simulated.stepped and len(burnt_mwh := simulated.stepped.memory.kinds.dispatchable.burnt_mwh):
            stays = simulated.stepped.stays
            outage = simulated.origins.year[simulated.events.fault[stays.event]]
            owner = network.units.zone[stays.unit]
            np.add.at(fuel_mwh, (outage, network.microgrids.of_zone[owner]), burnt_mwh)
        return fuel_mwh[:, :-1]  # the last took the generators outside the microgrids


@compiled
def _served(
    breaks: Floats,
    outage_of_event: Ints,
    start_h: Floats,
    demand: Demand,
    loads: Ints,
    hours: Floats,
    tolerated_h: float,
) -> tuple[Floats, Ints, Floats]:
    """Each load's time to its first break, its reason, and the energy served. Breaks with no gap count as one."""
    shape = len(start_h), len(loads)
    served_h = np.full(shape, np.inf)
    outcome = np.full(shape, HELD)
    served_mwh = np.zeros((*shape, len(hours)))
    for outage in range(len(start_h)):
        for place, load in enumerate(loads):
            for length, length_h in enumerate(hours):
                full_h = full_load_hours(
                    demand.running_h, demand.shape[load], start_h[outage], start_h[outage] + length_h
                )
                served_mwh[outage, place, length] = demand.power_mva[load].real * full_h
    began_h, ended_h = np.zeros(shape), np.full(shape, -1.0)  # of each load's latest break
    for span in breaks:
        outage = outage_of_event[int(span[INTERVAL])]
        place = int(span[LOAD])
        if served_h[outage, place] == np.inf:
            if span[START_H] > ended_h[outage, place]:
                began_h[outage, place], outcome[outage, place] = span[START_H], int(span[REASON])
            ended_h[outage, place] = span[END_H]
            if not tolerated_h or span[END_H] - began_h[outage, place] > tolerated_h + 1e-9:
                served_h[outage, place] = began_h[outage, place] - start_h[outage]
        for length, length_h in enumerate(hours):
            until_h = min(span[END_H], start_h[outage] + length_h)
            load = loads[place]
            if until_h > span[START_H]:
                full_h = full_load_hours(demand.running_h, demand.shape[load], span[START_H], until_h)
                served_mwh[outage, place, length] -= abs(span[SHARE]) * demand.power_mva[load].real * full_h
    return served_h, outcome, served_mwh
