"""Applies a regulator's rewards and penalties to each year's indices (Gautam 2018, section 3.4.3, equation 3.21)."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.market import Incentive
from pipeline.results.result import Result, spread_of


def payment(yearly: Floats, scheme: Incentive) -> Floats:
    """Returns what the operator is paid for each year's value of an index.

    It is a reward below the dead band, nothing within it, and negative, a penalty, above it.
    """
    better = scheme.target - yearly
    beyond = np.sign(better) * np.maximum(np.abs(better) - scheme.target * scheme.dead_band_percent / 200, 0)
    return floats(scheme.weight * np.clip(scheme.slope * beyond, -scheme.cap, scheme.cap))


def with_regulation(result: Result, schemes: dict[str, Incentive], tail_share: float) -> Result:
    """Returns the result with the payment, reward, penalty and probability of a penalty added, by year and as means.

    `schemes` is by index. A result with no simulated years is returned as it is.
    """
    if not schemes or result.years is None:
        return result
    paid = np.sum([payment(result.years[index].to_numpy(), scheme) for index, scheme in schemes.items()], axis=0)
    yearly = {
        "payment": paid,
        "reward": np.maximum(paid, 0),
        "penalty": np.maximum(-paid, 0),
        "penalty_chance": paid < 0,
    }
    metrics = dict(result.metrics)
    for name, values in yearly.items():
        metrics |= {name: float(values.mean()), f"{name}_se": float(values.std(ddof=1) / len(values) ** 0.5)}
    metrics |= spread_of("penalty", yearly["penalty"], tail_share)
    return replace(
        result,
        metrics=metrics,
        years=result.years.assign(**{name: floats(by_year) for name, by_year in yearly.items()}),
    )
