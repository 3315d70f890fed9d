"""Each function measures one thing and says what it found. Its docstring is the case and its target."""

import json
import tracemalloc
from pathlib import Path

from tests.benchmarks.measure import beside_relsad, seconds, solve_seconds, whole_command
from tests.helpers import SHARED, TEXTBOOK, command, result_of
from tests.network.real_feeders import ieee8500

NO_TIES = {"controller.use_ties": False}


def passive():
    """ieee33, passive, no ties (500,000 × RELSAD)"""
    return beside_relsad("ieee33", 1_000_000, NO_TIES)


def scaling():
    """A million years against 100,000 (11 × the time, 1.5 × the memory, under 1 GB)"""
    (short_s, short_mb), (long_s, long_mb) = (
        whole_command("controller.use_ties=false", f"method.years={count}") for count in (100_000, 1_000_000)
    )
    return f"{long_s / short_s:.1f} × the time, {long_mb / short_mb:.2f} × the memory ({long_mb:.0f} MB)"


def warm_cell():
    """A warm cell beyond its simulation, tracked (0.5 s)"""

    def overhead_s(cells):
        grid = ["-m", f"seed=range({cells},{2 * cells})", "method.years=1000", "controller.use_ties=false"]
        spent_s = seconds(lambda: command(*grid, tracking="mlflow", folder=f"grid{cells}"))
        records = Path(f"grid{cells}").glob("*/run.json")
        return spent_s - sum(json.loads(path.read_text())["timings_s"]["solve"] for path in records)

    overhead_s(2)
    return f"{overhead_s(18) / 18:.2f} s"


def help_text():
    """gridrel --help (1 s)"""
    return f"{whole_command('--help')[0]:.2f} s"


MICROGRID = NO_TIES | {"der": "microgrid_b33", "load": "myhre2023", "market": "uniform"}
MICROGRID |= {
    "controller.islanding": "full_support",
    "controller.shedding": "least_cost",
    "market.damage.table": "myhre2023",
}


def microgrid():
    """The same with the microgrid, full support and power flow (25,000 × RELSAD)"""
    return beside_relsad("ieee33_mg", 100_000, MICROGRID)


def large_feeder():
    """The 8500-node feeder, analytical, after loading (5 s); ten such feeders (15 × the time and memory)"""
    if not SHARED.is_dir():
        return "needs the reference data"
    spent_s, peak = [], []
    for settings in (ieee8500(), ieee8500(10)):
        spent_s.append(solve_seconds(settings, TEXTBOOK))
        tracemalloc.start()
        result_of(settings, TEXTBOOK)
        peak.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return f"{spent_s[0]:.2f} s; {spent_s[1] / spent_s[0]:.1f} × the time, {peak[1] / peak[0]:.1f} × the memory"
