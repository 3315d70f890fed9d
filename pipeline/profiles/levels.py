"""Reduces a year of load to the few load levels at which transfers are checked (rule 4)."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from pipeline.arrays import HOURS_PER_YEAR, Floats, ints


class LoadLevels:
    """The load levels of one total load, numbered from the lowest.

    The load's range is cut into equal bands, and each band that occurs is a level. A level is represented by the step
    of the year in which its band has the highest load, and `steps` lists those steps.
    """

    def __init__(self, total_mw: Floats, most: int) -> None:
        """Finds at most `most` levels for `total_mw`, which is by step of the year."""
        # The shares are rounded, so that rounding errors do not separate equal steps.
        share = (total_mw / (np.abs(total_mw).max() or 1)).round(12)
        band = np.searchsorted(np.linspace(share.min(), share.max(), most + 1)[1:-1], share)
        occurs = np.bincount(band) > 0
        self._level_of_step = (np.cumsum(occurs) - 1)[band].astype(np.int8)
        self.steps = ints([np.argmax(np.where(band == number, share, -np.inf)) for number in np.flatnonzero(occurs)])
        self._ahead: dict[int, NDArray[np.int8]] = {}

    def __len__(self) -> int:
        return len(self.steps)

    def ahead(self, window_h: float) -> NDArray[np.int8]:
        """Returns, for a fault in each step of the year, the highest level that it can meet within `window_h` hours."""
        steps = len(self._level_of_step)
        size = min(math.ceil(window_h / (HOURS_PER_YEAR / steps)) + 1, steps)
        if size not in self._ahead:
            self._ahead[size] = maximum_filter1d(self._level_of_step, size, mode="wrap", origin=-(size // 2))
        return self._ahead[size]
