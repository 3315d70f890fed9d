"""Each explanation that docs/validation.md gives for a difference from a published figure."""

import numpy as np
import pandas as pd
import pytest

from pipeline.engine.cache import Engine
from pipeline.engine.simulate import Simulator
from tests.helpers import by_load, result_of, system_of

GAUTAM = {"network": "gautam_quality", "method": "sags", "method.assumed.vector_group": "YNyn", "power_flow": "none"}
GAUTAM |= {"market.damage.table": "canada_1987", "market.damage.per_kw_of": "demand"}


def test_seven_steps_of_duration_give_gautams_residential_sags():
    """A home bears 300 ms, and a recloser takes 300 ± 30. In seven steps all from 285 ms on counts as 300 or more."""
    settings = {"method.tolerance.residential": [[285, 0.75]], "network.elements.load.LP32.sector": "residential"}
    sags = by_load(result_of(GAUTAM, settings), "disruptive_sags_per_year")
    assert (sags["LP24"], sags["LP32"]) == pytest.approx((5.75, 2.70), rel=0.015)  # Tables 4.3 and 4.2


def test_the_sags_near_the_source_follow_its_assumed_strength():
    """A source nine times as strong is the same as the same lines at 11 kV. Gautam's LP3 has 1.69."""
    weak, strong = (
        by_load(result_of(GAUTAM, {"method.assumed.short_circuit_mva": mva}), "disruptive_sags_per_year")
        for mva in (500, 4500)
    )
    assert strong["LP20"] < 1.69 < weak["LP20"]
    assert strong["LP32"] == pytest.approx(weak["LP32"])


def test_counting_the_mean_share_shed_does_not_explain_myhres_microgrid_saifi():
    """RELSAD counts a spell of shedding by its mean share. Here it counts by its largest: all who were off."""
    settings = {"der": "microgrid_b33", "load": "myhre2023", "market": "uniform", "market.damage.table": "myhre2023"}
    settings |= {"power_flow": "none"}
    settings |= {
        "controller.use_ties": False,
        "controller.shedding": "least_cost",
        "controller.reconnect": "after_repair",
    }
    system, years = system_of(settings), range(8000)
    simulator, load = (
        Simulator(Engine(system), True, [], in_cohorts=False),
        list(system.network.net.load["name"]).index("BM2"),
    )
    largest = mean = 0.0
    for spans, *_ in simulator.simulate(years, simulator.sampler.sample(years)).counted():
        own = np.flatnonzero(spans.load == load)
        spell = np.cumsum(spans.start_h[own] != np.roll(spans.end_h[own], 1))
        hours = spans.end_h[own] - spans.start_h[own]
        rows = pd.DataFrame({"share": spans.share[own], "hours": hours, "lost": spans.share[own] * hours})
        spans = rows.groupby(spell).agg({"share": "max", "hours": "sum", "lost": "sum"}).query("hours > 5 / 60")
        largest, mean = largest + spans["share"].sum(), mean + (spans["lost"] / spans["hours"]).sum()
    assert largest / len(years) > mean / len(years) > 1.2 * 0.5345  # Table 4.4
