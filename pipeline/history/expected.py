"""Works out what an outage log would show of each component's faults, if the network were as its data say.

It uses the analytical method, without islands.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.config.network import Calibration
from pipeline.engine.cache import Cache, Engine
from pipeline.engine.failure_modes import failing_components, failure_modes
from pipeline.engine.model.system import System
from pipeline.errors import Findings
from pipeline.methods.analytical.ledger import Ledger
from pipeline.methods.analytical.passive import passive_entries
from pipeline.network.calibration import calibrated

WAITS_FOR_REPAIR = 0.98  # of the repair time: a load that is off for longer is not restored by switching


def expected_faults(system: System, calibration: Calibration, cache: Cache) -> pd.DataFrame:
    """Returns a row for each component and each feeder on which it interrupts customers, under this calibration.

    `per_year` is the rate of such faults, and `customers` and `customer_h` are for one of them. `longest_h` and
    `shortest_h` are the greatest and the least of the loads' mean times off. `repair_customer_h` and `repair_longest_h`
    are like their namesakes, but count only the loads that wait for the repair.
    """
    network = calibrated(system.network, calibration, Findings())
    system = replace(system, network=network).with_switching_times(network.switching_h)
    ledger = Ledger(system)
    ledger.add(system, passive_entries(system, failure_modes(Engine(system, cache), failing_components(system))))
    components = network.components
    pairs = pd.DataFrame(dict(zip(("component", "load", "per_year", "hours"), ledger.causes().entries, strict=True)))
    pairs = pairs[(pairs["per_year"] > 1e-12) & (network.loads.customers[pairs["load"]] > 0)]
    customers = network.loads.customers[pairs["load"]]
    off_h = pairs["hours"] / pairs["per_year"]
    repair_h = components["repair_h"].to_numpy()[pairs["component"]]
    is_temporary = components["temporary"].to_numpy(bool)[pairs["component"]]
    waits = (off_h >= WAITS_FOR_REPAIR * repair_h) & ~is_temporary
    pairs = pairs.assign(
        feeder=np.array(network.loads.feeder, dtype=object)[pairs["load"]],
        customers=customers * pairs["per_year"],
        customer_h=customers * pairs["hours"],
        repair_customer_h=customers * pairs["hours"] * waits,
        longest_h=off_h,
        repair_longest_h=off_h * waits,
        shortest_h=off_h,
    )
    sums = ["customers", "customer_h", "repair_customer_h"]
    how = (
        dict.fromkeys(sums, "sum")
        | dict.fromkeys(("per_year", "longest_h", "repair_longest_h"), "max")
        | {"shortest_h": "min"}
    )
    table = pairs.groupby(["component", "feeder"]).agg(how).reset_index()
    table[sums] = table[sums].div(table["per_year"], axis=0)
    return table.assign(kind=components["kind"].to_numpy()[table["component"]])
