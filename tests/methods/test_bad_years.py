"""Storms, seasons, crews and major event days."""

import numpy as np
import pytest
from scipy import stats

from pipeline.engine.sampling.sampler import Sampler
from tests.helpers import FIXED_REPAIR, Feeder, assert_within_errors, outages, result_of, system_of, years

STORMS = {"reliability.storms": {"per_year": 2, "mean_h": 12, "multipliers": {"line": 1000}}}


def star(kinds=("ol", "ol", "ol"), rate=1):
    """Three feeders with 1, 10 and 100 customers."""
    grid = Feeder()
    for bus, customers, kind in zip("ABC", (1, 10, 100), kinds, strict=True):
        grid.line("S", bus, "CB", rate=rate, type=kind).load(bus, customers=customers)
    return grid.settings() | {"power_flow": "none"}


def test_storms_keep_the_mean_and_widen_the_distribution_as_on_paper():
    result = result_of(star(("ol", "ol", "ol")), STORMS, years(40_000, overlap=False))
    assert_within_errors(result, {"saifi": 1})
    # A Poisson count whose rate is switched: the storms' hours in a year have a variance of 2 × 2 × 12².
    adverse = 24 / 8760
    added_per_h = 999 / (1 + 999 * adverse) / 8760
    poisson = (1 + 10**2 + 100**2) / 111**2
    assert result.years["saifi"].var() == pytest.approx(poisson + added_per_h**2 * 576 * (1 - adverse) ** 2, rel=0.05)


def test_cables_are_spared():
    calm, stormy = (result_of(star(("cs",) * 3), more, years(500)).metrics for more in ({}, STORMS))
    assert calm == stormy


def test_faults_follow_the_months():
    system = system_of(star(), {"reliability.monthly_factors": [3] + [1] * 10 + [0]})
    start_h = Sampler(system).sample(range(10_000)).of_network.start_h
    counts = np.histogram(start_h, [0, 31 * 24, 334 * 24, 8760])[0]
    assert counts[2] == 0
    assert stats.poisson.cdf(counts[:2], 30_000 * np.array([93, 303]) / 396) == pytest.approx([0.5, 0.5], abs=0.499)


def test_one_crew_takes_the_largest_of_the_waiting_faults_first():
    system = system_of(star(), {"controller.crews": 1, "reliability.repair_starts": "after_isolation"})
    faults = ("S-A", 0, 4), ("S-B", 1, 3), ("S-C", 2, 2)
    # A is repaired from 0 to 4 h, C from 4 to 6 h, and B from 6 to 9 h.
    assert outages(system, *faults) == {"A": (1, 4), "B": (1, 8), "C": (1, 4)}


def test_a_line_that_is_out_for_work_cannot_fail_and_so_takes_no_crew():
    work = {"network.elements.line.S-A": {"planned_per_year": 1, "planned_h": 10}}
    system = system_of(star(), work, {"controller.crews": 1, "reliability.repair_starts": "after_isolation"})
    assert outages(system, ("S-A (planned)", 0, 10), ("S-A", 1, 5), ("S-B", 2, 3))["B"] == (1, 3)


def test_fewer_crews_raise_saidi():
    stormy = star(rate=3) | STORMS | years(2000)
    saidi_h = [result_of(stormy, {"controller.crews": crews}).metrics["saidi_h"] for crews in (None, 3, 2, 1)]
    assert saidi_h[0] == pytest.approx(saidi_h[1])
    assert saidi_h[1] < saidi_h[2] < saidi_h[3]


def test_major_event_days_by_the_two_and_a_half_beta_method():
    # Days of 0.5 h come 50 times as often as days of 20 h. Two faults on one day are rare enough to leave out.
    grid = Feeder().line("S", "A", "CB", rate=1, repair_h=0.5).line("A", "B", rate=0.02, repair_h=20).load("B")
    result = result_of(grid.settings(), FIXED_REPAIR, years(20_000), {"indices.major_event_days": True})
    logs, probabilities = np.log([0.5, 20]), np.array([1, 0.02]) / 1.02
    beta = np.sqrt(probabilities.prod()) * (logs[1] - logs[0])
    assert result.metrics["major_event_threshold_h"] == pytest.approx(
        np.exp(probabilities @ logs + 2.5 * beta), rel=0.5
    )
    assert_within_errors(
        result, {"major_event_days": 0.02, "saidi_h_without_med": 0.5, "saifi_without_med": 1, "saidi_h": 0.9}
    )
