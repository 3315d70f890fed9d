"""Distributions given by their mean and deviation."""

from typing import Any

from scipy import optimize, special, stats


def weibull(mean: float, deviation: float) -> Any:
    """The shape is solved for exactly, where Justus's (deviation / mean)^-1.086 is often used."""

    def excess(shape: float) -> float:
        second_moment = special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2
        return float(second_moment - 1 - (deviation / mean) ** 2)

    shape = optimize.brentq(excess, 0.1, 1000)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
