"""The cases on what a change costs. As in cases.py, a function's docstring is its case and target."""

from pathlib import Path

import pandas as pd

from tests.benchmarks.measure import RELEASE_2, printed_by, whole_command
from tests.benchmarks.utility import utility
from tests.helpers import write_option

CLOCK = """
import statistics, sys, time
from pipeline.api import run, run_study

def seconds(work, *arguments, **named):
    start = time.process_time()
    work(*arguments, **named)
    return time.process_time() - start
"""
FURTHER_CELL = """
def grid(cells):
    factors = {"reliability.line.repair_h": [2 + cell / 10 for cell in range(cells)]}
    return seconds(run_study, {"network": "rbts_bus2", "method": "analytical"}, factors)

grid(2)
print(statistics.median((grid(41) - grid(1)) / 40 for _ in range(3)))
"""
RECLOSERS = """
run({"method": "analytical"})
study = {"study": "reclosers"}
print(statistics.median(seconds(run_study, study | {"case": "0"}, config_dir=sys.argv[1]) for _ in range(3)))
print(seconds(run_study, study, config_dir=sys.argv[1]))
"""


def further_cell():
    """A further cell of run_study over reliability.line.repair_h on rbts_bus2, analytical (a tenth of release 2's)"""
    (ours_s,), (theirs_s,) = (printed_by(CLOCK + FURTHER_CELL, release=release) for release in (None, RELEASE_2))
    return f"{1000 * ours_s:.0f} ms, {ours_s / theirs_s:.3f} of release 2's {1000 * theirs_s:.0f} ms"


def recloser_cells():
    """21 cells that each add a recloser to a utility of 4,948 buses, analytical, against one run (5 ×)"""
    folder = utility(4948)
    lines = pd.read_csv(folder / "line.csv")
    lines = lines[lines["name"].str.fullmatch(r"L_S\dF\d+_12")][:21]  # on the trunk of a feeder each
    cases = {
        str(number): {"network.elements.switch.new": {"bus": line.from_bus, "element": line.name, "type": "recloser"}}
        for number, line in enumerate(lines.itertuples())
    }
    settings = {"network": "file", "network.path": str(folder), "method": "analytical"}
    write_option("study/reclosers", {"settings": settings | {"reliability.trafo.failure_rate": 0}, "cases": cases})
    found = []
    for name, release in (("", None), ("; release 2: ", RELEASE_2)):
        one_s, all_s = printed_by(CLOCK + RECLOSERS, Path("conf").resolve(), release=release)
        found.append(f"{name}{all_s:.1f} s, {all_s / one_s:.1f} × one run's {one_s:.1f} s")
    one_s, all_s = (whole_command("study=reclosers", *more)[0] for more in (["case=0"], []))
    return "".join(found) + f"; as whole commands: {all_s / one_s:.1f} ×"
