"""Random utilities with known failure data, and the outage logs that a simulation of them leaves."""

import copy

import numpy as np
import pandas as pd

from pipeline.engine.recorders.indices import IndexRecorder
from pipeline.engine.simulate import Simulator
from tests.helpers import Feeder, engine_of
from tests.random_systems import pick

FIRST_YEAR = 1960


def random_utility(rng):
    """Returns a network with laterals, ties, remote switches, busbars and several sources, and its common causes."""
    grid, default = Feeder(), {"rate": None, "repair_h": None}
    sources = pick(rng, "one", "coupled", "apart", "reserve")
    if sources != "one":
        grid.add("ext_grid", "second", bus="T")
    if sources == "coupled":
        grid.add("switch", "coupler", bus="S", element="T", et="b", type="CB")
    ends = []
    for feeder in range(rng.integers(3, 7)):
        at = "T" if feeder % 2 and sources in ("coupled", "apart") else "S"
        for section in range(rng.integers(2, 5)):
            device = ("DS", pick(rng, 1, 1, 1, 0.05)) if section else "CB"
            kind = {"type": "cs"} if rng.random() < 0.2 else {}
            grid.line(at, bus := f"F{feeder}M{section}", device, length_km=rng.uniform(1, 6), **kind, **default)
            grid.load(at := bus, customers=rng.integers(20, 200), feeder=f"F{feeder}")
            for spur in range(rng.integers(3)):
                grid.line(bus, far := f"{bus}L{spur}", "fuse", length_km=rng.uniform(1, 5), is_lateral=True, **default)
                grid.load(far, customers=rng.integers(10, 100), feeder=f"F{feeder}")
        ends.append(at)
    for one, other in zip(ends[::2], [*ends[1::2], *["T"] * (sources == "reserve")], strict=False):
        if rng.random() < 0.7:
            grid.line(one, other, ("NO", pick(rng, 1, 1, 0.05)), rate=0)
    for row in grid.tables["bus"]:
        row |= {"failure_rate": 0.03, "repair_h": 3} if row["name"] in ("S", "T") else {}
    trench = {"components": ["S-F0M0", "S-F2M0"], "failure_rate": 0.05, "repair_h": 10}
    return grid, ({"trench": trench} if rng.random() < 0.6 else {}), sources


def settings_of(grid, **more):
    bare = copy.deepcopy(grid)
    for row in bare.tables["line"]:
        row.pop("is_lateral", None)
    return bare.settings() | {"power_flow": "none"} | {key.replace("__", "."): value for key, value in more.items()}


def random_truth(seed):
    """Returns the settings that the planner starts from, those of the truth, and the factors between them."""
    rng = np.random.default_rng(seed)
    grid, common, sources = random_utility(rng)
    keys = ("line", "cable", "lateral", "repair", "lateral repair", "switching", "bus", "common")
    factors = dict(zip(keys, np.exp(rng.uniform(-0.9, 0.9, len(keys))).tolist(), strict=True))
    factors["switching"] = min(factors["switching"], 1.5)  # so that it stays sooner than every repair
    truth = copy.deepcopy(grid)
    for row in truth.tables["line"]:
        if row["failure_rate_per_km"] is None:
            rate, repair_h = (0.04 * factors["cable"], 30) if "type" in row else (0.065 * factors["line"], 5)
            row["failure_rate_per_km"] = rate * (factors["lateral"] if "is_lateral" in row else 1)
            row["repair_h"] = repair_h * factors["repair"] * (factors["lateral repair"] if "is_lateral" in row else 1)
    for row in truth.tables["switch"]:
        if row.get("switching_h", 1) == 1:
            row["switching_h"] = factors["switching"]
    for row in truth.tables["bus"]:
        row["failure_rate"] = row.get("failure_rate", 0) * factors["bus"]
    happening = {name: one | {"failure_rate": 0.05 * factors["common"]} for name, one in common.items()}
    outage = {"failure_rate": rng.uniform(0.1, 0.4), "repair_h": rng.uniform(0.5, 3)}
    if sources == "coupled" or (sources != "one" and rng.random() < 0.5):
        happening["transmission"] = {"components": ["ext_grid:grid", "ext_grid:second"]} | outage
    else:
        truth.tables["ext_grid"] = [row | outage for row in truth.tables["ext_grid"]]
    factors["storms"] = pick(rng, 0, 0, 4)
    storms = {"reliability__storms__per_year": factors["storms"], "reliability__storms__multipliers__line": 500}
    return (
        settings_of(grid, reliability__common_causes=common),
        settings_of(truth, reliability__common_causes=happening, **storms),
        factors,
    )


def simulated(settings, years):
    """Returns a row for each interruption of a simulation, and that simulation's own yearly indices."""
    engine = engine_of(settings, {"method": "monte_carlo", "indices.count_reinterruptions": True})
    simulator, network = Simulator(engine, True, [IndexRecorder], in_cohorts=False), engine.system.network
    run = simulator.simulate(range(years))
    found = pd.concat([pd.DataFrame(counted.unplanned._asdict()) for counted in run.counted()]).query("high > low")
    load, fault, component = found["load"], found["fault"], run.origins.component[found["fault"]]
    rows = pd.DataFrame(
        {
            "year": run.origins.year[fault],
            "start_h": found["start_h"].to_numpy(),
            "duration_h": found["duration_h"].to_numpy(),
            "customers": (network.loads.customers[load] * (found["high"] - found["low"])).to_numpy(),
            "event": fault.to_numpy(),
            "feeder": np.array(network.loads.feeder)[load],
            "load": network.net.load["name"].to_numpy()[load],
            "component": network.components["name"].to_numpy()[network.whole_component[component]],
            "cause": network.components["cause"].to_numpy()[component],
            "upstream": [bool(site.sources) for site in network.components["site"][component]],
        }
    )
    yearly = pd.DataFrame(simulator.run(range(years)).yearly[:, 0], columns=engine.system.scopes.names)
    return rows[rows["customers"] > 0], yearly, engine.system


def as_log(rows, by, as_steps=False, zone="UTC"):
    """Returns the rows as a log whose times know their zone. `by` are the columns that it keeps."""
    new_year = pd.to_datetime((FIRST_YEAR + rows["year"]).astype(str)).dt.tz_localize(zone)
    start = new_year + pd.to_timedelta((3600 * rows["start_h"]).round(), "s")
    end = new_year + pd.to_timedelta((3600 * (rows["start_h"] + rows["duration_h"])).round(), "s")
    log = rows.assign(start=start, end=end).groupby([*by, "start", "end"], as_index=False)["customers"].sum()
    if not as_steps:
        return log
    changes = pd.concat([log.assign(at=log["start"]), log.assign(at=log["end"], customers=-log["customers"])])
    steps = changes.groupby([*by, "at"], as_index=False)["customers"].sum().rename(columns={"at": "start"})
    steps = steps.assign(
        customers=steps.groupby(by)["customers"].cumsum().round(9), end=steps.groupby(by)["start"].shift(-1)
    )
    return steps[steps["customers"] > 0]
