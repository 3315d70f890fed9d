"""Draws the failures just before and after each year, so that it starts and ends as any moment does (rule 6).

They belong to no year, and are not counted. They are there for the year's own faults to overlap with. Each year has
margins of its own, so years stay independent. Their times are below 0, or from HOURS_PER_YEAR on.
"""

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Keys, flags, floats
from pipeline.engine.response.repair import RepairLaw
from pipeline.engine.sampling.faults import DrawPurpose, Faults, merge_faults, sample_faults
from pipeline.profiles.streams import uniforms

LEFT_OUT = 1e-3  # the share of the time under repair that goes back further than the margin
BEFORE_REPAIR_H = 12.0  # allows for the search, the switching and the wait for a crew
BEFORE, AFTER = np.uint64(0x5851F42D4C957F2D), np.uint64(0x14057B7EF767814F)  # make streams of their own from a key


def in_year(faults: Faults) -> Flags:
    """Flags the faults that are not in a margin."""
    return flags((faults.start_h >= 0) & (faults.start_h < HOURS_PER_YEAR))


class Margins:
    """Draws the margins for some things that can fail. The arrays are by thing."""

    def __init__(self, keys: Keys, rates: Floats, repair_h: Floats, law: RepairLaw) -> None:
        self._keys, self._rates, self._repair_h, self._law = keys, rates, repair_h, law
        multiples = np.geomspace(1, 1000, 100)
        covered = law.mean_up_to(np.zeros(100), np.ones(100), multiples) >= 1 - LEFT_OUT
        self._reach_h = floats(BEFORE_REPAIR_H + repair_h * multiples[covered.argmax() if covered.any() else -1])

    def before(self, years: range) -> Faults:
        """Returns the failures before each of these years that could still be under repair at its start."""
        faults = sample_faults(self._keys ^ BEFORE, self._rates * self._reach_h / HOURS_PER_YEAR, years)
        return faults._replace(start_h=(faults.start_h / HOURS_PER_YEAR - 1) * self._reach_h[faults.component])

    def after(self, years: range, own: Faults) -> Faults:
        """Returns the failures after each of these years, for as long as any of its `own` or of those is not mended."""
        longest_h = 2 * self._reach_h[self._rates > 0].max(initial=0)
        faults = sample_faults(self._keys ^ AFTER, self._rates * longest_h / HOURS_PER_YEAR, years)
        faults = faults._replace(start_h=HOURS_PER_YEAR + faults.start_h * (longest_h / HOURS_PER_YEAR))
        until_h, is_kept = np.zeros(len(years)), np.zeros(len(faults.year), dtype=np.bool_)
        newest = own.where(own.start_h + self._reach_h[own.component] > HOURS_PER_YEAR)
        while len(newest.year):
            random_part = self._law.quantile(uniforms(newest.key, DrawPurpose.REPAIR.value))
            end_h = newest.start_h + BEFORE_REPAIR_H + self._repair_h[newest.component] * random_part
            np.maximum.at(until_h, newest.year - years.start, end_h)
            is_new = ~is_kept & (faults.start_h < until_h[faults.year - years.start])
            is_kept, newest = is_kept | is_new, faults.where(is_new)
        return faults.where(is_kept)


def with_margins(own: Faults, *margins: Faults) -> Faults:
    """Returns the faults of some years with those of their margins, in order of time. It is a quick `merge_faults`."""
    added = merge_faults(*margins)
    places = own.year.searchsorted(added.year + (added.start_h > 0))
    return Faults._make(np.insert(column, places, more) for column, more in zip(own, added, strict=True))
