"""Faults that are divided among named causes, and mitigations of them."""

import json

import pandas as pd
import pytest

from pipeline.errors import InputError
from tests.helpers import TEXTBOOK, Feeder, by_load, command, result_of, write_option, years

CAUSES = {"reliability.causes": {"line": {"trees": {"share": 0.5, "repair_h": 6}, "animals": {"share": 0.25}}}}


def two_feeders():
    """Each line fails twice a year, and is repaired in 4 h. Switching takes 1 h."""
    grid = Feeder().line("S", "A", "CB", rate=2).line("A", "B", "DS", rate=2).line("B", "C", rate=2)
    grid.line("S", "D", "CB", rate=2).load("A", feeder="One").load("C", feeder="One").load("D", feeder="Two")
    for number, bus in enumerate(grid.tables["bus"]):
        bus |= {"x": number, "y": number**2}
    return grid.settings()


def mitigated(**place):
    return {"reliability.mitigations.trimming": {"cause": "trees", "factor": 0.5} | place}


def test_results_are_given_by_cause():
    """A tree on every line costs A 6 + 1 + 1 h, C 18 h and D 6 h. Any other fault costs 6, 12 and 4 h."""
    result = result_of(two_feeders(), TEXTBOOK, CAUSES)
    by_cause = result.tables["by_cause"].set_index("cause")
    assert by_cause["saidi_h"].to_dict() == pytest.approx({"trees": 32 / 3, "animals": 11 / 3, "other": 11 / 3})
    assert by_cause[["saifi", "ens_mwh"]].sum().to_list() == pytest.approx([14 / 3, result.metrics["ens_mwh"]])


@pytest.mark.parametrize(
    ("place", "saved_h"),
    [
        ({"zones": ["A-B@A"]}, {"A": 1, "C": 6, "D": 0}),  # two lines, with half a fault a year less on each
        ({"zones": ["B-C"]}, {"A": 1, "C": 6, "D": 0}),
        ({"lines": ["S-A"]}, {"A": 3, "C": 3, "D": 0}),
        ({"feeders": ["two"]}, {"A": 0, "C": 0, "D": 3}),
        ({}, {"A": 4, "C": 9, "D": 3}),
    ],
)
def test_halving_a_cause_saves_what_it_does_on_paper(place, saved_h):
    network = two_feeders()
    before, after = (
        by_load(result_of(network, TEXTBOOK, CAUSES, more), "unavailability_h") for more in ({}, mitigated(**place))
    )
    assert {name: before[name] - after[name] for name in before} == pytest.approx(saved_h)


@pytest.mark.parametrize(
    "more", [{}, {"controller.inspection_h_per_km": 0.3}, {"method.order": 2}, {"reliability.planned.per_year.line": 1}]
)
def test_causes_that_differ_in_nothing_change_nothing(more):
    network, alike = two_feeders(), {"reliability.causes.line": {"trees": {"share": 0.7}, "ice": {"share": 0.3}}}
    plain, divided = (result_of(network, TEXTBOOK, more, causes).metrics for causes in ({}, alike))
    assert divided == pytest.approx(plain)


def test_a_simulation_agrees_and_a_cause_has_its_own_storms():
    """With storms for 1 % of the time and a multiplier of 1000, nine in ten trees fall in them, and years scatter."""
    network, storms = two_feeders(), {"reliability.storms": {"per_year": 1, "mean_h": 87.6, "multipliers": {"line": 1}}}
    settings = network, {"power_flow": "none"}, years(4000, overlap=False), CAUSES, storms
    calm, stormy = result_of(*settings), result_of(*settings, {"reliability.causes.line.trees.storm_multiplier": 1000})
    for result in (calm, stormy):
        assert result.metrics["saidi_h"] == pytest.approx(18, abs=4 * result.metrics["saidi_h_se"])
    assert stormy.years["saifi"].std() > 1.5 * calm.years["saifi"].std()


def test_the_report_and_the_layer_have_all_of_a_lines_causes():
    write_option("reliability/mine", {"causes": CAUSES["reliability.causes"]})
    folder = command(*(f"{key}={value}" for key, value in (two_feeders() | TEXTBOOK).items()), "reliability=mine")
    features = json.loads((folder / "results.geojson").read_text())["features"]
    [line] = [one["properties"] for one in features if one["properties"]["name"] == "S-D"]
    assert (line["failure_rate"], line["repair_h"], line["saidi_h"]) == pytest.approx((2, 5, 10 / 3))
    assert "By cause" in (folder / "report.html").read_text() and len(pd.read_csv(folder / "by_cause.csv")) == 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reliability.causes.line.animals.share": 0.6}, "add up to 1.1"),
        (mitigated(cause="tress"), "Did you mean 'trees'"),
        (mitigated(zones=["A-X"]), "no closed switch and no line 'A-X'"),
        (mitigated(feeders=["Three"]), "no feeder 'Three'"),
    ],
)
def test_mistakes_are_named(change, words):
    with pytest.raises(InputError, match=words):
        result_of(two_feeders(), TEXTBOOK, CAUSES, change)
