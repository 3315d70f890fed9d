"""Fits how often the upstream grid is lost, and for how long."""

import numpy as np
import pandas as pd

from pipeline.config.network import CommonCause, Estimate
from pipeline.history.expected import Model
from pipeline.history.fitted import Fit, around

NAME = "upstream"  # of the common causes that stand for it
NEARLY_ALL = 0.9  # of the customers
MOST_CORRECTION = 0.3  # of the longest time off, by which an outage's length is moved to meet the measured hours


def fit_upstream(found: Fit, model: Model, events: pd.DataFrame, years: float) -> None:
    """Sets the outages of the sources in `found`, from the log's upstream `events`.

    Sources that feed side by side are lost together, or their loss would interrupt nobody. All are lost together if
    the outages took nearly all customers, or if ties would otherwise bring them back sooner than the log shows.
    """
    network = model.system.network
    names, served = ("ext_grid:" + network.net.ext_grid["name"]).to_numpy(), network.loads.customers.sum()
    faults = model.expected(found.reliability()).faults
    if not len(names) or (events.empty and not (faults["kind"] == "ext_grid").any()):
        return
    stated = faults[faults["is_upstream"] & (faults["kind"] != "ext_grid")]  # the user's own common causes
    if (wanted := float(events["customers"].sum() / years - stated["per_year"] @ stated["customers"])) <= 0:
        found.set(upstream_rate=Estimate(value=0))
        return
    outages = events["start"].dt.round("10min").nunique()  # one may have an event for each feeder
    mean_h = float(events["customer_h"].sum() / events["customers"].sum())

    def set_outages(groups: list[tuple[str, ...]], rate: float, repair_h: float) -> None:
        together = [group for group in groups if len(group) > 1]
        found.upstream = {
            NAME + f"_{number}" * (len(together) > 1): CommonCause(
                components=group, failure_rate=rate, repair_h=repair_h
            )
            for number, group in enumerate(together, 1)
        }
        if len(together) < len(groups):
            found.set(upstream_rate=around(rate, 1 / outages), upstream_repair_h=around(repair_h, 1 / outages))
        else:
            found.set(upstream_rate=Estimate(value=0), upstream_repair_h=None)

    root = network.sections.root[network.sections.of_zone[network.sources.zone[: len(names)]]]
    side_by_side = [tuple(names[root == own]) for own in np.unique(root)]
    longest_h = float(np.average(events["longest_h"], weights=events["customers"]))
    set_outages(side_by_side, 1, longest_h)
    faults = model.expected(found.reliability()).faults.query("is_upstream")
    faults = faults[(faults["kind"] == "ext_grid") | (faults["per_year"] > 0.999)]
    customers, hours, waiting_h = (faults["per_year"] @ faults[key] for key in ("customers", "customer_h", "repair_h"))
    is_too_small = events["customers"].sum() / outages > NEARLY_ALL * served > faults["fault_customers"].max()
    missing_h = mean_h * customers - hours
    if customers and not is_too_small and abs(missing_h) <= max(MOST_CORRECTION * waiting_h, 0.02 * hours):
        correction = np.clip(missing_h / (waiting_h or np.inf), -MOST_CORRECTION, MOST_CORRECTION)
        set_outages(side_by_side, float(wanted / customers), float(longest_h * (1 + correction)))
    else:
        set_outages([tuple(names)], float(wanted / served), mean_h)
