"""Holds each load's demand through the year. The year wraps around, so a time past its end falls in January."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Complexes, Flags, Floats, Ints, complexes, floats, ints
from pipeline.compiling.decorators import compiled


class Demand(NamedTuple):
    """The demand of all loads, each as a size times one of the shapes, which loads can share.

    A load's active power is power_mva[load].real × shapes[shape[load], step]. Its reactive power is the imaginary part,
    times the same entry of reactive_shapes.
    """

    power_mva: Complexes  # by load: MW + j Mvar where its shape is 1
    shape: Ints  # by load: its row of shapes
    shapes: Floats  # shape × step
    reactive_shapes: Floats  # shape × step
    running_h: Floats  # shape × (steps + 1): the integral up to the start of each step, and to the year's end
    step_h: float

    @property
    def steps(self) -> int:
        """The number of steps in a year, which is 1 if the load is constant."""
        return int(self.shapes.shape[1])

    @property
    def mean_mw(self) -> Floats:
        """Each load's mean active power over the year."""
        return floats(self.power_mva.real * self.shapes.mean(axis=1)[self.shape])

    def at(self, step: int, loads: Ints | slice = slice(None)) -> Complexes:
        """Returns the MW + j Mvar that each load, or each of `loads`, draws in this step of the year."""
        power_mva, shape = self.power_mva[loads], self.shape[loads]
        return complexes(
            power_mva.real * self.shapes[shape, step] + 1j * power_mva.imag * self.reactive_shapes[shape, step]
        )

    def total_mw(self, loads: Ints | Flags | slice = slice(None)) -> Floats:
        """Returns the total active power of all loads, or of `loads`, in each step of the year."""
        return floats(np.bincount(self.shape[loads], self.power_mva.real[loads], len(self.shapes)) @ self.shapes)


def make_demand(power_mva: Complexes, shape: Ints, shapes: Floats) -> Demand:
    """Builds a Demand in which reactive power follows the same shapes as active power. `shapes` is shape × step."""
    step_h = HOURS_PER_YEAR / shapes.shape[1]
    running_h = np.pad(np.cumsum(shapes, axis=1) * step_h, ((0, 0), (1, 0)))
    shapes = floats(shapes)
    return Demand(complexes(power_mva), ints(shape), shapes, shapes, floats(running_h), step_h)


@compiled
def step_at(time_h: float, steps: int) -> int:
    """Returns the step in which a time falls, in a year that has so many steps and wraps around."""
    step = int(np.floor(time_h * (steps / HOURS_PER_YEAR)))
    return step if 0 <= step < steps else step % steps


@compiled
def full_load_hours(running_h: Floats, shape: int, start_h: float, end_h: float) -> float:
    """Returns a shape's integral from start_h to end_h, which times a load's MW is the energy that it draws.

    It is the difference of two look-ups in Demand.running_h, so a long time costs no more than a short one.
    """
    steps = running_h.shape[1] - 1
    year_h: float = running_h[shape, steps]
    if steps == 1:
        return (end_h - start_h) * (year_h / HOURS_PER_YEAR)
    total_h = 0.0
    for time_h, sign in ((start_h, -1.0), (end_h, 1.0)):
        position = time_h * (steps / HOURS_PER_YEAR)
        step = step_at(time_h, steps)
        within_h = (position - np.floor(position)) * (running_h[shape, step + 1] - running_h[shape, step])
        total_h += sign * ((np.floor(position) - step) / steps * year_h + running_h[shape, step] + within_h)
    return total_h
