import numpy as np
import pandas as pd
import pytest

from tests.helpers import Feeder, assert_within_errors, command, result_of


def feeder():
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).line("A", "B", "DS", "DS", rate=1).line("S", "B", "NO")
    return grid.line("B", "C", "DS", rate=1).load("A", 1).load("B", 2).load("C", 1)


def scenario(*failures, **method):
    chosen = {"failures": [dict(zip(("component", "at_h", "duration_h"), one, strict=False)) for one in failures]}
    return (
        feeder().settings()
        | {"method": "scenario"}
        | {f"method.{key}": value for key, value in (chosen | method).items()}
    )


def test_one_run_gives_the_timeline_on_paper():
    result = result_of(scenario(("S-A", 1), ("B-C", 3, 5)))
    assert result.metrics["ens_mwh"] == pytest.approx(4 * 1 + 3 * 1 + 1 * 5)
    supply = result.tables["supply"].set_index("time_h")
    assert supply.loc[[0.5, 1.5, 2.5, 3.5, 4.5, 8.5], "system"].tolist() == [1, 0, 1, 0, 0.75, 1]
    log = set(result.tables["log"].itertuples(index=False, name=None))
    assert {(1, "fails", "S-A"), (1, "trips", "S-A@S"), (2, "closes", "S-B@S"), (8, "is repaired", "B-C")} <= log


def test_many_runs_draw_the_repair():
    result = result_of(scenario(("B-C",), runs=4000))
    assert_within_errors(result, {"ens_mwh": 3 * 1 + 1 * 4})
    # The repair is 1 h and then exponential with a mean of 3 h.
    assert result.tables["supply"].set_index("time_h").loc[4, "C"] == pytest.approx(1 - np.exp(-1), abs=0.025)


def test_background_failures_come_at_their_rate():
    result = result_of(scenario(("B-C", 0, 1), runs=4000, background=True, horizon_h=876))
    assert_within_errors(result, {"saifi": 1 + 3 * 0.1})


def test_the_command_writes_the_log_and_plots_supply():
    folder = command(*feeder().arguments(), "method=scenario", "method.failures=[{component:A-B}]")
    assert "A-B" in pd.read_csv(folder / "log.csv")["elements"].tolist()
    assert "Supply over time" in (folder / "report.html").read_text()


def test_an_unknown_component_is_named(refused):
    assert "no component 'L99'" in refused("method=scenario", "method.failures=[{component:L99}]")
