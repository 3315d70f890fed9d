"""Divides the faults of each kind of component among the causes that an outage log names."""

import math

import pandas as pd

from pipeline.config.network import OTHER_CAUSE, Cause
from pipeline.history.expected import UNKNOWN
from pipeline.history.fitted import DURATION_CV, belief_in

MOST_CAUSES = 12  # of one kind
LEAST_EVENTS = 3  # of a cause; the rarer ones count as `other`
LEAST_REPAIR_FACTOR = 0.2


def fit_causes(faults: pd.DataFrame, events: pd.DataFrame) -> dict[str, dict[str, Cause]]:
    """Returns, by kind, each cause's share of the customers interrupted, and the repair time that gives its CAIDI.

    A kind that no event names takes the causes of the events that name none.
    """
    found = {}
    for kind, rows in faults[~faults["kind"].isin([UNKNOWN, "common_cause"])].groupby("kind"):
        own = events[events["kind"] == (kind if (events["kind"] == kind).any() else UNKNOWN)]
        counts = own["cause"].value_counts().drop(["", OTHER_CAUSE], errors="ignore")
        if not (names := counts.index[counts >= LEAST_EVENTS][:MOST_CAUSES].to_list()):
            continue
        cause = own["cause"].where(own["cause"].isin(names), OTHER_CAUSE)
        sums = own[["customers", "customer_h"]].groupby(cause).sum()
        shares = sums["customers"] / sums["customers"].sum()
        longer = sums["customer_h"] / sums["customer_h"].sum() / shares
        of_repair = (rows["count"] @ rows["repair_h"]) / (rows["count"] @ rows["customer_h"])
        factors = (1 + (longer - 1) / of_repair).clip(LEAST_REPAIR_FACTOR) if of_repair else longer**0
        factors **= (DURATION_CV**2 / cause.value_counts() / max(of_repair, 1e-3) ** 2).map(belief_in)
        factors /= factors @ shares
        # Rounded as the file will have them, and down, so that the shares never add up to more than 1.
        found[kind] = {
            name: Cause(share=math.floor(shares[name] * 1e4) / 1e4, repair_factor=float(f"{factors[name]:.3g}"))
            for name in factors.index[shares.argsort()[::-1]]
        }
    return found
