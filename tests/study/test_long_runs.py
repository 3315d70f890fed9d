"""A long run outlives a worker, stays within its memory, says that it is long, and can go on later."""

import os
import pickle
from pathlib import Path

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.engine import cache
from pipeline.engine.simulate import Simulator
from pipeline.methods.monte_carlo import solve
from pipeline.methods.workers import no_progress
from pipeline.study import duration
from tests.helpers import command, metrics_in, system_of, years
from tests.random_systems import random_case

PLAIN = ["network=ieee33", "power_flow=none"]


@pytest.fixture
def short_batches(monkeypatch):
    """Batches of 128 years or fewer, with a checkpoint after each. Returns the list of the years that get simulated."""
    monkeypatch.setattr(solve, "FAULTS_PER_BATCH", 700)
    monkeypatch.setattr(solve, "FAULTS_PER_ZONE", 0)
    monkeypatch.setattr(solve, "FIRST_SAVE_S", 0.0)
    simulated, run = [], Simulator.run
    monkeypatch.setattr(Simulator, "run", lambda self, batch: simulated.extend(batch) or run(self, batch))
    return simulated


def die_at(monkeypatch, is_doomed, times):
    """Has a worker end without a word, so many times in all, when it comes to such a batch."""
    simulate, parent = Simulator.simulate, os.getpid()

    def dying(self, batch, given=None):
        if os.getpid() != parent and is_doomed(self.engine.system, batch) and len(list(Path().glob("died *"))) < times:
            Path(f"died {os.getpid()}").touch()
            os._exit(9)
        return simulate(self, batch, given)

    monkeypatch.setattr(Simulator, "simulate", dying)


@pytest.mark.slow
@pytest.mark.parametrize("times", [1, 2])
def test_the_work_of_a_worker_that_dies_is_done_once_more(monkeypatch, capsys, times):
    expected = metrics_in(command(*PLAIN, "method.years=60000", folder="alone"))
    die_at(monkeypatch, lambda system, batch: 30_000 in batch, times)
    folder = command(*PLAIN, "method.years=60000", "compute.workers=2", exit_code=times - 1)
    assert len(list(Path().glob("died *"))) == times
    if times == 1:
        assert metrics_in(folder) == expected
    else:
        assert "Error: A worker died twice" in capsys.readouterr().err


@pytest.mark.slow
def test_a_cell_that_kills_its_worker_fails_alone(monkeypatch, capsys):
    die_at(monkeypatch, lambda system, batch: system.config.seed == 2, 9)
    folder = command(*PLAIN, "method.years=50", "compute.workers=2", "-m", "seed=1,2,3,4,5,6", exit_code=1)
    assert sorted(path.parent.name for path in folder.glob("*/run.json")) == ["1", "3", "4", "5", "6"]
    assert "A worker died twice" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "more", [[], ["der=microgrid_b33", "method.control_variate=true"], ["indices.major_event_days=true"]], ids=str
)
def test_more_years_go_on_from_a_finished_run_and_give_what_one_run_gives(short_batches, more):
    command(*PLAIN, *more, "method.years=1100")
    del short_batches[:]
    longer = command(*PLAIN, *more, "method.years=1300")
    assert 1000 < min(short_batches[1000:] if "major" in str(more) else short_batches) <= 1100
    fresh = command(*PLAIN, *more, "method.years=1300", folder="fresh")
    for name in ("metrics.json", "load_points.csv", "causes.csv", "contributions.csv"):
        assert (longer / name).read_text() == (fresh / name).read_text()
    assert pd.read_parquet(longer / "years.parquet").equals(pd.read_parquet(fresh / "years.parquet"))


def test_an_interrupted_run_goes_on_but_another_does_not(short_batches, monkeypatch):
    def stop(years, total):
        if years > 300:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr("pipeline.study.commands._warning", lambda *_: stop)
        command(*PLAIN, "method.years=600", exit_code=130)
    firsts = []
    for changes in (["method.years=600"], ["method.years=100"], ["method.years=600", "seed=7"]):
        del short_batches[:]
        command(*PLAIN, *changes)
        firsts.append(short_batches[0])
    assert firsts[0] > 150 and firsts[1:] == [0, 0]


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


def test_a_checkpoint_runs_no_code(short_batches):
    [path] = command(*PLAIN, "method.years=300").glob(".years-so-far-*")
    expected = metrics_in("out")
    path.write_bytes(pickle.dumps(Trap()))
    assert metrics_in(command(*PLAIN, "method.years=300")) == expected
    assert not Path("sprung").exists()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_forgetting_changes_nothing(seed, monkeypatch, short_batches):
    case = random_case(seed).changed(reliability__storms__per_year=5)
    expected = case.run(years(300)).metrics
    for name in ("MOST_JOINT_STATES", "MOST_ZONES_HELD", "MOST_AREAS"):
        monkeypatch.setattr(cache, name, 0)
    assert case.run(years(300)).metrics == expected
    monkeypatch.setattr(cache, "MOST_LONE_STATES", 0)
    assert case.run(years(300)).metrics == expected


@pytest.mark.parametrize(("total", "expected"), [(500, []), (1200, ["20 minutes"]), (36_000, ["10 hours"])])
def test_a_long_run_says_so_once(monkeypatch, total, expected):
    told, seconds = [], 0
    monkeypatch.setattr(duration.time, "monotonic", lambda: seconds)
    progress = duration.warning_if_long([system_of()], no_progress, told.append)
    for seconds in range(6):  # a year a second
        progress(seconds, total)
    assert [note.split("roughly ")[1].split(".")[0] for note in told] == expected
    assert all("fewer method.years" in note for note in told)


def test_a_large_network_says_so_before_it_starts(monkeypatch):
    monkeypatch.setattr(duration, "LARGE_ZONES", 0)
    for count_of_years, notes in ((10_000, 0), (50_000_000, 1)):
        duration.warning_if_long([system_of(years(count_of_years))], no_progress, (told := []).append)
        assert len(told) == notes


def test_a_pause_for_compiling_is_no_long_run_but_a_slow_second_stage_is(monkeypatch):
    told, clock_s = [], []
    monkeypatch.setattr(duration.time, "monotonic", lambda: clock_s[-1])
    progress = duration.warning_if_long([system_of({"reliability.storms.per_year": 1})], no_progress, told.append)
    for now_s, done in ((0, 0), (20, 1), (23, 400), (26, 1000)):
        clock_s.append(now_s)
        progress(done, 1000)
    assert not told
    for now_s, done in ((27, 0), (30, 2), (33, 4)):
        clock_s.append(now_s)
        progress(done, 1000)
    assert "25 minutes" in told[0] and "analytical" not in told[0]


def test_a_study_goes_on_in_its_new_folder_and_fewer_years_lose_nothing(short_batches):
    for count_of_years in (600, 300, 900):
        del short_batches[:]
        assert main([*PLAIN, "tracking=none", "-m", "seed=1,2", f"method.years={count_of_years}"]) == 0
    assert min(short_batches) > 450
    for count_of_years in (600, 300, 900):
        del short_batches[:]
        command(*PLAIN, f"method.years={count_of_years}")
    assert min(short_batches) > 450
