import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipeline.config.methods import MonteCarlo
from pipeline.engine.cache import Cache, Engine
from pipeline.methods.monte_carlo.solve import solve_monte_carlo
from tests.helpers import ANALYTICAL, Feeder, command, result_of, system_of, write_option, years


def one_line():
    """ENS is rate × repair × load."""
    return Feeder().line("S", "A", "CB", rate=None, repair_h=None).load("A").settings() | ANALYTICAL


RATE, REPAIR, LOAD = "reliability.line.failure_rate_per_km", "reliability.line.repair_h", "load.scaling"


def effects_of(study):
    write_option("study/mine", study)
    table = pd.read_csv(command("study=mine") / "effects.csv")
    return table[table["index"] == "ens_mwh"].set_index("term")


def test_effects_on_paper():
    table = effects_of({"settings": one_line(), "factors": {RATE: [1, 3], REPAIR: [4, 10]}})
    assert table["effect"].to_dict() == pytest.approx({RATE: 2 * 7, REPAIR: 6 * 2, f"{RATE} × {REPAIR}": 2 * 6})


def test_a_half_fraction_has_four_cells_and_names_its_aliases():
    factors = {RATE: [1, 3], REPAIR: [4, 10], LOAD: [1, 2]}
    table = effects_of({"settings": one_line(), "factors": factors, "generators": {LOAD: [RATE, REPAIR]}})
    cells = pd.read_csv("out/results.csv")[list(factors)].to_numpy().tolist()
    assert cells == [[1, 4, 2], [1, 10, 1], [3, 4, 1], [3, 10, 2]]
    assert table.loc[LOAD, "effect"] == pytest.approx((8 + 60) / 2 - (10 + 12) / 2)
    assert table.loc[LOAD, "aliased_with"] == f"{RATE} × {REPAIR}"


def test_pairing_makes_a_tenth_more_repair_time_significant_in_a_thousand_years():
    folder = command("-m", f"{REPAIR}=1.804,1.9844", "method.years=1000")
    row = pd.read_csv(folder / "differences.csv").set_index("index").loc["saidi_h"]
    first, second = (pd.read_parquet(folder / level / "years.parquet")["saidi_h"] for level in ("1.804", "1.9844"))
    assert row["low_95"] > 0
    assert row["difference_se"] == pytest.approx(stats.sem(second - first))
    assert row["difference"] < np.hypot(stats.sem(first), stats.sem(second))  # unpaired, it would drown
    assert row["kolmogorov_smirnov_p"] == pytest.approx(stats.ks_2samp(first, second, method="asymp").pvalue)
    assert set(pd.read_csv(folder / "normality.csv")["normal"]) == {"no"}


@pytest.mark.slow
def test_intervals_cover_the_analytical_value_95_times_in_100():
    from dataclasses import replace

    settings = {"controller.use_ties": False, "power_flow": "none"}
    exact, system = result_of(settings, ANALYTICAL).metrics, system_of(settings, years(1000, overlap=False))
    assert isinstance(system.config.method, MonteCarlo)
    cache = Cache()
    seeded = (
        Engine(replace(system, config=system.config.model_copy(update={"seed": seed})), cache) for seed in range(400)
    )
    runs = pd.DataFrame([solve_monte_carlo(one, system.config.method, None, lambda *_: None).metrics for one in seeded])
    for index in ("saifi", "saidi_h", "caidi_h", "ens_mwh"):
        covered = (runs[index] - exact[index]).abs() <= 1.96 * runs[f"{index}_se"]
        assert covered.mean() == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / 400) ** 0.5), index


@pytest.mark.slow
def test_a_factor_that_changes_nothing_is_reported(capsys):
    command(
        "-m",
        "network=rbts_bus2",
        "network.case=B",
        "method=analytical",
        "reliability.switch.switching_h=1,2",
        f"{REPAIR}=4,5",
    )
    notes = capsys.readouterr().err
    assert "The factor reliability.switch.switching_h changes nothing" in notes
    assert REPAIR not in notes
