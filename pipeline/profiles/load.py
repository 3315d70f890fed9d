"""Builds the loads' demand through the year, for each option of the `load` group."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import optimize

from pipeline.arrays import HOURS_PER_YEAR, Floats, complexes, floats
from pipeline.config.profiles import FileLoad, ShapedLoad, TemperatureLoad
from pipeline.config.schema import Config
from pipeline.errors import Findings, InputError, first_few
from pipeline.files.clock import Clock
from pipeline.profiles.calendar import HOUR_OF_DAY
from pipeline.profiles.demand import Demand, make_demand
from pipeline.profiles.load_files import Profiles, from_file, from_temperature
from pipeline.profiles.network_profiles import KINDS, network_profiles
from pipeline.profiles.weather import Climate
from pipeline.profiles.weather_files import DATA, TEMPERATURE, shipped_weather

LOWEST_LOAD_FACTOR = 0.01


def build_demand(
    config: Config, loads: pd.DataFrame, climate: Climate | None, clock: Clock, findings: Findings
) -> Demand:
    """Builds every load's demand, as the `load` settings say.

    `loads` is the network's table of loads. Only load=temperature needs the climate. Reactive power follows active
    power, unless the network comes with profiles of both.
    """
    peak_mw, peak_mvar = (floats(loads[column] * loads["scaling"]) for column in ("p_mw", "q_mvar"))
    size_mw, chosen, profiles = _profiles(config, loads, climate, clock, findings)
    size_mvar = peak_mvar * np.divide(size_mw, peak_mw, out=np.ones(len(loads)), where=peak_mw > 0)
    shape = pd.Index(list(profiles)).get_indexer(chosen)
    power_mva = complexes(size_mw + 1j * size_mvar) * config.load.factor
    demand = make_demand(power_mva, shape, floats(list(profiles.values())))
    if config.load.kind in KINDS:
        return demand._replace(reactive_shapes=floats(list(network_profiles(config, profiles, "q").values())))
    return demand


def hidden_peak_mw(config: Config, loads: pd.DataFrame) -> float | None:
    """Returns the sum of the loads' peaks if load=constant holds any load at a lower average, and otherwise None."""
    peak_mw = loads["p_mw"] * loads["scaling"]
    is_hidden = config.load.kind == "constant" and (loads["average_mw"] < peak_mw - 1e-9).any()
    return float(peak_mw.sum() * config.load.factor) if is_hidden else None


def _profiles(
    config: Config, loads: pd.DataFrame, climate: Climate | None, clock: Clock, findings: Findings
) -> Profiles:
    """Returns each load's size, the name of its profile and the profiles, for the chosen option of `load`."""
    choice, count = config.load, len(loads)
    peak_mw = floats(loads["p_mw"] * loads["scaling"])
    average_mw = floats(loads["average_mw"])
    if isinstance(choice, FileLoad):
        return from_file(choice, loads, peak_mw, clock, findings)
    if isinstance(choice, TemperatureLoad):
        assert climate is not None
        clock.first_weekday = climate.first_weekday
        return from_temperature(choice, loads, climate, findings)
    if choice.kind in KINDS:
        chosen = loads["profile"].to_list()
        if choice.kind == "simbench" and not all(chosen):
            findings.note(
                f"With no `profile`, these loads stay at p_mw: {first_few(loads['name'][loads['profile'] == ''])}."
            )
        return peak_mw, chosen, network_profiles(config, dict.fromkeys(chosen), "p")
    if choice.kind == "constant":
        if getattr(config.network, "path", Path()).suffix.lower() == ".dss" and loads["profile"].any():
            findings.note("The circuit's loads have shapes, which load=opendss uses. Here they are constant.")
        return np.where(np.isnan(average_mw), peak_mw, average_mw), [""] * count, {"": np.ones(1)}
    if isinstance(choice, ShapedLoad):
        return _shaped(choice, loads, peak_mw)
    return peak_mw, [""] * count, {"": ieee_rts_shape()}


def _shaped(choice: ShapedLoad, loads: pd.DataFrame, peak_mw: Floats) -> Profiles:
    """Gives each load its sector's curve or the IEEE RTS curve, bent so that it has the load's own peak and average."""
    factors = np.divide(floats(loads["average_mw"]), peak_mw, out=np.full(len(peak_mw), np.nan), where=peak_mw > 0)
    factors = factors.round(4)
    if (beyond := (factors < LOWEST_LOAD_FACTOR) | (factors > 1)).any():
        first = int(beyond.argmax())
        raise InputError(
            f"load {first_few(loads['name'][beyond])}: average_mw must be 1 to 100 % of the peak. For "
            f"{loads['name'].iloc[first]} it is {loads['average_mw'].iloc[first]:g}, and the peak is "
            f"{peak_mw[first]:g}. Are both in MW?"
        )
    sectors = loads["sector"].str.lower()
    sectors = sectors.where(sectors.isin(myhre_shapes() if choice.sector_curves else ()), "")
    chosen = [f"{sector} {factor}" for sector, factor in zip(sectors, factors, strict=True)]
    curves = dict(zip(chosen, zip(sectors, factors.tolist(), strict=True), strict=True))
    return peak_mw, chosen, {name: _with_load_factor(*curve) for name, curve in curves.items()}


@cache
def _with_load_factor(sector: str, factor: float) -> Floats:
    """Returns a sector's curve, raised to the exponent at which its mean is `factor`. It still peaks at one.

    An empty sector means the IEEE RTS curve, and a factor of NaN leaves the curve as it is.
    """
    curve = myhre_shapes()[sector] if sector else ieee_rts_shape()
    if np.isnan(factor):
        return curve
    return floats(curve ** optimize.brentq(lambda power: np.mean(curve**power) - factor, 0, 999))


@cache
def myhre_shapes() -> dict[str, Floats]:
    """Returns each sector's hourly load as a share of its peak, by Myhre 2023, equation 4.8, in her weather year."""
    model = yaml.safe_load((DATA / "myhre2023_load.yaml").read_text(encoding="utf-8"))
    air_c = np.minimum(shipped_weather(model["weather"])[TEMPERATURE][0], model["warmest_c"])
    loads_kw = {
        sector: floats(terms["a"])[HOUR_OF_DAY] * air_c + floats(terms["b"])[HOUR_OF_DAY]
        for sector, terms in model["sectors"].items()
    }
    return {sector: load_kw / load_kw.max() for sector, load_kw in loads_kw.items()}


@cache
def ieee_rts_shape() -> Floats:
    """Returns the hourly load of the IEEE Reliability Test System, as a share of its yearly peak.

    The model's 52 weeks start on a Monday. They make 364 days, so the year's last day repeats its first.
    """
    model = yaml.safe_load((DATA / "ieee_rts.yaml").read_text(encoding="utf-8"))
    days, season = [], ""
    for week, of_year in enumerate(model["week_of_yearly_peak"], start=1):
        season = model["season_from_week"].get(week, season)
        for day, of_week in enumerate(model["day_of_weekly_peak"]):
            of_day = model["hour_of_daily_peak"][f"{season}_{'weekday' if day < 5 else 'weekend'}"]
            days.append(of_year * of_week * np.array(of_day) / 100**3)
    return floats(np.resize(np.concatenate(days), int(HOURS_PER_YEAR)))
