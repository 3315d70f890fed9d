"""A change costs the work of what it touches (rule 13). That it gives a fresh run's result is a law of its own."""

from unittest import mock

import pytest

from pipeline.config.compose import _by_omegaconf, overlay
from pipeline.config.folders import GROUPS
from pipeline.engine.cache import Cache
from pipeline.engine.response import responses
from pipeline.engine.response.transfer import problems
from pipeline.errors import Findings
from pipeline.memo import Memo
from pipeline.network import build
from pipeline.run import prepare, solve
from tests.helpers import ANALYTICAL, Feeder, _composer, config_of, years

RECLOSER = {"network.elements.switch.new": {"bus": "A1", "element": "A1-A2", "et": "l", "type": "recloser"}}


def two_pairs_of_feeders():
    grid = Feeder()
    for name in "ABCD":
        grid.line("S", f"{name}1", "CB", rate=1).line(f"{name}1", f"{name}2", rate=1)
        grid.line(f"{name}2", f"{name}3", "DS", rate=1).load(f"{name}1").load(f"{name}3")
    return grid.line("A3", "B3", "NO").line("C3", "D3", "NO").settings()


def work_of(change, method):
    """How often a second run, with this change, reads the network, trips a fault and searches for a transfer."""
    settings, cache = two_pairs_of_feeders() | method, Cache()
    with (
        mock.patch.object(build, "read_network_file", wraps=build.read_network_file) as reads,
        mock.patch.object(responses, "trip", wraps=responses.trip) as trips,
        mock.patch.object(problems, "best_positions", wraps=problems.best_positions) as searches,
    ):
        solve(prepare(config_of(settings), cache=cache), cache=cache)
        assert (reads.call_count, trips.call_count >= 8, searches.call_count >= 4) == (1, True, True)
        for watched in (reads, trips, searches):
            watched.reset_mock()
        solve(prepare(config_of(settings, change), cache=cache), cache=cache)
    return reads.call_count, trips.call_count, searches.call_count


@pytest.mark.parametrize(
    "change",
    [
        {"reliability.calibration.rate_factors.line": 2},
        {"network.elements.line.S-A1.failure_rate_per_km": 3},
        {"network.elements.line.S-A1.repair_h": 9},
        {"indices.sustained_minutes": 3},
    ],
)
def test_other_failure_data_need_no_new_state(change):
    assert work_of(change, ANALYTICAL) == (0, 0, 0)


def test_other_switching_times_need_no_new_transfer():
    reads, trips, searches = work_of({"network.elements.switch.A2-A3@A2.switching_h": 0.2}, ANALYTICAL)
    assert (reads, searches) == (0, 0)
    assert trips == 4  # the two zones of each of the feeders A and B


def test_a_recloser_is_worked_out_only_on_its_own_feeder_and_the_one_tied_to_it():
    # Feeder A now has three zones and B two. Two of A's and one of B's leave a load to the tie.
    assert work_of(RECLOSER, ANALYTICAL) == (0, 5, 3)


def test_a_simulation_with_a_recloser_keeps_the_transfers_of_the_other_feeders():
    reads, _, searches = work_of(RECLOSER, years(20, overlap=False))
    assert (reads, searches) == (0, 3)


def test_a_step_gives_its_notes_each_time_and_is_tried_again_after_a_problem():
    def step(value, findings):
        calls.append(value)
        (findings.note if value else findings.problem)("seen")
        return [value]

    memo, calls, found = Memo(), [], [Findings() for _ in range(4)]
    values = [memo.of(step, value, findings) for value, findings in zip((1, 1, 0, 0), found, strict=True)]
    assert calls == [1, 0, 0]
    assert values[0] is values[1]
    assert [(one.notes, one.problems) for one in found] == [(["seen"], [])] * 2 + [([], ["seen"])] * 2


def test_a_step_cannot_read_a_setting_that_it_is_not_remembered_by():
    config = config_of()
    assert config.only("reliability.line").reliability.line == config.reliability.line
    for part in (config.only("reliability.line"), config.without("reliability.cable")):
        with pytest.raises(AttributeError):
            _ = part.reliability.cable


@pytest.mark.parametrize(
    "settings",
    [
        {"reliability.line.repair_h": 7, "seed": None},
        {"reliability.line": {"repair_h": 2}, "reliability.line.repair_h": 3, "reliability.cable.repair_h": 4},
        {"reliability.line.repair_h": 3, "reliability.line": {"repair_h": 2}},
        {"reliability.line.repair_h": "${reliability.cable.repair_h}", "reliability.cable.repair_h": 5},
        {"indices": {"cemi_n": "${seed}"}, "seed": 4, "market.peak_hours[0]": 3},
        {"der": "microgrid_b33", "der.elements.line.ML1.from_bus": "B7", "new.key": 1},
    ],
)
def test_settings_are_laid_over_a_config_as_omegaconf_lays_them(settings):
    tree = _composer().choices(settings)
    single = {key: value for key, value in settings.items() if key not in GROUPS}
    assert overlay(tree, settings) == _by_omegaconf(tree, single, True)
