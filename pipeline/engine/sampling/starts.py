"""Weights the steps of the year as the start of a fault, and gives the load that its outages then meet."""

import math
from functools import cached_property

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.profiles.demand import Demand


class StartTimes:
    """The steps of the year, each with its weight as the start of a fault.

    `weights` and `cost_factors` are by step. Where the weights add up to one, the sums below are expected values.
    """

    def __init__(self, demand: Demand, weights: Floats, cost_factors: Floats | None = None) -> None:
        self.demand = demand
        self.weights = weights
        self.cost_factors = cost_factors
        self.total = float(weights.sum())
        self.is_even = not np.ptp(weights)
        self._by_lag: dict[int, Floats] = {}  # by load shape: what `_after` returns

    @cached_property
    def priced(self) -> "StartTimes":
        """These start times, with each step's weight multiplied by its factor on the interruption cost."""
        if self.cost_factors is None or (self.cost_factors == 1).all():
            return self
        return StartTimes(self.demand, self.weights * self.cost_factors)

    def at_fault(self, shapes: Ints) -> Floats:
        """Returns each of these load shapes' value at the fault's inception, as a weighted sum over the starts."""
        return floats([self._after(shape)[0] for shape in shapes.tolist()])

    def while_off(self, shapes: Ints, durations_h: Floats) -> Floats:
        """Returns each of these load shapes' mean over the time off, as a weighted sum over the starts.

        `durations_h` are equally likely lengths of the outage.
        """
        if self.is_even:
            return self.at_fault(shapes)
        # A fault starts anywhere in its step, so the time that it spends at each lag is a smoothed ramp.
        off = durations_h / self.demand.step_h
        lags = np.arange(math.ceil(off.max()) + 1)
        ramp = np.clip(off[:, None] - lags, -1, 1)
        at_lag = np.where(ramp < 0, (1 + ramp) ** 2 / 2, 1 - (1 - ramp) ** 2 / 2).mean(axis=0) - (lags == 0) / 2
        if not at_lag.sum():
            return self.at_fault(shapes)
        lags %= self.demand.steps
        return floats([self._after(shape)[lags] @ at_lag for shape in shapes.tolist()] / at_lag.sum())

    def _after(self, shape: int) -> Floats:
        """Returns, by lag, the shape's value so many steps after a start, as a weighted sum over the starts.

        That is a circular correlation, which the FFT gives for all lags at once. With even weights every lag has the
        same sum, so only lag 0 is returned.
        """
        if shape not in self._by_lag:
            values = self.demand.shapes[shape]
            if self.is_even:
                self._by_lag[shape] = floats([values @ self.weights])
            else:
                self._by_lag[shape] = np.fft.irfft(np.fft.rfft(values) * self._spectrum, len(values))
        return self._by_lag[shape]

    @cached_property
    def _spectrum(self) -> np.ndarray:
        return np.fft.rfft(self.weights).conj()
