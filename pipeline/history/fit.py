"""Fits the failure data to what was measured, so that the network gives the same SAIFI and SAIDI.

With little data both stop short of the measured ones, by the same share of the way from where they started.
"""

import pandas as pd

from pipeline.config.network import Reliability
from pipeline.errors import InputError
from pipeline.history.causes import fit_causes
from pipeline.history.durations import fit_durations
from pipeline.history.events import Observed, observed_in
from pipeline.history.expected import UNKNOWN, Model
from pipeline.history.fitted import ONE, Fit, belief_in
from pipeline.history.measured import MeasuredIndices
from pipeline.history.rates import event_size, fit_rates
from pipeline.history.upstream import NAME, fit_upstream
from pipeline.history.weather import daily_dispersion, fit_seasons

MOST_ROUNDS = 8  # a fitted time changes which loads are restored by switching, so the fit is repeated
SETTLED = 0.002  # of the customer hours


def fit(model: Model, measured: MeasuredIndices) -> Fit:
    """Fits the model, which must have no calibration, to an outage log or to measured yearly indices."""
    log, every = measured.log, observed_in(measured, model)
    is_upstream = every.events["is_upstream"]
    has_upstream = bool(log and ("upstream" in log.columns or is_upstream.any()))
    observed = every._replace(events=every.events[~is_upstream])
    has_causes = bool(log and observed.events["cause"].any())
    found = Fit(_starting_data(model.system.config.reliability, has_upstream, has_causes))
    found.dispersion = daily_dispersion(observed.events, log.days) if log else 1.0

    def expected() -> pd.DataFrame:
        """Returns the faults with the times so far, but with no factors on their rates, which are fitted afresh."""
        laterals = found.calibration.laterals.model_copy(update={"rate_factor": ONE})
        faults = model.expected(found.reliability(rate_factors={}, feeder_factors={}, laterals=laterals)).faults
        faults = faults.assign(count=faults["per_year"] * faults["feeder"].map(observed.years))
        return faults[(faults["count"] > 0) & ~(faults["is_upstream"] & has_upstream)]

    faults = expected()
    if (faults["kind"] == UNKNOWN).all():
        raise InputError(
            "No fault of this network interrupts anyone who was measured, so there is nothing to calibrate."
        )
    wanted, wanted_h = _believed(found, faults, observed)
    found.set_laterals(first_lines=model.first_lines)
    for done in range(MOST_ROUNDS):
        rated, events = fit_rates(found, faults, observed, wanted)
        if done > 1 and abs(rated["count"] @ rated["customer_h"] / wanted_h - 1) < SETTLED:
            break
        fit_durations(found, rated, events, wanted_h, observed.is_log)
        found.causes = fit_causes(rated, events) if has_causes and done == 1 else found.causes
        faults = expected()
    if "laterals.rate_factor" not in found.remarks:
        found.set_laterals(first_lines=())
    if log:
        if has_upstream:
            fit_upstream(found, model, every.events[is_upstream], log.years)
        fit_seasons(found, events, log.days, rated)
    return found


def _starting_data(given: Reliability, has_upstream: bool, has_causes: bool) -> Reliability:
    """Returns the given data without what an earlier fit wrote there and this log will give anew."""
    kept = {name: one for name, one in given.common_causes.items() if name.partition("_")[0] != NAME}
    changes: dict[str, object] = {"common_causes": kept} if has_upstream else {}
    return given.model_copy(update=changes | ({"causes": {}, "mitigations": {}} if has_causes else {}))


def _believed(found: Fit, faults: pd.DataFrame, observed: Observed) -> tuple[float, float]:
    """Returns the customers interrupted and the customer hours that the fit aims at."""
    events, size = observed.events, event_size(faults)
    due, due_h = (faults["count"] @ faults[key] for key in ("customers", "customer_h"))
    seen, seen_h = events["customers"].sum(), events["customer_h"].sum()
    if not seen_h:  # half an event stands in for none
        seen = min(size / 2, due)
        seen_h = due_h * seen / due
    count = max(seen, (seen * due) ** 0.5) / size  # few events say much where many were due
    belief = belief_in(1 / count)
    if belief < 0.95:
        found.cannot_tell(
            f"What was measured is worth only {count:.2g} events. So SAIFI and SAIDI both go {belief:.0%} of the way "
            "from those of the starting data to the measured ones."
        )
    if observed.is_log and len(events):
        in_log = events["customers"].mean()
        in_network = due / faults["count"].groupby(faults["component"]).max().sum()
        if not 1 / 3 < in_log / in_network < 2:
            found.cannot_tell(
                f"An event interrupts {in_log:,.0f} customers in the log, but {in_network:,.0f} in the network. "
                "Does the network lack fuses, or the log have low-voltage events that history.where should leave out?"
            )
    return float(due * (seen / due) ** belief), float(due_h * (seen_h / due_h) ** belief)
