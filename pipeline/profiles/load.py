"""The options of the `load` group."""

from functools import cache
from pathlib import Path

import numpy as np
import yaml

from pipeline.arrays import HOURS_PER_YEAR, Floats, complexes, floats
from pipeline.config.schema import Load
from pipeline.network.elements import Net
from pipeline.profiles.demand import Demand, make_demand

DATA = Path(__file__).parent / "data"


def build_demand(choice: Load, net: Net) -> Demand:
    loads = net.load
    peak_mw = floats(loads["p_mw"] * loads["scaling"])
    peak_mva = complexes(peak_mw + 1j * loads["q_mvar"] * loads["scaling"])
    one_shape = np.zeros(len(loads), dtype=np.int64)
    if choice.kind == "ieee_rts":
        return make_demand(peak_mva * choice.scaling, one_shape, ieee_rts_shape()[None])
    average_mw = np.where(loads["average_mw"].isna(), peak_mw, loads["average_mw"])
    share = np.divide(average_mw, peak_mw, out=np.ones(len(loads)), where=peak_mw > 0)
    return make_demand((average_mw + 1j * peak_mva.imag * share) * choice.scaling, one_shape, np.ones((1, 1)))


@cache
def ieee_rts_shape() -> Floats:
    """The model's 52 weeks start on a Monday; the year's last day repeats its first."""
    model = yaml.safe_load((DATA / "ieee_rts.yaml").read_text(encoding="utf-8"))
    days, season = [], ""
    for week, of_year in enumerate(model["week_of_yearly_peak"], start=1):
        season = model["season_from_week"].get(week, season)
        for day, of_week in enumerate(model["day_of_weekly_peak"]):
            of_day = model["hour_of_daily_peak"][f"{season}_{'weekday' if day < 5 else 'weekend'}"]
            days.append(of_year * of_week * np.array(of_day) / 100**3)
    return floats(np.resize(np.concatenate(days), int(HOURS_PER_YEAR)))
