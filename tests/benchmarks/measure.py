"""Clocks for the benchmarks."""

import json
import os
import statistics
import subprocess
import sys
import time
from functools import cache

from pipeline.run import prepare, solve
from tests.helpers import COMMAND, SHARED, config_of, years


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
