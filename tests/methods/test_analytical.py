import math
from unittest import mock

import pandas as pd
import pytest

from pipeline.methods import sags
from pipeline.methods.analytical import lone_faults
from pipeline.publish import terminal
from tests.helpers import (
    FIXED_REPAIR,
    SHARED,
    TEXTBOOK,
    Feeder,
    by_load,
    command,
    metrics_in,
    needs_shared,
    result_of,
    system_of,
)
from tests.random_nets import as_settings, expected_indices, random_net

FOLDERS = {
    "rbts_bus2": "rbts_bus2",
    "rbts_bus5": "rbts_bus5",
    "rbts_bus6": "rbts_bus6",
    "rbts_bus6_f4": "rbts_bus6_f4_modified",
}
LETTERED = {
    f"{case}-{built}": {"network.case": case, "reliability": f"rbts_{built}"}
    for case in "ABCDEF"
    for built in ("lines", "cables")
}
CASES = {
    **{(network, name): settings for network in ("rbts_bus2", "rbts_bus5") for name, settings in LETTERED.items()},
    ("rbts_bus5", "myhre2023"): {"network.case": "D", "network.perfect_transformers": ["all"]},
    ("rbts_bus6", "A-lines"): {},
    ("rbts_bus6", "E-lines"): {"network.case": "E"},
    ("rbts_bus6", "enevoldsen2021"): {"network.case": "E", "network.perfect_transformers": ["LP14", "LP17"]},
    ("rbts_bus6", "A-lines-33kv"): {"network.rates_kv": None},
    ("rbts_bus6_f4", "enevoldsen2021"): {},
}
MISPRINTED = {("rbts_bus5", "myhre2023", "LP12"): 0.9523, ("rbts_bus6_f4", "enevoldsen2021", "LP30"): 11.460}


def reference(network, file, case):
    table = pd.read_csv(SHARED / FOLDERS[network] / f"{file}.csv", dtype=str)
    return table[table["case"] == case].to_dict("records")


def to_its_digits(text, slack=0.0):
    if len(text.partition(".")[0]) == 2 and len(text) == 7:  # the theses pad five significant digits with a zero
        text = text.removesuffix("0")
    return pytest.approx(float(text), abs=max(slack + 1e-12, 0.5001 * 10.0 ** -len(text.partition(".")[2])))


@needs_shared
def test_every_reference_case_is_covered():
    listed = {
        (name, case) for name, folder in FOLDERS.items() for case in pd.read_csv(SHARED / folder / "cases.csv")["case"]
    }
    assert listed == set(CASES)


@needs_shared
@pytest.mark.parametrize(("network", "case"), CASES)
def test_rbts_reference_figures(network, case):
    result = result_of(TEXTBOOK, {"network": network}, CASES[network, case])
    points = result.load_points.set_index("name")
    columns = {"lambda": "frequency_per_year", "r": "duration_h", "U": "unavailability_h"}
    computed = reference(network, "computed_load_points", case)
    assert len(computed) == len(points)
    for row in computed:
        for theirs, ours in columns.items():
            assert points.loc[row["load_point"], ours] == to_its_digits(row[theirs])
    for row in reference(network, "computed_system", case):
        prefix = "" if row["scope"] == "system" else f"{row['scope']}."
        for theirs, ours in {
            "SAIFI": "saifi",
            "SAIDI": "saidi_h",
            "CAIDI": "caidi_h",
            "ASAI": "asai",
            "ENS_mwh": "ens_mwh",
        }.items():
            assert result.metrics[prefix + ours] == to_its_digits(row[theirs])
    # Allan et al. rounded the sections' rates to three decimals.
    slack = (0.001, 0.01) if (network, case) == ("rbts_bus2", "A-lines") else (0, 0)
    for row in reference(network, "published_load_points", case):
        found = points.loc[row["load_point"]]
        assert found["frequency_per_year"] == to_its_digits(row["lambda"], slack[0])
        assert found["unavailability_h"] == to_its_digits(
            str(MISPRINTED.get((network, case, row["load_point"]), row["U"])), slack[1]
        )


def test_six_bus_matches_myhre_tables_3_2_and_3_3():
    result = result_of(TEXTBOOK, {"network": "six_bus"})
    assert (round(result.metrics["saidi_h"], 4), round(result.metrics["caidi_h"], 4)) == (0.9395, 2.6842)
    assert by_load(result, "unavailability_h") == pytest.approx(
        {"B2": 0.63, "B3": 0.91, "B4": 0.91, "B5": 1.19, "B6": 1.19}
    )


def test_every_index_on_paper():
    feeder = Feeder().line("S", "A", "CB", rate=1, repair_h=2).line("A", "B", "DS", rate=2, repair_h=5)
    feeder.load("A", 3, customers=10, average_mw=1.5).load("B", 1, customers=30)
    result = result_of(feeder.settings(), TEXTBOOK, FIXED_REPAIR, {"indices.cemi_n": 1})
    # Both loads: 3 a year. A is off for 2 + 2 × 1 = 4 h, B for 2 + 2 × 5 = 12 h.
    expected = {
        "saifi": 3, "saidi_h": 10, "caidi_h": 10 / 3, "asui": 10 / 8760, "asai": 1 - 10 / 8760, "asifi": 3,
        "asidi_h": (3 * 4 + 12) / 4, "ens_mwh": 1.5 * 4 + 12, "aens_mwh": 18 / 40, "interrupted_mw": 3 * 2.5,
        "caifi": 3 / (1 - math.exp(-3)), "cemi": 1 - 4 * math.exp(-3), "celid": 0.75 * (1 - math.exp(-2)), "maifi_e": 0,
    }  # fmt: skip
    assert {index: result.metrics[index] for index in expected} == pytest.approx(expected)
    shares = result.contributions.set_index("name")
    assert shares["ens_mwh"].to_dict() == pytest.approx({"S-A": 5, "A-B": 13})
    assert shares["saidi_h"].to_dict() == pytest.approx({"S-A": 2, "A-B": 8})


def test_a_repair_may_end_before_a_slow_tie():
    feeder = (
        Feeder().line("S", "A", "CB", "DS", rate=1, repair_h=2).line("S", "A", "CB", ("NO", 3), name="tie").load("A")
    )
    result = result_of(feeder.settings(), TEXTBOOK, {"reliability.repair_starts": "after_isolation"})
    # Isolated after 1 h; then the shorter of an exponential repair with a mean of 2 h, and 2 h more for the tie.
    assert result.metrics["saidi_h"] == pytest.approx(1 + 2 * (1 - math.exp(-1)))


def test_switching_within_five_minutes_is_momentary():
    feeder = Feeder().line("S", "A", ("CB", 0.01)).line("A", "B", ("DS", 5 / 60), rate=1).load("A").load("B")
    result = result_of(feeder.settings(), TEXTBOOK)
    assert by_load(result, "momentary_per_year") == pytest.approx({"A": 1, "B": 0})
    assert by_load(result, "ens_mwh") == pytest.approx({"A": 0, "B": 4})
    strict = result_of(feeder.settings(), TEXTBOOK, {"indices.sustained_minutes": 3})
    assert strict.metrics["saifi"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_networks_against_a_second_implementation(seed):
    net = random_net(seed)
    points = result_of(as_settings(net), TEXTBOOK, FIXED_REPAIR).load_points.set_index("name")
    for name, expected in expected_indices(net).items():
        assert points.loc[name, ["frequency_per_year", "unavailability_h"]].to_list() == pytest.approx(expected)


@pytest.mark.parametrize(("rates_kv", "switching_h"), [(11, 1), (None, 2)])
def test_the_voltage_of_the_rates_holds_for_added_elements_too(rates_kv, switching_h):
    added = {"network.elements.switch.new": {"bus": "B45", "element": "S45"}, "network.rates_kv": rates_kv}
    switches = system_of({"network": "rbts_bus6_f4"}, added).network.net.switch.set_index("name")
    assert switches["switching_h"]["new"] == switching_h


@pytest.mark.parametrize("method", ["analytical", "sags"])
@pytest.mark.slow
def test_workers_share_the_components_and_change_nothing(method, monkeypatch):
    monkeypatch.setattr(lone_faults, "SHARE_SIZE", 10)
    monkeypatch.setattr(sags, "SHARE_SIZE", 10)
    arguments = "network=rbts_bus2", f"method={method}"
    with mock.patch.object(lone_faults, "_work_out", wraps=lone_faults._work_out) as here:
        alone = metrics_in(command(*arguments))
    assert here.call_count > 2
    assert metrics_in(command(*arguments, "compute.workers=2")) == alone


@pytest.mark.parametrize(
    ("arguments", "last_line"),
    [
        (["method=analytical"], "32 of 32 components (100%)"),
        (["method.years=50"], "50 of 50 years (100%)"),
        (["method=scenario", "method.failures=[{component:L3}]", "method.runs=3"], "3 of 3 runs (100%)"),
        (["-m", "method=analytical", "seed=1,2"], "2 of 2 cells (100%)"),
    ],
)
@pytest.mark.slow
def test_progress_is_shown_in_a_pipe(arguments, last_line, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "FIRST_LINE_S", 0.0)
    monkeypatch.setattr(terminal, "LATER_LINES_SHARE", 0.0)
    command(*arguments)
    assert last_line in capsys.readouterr().err
