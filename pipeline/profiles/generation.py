"""Works out what each unit can give in each step, as a share of its rating, from the weather."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Keys, flags, floats, ints, offsets
from pipeline.compiling.decorators import in_place
from pipeline.config.der import PvModel, WindModel
from pipeline.config.profiles import Weather
from pipeline.profiles.demand import step_at
from pipeline.profiles.persistence import persistent_quantile
from pipeline.profiles.streams import stream_keys, subkey, uniform
from pipeline.profiles.tilt import on_tilted_plane_w_m2
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.profiles.weather_files import DIFFUSE, SUN, TEMPERATURE, WIND

STANDARD_W_M2 = 1000.0  # the irradiance at which a PV unit gives its rating
KNEE_W_M2 = 150.0  # below this, the piecewise model is quadratic in the irradiance
STANDARD_C = 25.0
KELVIN = 273.15
DIODE_M2_PER_W = 1e6  # K of the fill-factor model, which Myhre 2023 does not give
STEADY = HourlyValues(np.ones((1, 1)), np.zeros(1, dtype=np.int64), True)  # the full rating at all times


def wind_share(speed_m_s: Floats, model: WindModel, measured_at_m: float) -> Floats:
    """Returns a wind turbine's output as a share of its rating, at wind speeds measured at the height `measured_at_m`.

    The quadratic curve is from Enevoldsen and Johansen 2021, 2.33, and the cubic one from Lauzon 2023. The curve as a
    table and the correction for height are from Myhre 2023, 4.6 and 4.7.
    """
    speed = speed_m_s * ((model.hub_height_m or measured_at_m) / measured_at_m) ** model.shear
    if not isinstance(model.curve, str):
        speeds, shares = np.transpose(model.curve)
        return floats(np.interp(speed, speeds, shares, left=0, right=0))
    cut_in, rated = model.cut_in_m_s, model.rated_m_s
    if model.curve == "quadratic":
        middle = (cut_in + rated) / 2
        rising = np.polyval(np.polyfit([cut_in, middle, rated], [0, (middle / rated) ** 3, 1], 2), speed)
    else:
        rising = (speed**3 - cut_in**3) / (rated**3 - cut_in**3)
    return floats(np.where(speed < rated, np.clip(rising, 0, 1), 1) * (speed >= cut_in) * (speed < model.cut_out_m_s))


def pv_share(sun_w_m2: Floats, air_c: Floats | float, model: PvModel) -> Floats:
    """Returns a PV unit's output as a share of its rating, at this irradiance and air temperature.

    The piecewise model is from Enevoldsen and Johansen 2021, 2.40, the fill factor from Myhre 2023, 4.1, and the
    temperature coefficients from Lauzon 2023, 4.7.
    """
    suns = np.maximum(sun_w_m2, 0) / STANDARD_W_M2
    if model.model == "piecewise":
        return floats(np.minimum(suns * np.minimum(sun_w_m2 / KNEE_W_M2, 1), 1))
    cell_c = air_c + (model.noct_c - 20) / 800 * sun_w_m2
    if model.model == "fill_factor":
        voltage = np.log(np.maximum(DIODE_M2_PER_W * sun_w_m2, 1)) / np.log(DIODE_M2_PER_W * STANDARD_W_M2)
        return floats(suns * voltage * (STANDARD_C + KELVIN) / (cell_c + KELVIN))
    warmer = (cell_c - STANDARD_C) / 100
    return floats(
        np.maximum(suns * (1 + model.current_percent_per_c * warmer) * (1 + model.voltage_percent_per_c * warmer), 0)
    )


def _pv_output(model: PvModel, climate: Climate, weather: Weather) -> HourlyValues | None:
    if not (sun := climate.sun_w_m2):
        return None
    air_c = climate.temperature_c if sun.is_record and climate.temperature_c is not None else weather.temperature_c
    sun_w_m2 = (
        on_tilted_plane_w_m2(climate, model.tilt_degree, model.azimuth_degree) if model.tilt_degree else sun.values
    )
    return sun._replace(values=pv_share(sun_w_m2, air_c, model))


def _pv_weather(model: PvModel) -> list[str]:
    return [SUN, *([DIFFUSE] if model.tilt_degree else []), *([TEMPERATURE] if model.model != "piecewise" else [])]


def _wind_output(model: WindModel, climate: Climate, weather: Weather) -> HourlyValues | None:
    if not (wind := climate.wind_m_s):
        return None
    return wind._replace(values=wind_share(wind.values, model, weather.wind_height_m))


class VariableGeneration(NamedTuple):
    """How the weather drives one kind of unit. Both functions take the unit's section of the config."""

    output: Callable[[Any, Climate, Weather], HourlyValues | None]  # shares of the rating; None without its weather
    weather_needed: Callable[[Any], list[str]]  # the quantities that it takes from a weather file


# By the `kind` of der.units. A new kind goes last, since the order decides the analytical method's random draws.
VARIABLE_GENERATION = {
    "pv": VariableGeneration(_pv_output, _pv_weather),
    "wind": VariableGeneration(_wind_output, lambda _: [WIND]),
}


def weather_needed(kinds: Iterable[str], models: Iterable[Any]) -> set[str]:
    """Returns the quantities of the weather that drive any of the units with these kinds and models."""
    return {
        quantity
        for kind, model in zip(kinds, models, strict=True)
        if kind in VARIABLE_GENERATION
        for quantity in VARIABLE_GENERATION[kind].weather_needed(model)
    }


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
