"""A fleet of feeders with known failure data, and logs of it that are drawn without gridrel's engine."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.config.network import Estimate
from pipeline.engine.model.build import build_system
from pipeline.errors import Findings
from pipeline.history.expected import Model
from pipeline.history.fit import fit
from pipeline.history.measured import measure
from pipeline.memo import Memo
from tests.helpers import TEXTBOOK, Feeder, config_of

FEEDERS = 16
# The factors on the defaults: 0.065 and 0.04 faults a km, repairs of 5 and 30 h, and switching of 1 h.
TRUTH = {"rate.line": 2.0, "rate.cable": 0.7, "repair.line": 0.7, "repair.cable": 0.5, "switching": 1.4}
LENGTHS_KM = 2 + np.arange(FEEDERS) % 5 * 1.5
NOT_FITTED = Estimate(value=1, low=1, high=1)  # of a kind that never failed in the log; it counts as a miss
A = 6  # feeders differ by 41 %


class Fleet(NamedTuple):
    multipliers: np.ndarray

    @classmethod
    def drawn(cls, rng):
        return cls(rng.gamma(A, 1 / A, FEEDERS))

    def log(self, rng, years, first_year=2020):
        """Each feeder is a cable to 60 customers, and then a switch and a line to 40."""
        rows = []
        for feeder, kind, rate, repair_h in (
            (f, *one) for f in range(FEEDERS) for one in (("cable", 0.04, 30), ("line", 0.065, 5))
        ):
            rate *= TRUTH[f"rate.{kind}"] * LENGTHS_KM[feeder] * self.multipliers[feeder] * (3 if kind == "line" else 1)
            for _ in range(rng.poisson(rate * years)):
                start = pd.Timestamp(first_year, 1, 1) + pd.Timedelta(minutes=int(rng.uniform(0, years * 8760 * 60)))
                switched_h = TRUTH["switching"] * rng.uniform(0.5, 1.5)
                repaired_h = switched_h + rng.exponential(TRUTH[f"repair.{kind}"] * repair_h - TRUTH["switching"])
                steps = [(60, switched_h), (40, repaired_h)] if kind == "line" else [(100, repaired_h)]
                rows += [(start, hours, customers, f"F{feeder}", kind) for customers, hours in steps]
        return pd.DataFrame(rows, columns=["start", "duration_h", "customers", "feeder", "component"])


def fleet_settings():
    grid = Feeder()
    for feeder, km in enumerate(LENGTHS_KM):
        near, far, default = f"A{feeder}", f"B{feeder}", {"rate": None, "repair_h": None}
        grid.line("S", near, "CB", length_km=km, type="cs", **default).line(
            near, far, "DS", length_km=3 * km, **default
        )
        grid.line(far, f"C{feeder}", "fuse", length_km=5, **default)  # its faults interrupt nobody
        grid.load(near, customers=60, feeder=f"F{feeder}").load(far, customers=40, feeder=f"F{feeder}")
    return grid.settings() | TEXTBOOK | {"history.path": "log.csv"}


def fitted(system, log):
    log.to_csv("log.csv", index=False)
    return fit(Model(system), measure(system.config, system.network, Findings()))


def trial(seed, system, years=3):
    """Whether each interval has the truth; and the squared errors of three predictions of two later years' events."""
    rng = np.random.default_rng(seed)
    fleet = Fleet.drawn(rng)
    log, later = fleet.log(rng, years), fleet.log(rng, 2)
    found = fitted(system, log).calibration
    estimates = {
        f"{key}.{kind}": getattr(found, f"{key}_factors").get(kind, NOT_FITTED)
        for key in ("rate", "repair")
        for kind in ("line", "cable")
    }
    covered = {
        name: one.low <= TRUTH[name] <= one.high
        for name, one in (estimates | {"switching": found.switching_factor}).items()
    }
    feeders = [found.feeder_factors[f"F{feeder}"] for feeder in range(FEEDERS)]
    covered["feeders"] = np.mean(
        [one.low <= truth <= one.high for one, truth in zip(feeders, fleet.multipliers, strict=True)]
    )

    def events_per_year(rows, years):
        return (
            rows.groupby("feeder")["start"].nunique().reindex([f"F{one}" for one in range(FEEDERS)], fill_value=0)
            / years
        )

    per_km = 0.04 * estimates["rate.cable"].value + 3 * 0.065 * estimates["rate.line"].value
    predictions = {"defaults": LENGTHS_KM * (0.04 + 3 * 0.065), "own history": events_per_year(log, years)}
    predictions["fit"] = LENGTHS_KM * per_km * [one.value for one in feeders]
    return covered, {name: ((events_per_year(later, 2) - one) ** 2).mean() for name, one in predictions.items()}


def fleet_system():
    return build_system(config_of(fleet_settings()), Memo(), Findings())


def trials(count, years=3):
    """The mean of each of a trial's results."""
    system = fleet_system()
    return [
        pd.DataFrame(part).mean() for part in zip(*(trial(seed, system, years) for seed in range(count)), strict=True)
    ]
