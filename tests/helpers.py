"""Small networks, and short ways to run them."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pipeline.cli import main
from pipeline.config.compose import Composer
from pipeline.config.folders import BUILT_IN
from pipeline.config.methods import Failure
from pipeline.engine.cache import Engine
from pipeline.engine.estimates import RECORDERS
from pipeline.engine.sampling.faults import Faults
from pipeline.engine.sampling.sampler import Failures
from pipeline.engine.simulate import Simulator
from pipeline.methods.scenario.solve import given_failures
from pipeline.results.result import Result, load_point_table
from pipeline.run import prepare, solve
from pipeline.study.request import make_request

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data are not beside the checkout")
COMMAND = [sys.executable, "-m", "pipeline"]

ANALYTICAL = {"method": "analytical"}
TEXTBOOK = {"method": "analytical", "power_flow": "none"}
FIXED_REPAIR = {"reliability.repair_distribution": "fixed"}


@cache
def _composer():
    return Composer([BUILT_IN])


def config_of(*settings):
    merged = {"tracking": "none"} | {key: value for some in settings for key, value in some.items()}
    return make_request(_composer(), merged, {}, False).configs[0]


def system_of(*settings):
    return prepare(config_of(*settings)).system


def engine_of(*settings):
    return Engine(system_of(*settings))


def result_of(*settings):
    return solve(prepare(config_of(*settings)))


def by_load(result, column):
    return dict(zip(result.load_points["name"], result.load_points[column], strict=True))


def years(count, overlap=True):
    return {"method": "monte_carlo", "method.years": count, "method.overlap": overlap}


def command(*arguments, exit_code=0, tracking="none", folder="out"):
    """Runs the command, and returns the folder of its results."""
    assert main([f"tracking={tracking}", f"output_dir={folder}", *arguments]) == exit_code
    return Path(folder)


def metrics_in(folder):
    return json.loads((Path(folder) / "metrics.json").read_text(encoding="utf-8"))


def write_option(name, content):
    path = Path("conf", f"{name}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False))
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


class Feeder:
    """A network written line by line. A line fails only if it is given a rate; the source is at bus S."""

    def __init__(self, **grid):
        self.tables = {"bus": [], "ext_grid": [], "line": [], "switch": [], "load": []}
        self.add("ext_grid", "grid", bus="S", **grid)

    def add(self, table, name, **cells):
        self.tables.setdefault(table, []).append({"name": name, **cells})
        for bus in (cell for key, cell in cells.items() if key.endswith("bus")):
            if all(row["name"] != bus for row in self.tables["bus"]):
                self.tables["bus"].append({"name": bus, "vn_kv": 10})
        return self

    def line(self, start, end, near=None, far=None, rate=0, repair_h=4, **cells):
        """`near` and `far` are its switches: a type, or a type and a switching time. Type NO is open."""
        name = cells.pop("name", f"{start}-{end}")
        data = {"length_km": 1, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "failure_rate_per_km": rate} | cells
        self.add("line", name, from_bus=start, to_bus=end, repair_h=repair_h, **data)
        for bus, switch in ((start, near), (end, far)):
            if switch:
                kind, hours = (switch, 1) if isinstance(switch, str) else switch
                cells = {"type": kind.replace("NO", "DS"), "closed": kind != "NO", "switching_h": hours}
                self.add("switch", f"{name}@{bus}", bus=bus, element=name, et="l", **cells)
        return self

    def load(self, bus, mw=1, **cells):
        return self.add("load", cells.pop("name", bus), bus=bus, p_mw=mw, **cells)

    def settings(self):
        folder = Path(f"network-{uuid.uuid4().hex[:6]}")
        folder.mkdir()
        for name, rows in self.tables.items():
            if rows:
                pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
        return {"network": "file", "network.path": str(folder)}

    def arguments(self):
        return [f"{key}={value}" for key, value in self.settings().items()]


def replay(system, *failures):
    """The metrics and load points of a year with just these failures, each as (component, at_h, duration_h).

    `system` may be an engine too.
    """
    simulator, year = Simulator(system if isinstance(system, Engine) else Engine(system), True, RECORDERS), range(1)
    nothing = Failures._make(Faults._make(column[:0] for column in faults) for faults in simulator.sampler.sample(year))
    given = tuple(Failure(component=name, at_h=at_h, duration_h=duration_h) for name, at_h, duration_h in failures)
    batch, system = (
        simulator.run(year, given_failures(simulator.sampler, given, 0.0, year, nothing)),
        simulator.engine.system,
    )
    load_points = load_point_table(system.network, system.scopes, batch.records["by_load"].T)
    return Result(system.scopes.metrics(batch.yearly[0]), load_points, None)


def outages(system, *faults):
    """The interruptions and hours of each load that has any."""
    points = replay(system, *faults).load_points.round(9).itertuples()
    return {row.name: (row.frequency_per_year, row.unavailability_h) for row in points if row.frequency_per_year}


def tracked_runs(uri=None):
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{Path('outputs/mlflow.db').resolve()}")
    return client.search_runs([client.get_experiment_by_name("gridrel").experiment_id])


def assert_within_errors(simulated, expected, relative=0.0):
    """Three standard errors, for each metric that is expected."""
    for name, value in expected.items():
        allowed = 3 * simulated.metrics[f"{name}_se"] + relative * value + 1e-9
        assert simulated.metrics[name] == pytest.approx(value, abs=allowed), name


def picked(result, *names):
    return {name: result.metrics[name] for name in names or ("saifi", "saidi_h", "ens_mwh")}


def answers(url):
    try:
        return urllib.request.urlopen(url, timeout=2).status == 200
    except OSError:
        return False


@contextmanager
def mlflow_server(folder, port=None):
    """Serves a new store in this folder, and yields its address."""
    folder.mkdir()
    address = f"http://127.0.0.1:{(port := port or free_port())}"
    words = f"-m mlflow server --host 127.0.0.1 --port {port} --workers 1 --backend-store-uri sqlite:///server.db"
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    server = subprocess.Popen([sys.executable, *words.split()], cwd=folder, env=environment, start_new_session=True)
    try:
        wait_until(lambda: answers(f"{address}/health"))
        yield address
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
