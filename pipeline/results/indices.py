"""The indices, as weighted sums of what each load point meets in a year, and ratios of those sums."""

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, floats, ints
from pipeline.network.model import Network


class Quantity(IntEnum):
    """Of one load point in one year. Those before ANY add up over interruptions."""

    FREQUENCY = 0
    HOURS = 1
    ENERGY = 2
    POWER = 3
    MOMENTARY = 4
    ANY = 5  # the share of its customers with a sustained interruption
    MANY = 6  # ... with more than cemi_n
    LONG = 7  # ... with one of celid_h or more


ADDITIVE = int(Quantity.ANY)
LOAD_COLUMNS = ("frequency_per_year", "unavailability_h", "ens_mwh", "interrupted_mw", "momentary_per_year")


class Sum(NamedTuple):
    quantity: Quantity
    mean_over: Literal["customers", "peak_mw"] | None = None


SUMS = {
    "saifi": Sum(Quantity.FREQUENCY, "customers"),
    "saidi_h": Sum(Quantity.HOURS, "customers"),
    "ens_mwh": Sum(Quantity.ENERGY),
    "maifi_e": Sum(Quantity.MOMENTARY, "customers"),
    "asifi": Sum(Quantity.FREQUENCY, "peak_mw"),
    "asidi_h": Sum(Quantity.HOURS, "peak_mw"),
    "interrupted_mw": Sum(Quantity.POWER),
    "customers_interrupted_share": Sum(Quantity.ANY, "customers"),
    "cemi": Sum(Quantity.MANY, "customers"),
    "celid": Sum(Quantity.LONG, "customers"),
}
RATIOS = {"caidi_h": ("saidi_h", "saifi"), "caifi": ("saifi", "customers_interrupted_share")}
MAIN = ("saifi", "saidi_h", "ens_mwh")


class Weights(NamedTuple):
    """A load adds quantity[index] × weight[load, index] to its scope's total, before that is divided."""

    quantity: Ints
    weight: Floats
    scope: Ints


class Scopes:
    """The system, and the feeders and microgrids that divide its loads among them."""

    def __init__(self, network: Network) -> None:
        loads, table = network.loads, network.net.load
        self.prefixes = ["", *(f"{name}." for name in network.scopes)]
        sizes = {"customers": loads.customers, "peak_mw": floats(table["p_mw"] * table["scaling"])}
        weight = np.column_stack([sizes.get(str(term.mean_over), np.ones(len(table))) for term in SUMS.values()])
        self.weights = Weights(ints([term.quantity for term in SUMS.values()]), floats(weight), loads.scope)
        totals = self._with_system(self._by_scope(weight))
        is_mean = np.array([term.mean_over is not None for term in SUMS.values()])
        self.divisor = np.where(is_mean & (totals > 0), totals, 1.0)
        self.customers = totals[:, 0]

    def _by_scope(self, by_load: Floats) -> Floats:
        totals = np.zeros((len(self.prefixes) - 1, by_load.shape[1]))
        np.add.at(totals, self.weights.scope, by_load)
        return totals

    @staticmethod
    def _with_system(totals: Floats) -> Floats:
        return np.concatenate([totals.sum(axis=-2, keepdims=True), totals], axis=-2)

    def indices(self, totals: Floats) -> Floats:
        """From totals as … × scope × SUMS to indices, with the system as the first scope."""
        return floats(self._with_system(totals) / self.divisor)

    def of_loads(self, quantities: Floats) -> Floats:
        return self.indices(self._by_scope(quantities[:, self.weights.quantity] * self.weights.weight))

    def system_shares(self, loads: Ints, quantities: Floats) -> Floats:
        """What these loads' quantities add to the system's totals."""
        return floats((quantities[:, self.weights.quantity] * self.weights.weight[loads]).sum(axis=0))


def metrics_of(names: list[str], means: Floats, covariance: Floats | None, customers: float) -> dict[str, float]:
    """One scope's sums with all that follows from them. `covariance` is that of the means."""
    unit = dict(zip(names, np.eye(len(names)), strict=True))
    mean = dict(zip(names, means.tolist(), strict=True))
    # Each index as its value and its gradient in the sums, for the delta method.
    linear = {name: (mean[name], unit[name]) for name in names}
    for name, (above, below) in RATIOS.items():
        if above in mean and below in mean:
            ratio = mean[above] / mean[below] if mean[below] else 0.0
            linear[name] = ratio, (unit[above] - ratio * unit[below]) / (mean[below] or 1.0)
    linear["asui"] = mean["saidi_h"] / HOURS_PER_YEAR, unit["saidi_h"] / HOURS_PER_YEAR
    linear["asai"] = 1 - linear["asui"][0], linear["asui"][1]
    linear["aens_mwh"] = mean["ens_mwh"] / (customers or 1.0), unit["ens_mwh"] / (customers or 1.0)
    metrics = {}
    for name, (value, gradient) in linear.items():
        metrics[name] = float(value)
        if covariance is not None:
            metrics[f"{name}_se"] = max(float(gradient @ covariance @ gradient), 0.0) ** 0.5
    return metrics
