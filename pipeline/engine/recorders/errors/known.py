"""Raises the variances that the years show to those that are known, and names what was met too seldom."""

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.engine.recorders.errors.lone_faults import lone_faults
from pipeline.engine.recorders.errors.moments import is_seldom
from pipeline.engine.recorders.errors.pairs import overlapping_pairs
from pipeline.engine.simulate import Simulator
from pipeline.results.indices import ADDITIVE, ISLAND_H, ISLANDINGS

FEW_TIMES, LARGE_SHARE = 10, 0.1  # a cause is named if it was met less often, and gives more of an index
NAMES = {"saifi": "SAIFI", "saidi_h": "SAIDI", "ens_mwh": "ENS"}


class KnownVariance:
    """The variance that follows from the failure rates, as a floor under the variance of the simulated years.

    All variances here are those of one year, and not of the mean. `most_years` is the longest that the run can be.
    """

    def __init__(self, simulator: Simulator, most_years: int, is_controlled: bool, knows_missed_faults: bool) -> None:
        """`knows_missed_faults` says that the control variate allows for faults that come during a repair."""
        self.system = system = simulator.engine.system
        self._sums = list(system.scopes.sums)
        self._lone = lone_faults(simulator.engine, most_years)
        self.limits = self._lone.limits  # the faults met alone tell this too, and with no sampling error
        variance = self._lone.variance[:, self._sums.index("saidi_h")] * system.scopes.customers[0] ** 2
        # A control variate takes out what lone faults add, so then every pair counts.
        self._is_controlled = is_controlled
        self._knows_missed_faults = knows_missed_faults
        self._pairs = overlapping_pairs(simulator, variance * (not self._is_controlled))
        self._known = self._lone.known.plus(self._pairs.moments)

    def covariance(self, sampled: Floats, years: int) -> Floats:
        """Returns the covariance that `years` years showed, raised where they met too few events.

        It is scope × index × index, in the order of Scopes.names. The part that the years lack is added with its known
        correlations.
        """
        known = self._known
        sums = slice(len(self._sums))
        raised = sampled.copy()
        is_few = is_seldom(known.variance, known.fourth, years)
        for floor in (
            known.covariance * is_few[:, :, None] * is_few[:, None],
            self._lone.unforeseen.covariance / years,
        ):
            least, seen = (np.diagonal(matrix, axis1=1, axis2=2) for matrix in (floor, raised[:, sums, sums]))
            lacking = np.sqrt(np.divide(np.maximum(least - seen, 0), least, out=np.zeros_like(least), where=least > 0))
            raised[:, sums, sums] += floor * lacking[:, :, None] * lacking[:, None]
        diagonal = np.einsum("sii->si", raised)  # a view, so writing to it changes `raised`
        # A share of customers that was the same in every year may differ in the next.
        is_at_risk = (known.variance + self._lone.unforeseen.variance)[:, [self._sums.index("saifi")]] > 0
        is_share = self.system.scopes.weights.quantity >= ADDITIVE
        diagonal[:, sums] += is_at_risk * is_share * (diagonal[:, sums] < 1e-20) / years
        # Rare islandings have at least the variance of a Poisson count, and their hours that of its sum.
        count, hours = (
            np.append(by_microgrid.sum(), by_microgrid)
            for by_microgrid in self._lone.by_microgrid.T[[ISLANDINGS, ISLAND_H]]
        )
        if len(count) > 1:
            chosen = np.flatnonzero((count > 0) & (count * years < FEW_TIMES**2))
            columns = len(self._sums) + np.arange(4)
            lengths_h = hours[chosen] / count[chosen]  # taken as exponential
            np.maximum.at(diagonal, (chosen, np.full_like(chosen, columns[ISLANDINGS])), count[chosen])
            np.maximum.at(diagonal, (chosen, np.full_like(chosen, columns[ISLAND_H])), 2 * count[chosen] * lengths_h**2)
        return raised

    def by_load(self, sampled: Floats, years: int) -> Floats:
        """Returns the sampled variances, as load × additive quantity, raised where the years met too few events."""
        known = self._known.by_load * is_seldom(self._known.by_load, self._known.fourth_by_load, years)
        return floats(np.maximum(sampled, np.maximum(known, self._lone.unforeseen.by_load / years)))

    def beyond_controls(self, years: int) -> dict[str, float]:
        """Returns, for each of the system's indices, the least variance that a control variate leaves."""
        _, components, rate, sizes = self._pairs
        rate = rate * ((components[:, 0] != components[:, 1]) | (not self._knows_missed_faults))
        second, fourth = self._lone.between_modes + floats([rate @ sizes**2, rate @ sizes**4])
        least = np.maximum(second * is_seldom(second, fourth, years), self._lone.unforeseen.variance[0] / years)
        return dict(zip(self._sums, least.tolist(), strict=True))

    def notes(self, times_met: Ints, years: int) -> list[str]:
        """Returns notes on an important component, and on an important pair, that the years met too seldom.

        `times_met` is the number of faults that were drawn for each component.
        """
        table, notes = self.system.network.components, []
        called = (table["table"] + " '" + table["name"] + "'").to_numpy()
        mean = self._lone.mean[:, [self._sums.index(index) for index in NAMES]]
        shares = mean / np.where(mean.any(axis=0), mean.sum(axis=0), 1) * (times_met < FEW_TIMES)[:, None]
        if shares.max() > LARGE_SHARE:
            component, index = np.unravel_index(shares.argmax(), shares.shape)
            times = "once" if times_met[component] == 1 else f"{times_met[component]} times"
            notes.append(
                f"The {called[component]} gives about {shares.max():.0%} of {list(NAMES.values())[index]}, but was met "
                f"only {times} in {years:,} years. The errors allow for that. More years, "
                "method.control_variate=true or method=analytical give a sharper result."
            )
        pairs, saidi = self._pairs, self._sums.index("saidi_h")
        distinct, pair = np.unique(np.sort(pairs.components), axis=0, return_inverse=True)
        variance = np.bincount(pair, pairs.rate * np.maximum(pairs.sizes[:, saidi], 0) ** 2)
        in_all = self.beyond_controls(years)["saidi_h"] if self._is_controlled else self._known.variance[0, saidi]
        if variance.any() and variance.max() > in_all / 2 > 0:
            rate = pairs.rate[(pair == variance.argmax()) & (pairs.sizes[:, saidi] > 0)].sum()
            if rate * years < FEW_TIMES:
                first, second = called[distinct[variance.argmax()]]
                notes.append(
                    f"The {first} and the {second} are out together about once in {float(f'{1 / rate:.1g}'):,.0f} "
                    f"years, which {years:,} years meet too seldom. The errors allow for that."
                )
        return notes
