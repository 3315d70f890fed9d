"""Spoils what each shipped study is about, and sees it miss an expectation other than its baseline: make spoiled"""

import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from pipeline.study.baseline import SOURCE

NO_ISLANDS = "controller.islanding=off"
SPOILED = {
    "automation": "case=smart controller.automation.remote_switching_h=1",
    "generation_margin": "method.generation_to_load=1.0 method.generation_deviation=0.21 method.load_deviation=0.21",
    "investment": "study.investment.budget=0",
    "islanding_markov": "method=markov case=s4 controller.stages=[]",
    "microgrid_factorial": f"{NO_ISLANDS} reliability.line.failure_rate_per_km=0.07",
    "microgrid_location": f"{NO_ISLANDS} -m der.elements.line.ML1.from_bus=B2,B10,B18",
    "microgrid_modes": "controller.reserve_counts_down=false",
    "power_quality": "method.assumed.short_circuit_mva=0.001",  # every sag then leaves no voltage at all
    "rbts": "method=analytical controller.use_ties=false",
    "rbts_microgrid": f"case=dg {NO_ISLANDS}",
    "rbts_microgrid_battery": "-m battery_mw=0,1 der.units.battery.min_soc=1",
    "rbts_microgrid_placement": f"{NO_ISLANDS} -m der.units.wind.bus=B57,B58",
    "ride_through": "case=base,battery controller.failed_transfer_probability=0.1",
    "storage_deferral": "case=investor_contract load.year=4 market.storage.contract_mw=0",
    "storage_markets": f"case=base,investor scheme=I {NO_ISLANDS}",
    "storage_value": "case=battery der.units.battery.grid_forming=false",
    "storms": "reliability.storms.multipliers.line=1",
    "substation": "way=second_order network.elements.switch.Q1.fails_to_trip=0",
    "survivability": "controller.automation.unreachable_section_h=0",
    "survival": "controller.generator_running=always",
    "v2g": "case=ev,v2g der.typical.ev_park.vehicle_to_grid=false",
    "v2g_factorial": "repair=normal der.typical.ev_park.vehicle_to_grid=false",
}


def misses(study):
    """The sources of the expectations that the spoiled study misses. Empty if it does not exit with 1."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [f"study={study}", "tracking=none", f"output_dir={folder}", *shlex.split(SPOILED[study])]
        run = subprocess.run([sys.executable, "-m", "pipeline", *arguments], capture_output=True, text=True)
        if run.returncode != 1 or "Traceback" in run.stderr:
            print(run.stderr)
            return []
        missed = pd.read_csv(f"{folder}/expectations.csv").query("verdict == 'MISSED'")
    return sorted(set(missed["source"]) - {SOURCE})


if __name__ == "__main__":
    studies, unnoticed = sys.argv[1:] or list(SPOILED), 0
    with ThreadPoolExecutor(2) as pool:
        for study, sources in zip(studies, pool.map(misses, studies), strict=True):
            print(f"{study}: {'misses ' + '; '.join(sources) if sources else 'DID NOT NOTICE'}", flush=True)
            unnoticed += not sources
    sys.exit(bool(unnoticed))
