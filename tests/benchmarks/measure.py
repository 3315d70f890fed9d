"""Clocks for the benchmarks."""

import atexit
import cProfile
import json
import os
import pstats
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from pipeline.run import prepare, solve
from tests.helpers import COMMAND, ROOT, SHARED, config_of, years

RELEASE_1, RELEASE_2 = "57dc1c8", "9499150"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def solve_seconds(*settings):
    """CPU seconds of the method alone, compiled, with every state still to be solved: the median of three."""
    config = config_of(*settings)
    solve(prepare(config_of(*settings, years(300)) if config.method.kind == "monte_carlo" else config))
    spent_s = []
    for _ in range(3):
        prepared, start = prepare(config), time.process_time()
        solve(prepared)
        spent_s.append(time.process_time() - start)
    return statistics.median(spent_s)


# A process starts with its parent's peak memory, so a small one stands in between.
WATCHER = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


def whole(arguments, **environment):
    """Wall seconds and peak megabytes of a process."""
    printed = subprocess.check_output([sys.executable, "-c", WATCHER, *arguments], env=os.environ | environment)
    return tuple(map(float, printed.split()))


def whole_command(*arguments, **environment):
    return whole([*COMMAND, *arguments], **environment)


@cache
def import_seconds():
    return min(
        whole([sys.executable, "-c", "import pandapower, mlflow"], MLFLOW_DISABLE_TELEMETRY="true")[0] for _ in range(3)
    )


def in_imports(spent_s):
    return f"{spent_s:.1f} s, {spent_s / import_seconds():.1f} × the import's {import_seconds():.1f} s"


@cache
def relsad_years_per_second(case):
    """RELSAD's own loop on its own example, in the environment that RELSAD_PYTHON names."""
    script = SHARED.parent / "peers" / "time_relsad.py"
    if "RELSAD_PYTHON" not in os.environ or not script.exists():
        return None
    printed = subprocess.run(
        [os.environ["RELSAD_PYTHON"], script, case, "--budget", "30"], capture_output=True, check=True
    )
    measured = json.loads(printed.stdout)
    return measured["years"] / measured["cpu_s"]


def beside_relsad(case, count, *settings):
    ours, theirs = count / solve_seconds(*settings, years(count)), relsad_years_per_second(case)
    return f"{ours:,.0f} years per CPU second" + (f", {ours / theirs:,.0f} × RELSAD's {theirs:.3f}" if theirs else "")


@cache
def _release(commit):
    """A folder with a release's code, which runs in this environment too."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def release_1_seconds(*settings):
    """As solve_seconds, with release 1."""
    script = f"from tests.benchmarks.measure import solve_seconds; print(solve_seconds(*{settings!r}))"
    return float(
        subprocess.check_output([sys.executable, "-c", script], cwd=_release(RELEASE_1), stderr=subprocess.DEVNULL)
    )


def printed_by(script, *arguments, release=None):
    """The numbers that a script of the public interface prints, run with this code or with that of a release."""
    folder = _release(release) if release else ROOT
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *map(str, arguments)], cwd=folder, stderr=subprocess.DEVNULL
    )
    return tuple(map(float, printed.split()))


def power_flow_share(*settings):
    """The share of the solving that is spent in runpp and the compiled solver, which is most of the compiled search."""
    solve(prepare(config_of(*settings, years(300))))
    prepared, profile = prepare(config_of(*settings)), cProfile.Profile(builtins=False)
    spent_s = seconds(lambda: profile.runcall(solve, prepared))
    solvers = {("runpp.py", "solve"), ("sweep.py", "solve"), ("search.py", "improve"), ("search.py", "exchange")}
    calls = pstats.Stats(profile).stats.items()
    return sum(row[3] for (file, _, name), row in calls if (Path(file).name, name) in solvers) / spent_s
