"""Weighs each feeder's own record of faults against the fleet's (Bühlmann's credibility, for Poisson counts).

A feeder's count of events is Poisson with the mean fleet × multiplier × expected, where `fleet` is a factor that all
feeders share. The multipliers follow a gamma distribution with mean 1 and shape a. So the larger a is, the more alike
the feeders are, and the less a feeder's own record counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pipeline.arrays import Floats, floats

# The prior of a is log-normal. Its median means that feeders differ by about 30 %; A_SPREAD is the deviation of log(a).
USUAL_A, A_SPREAD = 10.0, 1.5
DRAWS = 4000


class Credibility(NamedTuple):
    """The fitted factors on the expected counts of events: one for the whole fleet, and one for each feeder."""

    a: float  # the shape of the multipliers' gamma distribution
    fleet: float  # the factor on all expected counts
    fleet_variance: float  # of that factor's logarithm
    multipliers: Floats  # by feeder: (a + n) / (a + E), with n events where the fleet's rate expects E
    intervals: Floats  # feeder × (low, high), at 95 %


def credibility(events: Floats, expected: Floats) -> Credibility:
    """Fits the fleet's factor and each feeder's multiplier to the observed and expected counts of events, by feeder.

    The multipliers' intervals allow for a and the fleet's factor being uncertain too.
    """
    plain = max(events.sum(), 0.5) / expected.sum()
    width = 5 * (1 / max(events.sum(), 0.5) + 1 / len(events)) ** 0.5
    # Work out the logarithm of the posterior on a grid of a and the fleet's factor.
    grids = np.meshgrid(np.geomspace(0.3, 1000, 60), plain * np.exp(np.linspace(-width, width, 161)))
    a, fleet = (grid.ravel() for grid in grids)
    weight = -0.5 * (np.log(a / USUAL_A) / A_SPREAD) ** 2
    if not events.any():  # half an event stands in, as in `plain`
        weight += 0.5 * np.log(fleet)
    for count, expected_count in zip(events, expected, strict=True):  # the negative binomial likelihood
        weight += special.gammaln(a + count) - special.gammaln(a) + a * np.log(a) + count * np.log(fleet)
        weight -= (a + count) * np.log(a + fleet * expected_count)
    # Draw from that posterior, and then draw each feeder's multiplier given the pair that was drawn.
    rng = np.random.default_rng(0)
    drawn = rng.choice(len(a), DRAWS, p=special.softmax(weight))
    a, fleet = a[drawn, None], fleet[drawn, None]
    possible = rng.gamma(a + events, 1 / (a + fleet * expected))
    best_a = float(np.median(a))

    # At the median of a, the likeliest fleet factor is the one at which this weighted surplus of events is zero.
    def surplus(factor: float) -> float:
        return float(((events - factor * expected) / (best_a + factor * expected)).sum())

    best = optimize.brentq(surplus, 0, (events / expected).max() + 1e-9) if events.any() else plain
    multipliers = (best_a + events) / (best_a + best * expected)
    return Credibility(
        best_a, best, float(np.log(fleet).var()), multipliers, floats(np.percentile(possible, [2.5, 97.5], axis=0).T)
    )
