"""The cases on a whole utility. As in cases.py, a function's docstring is its case and target."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from tests.benchmarks.measure import RELEASE_2, in_imports, printed_by, whole_command
from tests.helpers import SHARED, metrics_in, write_option

SUBSTATIONS = {4948: 3, 20_275: 12, 100_733: 62}  # by the number of buses
ENS = """
import sys
from pipeline.api import run
print(run({"network": "file", "network.path": sys.argv[1], "method": "analytical"}).metrics["ens_mwh"])
"""


def utility(buses):
    """Writes the tables of a utility, and returns their folder."""
    script, folder = SHARED.parent / "utility.py", Path(f"utility-{buses}").resolve()
    subprocess.run([sys.executable, script, str(SUBSTATIONS[buses]), "1", folder], check=True, capture_output=True)
    return folder


def _measured(buses, *settings):
    return whole_command("network=file", f"network.path={utility(buses)}", "output_dir=out", *settings)


def _whole(buses, *settings):
    warming = ["der=microgrid" if one.startswith("der=") else one for one in settings]
    whole_command("network=rbts_bus6", *warming, "output_dir=compiles")
    spent_s, peak_mb = _measured(buses, *settings)
    return f"{in_imports(spent_s)}; {peak_mb:.0f} MB; SAIDI {metrics_in('out')['saidi_h']:.4f} h"


def utility_analytical():
    """20,275 buses, analytical (4 × the import)"""
    return _whole(20_275, "method=analytical")


def utility_years():
    """20,275 buses, 10,000 years (25 × the import)"""
    return _whole(20_275)


def utility_pairs():
    """20,275 buses, to the second order, no power flow (20 × the import)"""
    return _whole(20_275, "method=analytical", "method.order=2", "power_flow=none")


def utility_largest():
    """100,733 buses, 10,000 years, two workers (120 × the import, 4 GB each)"""
    return _whole(100_733, "compute.workers=2")


def utility_microgrids():
    """20,275 buses, 10,000 years, with each feeder's largest lateral as a microgrid (80 × the import)"""
    loads = pd.read_csv(utility(20_275) / "load.csv")
    laterals = loads.groupby(["feeder", loads["bus"].str.rpartition("_")[0]])["p_mw"].sum()
    microgrids, units = {}, {}
    for feeder, lateral in laterals.groupby("feeder").idxmax():
        mw, place = float(laterals[feeder, lateral]), {"bus": f"{lateral}_0"}
        microgrids[f"{feeder} microgrid"] = {"switch": f"fuse_{lateral}_0"}
        battery = {"kind": "battery", "rating_mw": 1.2 * mw, "energy_mwh": 3 * mw, "grid_forming": True}
        units |= {f"{feeder} battery": battery | place, f"{feeder} pv": {"kind": "pv", "rating_mw": mw} | place}
    write_option("der/everywhere", {"microgrids": microgrids, "units": units})
    return _whole(20_275, "der=everywhere", "weather=enevoldsen2021")


def utility_storms():
    """20,275 buses, 10,000 years, with two storms a year and twelve crews (80 × the import)"""
    return _whole(20_275, "reliability.storms.per_year=2", "controller.crews=12")


def utility_smart():
    """20,275 buses, 10,000 years, with automation that can fail (80 × the import)"""
    return _whole(20_275, "controller=smart")


def utility_planned_work():
    """20,275 buses, 10,000 years, with work on each transformer yearly and each line once in 200 (80 × the import)"""
    return _whole(20_275, "reliability.planned.per_year.trafo=1", "reliability.planned.per_year.line=0.005")


def utility_scaling():
    """100,733 buses against 20,275, analytical (6 × the time)"""
    small_s, large_s = (_measured(buses, "method=analytical")[0] for buses in (20_275, 100_733))
    return f"{large_s:.0f} s, {large_s / small_s:.1f} ×"


def utility_ens():
    """ENS of 4,948 buses, analytical, against release 2 (at most 0.5 % more)"""
    (ours,), (theirs,) = (printed_by(ENS, utility(4948), release=release) for release in (None, RELEASE_2))
    return f"{ours:.1f} MWh, {ours / theirs - 1:+.1%} against {theirs:.1f}"
