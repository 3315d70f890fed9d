"""Why supply is lost: by component, by limit, and by what ended an island."""

import pytest

from tests.helpers import ANALYTICAL, FIXED_REPAIR, Feeder, result_of, years
from tests.supply.test_islands import battery, engine


def test_the_causes_of_a_feeder_on_paper():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS", rate=2, repair_h=3).line("A", "C", "fuse", rate=4)
    settings = grid.load("A").load("B").load("C").settings()
    on_paper = {("A", "S-A"): (1, 4), ("A", "A-B"): (2, 2), ("B", "A-B"): (2, 6), ("B", "S-A"): (1, 4)}
    on_paper |= {("C", "A-C"): (4, 16), ("C", "S-A"): (1, 4), ("C", "A-B"): (2, 2)}
    for method, tolerance in ((ANALYTICAL, 1e-9), (years(40_000, overlap=False), 0.03)):
        rows = result_of(settings, method).tables["causes"].to_numpy()
        assert [tuple(row[:2]) for row in rows] == list(on_paper)
        assert rows[:, 2:].ravel() == pytest.approx([one for pair in on_paper.values() for one in pair], rel=tolerance)


@pytest.mark.parametrize(
    "method",
    [ANALYTICAL, {"method": "markov", "controller.shed_loads_return": False}, {"method": "sags"}, years(300)],
    ids=str,
)
@pytest.mark.slow
def test_each_loads_causes_add_up_to_its_indices(method):
    settings = {"der": "microgrid_b33", "weather": "myhre2023_synthetic", "load": "ieee_rts", "power_flow": "none"}
    result = result_of(settings, {"market.substation_limit_mw": 4.3, "controller.islanding": "no_support"}, method)
    causes, columns = result.tables["causes"], ["frequency_per_year", "unavailability_h"]
    points = result.load_points.set_index("name")[columns]
    assert causes.groupby("load")[columns].sum().reindex(points.index, fill_value=0).to_numpy() == pytest.approx(points)
    assert causes.groupby("load").size().max() == 6 and (causes["component"] == "other causes").any()


def weak_tie(grid=None, **tie):
    """With S-A out, the 2 MW at A could be back after 1 h of the repair's 4."""
    grid = (grid or Feeder()).line("S", "A", "CB", "DS", rate=0.5)
    return grid.line("T", "A", "CB", "NO", name="tie", **tie).load("A", 2)


@pytest.mark.parametrize("method", [ANALYTICAL, years(50)], ids=str)
@pytest.mark.parametrize(
    ("source", "tie", "power_flow", "limit"),
    [
        ({}, {"max_i_ka": 0.1}, "pandapower", ["loading", "line", "tie"]),
        ({}, {"r_ohm_per_km": 6}, "pandapower", ["low voltage", "bus", "A"]),
        ({}, {"r_ohm_per_km": 25}, "pandapower", ["voltage collapse", "switch", "tie@A"]),  # no lower limit would help
        ({"max_p_mw": 1}, {}, "pandapower", ["capacity", "ext_grid", "spare"]),
        ({"max_p_mw": 1}, {}, "none", ["capacity", "ext_grid", "spare"]),
    ],
)
@pytest.mark.slow
def test_the_limit_that_blocks_a_transfer_is_named_with_its_energy(method, source, tie, power_flow, limit):
    grid = weak_tie(Feeder().add("ext_grid", "spare", bus="T", **source), **tie)
    [row] = result_of(grid.settings(), method, {"power_flow": power_flow}).tables["limits"].to_numpy().tolist()
    assert row[:3] == limit and row[3:] == pytest.approx([0.5, 0.5 * 3 * 2])


def test_a_transfer_that_is_made_blames_no_limit():
    assert "limits" not in result_of(weak_tie(Feeder().add("ext_grid", "spare", bus="T")).settings(), ANALYTICAL).tables


@pytest.mark.parametrize(
    ("unit", "more", "outcomes"),
    [
        (
            battery(2, 9),
            {"controller.failed_transfer_probability": 0.25},
            {"held": 0.75, "went dark before a unit took over": 0.25},
        ),
        (battery(2, 2), {}, {"storage ran out": 1}),
        (engine(0.5), {}, {"too little power": 1}),
        (engine(2, failure_rate=1, repair_h=2190), {}, {"held": 0.8, "a unit was down": 0.2}),
    ],
)
def test_how_islands_went(unit, more, outcomes):
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "M", "CB").load("M")
    settings = grid.settings() | {"der.microgrids.mg.switch": "A-M@A", "der.units.u": unit, "power_flow": "none"}
    islands = result_of(settings, more, FIXED_REPAIR, years(4000)).tables["islands"].set_index("outcome")
    assert islands["share"].to_dict() == pytest.approx(outcomes, abs=0.03)
    assert islands["per_year"].sum() == pytest.approx(1, abs=0.06)


def test_a_limit_that_blocks_a_transfer_wholly_is_listed():
    grid = Feeder().line("S", "A", ("CB", 0.5), ("DS", 0.5), rate=1, repair_h=10).load("A", 1)
    grid.add("ext_grid", "weak", bus="T", max_p_mw=0.5)
    grid.add("switch", "tie", bus="T", element="A", type="DS", closed=False, switching_h=1)
    [row] = result_of(grid.settings(), ANALYTICAL).tables["limits"].to_dict("records")
    assert (row["name"], row["energy_at_stake_mwh"]) == ("weak", pytest.approx(9))
