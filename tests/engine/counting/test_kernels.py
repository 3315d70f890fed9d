"""The counting kernels on their own, each against a case on paper or a plain count of single customers."""

import numpy as np
import pytest

from pipeline.arrays import Rows, complexes, flags, floats, ints
from pipeline.engine.area_stepping import ShedSpans
from pipeline.engine.counting.interruptions import Interruptions, Spans, interruptions_of, quantities_of
from pipeline.engine.counting.off_grid import Cohorts, OffGrid
from pipeline.engine.counting.spans import spans_off
from pipeline.engine.counting.sustained import counted_shares, is_long, is_sustained
from pipeline.engine.counting.tally import LoadYears, Origins, Thresholds, Totals, tally
from pipeline.engine.sampling.events import INCEPTION, REPAIR, SWITCHING, Events
from pipeline.profiles.demand import make_demand
from pipeline.results.indices import ADDITIVE, PLANNED_SUMS, SUMS, Quantity, Scopes

FIVE_MINUTES_H = 5 / 60


def test_five_minutes_are_momentary_whenever_they_begin():
    starts_h = np.random.default_rng(0).uniform(0, 8760, 1000)
    assert not is_sustained((starts_h + FIVE_MINUTES_H) - starts_h, FIVE_MINUTES_H).any()
    assert is_long((starts_h + 4) - starts_h, 4).all()
    assert is_sustained(301 / 3600, FIVE_MINUTES_H)
    assert not is_long(3.999, 4)


def test_a_band_is_sustained_or_momentary_and_a_curtailment_is_neither():
    assert counted_shares(0.25, 1.0, 1.0, FIVE_MINUTES_H) == (0.75, 0, 0)
    assert counted_shares(0.25, 1.0, 0.01, FIVE_MINUTES_H) == (0, 0.75, 0)
    assert counted_shares(0.0, -0.3, 1.0, FIVE_MINUTES_H) == (0, 0, 0.3)


def chain(*spans):
    """One load's spans in one fault, each as (start_h, end_h, share)."""
    start_h, end_h, share = map(floats, zip(*spans, strict=True))
    zeros = np.zeros(len(spans), dtype=np.int64)
    return Spans(zeros, zeros, zeros, start_h, end_h, share, ints([*range(1, len(spans)), -1]), ints([0]))


def rows_of(interruptions, *columns):
    return list(zip(*(getattr(interruptions, column).round(9).tolist() for column in columns), strict=True))


def test_a_customers_time_off_in_one_fault_is_summed_by_band():
    demand = make_demand(complexes([2]), ints([0]), np.ones((1, 1)))
    spans = chain((0, 1, 1), (1, 3, 0.4), (5, 6, 1))
    # The first 40 % are off for 1 + 2 + 1 hours, and the rest for 1 + 1.
    once = interruptions_of(spans, demand, False)
    assert rows_of(once, "low", "high", "duration_h", "energy_mwh") == [(0, 0.4, 4, 8), (0.4, 1, 2, 4)]
    again = interruptions_of(spans, demand, True)
    assert rows_of(again, "high", "start_h", "duration_h") == [(0.4, 0, 3), (0.4, 5, 1), (1, 0, 1), (1, 5, 1)]


def test_energy_follows_the_profile_around_the_end_of_the_year():
    shape = np.ones((1, 8760))
    shape[0, [-1, 0]] = 3, 5
    found = interruptions_of(chain((8759.5, 8761.25, 1)), make_demand(complexes([2]), ints([0]), shape), False)
    assert rows_of(found, "energy_mwh", "power_mw") == [(2 * (0.5 * 3 + 5 + 0.25), 2 * 3)]


def test_a_load_that_is_off_is_not_interrupted_again_by_a_second_fault():
    """Fault 0 darkens loads 0 and 1. Load 1 is back at 1 h, until fault 1 takes it at 2 h. Load 2 is shed meanwhile."""
    codes = ints([INCEPTION, SWITCHING, INCEPTION, REPAIR, REPAIR])
    events = Events(floats([0, 1, 2, 4, 5]), ints([0, 0, 1, 0, 1]), codes, ints([0, 5]), flags([False]))
    rows = Rows.of([[0, 1], [0], [0, 1, 2], [0], []])
    off = OffGrid(np.arange(5), rows.first, ints([2, 1, 2, 1, 0]), rows.members, np.full(6, 3), np.arange(3))
    shed = ShedSpans(ints([0, 0, 0, 1, 1, 1]), floats([[2, 2, 3, 4, 0.5, 0]]))
    spans = spans_off(events, off, shed, 0, 1, 3, flags([False, False]))
    found = zip(spans.load.tolist(), spans.fault.tolist(), spans.start_h, spans.end_h, spans.share, strict=False)
    assert sorted(found) == [(0, 0, 0, 5, 1), (1, 0, 0, 1, 1), (1, 1, 2, 4, 1), (2, 1, 3, 4, 0.5)]
    assert len(spans.heads) == 4


@pytest.mark.parametrize("seed", range(5))
def test_the_tally_equals_a_count_of_single_customers(seed):
    """Each load has ten customers, and every band is whole tenths, so each customer's year can be listed."""
    rng, loads, years, count = np.random.default_rng(seed), 4, 3, 40
    year, load, is_planned = (
        np.sort(rng.integers(years, size=count)),
        rng.integers(loads, size=count),
        rng.random(count) < 0.2,
    )
    high = rng.choice([1.0, 1.0, 0.3, 0.7], count)
    duration_h, mw = rng.choice([0.01, FIVE_MINUTES_H, 1, 4, 6], count), rng.uniform(1, 2, count)
    # Those who came back can be interrupted again. A long interruption always takes the first customers too.
    low = np.where((high > 0.3) & (duration_h < 4), rng.choice([0, 0.3], count), 0)
    found = Interruptions(load, load, np.arange(count), low, high, 0 * high, duration_h, duration_h * mw, mw)
    sizes = {"customers": np.full(loads, 10.0), "peak_mw": np.ones(loads)}
    scopes = Scopes(["north", "south"], ints([0, 0, 1, 0]), sizes, SUMS | PLANNED_SUMS)
    sums = len(scopes.sums)
    totals, yearly = Totals(*np.zeros((2, ADDITIVE, loads)), np.zeros((1, sums))), np.zeros((years, 2, sums))
    alone = Cohorts(np.arange(loads + 1), np.arange(loads), np.ones(loads), np.ones(loads), scopes.weights.weight)
    origins, limits = Origins(year, 0 * year, is_planned), Thresholds(FIVE_MINUTES_H, 4.0, 2)
    nobody = LoadYears(ints([]), np.zeros((years, 0, 3)))
    tally(found, np.zeros(0), alone, origins, limits, scopes.weights, totals, yearly, nobody)

    for number, indices in enumerate(scopes.indices(yearly)[:, 0]):
        faults, work = (
            [
                [
                    duration_h[row]
                    for row in np.flatnonzero(chosen & (year == number) & (load == at) & (low < one) & (one < high))
                ]
                for at in range(loads)
                for one in np.arange(0.05, 1, 0.1)
            ]
            for chosen in (~is_planned, is_planned)
        )
        lasting = [[hours for hours in met if hours > 0.1] for met in faults]
        expected = {
            "saifi": map(len, lasting),
            "saidi_h": map(sum, lasting),
            "maifi_e": (sum(hours < 0.1 for hours in met) for met in faults),
            "customers_interrupted_share": map(bool, lasting),
            "cemi": (len(met) > 2 for met in lasting),
            "celid": (max(met, default=0) >= 4 for met in lasting),
            "planned_saidi_h": (sum(hours for hours in met if hours > 0.1) for met in work),
        }
        for name, by_customer in expected.items():
            assert indices[scopes.names.index(name)] == pytest.approx(np.mean(list(by_customer))), name

    of_faults = found.where(~is_planned)
    ens_mwh = ((high - low) * duration_h * mw)[~is_planned & (duration_h > 0.1)].sum()
    assert totals.by_load[Quantity.ENERGY].sum() == pytest.approx(ens_mwh)
    assert quantities_of(of_faults, None, FIVE_MINUTES_H)[:, Quantity.ENERGY].sum() == pytest.approx(ens_mwh)
