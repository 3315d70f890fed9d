"""What holds for every log that a simulation leaves. SEEDS=50 tries more than the usual few."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from pipeline.cli import main
from pipeline.errors import Findings
from pipeline.history.expected import Model
from pipeline.history.fit import fit
from pipeline.history.measured import measure
from tests.helpers import command, config_of, metrics_in, system_of, write_option
from tests.history.random_logs import FIRST_YEAR, as_log, random_truth, simulated
from tests.random_systems import pick, random_case

pytestmark = pytest.mark.slow
SEEDS = range(int(os.getenv("SEEDS", "3")))
ZONES = ("UTC", "Europe/London", "America/Vancouver", "Asia/Tokyo")


def covering(years):
    return {
        "history.path": "log.csv",
        "history.first_day": f"{FIRST_YEAR}-01-01",
        "history.last_day": f"{FIRST_YEAR + years - 1}-12-31",
    }


def write(log, rng, zone):
    """Writes the times with their offsets, in UTC, or on the local clock if none is in the hour that autumn repeats."""
    times = log[["start", "end"]]
    on_the_clock = times.apply(lambda column: column.dt.tz_localize(None))
    is_clear = on_the_clock.apply(lambda column: column.dt.tz_localize(zone, "NaT")).notna().all(axis=None)
    forms = [times, times.apply(lambda column: column.dt.tz_convert("UTC")), *[on_the_clock] * (2 * bool(is_clear))]
    log.assign(**pick(rng, *forms)).sample(frac=1, random_state=0).to_csv("log.csv", index=False)


@pytest.mark.parametrize("as_steps", [False, True])
@pytest.mark.parametrize("has_islands", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_simulations_log_measures_its_indices(seed, has_islands, as_steps):
    rng, years = np.random.default_rng(seed), 30
    if has_islands:
        case = random_case(seed).changed(market__substation_limit_mw=None, power_flow="none")
        settings = case.grid.settings() | {"der.units": case.units, "der.microgrids": case.microgrids} | case.settings
    else:
        settings = random_truth(seed)[1]
    rows, yearly, system = simulated(settings, years)
    zone = pick(rng, *ZONES)
    write(as_log(rows, ["event", "feeder", *["load"] * has_islands], as_steps, zone), rng, zone)
    config = config_of(covering(years + 1), {"time_zone": zone})
    found = measure(config, system.network, Findings()).yearly.query("feeder == 'system'")[:years]
    assert found["saifi"].to_numpy() == pytest.approx(yearly["saifi"], abs=1e-6)
    assert found["saidi_h"].to_numpy() == pytest.approx(yearly["saidi_h"], abs=yearly["saifi"].max() / 3600)  # a second
    if has_islands:  # they can shed a load twice within five minutes, which a log counts as one event
        assert (found["maifi_e"].to_numpy() <= yearly["maifi_e"] + 1e-6).all()
    else:
        assert found["maifi_e"].to_numpy() == pytest.approx(yearly["maifi_e"], abs=1e-6)


def calibrated(seed, years=60):
    """Returns the indices of the calibrated model and of the log, the file that was written, and the true factors."""
    assumed, truth, factors = random_truth(seed)
    rng, (rows, *_) = np.random.default_rng(seed), simulated(truth, years)
    by = ["event", "feeder", *pick(rng, ["component", "upstream"], ["component", "upstream"], ["upstream"], [])]
    as_log(rows, by, as_steps=rng.random() < 0.5).to_csv("log.csv", index=False)
    write_option("reliability/assumed", {"common_causes": assumed.pop("reliability.common_causes")})
    arguments = [f"{key}={value}" for key, value in (assumed | covering(years)).items()]
    assert main(["calibrate", *arguments, "reliability=assumed"]) == 0
    written = yaml.safe_load(Path("conf/reliability/calibrated.yaml").read_text())
    calm = ["reliability.storms.per_year=0"] * ("storms" in written)  # the yearly means are the same
    metrics = metrics_in(command(*arguments, "reliability=calibrated", "method=analytical", *calm))
    return metrics, written, factors | {"is_named": "component" in by}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_calibrated_model_gives_a_long_logs_indices_and_invents_no_storms(seed):
    metrics, written, factors = calibrated(seed)
    for index in ("saifi", "saidi_h"):
        assert metrics[index] == pytest.approx(metrics[f"measured.{index}"], rel=0.05)
    assert factors["storms"] or "storms" not in written  # a storm that brings one fault cannot be seen
    assert "monthly_factors" not in written


def covered(seed, years=20):
    """Returns, for each factor that a log with named components is fitted, whether its interval holds the truth."""
    assumed, truth, factors = random_truth(seed)
    as_log(simulated(truth, years)[0], ["event", "feeder", "component", "upstream"]).to_csv("log.csv", index=False)
    system = system_of(assumed, covering(years))
    found = fit(Model(system), measure(system.config, system.network, Findings())).calibration
    laterals = found.laterals if found.laterals.first_lines else None
    estimates = {
        "line": found.rate_factors.get("line"),
        "cable": found.rate_factors.get("cable"),
        "lateral": laterals and laterals.rate_factor,
        "repair": found.repair_factors.get("line"),
        "lateral repair": laterals and laterals.repair_factor,
        "switching": found.switching_factor,
    }
    return {key: one.low <= factors[key] <= one.high for key, one in estimates.items() if one and one.low}


def test_the_intervals_hold_the_truth():
    """Of some 50 intervals at 95 %, fewer than 85 % hold it about once in 300 tries."""
    held = pd.DataFrame([covered(seed) for seed in range(max(len(SEEDS), 9))]).astype(float)
    assert held.stack().mean() > 0.85
