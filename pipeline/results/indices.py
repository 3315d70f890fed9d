"""The indices, and how they follow for each scope from what the loads suffer.

A quantity is what one load suffers in a year, such as its hours off. A sum is an index that is a weighted sum of one
quantity over a scope's loads, such as SAIDI. The other indices, such as CAIDI, are derived from the sums.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Ints, floats, ints
from pipeline.network.model import Network


class Quantity(IntEnum):
    """What one load suffers in one year, as the columns of an array.

    The quantities before ANY add up over interruptions. The last three are shares of its customers, and do not.
    """

    FREQUENCY = 0  # sustained interruptions
    HOURS = 1
    ENERGY = 2  # MWh not supplied
    POWER = 3  # MW interrupted
    MOMENTARY = 4  # momentary events
    COST = 5
    MOMENTARY_COST = 6
    PLANNED_FREQUENCY = 7  # planned work is counted in these three alone
    PLANNED_HOURS = 8
    PLANNED_ENERGY = 9
    ANY = 10  # the share of its customers with a sustained interruption
    MANY = 11  # ... with more than cemi_n
    LONG = 12  # ... with one of celid_h or more


ADDITIVE = int(Quantity.ANY)  # how many quantities add up over interruptions


def counted_apart(quantities: Floats, is_planned: Flags | bool) -> Floats:
    """The quantities, with the rows of planned work moved to the PLANNED_ columns.

    `quantities` is row × Quantity, counted as if faults had caused them all. Planned work keeps only its frequency,
    hours and energy.
    """
    if not np.any(is_planned):
        return quantities
    planned = np.zeros_like(quantities)
    planned[:, Quantity.PLANNED_FREQUENCY : ADDITIVE] = quantities[:, : Quantity.POWER]
    return floats(np.where(np.reshape(is_planned, (-1, 1)), planned, quantities))


class Sum(NamedTuple):
    """How an index follows from one quantity: as its total over the loads, or as its mean weighted by `mean_over`."""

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
COST_SUMS = {"ecost": Sum(Quantity.COST), "ecost_momentary": Sum(Quantity.MOMENTARY_COST)}
PLANNED_SUMS = {
    "planned_saifi": Sum(Quantity.PLANNED_FREQUENCY, "customers"),
    "planned_saidi_h": Sum(Quantity.PLANNED_HOURS, "customers"),
    "planned_ens_mwh": Sum(Quantity.PLANNED_ENERGY),
}
# By microgrid: its departures from the grid, those that start with all its loads served, its hours as an island, and
# those of them with some load unserved.
ISLAND_SUMS = ("islandings", "successful_islandings", "island_h", "island_short_h")
ISLANDINGS, SUCCESSES, ISLAND_H, SHORT_H = range(len(ISLAND_SUMS))
MAJOR_EVENT_SUMS = ("saifi_without_med", "saidi_h_without_med", "ens_mwh_without_med", "major_event_days")
MAIN = ("saifi", "saidi_h", "ens_mwh")

RATIOS = {  # by index: numerator, denominator, factor
    "caidi_h": ("saidi_h", "saifi", 1),
    "caifi": ("saifi", "customers_interrupted_share", 1),
    "cost_per_kwh": ("ecost", "ens_mwh", 1e-3),
    "iosr": ("successful_islandings", "islandings", 1),
    "ilolp": ("island_short_h", "island_h", 1),
}
COMBINATIONS: dict[str, dict[str, float]] = {  # by index: the factor of each sum in it
    "asui": {"saidi_h": 1 / HOURS_PER_YEAR},
    "miop": {"island_h": 1 / HOURS_PER_YEAR},
    "ecost_sustained": {"ecost": 1, "ecost_momentary": -1},
}


class Weights(NamedTuple):
    """The weights of the sums, as plain arrays that compiled code can take.

    A load adds its value of quantity[sum], times weight[load, sum], to its scope's total. Scopes.indices then divides.
    """

    quantity: Ints  # by sum: its Quantity
    weight: Floats  # load × sum
    scope: Ints  # by load: an index into Network.scopes, which leaves out the system
    by_sum: Floats  # sum × load: the weights transposed, so that a loop over the loads reads adjacent memory
    scope_ends: Ints  # where each stretch of consecutive loads in one scope ends, exclusive


class Scopes:
    """Turns the loads' quantities into the indices of each scope.

    The scopes are the system, which comes first, and the microgrids and feeders that divide its loads among them.
    """

    def __init__(
        self,
        names: Sequence[str],
        scope: Ints,
        sizes: dict[str, Floats],
        sums: dict[str, Sum],
        others: Sequence[str] = (),
        microgrids: int = 0,
    ) -> None:
        """Takes the `names` of the scopes other than the system, of which the first `microgrids` are microgrids.

        `scope` is by load, and so are the `sizes` that weight a mean, such as customers. `others` names the indices
        that do not come from the loads' quantities, such as ISLAND_SUMS.
        """
        self.prefixes = ["", *(f"{name}." for name in names)]
        self.sums = sums
        self.names = [*sums, *others]
        self._microgrids = microgrids
        weight = np.column_stack([sizes.get(str(term.mean_over), np.ones(len(scope))) for term in self.sums.values()])
        quantity = ints([term.quantity for term in self.sums.values()])
        scope_ends = ints(np.flatnonzero(np.diff(scope, append=-1)) + 1)
        self.weights = Weights(quantity, floats(weight), scope, floats(weight.T), scope_ends)
        totals = self.with_system(self._by_scope(weight))
        is_mean = np.array([term.mean_over is not None for term in self.sums.values()])
        self.divisor = np.where(is_mean & (totals > 0), totals, 1.0)  # scope × sum
        self.customers = totals[:, 0]  # by scope: the first sum is weighted by customers

    @classmethod
    def of(cls, network: Network, has_costs: bool, has_major_events: bool, of_units: Sequence[str] = ()) -> "Scopes":
        """The scopes of a network, with the indices that its equipment, these two options and its units call for."""
        loads = network.loads
        table = network.net.load
        microgrids = len(network.microgrids.names)
        sizes = {"customers": loads.customers, "peak_mw": floats(table["p_mw"] * table["scaling"])}
        others = [*ISLAND_SUMS, *of_units] if microgrids else [*of_units]
        others += MAJOR_EVENT_SUMS if has_major_events else []
        sums = SUMS | (COST_SUMS if has_costs else {}) | (PLANNED_SUMS if network.is_planned.any() else {})
        return cls(network.scopes, loads.scope, sizes, sums, others, microgrids)

    def _by_scope(self, by_load: Floats) -> Floats:
        totals = np.zeros((len(self.prefixes) - 1, by_load.shape[1]))
        np.add.at(totals, self.weights.scope, by_load)
        return totals

    @staticmethod
    def with_system(totals: Floats, out: Floats | None = None) -> Floats:
        """Puts the system's totals, which are the sum over the scopes, in front of totals given as … × scope × sum."""
        whole = np.empty((*totals.shape[:-2], totals.shape[-2] + 1, totals.shape[-1])) if out is None else out
        whole[..., 0, :] = np.einsum("...si->...i", totals)
        whole[..., 1:, :] = totals
        return whole

    def indices(self, totals: Floats, out: Floats | None = None) -> Floats:
        """The indices, as … × scope × sum with the system first, from weighted totals that leave the system out."""
        indices = self.with_system(totals, out)
        indices /= self.divisor
        return indices

    def of_loads(self, quantities: Floats) -> Floats:
        """The indices, as scope × `names`, from quantities given as load × Quantity. Any but the sums are 0."""
        indices = self.indices(self._by_scope(quantities[:, self.weights.quantity] * self.weights.weight))
        return np.pad(indices, ((0, 0), (0, len(self.names) - len(self.sums))))

    def system_shares(self, loads: Ints, quantities: Floats) -> Floats:
        """What each row of quantities adds to the system's totals, as row × sum, before they are divided.

        `quantities` is row × Quantity, and `loads` has the load of each row.
        """
        return floats(quantities[:, self.weights.quantity] * self.weights.weight[loads])

    def of_microgrids(self, indices: Floats) -> Floats:
        """A view of the ISLAND_SUMS of the system and of each microgrid, in indices given as … × scope × `names`."""
        return indices[..., : self._microgrids + 1, len(self.sums) : len(self.sums) + len(ISLAND_SUMS)]

    def reported(self, scope: int) -> list[str]:
        """The entries of `names` that are reported for a scope, where scope 0 is the system."""
        if scope == 0:
            return [name for name in self.names if name not in ISLAND_SUMS[1:]]
        return [*self.sums, *ISLAND_SUMS * (scope <= self._microgrids)]

    def yearly_columns(self) -> dict[str, tuple[int, int]]:
        """The columns of years.parquet, each with its scope and its place in `names`."""
        return {
            prefix + name: (scope, self.names.index(name))
            for scope, prefix in enumerate(self.prefixes)
            for name in self.reported(scope)
            if not prefix or name in (*MAIN, "ecost")
        }

    def metrics(self, means: Floats, covariance: Floats | None = None) -> dict[str, float]:
        """Every scope's indices by name, the derived ones included, from `means` given as scope × `names`.

        With the means' `covariance`, as scope × `names` × `names`, each index also gets its standard error, <index>_se.
        """
        metrics = {}
        for scope, prefix in enumerate(self.prefixes):
            for name, (value, gradient) in self._derived(scope, means[scope]).items():
                metrics[prefix + name] = float(value)
                if covariance is not None:
                    metrics[f"{prefix}{name}_se"] = max(float(gradient @ covariance[scope] @ gradient), 0.0) ** 0.5
        return metrics

    def _derived(self, scope: int, means: Floats) -> dict[str, tuple[float, Floats]]:
        """Each index of a scope, as its value and its gradient in the means.

        The gradient gives the standard error by the delta method.
        """
        unit_rows = np.eye(len(means))
        basis = {name: unit_rows[self.names.index(name)] for name in self.reported(scope)}
        derived = {name: (float(row @ means), row) for name, row in basis.items()}
        for name, (numerator, denominator, factor) in RATIOS.items():
            if numerator in basis and denominator in basis:
                divisor = derived[denominator][0] or np.inf  # a ratio of nothing is given as zero
                ratio = derived[numerator][0] / divisor
                derived[name] = factor * ratio, factor * (basis[numerator] - ratio * basis[denominator]) / divisor
        for name, terms in (COMBINATIONS | {"aens_mwh": {"ens_mwh": 1 / (self.customers[scope] or np.inf)}}).items():
            if terms.keys() <= basis.keys():
                gradient = sum((factor * basis[term] for term, factor in terms.items()), 0 * means)
                derived[name] = float(gradient @ means), gradient
        return derived | {"asai": (1 - derived["asui"][0], derived["asui"][1])}
