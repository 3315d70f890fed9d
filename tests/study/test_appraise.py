"""The error of a saving, against the spread that it has over many pairs of runs."""

import numpy as np
import pytest

from pipeline.results.statistics import Observed
from pipeline.study.appraise import saving


@pytest.mark.parametrize(("years_before", "years_after"), [(400, 400), (400, 1600), (1600, 400)])
def test_the_error_of_a_saving_is_its_spread_also_if_one_run_stops_sooner(years_before, years_after):
    rng, found = np.random.default_rng(0), []
    for _ in range(500):
        shared, removed = rng.exponential(10, 1600), rng.exponential(1, 1600)
        runs = (shared + removed)[:years_before], shared[:years_after]
        found.append(saving(*(Observed(run.mean(), run.std(ddof=1) / len(run) ** 0.5, run) for run in runs)))
    values, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)
    assert values.mean() == pytest.approx(1, abs=4 * values.std() / 500**0.5)
