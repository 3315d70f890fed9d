"""Published figures that gridrel misses, counted as their author's program did. gridrel keeps the printed definitions.

docs/validation.md counts a figure as explained if a test with `explains` gives it.
"""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from pipeline.engine.cache import Engine
from pipeline.engine.simulate import Simulator
from tests.helpers import ROOT, by_load, result_of, system_of

EXPLAINED = set()  # (study, index, published value)


def explains(study, published, rel=0.1):
    """Makes a test of a function that returns, by index, the values of `published`."""
    assert rel <= 0.1
    EXPLAINED.update((study, index, value) for index, values in published.items() for value in values)

    def decorate(counted_their_way):
        def test():
            found = counted_their_way()
            for index, values in published.items():
                assert found[index] == pytest.approx(values, rel=rel), index

        return test

    return decorate


def cell(study, case):
    """The settings of a study's case, with no power flow."""
    content = yaml.safe_load((ROOT / "conf/study" / f"{study}.yaml").read_text(encoding="utf-8"))
    settings = content["settings"] | content["cases"][case]
    return {key: value for key, value in settings.items() if not key.startswith("power_flow.")} | {"power_flow": "none"}


def times_off(simulated):
    """A row for each span of time in which a load is off."""
    columns = "load", "fault", "start_h", "end_h", "share"
    spans = [counted.spans for counted in simulated.counted()]
    return pd.concat(pd.DataFrame({key: getattr(some, key)[: len(some.load)] for key in columns}) for some in spans)


# Enevoldsen and Johansen 2021. Their microgrid is five loads in a row, each behind its own sub-section.

SUB_SECTIONS_KM = [3.2, 1.6, 2.8, 2.5, 3.2]
PEAKS_MW = np.array([0.2776, 0.5025, 0.2831, 0.6517, 0.686])
RATE_PER_KM, REPAIR_H, SWITCHING_H = 0.065, 5, 1


def whole_hours(drawn_h):
    """They sum energy over whole hours (4.2.3). That an outage gets at least one is inferred."""
    return np.maximum(1, np.round(drawn_h)).astype(int)


@explains("rbts_microgrid", {"ens_mwh": [66.4914, 57.2687], "microgrid.ens_mwh": [13.983]}, rel=0.005)
def test_energy_over_whole_hours_gives_enevoldsens_passive_ens():
    """Each exponential time counts by the mean of its whole hours. Tables 5.5 and 5.6 have average and varying load."""

    def mean_h(hours):
        return float(whole_hours(stats.expon.ppf((np.arange(100_000) + 0.5) / 100_000, scale=hours)).mean())

    passive = {"network": "rbts_bus6_f4", "der": "rbts_microgrid", "controller.islanding": "off"}
    passive |= {"method": "analytical", "power_flow": "none"}
    passive |= {"reliability.line.repair_h": mean_h(5), "reliability.trafo.replacement_h": mean_h(10)}
    passive |= {"reliability.switch.switching_h": mean_h(1)}
    average, varying = (result_of(passive, {"load": load}).metrics for load in ("constant", "ieee_rts"))
    return {"ens_mwh": [average["ens_mwh"], varying["ens_mwh"]], "microgrid.ens_mwh": [varying["microgrid.ens_mwh"]]}


def hour_by_hour(battery_mw, faults=20_000):
    """The microgrid's ENS and ILOLP by their program. Only the curves of load, wind and sun are gridrel's.

    A fault on the last sub-section is an island too (Table 3.1), with no load. A battery that cannot cover the whole
    load is drained all the same, as in their equation 2.46 and against their section 3.5.
    """
    system, rng = system_of(cell("rbts_microgrid", "dg")), np.random.default_rng(1)
    shape = system.demand.shapes[0]
    units = [(mw, system.outputs[unit]) for unit, mw in enumerate(system.network.units.rating_mw) if mw]
    # The main feeder has 14.4 km before the microgrid, which must be repaired, and 11.1 km that are switched off.
    kinds = [(14.4, REPAIR_H, None), (11.1, SWITCHING_H, None)]
    kinds += [(km, REPAIR_H, place) for place, km in enumerate(SUB_SECTIONS_KM)]
    own_h = 0.8 * RATE_PER_KM * REPAIR_H + 0.015 * 10  # of a load's lateral and transformer
    ens_mwh, island_h, short_h = own_h * PEAKS_MW.sum() * shape.mean(), 0.0, 0.0
    for km, mean_h, place in kinds:
        start, lasts = rng.integers(8760, size=faults), whole_hours(rng.exponential(mean_h, faults))
        switched = np.zeros(faults) if place is None else whole_hours(rng.exponential(SWITCHING_H, faults))
        faulted_mw, island_mw = (0, PEAKS_MW.sum()) if place is None else (PEAKS_MW[place], PEAKS_MW[place + 1 :].sum())
        weight, full_mwh = km * RATE_PER_KM / faults, 0.8 * 5 * battery_mw
        stored_mwh = np.full(faults, full_mwh)
        for age in range(lasts.max()):
            hour = (start + age) % 8760
            made_mw = sum(mw * out.values[out.row[hour], rng.integers(512, size=faults)] for mw, out in units)
            lacking_mw, is_island = island_mw * shape[hour] - made_mw, (switched <= age) & (age < lasts)
            is_short = is_island & (lacking_mw > np.minimum(battery_mw, stored_mwh))
            stored_mwh = np.clip(stored_mwh - is_island * np.clip(lacking_mw, -battery_mw, battery_mw), 0, full_mwh)
            off_mw = (
                faulted_mw * (age < lasts) + (PEAKS_MW.sum() - faulted_mw) * (age < switched) + island_mw * is_short
            )
            ens_mwh += weight * (off_mw * shape[hour]).sum()
            island_h, short_h = island_h + weight * is_island.sum(), short_h + weight * is_short.sum()
    return ens_mwh, short_h / island_h


@explains(
    "rbts_microgrid",
    {"microgrid.ens_mwh": [8.9574, 5.5212], "microgrid.ilolp": [0.4365, 0.1553], "microgrid.iosr": [0.5635, 0.8447]},
)
def test_enevoldsens_islands_hour_by_hour():
    """Tables 5.9 and 5.15, without and with the battery. Their IOSR is a share of hours, and not of islands."""
    ens_mwh, ilolp = zip(hour_by_hour(0), hour_by_hour(1), strict=True)
    return {"microgrid.ens_mwh": ens_mwh, "microgrid.ilolp": ilolp, "microgrid.iosr": [1 - one for one in ilolp]}


@explains("rbts_microgrid_battery", {"microgrid.ens_mwh": [3.4]})
def test_enevoldsens_largest_battery_hour_by_hour():
    return {"microgrid.ens_mwh": [hour_by_hour(4)[0]]}


# Myhre 2023. She names no version of her program RELSAD; that of July 2022 is inferred from the agreement.


@cache
def v2g_years(case):
    return result_of(cell("v2g", case), {"method.years": 3000}).years


@pytest.mark.slow
@explains("v2g", {"saidi_h": [1.1348, 1.1346, 1.02, 0.9998]})
def test_hours_over_the_customers_interrupted_give_myhres_saidi():
    """Table 5.3. RELSAD divided a year's customer hours by the customers who had an interruption in it."""
    cases = map(v2g_years, ("ev", "v2g", "ev_battery", "v2g_battery"))
    return {"saidi_h": [(one["saidi_h"] / one["customers_interrupted_share"]).fillna(0).mean() for one in cases]}


@pytest.mark.slow
@explains("v2g", {"ev_demand_mwh": [0.0362, 0.0708]})
def test_the_power_in_the_last_fault_gives_myhres_ev_demand():
    """RELSAD gave the MW that the cars lacked in the year's last fault, if any. A fault lasts an hour on average."""
    faults = 0.026 * 77.19  # a year
    mean_mw = [v2g_years(case)["ev_demand_mwh"].mean() / faults for case in ("ev", "v2g")]
    return {"ev_demand_mwh": [mw * (1 - math.exp(-faults)) for mw in mean_mw]}


@explains("v2g", {"ev_interruptions": [0.1546], "ev_duration_h": [0.6336]})
def test_spells_that_a_later_fault_ends_give_myhres_ev_interruptions():
    """A park discharges in every fault that cuts it off. RELSAD stepped only through faults, so a spell ended, and was
    counted, only in a later fault that spared the park. The duration is per such spell, and 0 in a year with none.
    """
    system, years = system_of(cell("v2g", "ev"), {"der": "none"}), range(20_000)
    simulated = Simulator(Engine(system), False, [], in_cohorts=False).simulate(years)
    loads, year = system.network.net.load, simulated.faults.year
    cars = (loads["customers"] * loads["sector"].isin(["household", "farm"])).to_numpy()
    spans, off_h = times_off(simulated), np.zeros((len(year), len(loads)))  # fault × load
    np.add.at(off_h, (spans["fault"], spans["load"]), spans["end_h"] - spans["start_h"])
    off_h = np.ceil(off_h * 12) / 12  # her steps are of five minutes
    spells, hours, open_h = np.zeros(len(years)), np.zeros(len(years)), np.zeros(len(loads))
    for fault, now in enumerate(year):
        open_h *= now == year[fault - 1]
        ends = (open_h > 0) & (off_h[fault] == 0)
        spells[now] += cars[ends].sum()
        hours[now] += cars[ends] @ open_h[ends]
        open_h = open_h * ~ends + off_h[fault]
    duration_h = np.divide(hours, spells, out=np.zeros(len(years)), where=spells > 0)
    return {"ev_interruptions": [spells.mean() / cars.sum()], "ev_duration_h": [duration_h.mean()]}


@explains("survivability", {"saidi_h_p50": [3]}, rel=0.001)
def test_myhres_three_hours_are_the_peak_of_a_histogram():
    """Figure 6.6, on paper. All are off for 3 h. B4 to B6, with 143 of 244 customers, then wait for either repair."""
    repair = stats.truncnorm(-4, 2, loc=4, scale=1)
    first_h = np.minimum(*(start_h + repair.rvs(20_000, random_state=seed) for seed, start_h in enumerate((0, 0.5))))
    saidi_h = 3 + 143 / 244 * np.maximum(first_h - 3, 0)
    assert np.mean(saidi_h == 3) == pytest.approx(1 - repair.sf(3) * repair.sf(2.5), abs=0.01)  # 22 % of the runs
    return {"saidi_h_p50": [stats.mode(saidi_h.round(1)).mode]}


def test_whole_hours_bring_myhres_unsupported_microgrid_within_15_percent():
    """Table 4.4. RELSAD rounds repairs up, counts a spell by its mean share, and any shedding as a full hour."""
    system, years = system_of(cell("microgrid_modes", "no_support")), range(10_000)
    simulator = Simulator(Engine(system), True, [], in_cohorts=False)
    failures = simulator.sampler.sample(years)
    faults = failures.of_network
    repair_h = np.ceil(np.random.default_rng(1).exponential(1.804, len(faults.year)))
    faults = faults._replace(start_h=np.floor(faults.start_h), given_h=1 + repair_h)
    spans = times_off(simulator.simulate(years, failures._replace(of_network=faults)))
    spans = spans[spans["load"] == list(system.network.net.load["name"]).index("BM2")]
    spans["hour"] = [range(int(one.start_h), math.ceil(one.end_h)) for one in spans.itertuples()]
    spans = spans.explode("hour").dropna().astype({"hour": int})
    lost = spans["share"] * (spans["end_h"].clip(upper=spans["hour"] + 1) - spans["start_h"].clip(spans["hour"]))
    lost = lost.groupby(faults.year[spans["fault"]] * 10_000 + spans["hour"].to_numpy()).sum()
    spell = np.cumsum(np.diff(lost.index, prepend=-2) > 1)
    found = lost.groupby(spell).mean().sum() / len(years), len(lost) / len(years)
    assert found == pytest.approx((0.5345, 1.8814), rel=0.15)


# Gautam 2018.

SEVEN_STEPS = {"method.tolerance.residential": [[285, 0.75]]}


def sags_of(case, *settings):
    return by_load(result_of(cell("power_quality", case), *settings), "disruptive_sags_per_year")


@explains(
    "power_quality",
    {"load.LP24.disruptive_sags_per_year": [5.75, 2.49], "load.LP32.disruptive_sags_per_year": [2.7]},
    rel=0.015,
)
def test_seven_steps_of_duration_give_gautams_residential_sags():
    """A home bears 300 ms, and a recloser takes 300 ± 30. He cuts that into steps (4.6.4.1), whose number is inferred.

    In seven steps, all from 285 ms on counts as 300 or more.
    """
    meshed, microgrids = (sags_of(case, SEVEN_STEPS) for case in ("residential_lp9", "microgrids"))
    return {
        "load.LP24.disruptive_sags_per_year": [meshed["LP24"], microgrids["LP24"]],
        "load.LP32.disruptive_sags_per_year": [meshed["LP32"]],
    }


def test_the_sags_near_the_source_follow_its_assumed_strength():
    """A source nine times as strong is the same as the same lines at 11 kV. Gautam's LP3 has 1.69."""
    weak, strong = (sags_of("meshed", {"method.assumed.short_circuit_mva": mva}) for mva in (500, 4500))
    assert strong["LP20"] < 1.69 < weak["LP20"]
    assert strong["LP32"] == pytest.approx(weak["LP32"])
