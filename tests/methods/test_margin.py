"""The generation margin method (Allahnoori et al. 2014)."""

import numpy as np
import pytest

from tests.helpers import FIXED_REPAIR, Feeder, by_load, result_of
from tests.supply.test_islands import engine

CERTAIN = {"method.generation_deviation": 0, "method.load_deviation": 0}


def microgrid(ratio, **controller):
    """The grid fails 0.5 times a year for 4 h, and a lateral inside the microgrid 0.2 times for 3 h."""
    grid = Feeder().line("S", "A", "CB", rate=0.5).line("A", "M", "CB").line("M", "X", "fuse", rate=0.2, repair_h=3)
    grid.load("M", 0.6, name="dear", sector="commercial").load("X", 0.4, name="cheap", sector="household")
    settings = grid.settings() | {"der.microgrids.mg.switch": "A-M@A", "der.units.e": engine(1), "power_flow": "none"}
    settings |= {"method": "margin", "method.generation_to_load": ratio, "market.damage.table": "myhre2023"}
    controller = {"shedding": "least_cost"} | controller
    return settings | FIXED_REPAIR | {f"controller.{key}": value for key, value in controller.items()}


@pytest.mark.parametrize(("storage_share", "expected"), [(0.1, (0.14, 1.24)), (0, (0.133, 1.01))])
def test_the_storage_term_gives_the_papers_load_point_6(storage_share, expected):
    """Its step values imply own faults of 0.125 and 0.742 h a year, and upstream ones of 0.21 and 7.19 h.

    Without the term the short steps shed 10, 20 and 30 %, which with their probabilities is 3.8 % of the upstream
    faults.
    """
    grid = Feeder().line("S", "A", "CB", rate=0.21, repair_h=7.19 / 0.21).line("A", "M", "CB").load("X", 0.5)
    grid.line("M", "X", "fuse", rate=0.125, repair_h=0.742 / 0.125)
    metrics = result_of(microgrid(1.0), grid.settings(), {"method.storage_share": storage_share}).metrics
    assert (metrics["saifi"], metrics["saidi_h"]) == pytest.approx(expected, rel=0.01)


def test_with_no_uncertainty_it_is_equations_8_to_13():
    failed, shutdown, restart_h = 0.1, 0.3, 0.25
    controller = {
        "failed_transfer_probability": failed,
        "internal_shutdown_probability": shutdown,
        "restart_h": restart_h,
    }
    result = result_of(microgrid(0.6, **controller), CERTAIN)
    # The dear load is kept: it meets failed isolations and shutdowns. The cheap one is shed, and has its own faults.
    kept = 0.5 * failed + 0.2 * shutdown
    assert by_load(result, "frequency_per_year") == pytest.approx({"dear": kept, "cheap": 0.5 + 0.2})
    assert by_load(result, "unavailability_h") == pytest.approx({"dear": kept * restart_h, "cheap": 0.5 * 4 + 0.2 * 3})


@pytest.mark.parametrize("ratio", [0.6, 1.0, 1.2])
def test_many_steps_match_a_simulation_of_the_margin(ratio):
    rng, draws = np.random.default_rng(1), 1_000_000
    lack_mw = np.clip(rng.normal(1, 0.1, draws) - rng.normal(ratio, 0.15, draws), 0, 1)
    lost_mw = {"cheap": np.minimum(lack_mw, 0.4).mean(), "dear": np.maximum(lack_mw - 0.4, 0).mean()}
    spread = {"method.generation_deviation": 0.15, "method.load_deviation": 0.1, "method.steps": 201}
    expected = {"dear": 2 * lost_mw["dear"], "cheap": 2 * lost_mw["cheap"] + 0.6 * 0.4}
    assert by_load(result_of(microgrid(ratio), spread), "ens_mwh") == pytest.approx(expected, abs=5e-4)


def test_a_surplus_helps_a_limited_tie():
    grid = (
        Feeder().line("S", "A", "CB", "DS", rate=1).line("A", "M", "CB").add("ext_grid", "weak", bus="T", max_p_mw=0.7)
    )
    grid.line("T", "A", "NO").load("A", 1).load("M", 1)
    settings = microgrid(1.4, islanding="full_support", shedding="priority") | grid.settings() | CERTAIN
    assert by_load(result_of(settings), "unavailability_h") == pytest.approx({"A": 1, "M": 0})
    assert by_load(result_of(settings, {"method.generation_to_load": 1.2}), "unavailability_h")["A"] == pytest.approx(4)


def test_a_battery_is_refused(refused):
    assert "batteries (der.units)" in refused("der=microgrid_b33", "method=margin")
