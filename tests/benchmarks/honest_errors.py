"""How often the stated intervals cover the truth, where rare events matter."""

from dataclasses import replace

import numpy as np

from pipeline.run import prepare, solve
from tests.engine.test_honest_errors import RARE_CASES
from tests.helpers import config_of, years


def coverage():
    """Over 200 seeds: how many 95 % intervals cover SAIDI (90 %), and the stated error over the true one (2)"""
    found = []
    for name, make in RARE_CASES.items():
        settings, truth_h = make()
        for count in (200, 10_000):
            prepared, runs = prepare(config_of(settings, years(count), {"method.control_variate": True})), []
            for seed in range(200):
                system = replace(prepared.system, config=prepared.system.config.model_copy(update={"seed": seed}))
                runs.append(solve(replace(prepared, system=system)).metrics)
            for index in ("saidi_h", "saidi_h_controlled"):
                misses, errors = (np.array([run[key] for run in runs]) for key in (index, f"{index}_se"))
                misses -= truth_h
                covered, ratio = np.mean(abs(misses) <= 1.96 * errors), errors.mean() / np.mean(misses**2) ** 0.5
                found.append(f"{name}, {count:,} years, {index}: {covered:.1%}, {ratio:.2f} ×")
    return "; ".join(found)
