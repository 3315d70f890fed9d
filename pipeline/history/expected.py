"""Works out what an outage log would show of each component's faults, if the network were as its data say."""

from dataclasses import dataclass
from typing import get_args

import pandas as pd

from pipeline.config.network import FailingKind, Reliability
from pipeline.engine.cache import Cache, Engine
from pipeline.engine.model.build import build_system
from pipeline.engine.model.system import System
from pipeline.errors import Findings
from pipeline.methods.analytical.solve import ROUGHLY, solve_analytically
from pipeline.methods.workers import no_progress
from pipeline.network.calibration import MOST_REMOTE_H, are_lateral, calibrated_kinds, feeders_of_components
from pipeline.network.topology.supply_tree import SupplyTree

WAITS_FOR_REPAIR = 0.98  # of the repair time: a load that is off for longer is not restored by switching
UNKNOWN = ""  # a kind that the log does not tell, or that has no factor
HOURS = ["repair_h", "switched_h", "fixed_h"]  # the parts of `customer_h`


@dataclass(frozen=True)
class Expected:
    """The sustained interruptions that one set of reliability data gives.

    `faults` has a row for each component and each feeder on which it interrupts customers. `per_year` is its rate. For
    one such fault there are `customers` and `customer_h`, the HOURS, and the `switched` customers. `fault_customers`
    are those of all feeders. The rest is as in `classes`.
    """

    faults: pd.DataFrame
    pairs: pd.DataFrame  # a row for each `component` and `load`, with `per_year` and the mean `off_h`


class Model:
    """The network to be fitted, which is solved analytically with one set of reliability data after another."""

    def __init__(self, system: System) -> None:
        self.system, self._cache = system, Cache()
        network = system.network
        self.first_lines = tuple(network.net.line["name"][SupplyTree(network).first_lines_behind_fuses()])

    def classes(self, system: System) -> pd.DataFrame:
        """Returns, by component, its `kind`, `is_lateral`, `is_upstream`, its `home` feeder and its `whole` row."""
        network, table = system.network, system.network.components
        kind = calibrated_kinds(table)
        return pd.DataFrame(
            {
                "kind": kind.where(kind.isin(get_args(FailingKind)), UNKNOWN),
                "is_lateral": are_lateral(network, self.first_lines, Findings()),
                "is_upstream": [bool(site.sources) and not site.zones for site in table["site"]],
                "home": feeders_of_components(network),
                "whole": network.whole_component,
            }
        )

    def expected(self, reliability: Reliability) -> Expected:
        """Returns what the network gives with these data."""
        config = self.system.config.model_copy(update={"reliability": reliability})
        system = build_system(config, self._cache.memo, Findings())
        causes = solve_analytically(Engine(system, self._cache), ROUGHLY, None, no_progress).causes
        assert causes is not None
        network, table = system.network, system.network.components
        pairs = pd.DataFrame(dict(zip(("component", "load", "per_year", "hours"), causes.entries, strict=True)))
        pairs = pairs[(pairs["per_year"] > 1e-12) & (network.loads.customers[pairs["load"]] > 0)]
        off_h, interrupted = (
            pairs["hours"] / pairs["per_year"],
            network.loads.customers[pairs["load"]] * pairs["per_year"],
        )
        is_temporary = table["temporary"].to_numpy(bool)[pairs["component"]]
        waits = (off_h >= WAITS_FOR_REPAIR * table["repair_h"].to_numpy()[pairs["component"]]) & ~is_temporary
        is_switched = ~waits & ~is_temporary & (off_h > MOST_REMOTE_H)
        shares = {"customers": 1, "switched": is_switched, "customer_h": off_h}
        shares |= dict(zip(HOURS, (off_h * part for part in (waits, is_switched, ~waits & ~is_switched)), strict=True))
        keys = [pairs["component"], pd.Series(network.loads.feeder, name="feeder")[pairs["load"]].set_axis(pairs.index)]
        per_year = pairs["per_year"].groupby(keys).max()
        faults = pd.DataFrame({name: interrupted * share for name, share in shares.items()}).groupby(keys).sum()
        faults = faults.div(per_year, axis=0).assign(per_year=per_year).reset_index()
        faults["fault_customers"] = faults["customers"].groupby(faults["component"]).transform("sum")
        return Expected(faults.join(self.classes(system), "component"), pairs.assign(off_h=off_h))
