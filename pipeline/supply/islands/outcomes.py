"""Names how an islanding went: the island held, or the reason why it first left a load without supply."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.black_start import STARTING as IN_BLACK_START
from pipeline.supply.islands.dispatch import TINY_MW
from pipeline.supply.islands.island import BY_BALANCE
from pipeline.supply.islands.stepped_area import SteppedArea

OUTCOMES = (
    "held",
    "went dark before a unit took over",
    "a unit was down",
    "too little power",
    "storage ran out",
    "a voltage or loading limit",
    "a generator was still starting up",
    "a generator failed to start",
    "a generator failed while running",
    "fuel ran out",
    "no island was formed",
)
HELD, STARTING, UNIT_DOWN, LACK_OF_POWER, STORAGE_EMPTY, NETWORK_LIMIT = range(6)
STARTING_UP, START_FAILED, GENERATOR_FAILED, FUEL_OUT, NO_ISLAND = range(6, len(OUTCOMES))
NEARLY_ALL = 0.95  # a demand above this share of the units' power counts as too much, as losses may take the rest


@in_place
def reason_for_shedding(area: SteppedArea) -> int:
    """Returns the outcome, as a place in OUTCOMES, that explains any shedding in this dispatch.

    It gives a reason even if nothing is shed. The reasons that lie with standby generators come from their kind.
    """
    island, dispatch = area.island, area.dispatch
    wanted_mw = offered_mw = exhausted_mw = down_mw = 0.0
    for load_mw in dispatch.demand_mw:
        wanted_mw += load_mw
    for local in range(len(island.units)):
        if area.memory.state[area.stay[local]] == IN_BLACK_START:
            return STARTING
        rating_mw = area.supply.plant.rating_mw[island.units[local]]
        offered_mw += dispatch.available_mw[local]
        down_mw += rating_mw * (1 - area.working[local])
        if island.generators <= local < island.generators + island.batteries:
            exhausted_mw += rating_mw * area.working[local] - dispatch.available_mw[local]
    if down_mw > TINY_MW:
        return UNIT_DOWN
    if wanted_mw > offered_mw + exhausted_mw:
        return LACK_OF_POWER
    if exhausted_mw > TINY_MW:
        return STORAGE_EMPTY
    has_room = wanted_mw < min(NEARLY_ALL * offered_mw, dispatch.formed_mw[0])
    return NETWORK_LIMIT if has_room and island.solver != BY_BALANCE else LACK_OF_POWER


def outcome_tables(microgrids: Sequence[str], counts: Floats, years: int) -> dict[str, pd.DataFrame]:
    """Returns the table for islands.csv by its name, or no table if there was no islanding.

    `counts` is microgrid × OUTCOMES, summed over the years.
    """
    microgrid, outcome = np.nonzero(counts)
    count = counts[microgrid, outcome]
    in_all = counts.sum(axis=1)[microgrid]
    share = count / in_all
    table = {"microgrid": np.take(microgrids, microgrid), "outcome": np.take(OUTCOMES, outcome)} if len(count) else {}
    table |= {"per_year": count / years, "per_year_se": np.sqrt(count) / years, "share": share}
    table["share_se"] = np.sqrt(np.maximum(share * (1 - share), 1 / in_all) / in_all)
    return {"islands": pd.DataFrame(table)} if len(count) else {}
