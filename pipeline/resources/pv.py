"""PV units, whose output follows the sun and, in some models, the temperature of the cells."""

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.der import PvModel
from pipeline.config.needs import Needs
from pipeline.config.profiles import Weather
from pipeline.profiles.tilt import on_tilted_plane_w_m2
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.profiles.weather_files import DIFFUSE, SUN, TEMPERATURE
from pipeline.resources.kind import Kind

STANDARD_W_M2 = 1000.0  # the irradiance at which a PV unit gives its rating
KNEE_W_M2 = 150.0  # below this, the piecewise model is quadratic in the irradiance
STANDARD_C = 25.0
KELVIN = 273.15
DIODE_M2_PER_W = 1e6  # K of the fill-factor model, which Myhre 2023 does not give


class PvUnits(Kind):
    name = "pv"
    types = ("pv", "solar", "photovoltaic")
    varies = True

    @classmethod
    def weather_needed(cls, model: PvModel) -> list[str]:
        return [SUN, *([DIFFUSE] if model.tilt_degree else []), *([TEMPERATURE] if model.model != "piecewise" else [])]

    @classmethod
    def output(cls, model: PvModel, climate: Climate, weather: Weather) -> HourlyValues | None:
        if not (sun := climate.sun_w_m2):
            return None
        air_c = climate.temperature_c if sun.is_record and climate.temperature_c is not None else weather.temperature_c
        sun_w_m2 = (
            on_tilted_plane_w_m2(climate, model.tilt_degree, model.azimuth_degree) if model.tilt_degree else sun.values
        )
        return sun._replace(values=pv_share(sun_w_m2, air_c, model))

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        models = self.models.values()
        return {
            Needs.PV: self.models,
            Needs.TILT: any(model.tilt_degree for model in models),
            Needs.PV_COEFFICIENTS: any(model.model == "temperature_coefficients" for model in models),
        }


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
