"""Holds what each unit can give in each step, as a share of its rating, for compiled code."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Keys, flags, floats, ints, offsets
from pipeline.compiling.decorators import in_place
from pipeline.profiles.demand import step_at
from pipeline.profiles.persistence import persistent_quantile
from pipeline.profiles.streams import stream_keys, subkey, uniform
from pipeline.profiles.weather import HourlyValues

STEADY = HourlyValues(np.ones((1, 1)), np.zeros(1, dtype=np.int64), True)  # the full rating at all times


class Outputs(NamedTuple):
    """The HourlyValues of all units, laid end to end in flat arrays so that compiled code can read them."""

    values: Floats  # each distinct `HourlyValues.values`, flattened
    rows: Ints  # each distinct `HourlyValues.row`
    first_value: Ints  # by unit: where its part of `values` starts
    first_row: Ints  # by unit: where its part of `rows` starts
    steps: Ints  # by unit: the number of steps in its year
    columns: Ints  # by unit: the number of equally likely values in a step
    is_record: Flags  # by unit
    persistence_h: Floats  # by unit
    key: Keys  # by unit: its random stream; units with the same key meet the same weather
    highest: Floats  # by unit: its highest share, or 1 if that is more


def lay_out_outputs(outputs: list[HourlyValues], kinds: list[str], seed: int) -> Outputs:
    """Returns the units' outputs as flat arrays. Units that share one HourlyValues object share its values.

    All measured outputs take one random stream, so that wind and sun come from the same year. Synthetic ones take a
    stream for each kind of unit.
    """
    distinct = {id(output): output for output in outputs}
    places = {key: place for place, key in enumerate(distinct)}
    place = ints([places[id(output)] for output in outputs])
    names = ["record" if output.is_record else kind for output, kind in zip(outputs, kinds, strict=True)]
    return Outputs(
        floats(np.concatenate([[], *(output.values.ravel() for output in distinct.values())])),
        ints(np.concatenate([[], *(output.row for output in distinct.values())])),
        offsets([output.values.size for output in distinct.values()])[place],
        offsets([len(output.row) for output in distinct.values()])[place],
        ints([len(output.row) for output in outputs]),
        ints([output.values.shape[1] for output in outputs]),
        flags([output.is_record for output in outputs]),
        floats([output.persistence_h for output in outputs]),
        stream_keys(seed, "weather", names),
        floats([max(output.values.max(), 1) for output in distinct.values()])[place],
    )


@in_place
def output_share(outputs: Outputs, unit: int, year: int, time_h: float) -> float:
    """Returns the share of its rating that a unit can give at the hour `time_h` of a simulated year.

    The draw depends only on the unit's key, the year and the step, so the same question always gets the same answer.
    """
    step = step_at(time_h, outputs.steps[unit])
    columns = outputs.columns[unit]
    column = 0
    if columns > 1:
        key = np.uint64(subkey(outputs.key[unit], year))
        if outputs.persistence_h[unit]:
            column = int(columns * persistent_quantile(key, step, outputs.persistence_h[unit]))
        else:
            column = int(columns * uniform(key, 0 if outputs.is_record[unit] else step))
    share: float = outputs.values[
        outputs.first_value[unit] + outputs.rows[outputs.first_row[unit] + step] * columns + column
    ]
    return share
