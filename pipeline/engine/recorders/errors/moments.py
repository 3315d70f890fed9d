"""Gives the variance of a yearly sum of events that arrive at random.

By Campbell's theorem, it is the sum of rate × size² over the kinds of event.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.results.indices import ADDITIVE, Scopes

ENOUGH_EVENTS = 300  # with as many, the years' own variance is good to about 6 %


class Moments(NamedTuple):
    """The sums of rate × size², which are variances, and of rate × size⁴, which tell how many events they rest on."""

    covariance: Floats  # scope × sum × sum, the system first
    fourth: Floats  # scope × sum
    by_load: Floats  # load × additive quantity
    fourth_by_load: Floats  # load × additive quantity

    @classmethod
    def of_nothing(cls, scopes: Scopes) -> "Moments":
        """Returns moments of zero, in the shapes that these scopes need."""
        by_scope = scopes.divisor.shape
        by_load = (len(scopes.weights.scope), ADDITIVE)
        return cls(np.zeros((*by_scope, by_scope[1])), np.zeros(by_scope), np.zeros(by_load), np.zeros(by_load))

    @property
    def variance(self) -> Floats:
        """The diagonal of the covariance, as scope × sum."""
        return floats(np.diagonal(self.covariance, axis1=1, axis2=2))

    def plus(self, other: "Moments") -> "Moments":
        """Returns the moments of both sets of events together."""
        return Moments._make(ours + theirs for ours, theirs in zip(self, other, strict=True))


def is_seldom(second: Floats, fourth: Floats, years: int) -> np.ndarray:
    """Returns whether `years` years meet too few of the events that make up each variance.

    The effective number of events is years × second² / fourth, in which large events count for more.
    """
    return years * second**2 < ENOUGH_EVENTS * fourth


class EventSizes:
    """Adds the moments of some random events, each of which concerns some loads.

    The rows are grouped by event and scope once, so that `add` can be called with several sets of sizes.
    """

    def __init__(self, scopes: Scopes, event: Ints, load: Ints, count: int) -> None:
        """Takes `event` and `load` by row, with no pair of them twice. `count` is the number of events."""
        self.scopes = scopes
        self.event = event
        self.load = load
        self.count = count
        groups, self._group = np.unique(
            event * len(scopes.prefixes) + scopes.weights.scope[load] + 1, return_inverse=True
        )
        self._event_of_group, self._scope = np.divmod(groups, len(scopes.prefixes))

    def add(self, moments: Moments, rate: Floats, quantities: Floats) -> Floats:
        """Adds the events to `moments`, and returns what each adds to the system's indices, as event × sum.

        `rate` is by event, and `quantities` is row × additive quantity.
        """
        weights, divisor = self.scopes.weights, self.scopes.divisor
        by_group = np.zeros((len(self._scope), divisor.shape[1]))
        whole = np.zeros((self.count, divisor.shape[1]))
        for quantity in np.flatnonzero(quantities.any(axis=0)):
            values = quantities[:, quantity]
            squares = quantities[:, quantity] ** 2
            for total, sizes in ((moments.by_load, squares), (moments.fourth_by_load, squares**2)):
                total[:, quantity] += np.bincount(self.load, rate[self.event] * sizes, len(total))
            for index in np.flatnonzero(weights.quantity == quantity):
                by_group[:, index] = np.bincount(self._group, values * weights.by_sum[index, self.load], len(by_group))
        np.add.at(whole, self._event_of_group, by_group)
        scope = np.append(np.zeros(self.count, np.int64), self._scope)
        rates = np.append(rate, rate[self._event_of_group])
        sizes = np.vstack([whole, by_group]) / divisor[scope]
        np.add.at(moments.covariance, scope, rates[:, None, None] * sizes[:, :, None] * sizes[:, None])
        np.add.at(moments.fourth, scope, rates[:, None] * sizes**4)
        return floats(sizes[: self.count])
