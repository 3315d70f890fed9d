"""The few load levels at which transfers are checked (rule 4)."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from pipeline.arrays import HOURS_PER_YEAR, Floats, ints


class LoadLevels:
    """The range of a total load is cut into equal bands. A level is the step in which a band has its highest load."""

    def __init__(self, total_mw: Floats, most: int) -> None:
        """`total_mw` is by step of the year."""
        share = (total_mw / (np.abs(total_mw).max() or 1)).round(12)  # so that last digits do not part equal steps
        band = np.searchsorted(np.linspace(share.min(), share.max(), most + 1)[1:-1], share)
        is_met = np.bincount(band) > 0
        self._level_of_step = (np.cumsum(is_met) - 1)[band].astype(np.int8)
        self.steps = ints([np.argmax(np.where(band == one, share, -np.inf)) for one in np.flatnonzero(is_met)])
        self._ahead: dict[int, NDArray[np.int8]] = {}

    def __len__(self) -> int:
        return len(self.steps)

    def ahead(self, window_h: float) -> NDArray[np.int8]:
        """For a fault in each step, the highest level that it can meet in the window after it."""
        steps = len(self._level_of_step)
        size = min(math.ceil(window_h / (HOURS_PER_YEAR / steps)) + 1, steps)
        if size not in self._ahead:
            self._ahead[size] = maximum_filter1d(self._level_of_step, size, mode="wrap", origin=-(size // 2))
        return self._ahead[size]
