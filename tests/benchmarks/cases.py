"""Each function measures one thing and says what it found. Its docstring is the case and its target."""

import json
import tempfile
import tracemalloc
from pathlib import Path
from unittest import mock

import pandas as pd

from pipeline.engine.response.transfer import strategy
from tests.benchmarks.large_grids import OBERRHEIN, remote_control_study
from tests.benchmarks.measure import beside_relsad, in_imports, seconds, solve_seconds, whole_command
from tests.helpers import SHARED, TEXTBOOK, command, result_of, system_of, write_option
from tests.network.real_feeders import ieee8500
from tests.study.test_investment import share_of_the_best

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


def smart():
    """ieee33 with automation that can fail (5,000 × RELSAD)"""
    return beside_relsad("ieee33_ict", 20_000, NO_TIES | {"controller": "smart"})


def ev():
    """ieee33 with EV parks and vehicle-to-grid (5,000 × RELSAD)"""
    parks = {"der": "ev", "der.typical.ev_park.vehicle_to_grid": True, "load": "myhre2023"}
    return beside_relsad("ieee33_ev", 20_000, NO_TIES | parks)


def factorial():
    """study=microgrid_factorial at 5,000 years a cell, whole command (12 × the import)"""
    return in_imports(whole_command("study=microgrid_factorial", "method.years=5000")[0])


def default_run():
    """A warm default run, whole command (2.5 × the import)"""
    return in_imports(min(whole_command()[0] for _ in range(3)))


def compilation():
    """Compilation on first use: the default run; the microgrid's (8 × the import)"""
    found = []
    for arguments in ([], [f"{key}={value}" for key, value in MICROGRID.items()]):
        with tempfile.TemporaryDirectory() as empty:
            cold_s, warm_s = (whole_command("tracking=none", *arguments, NUMBA_CACHE_DIR=empty)[0] for _ in range(2))
        found.append(in_imports(cold_s - warm_s))
    return "; ".join(found)


def two_workers():
    """Two workers on a long run, whole command (1.7 × one)"""
    arguments = [f"{key}={value}" for key, value in (MICROGRID | {"method.years": 2_000_000}).items()]
    one_s, two_s = (whole_command(*arguments, f"compute.workers={count}")[0] for count in (1, 2))
    return f"{one_s / two_s:.2f} × ({one_s:.0f} s and {two_s:.0f} s)"


def simbench():
    """SimBench 1-MV-rural--0-sw with profiles, ties and power flow, 10,000 years, whole command (12 × the import)"""
    return in_imports(whole_command("network=simbench", "network.code=1-MV-rural--0-sw", "load=simbench")[0])


def markov():
    """Lauzon's scenario 4 by the chain, with 8,760 starting hours and 10 kW steps (5 s, 500 MB)"""
    case = {"network": "lauzon_f1", "der": "lauzon_f1", "load": "shaped", "market": "uniform"}
    case |= {"market.storage.low_soc": 0.5, "market.storage.high_soc": 0.8, "controller": "lauzon_staged"}
    case |= {"method": "markov", "method.step_mw": 0.01}
    peak_mb = whole_command("tracking=none", *(f"{key}={value}" for key, value in case.items()))[1]
    return f"{solve_seconds(case):.1f} s; {peak_mb:.0f} MB for the whole command"


def sags():
    """The sags of mv_oberrhein at ten points a line (5 s)"""
    return f"{solve_seconds(OBERRHEIN, {'method': 'sags', 'power_flow': 'none'}):.1f} s"


def ranking():
    """Remote control ranked for every switch of mv_oberrhein, whole command (30 s)"""
    write_option("study/mine", remote_control_study(cost=1, budget=0))
    spent_s = whole_command("study=mine", "output_dir=out")[0]
    return f"{spent_s:.1f} s for {len(pd.read_csv('out/ranking.csv'))} switches"


def market():
    """A year of storage schedules (10 s); a run with them against one with a full battery (1.5 ×)"""
    case = {"network": "gautam_f4", "der": "gautam_f4", "load": "ieee_rts"}
    arguments = [f"{key}={value}" for key, value in case.items()]
    schedule_s = seconds(lambda: system_of(case, {"market": "investor"}))
    full_s, market_s = (whole_command(*arguments, f"market={name}")[0] for name in ("none", "investor"))
    return f"{schedule_s:.1f} s; {market_s / full_s:.2f} ×"


def survival():
    """8,760 outages of 14 days of der=hospital, whole command: with no power flow; with it (3 × the import)"""
    found = []
    for power_flow in ("none", "pandapower"):
        given = ["der=hospital", "load=ieee_rts", "method=survival", "method.hours=336", f"power_flow={power_flow}"]
        spent_s = min(whole_command(*given, "der.units.diesel.fuel_mwh=70", "output_dir=out")[0] for _ in range(2))
        found.append(f"{in_imports(spent_s)}, error {pd.read_csv('out/survival.csv')['survives_se'].max():.4f}")
    return "; ".join(found)


def plan_gap():
    """The net benefit of investment plans against exhaustive search, on 20 random feeders"""
    shares = [share_of_the_best(seed) for seed in range(20)]
    best = sum(share > 1 - 1e-9 for share in shares)
    return f"the best on {best}; {sum(shares) / 20:.1%} of it on average, {min(shares):.0%} at worst"


def transfer_gap():
    """ENS of ieee33 at 0.90, 0.93 and 0.95 pu, against a search of up to three million plans a fault"""
    gaps = []
    for min_vm_pu in (0.9, 0.93, 0.95):
        case = {"method": "analytical", "power_flow.min_vm_pu": min_vm_pu}
        with mock.patch.multiple(strategy, SMALL_BLOCKS=10**9, SMALL_TRIES=3_000_000):
            least_mwh = result_of(case).metrics["ens_mwh"]
        gaps.append(f"{result_of(case).metrics['ens_mwh'] / least_mwh - 1:+.2%}")
    return ", ".join(gaps)
