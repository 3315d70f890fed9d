"""Wind turbines, whose output follows the wind at the height of their hub."""

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.der import WindModel
from pipeline.config.needs import Needs
from pipeline.config.profiles import Weather
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.profiles.weather_files import WIND
from pipeline.resources.kind import Kind


class WindTurbines(Kind):
    name = "wind"
    types = ("wt", "wp", "wind")
    varies = True

    @classmethod
    def weather_needed(cls, model: WindModel) -> list[str]:
        return [WIND]

    @classmethod
    def output(cls, model: WindModel, climate: Climate, weather: Weather) -> HourlyValues | None:
        if not (wind := climate.wind_m_s):
            return None
        return wind._replace(values=wind_share(wind.values, model, climate.wind_height_m))

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        return {
            Needs.WIND: self.models,
            Needs.FORMULA: any(isinstance(model.curve, str) for model in self.models.values()),
            Needs.HUB_HEIGHT: any(model.hub_height_m for model in self.models.values()),
        }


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
