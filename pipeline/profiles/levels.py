"""The few load levels at which transfers are checked (rule 4)."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from pipeline.arrays import Complexes, Floats, Ints, floats, ints
from pipeline.profiles.demand import Demand


class LoadLevels:
    """The range of total load is cut into equal bands. A level is a band's highest moment, with all its loads."""

    def __init__(self, demand: Demand, most: int, firm_mva: Complexes) -> None:
        self.firm_mva = firm_mva  # what each unit is sure to feed in while the grid is there
        total_mw = demand.total_mw()
        edges_mw = np.linspace(total_mw.min(), total_mw.max(), most + 1)[1:-1]
        bands, self._level_of_step = np.unique(np.searchsorted(edges_mw, total_mw), return_inverse=True)
        self.steps = [
            int(np.argmax(np.where(self._level_of_step == level, total_mw, -np.inf))) for level in range(len(bands))
        ]
        self.load_mva: list[Complexes] = [demand.at(step) for step in self.steps]
        self._step_h, self._shapes = demand.step_h, demand.shapes
        self._after: dict[bytes, Floats] = {}
        self._ahead: dict[int, Ints] = {}

    def __len__(self) -> int:
        return len(self.steps)

    def ahead(self, window_h: float) -> Ints:
        """For a fault in each step, the highest level that it can meet in the window after it."""
        size = min(math.ceil(window_h / self._step_h) + 1, len(self._level_of_step))
        if size not in self._ahead:
            self._ahead[size] = ints(maximum_filter1d(self._level_of_step, size, mode="wrap", origin=-(size // 2)))
        return self._ahead[size]

    def shapes_after(self, starts: Floats) -> Floats:
        """Shape × lag: each shape so many steps after a start, summed with each step's weight as one."""
        if (key := starts.tobytes()) not in self._after:
            spectrum = np.fft.rfft(self._shapes) * np.fft.rfft(starts).conj()
            self._after[key] = floats(np.fft.irfft(spectrum, len(starts)) if len(starts) > 1 else spectrum.real)
        return self._after[key]
