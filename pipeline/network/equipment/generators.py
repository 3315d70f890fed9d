"""Gathers how each dispatchable generator starts, runs and is fuelled, from its own columns or `der`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, flags, floats
from pipeline.config.der import GeneratorModel
from pipeline.errors import Findings


class GeneratorData(NamedTuple):
    """How the generators start, run and are fuelled.

    Each array is by unit. A limit that a unit does not have is infinite, and other kinds of unit have the IDEAL values.
    """

    fails_to_start: Floats  # a probability, at each start
    start_up_h: Floats
    mean_running_h: Floats  # to a failure, which is not repaired during the outage
    fuel_mwh: Floats  # what a full tank gives at full load
    fuel_delivery_h: Floats  # from the loss of the grid to the first delivery, and from each to the next
    fuel_delivery_mwh: Floats
    no_load_fuel_share: Floats  # of the consumption at full load

    @property
    def is_ideal(self) -> Flags:
        """By unit, whether it always starts at once and runs for as long as it is needed."""
        return flags(np.all([values == ideal for values, ideal in zip(self, IDEAL, strict=True)], axis=0))


IDEAL = (0.0, 0.0, np.inf, np.inf, np.inf, np.inf, 0.0)  # in the order of GeneratorData


def generator_data(units: pd.DataFrame, models: list[Any], findings: Findings) -> GeneratorData:
    """Returns the generator data of these units' rows, and reports entries that do not fit the unit or each other.

    `models` is by unit. An empty entry is filled from the unit's model if that has the value, or else from IDEAL.
    """
    is_generator = flags([isinstance(model, GeneratorModel) for model in models])
    columns = []
    for column, ideal in zip(GeneratorData._fields, IDEAL, strict=True):
        given = floats(units[column])
        for unit in units[~np.isnan(given) & ~is_generator].itertuples():
            findings.problem(f"{unit.table} '{unit.name}': {column} is for dispatchable generators, not {unit.kind}.")
        of_model = floats([getattr(model, column, None) for model in models])
        columns.append(np.nan_to_num(np.where(np.isnan(given), of_model, given), nan=ideal, posinf=np.inf))
    data = GeneratorData(*columns)
    for unit in units[np.isfinite(data.fuel_delivery_h) & np.isinf(data.fuel_mwh)].itertuples():
        findings.problem(f"{unit.table} '{unit.name}': fuel_delivery_h needs fuel_mwh, the size of its tank.")
    for unit in units[np.isfinite(data.fuel_delivery_mwh) & np.isinf(data.fuel_delivery_h)].itertuples():
        findings.problem(f"{unit.table} '{unit.name}': fuel_delivery_mwh needs fuel_delivery_h, the time between two.")
    return data
