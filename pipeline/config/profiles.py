"""The schema of the `load` and `weather` groups, which say how load, wind and sun vary in time."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, InputPath, NonNegative, Nothing, Number, Positive, Section
from pipeline.config.needs import Needs

HourOfDay = Annotated[Count, Field(le=24)]


class AnyLoad(Section):
    """The keys that every kind of load profile has."""

    scaling: Annotated[NonNegative, Field(le=1e6)]
    """A factor on every load."""
    growth_percent: Annotated[Number, Field(gt=-100, le=100), Needs.LATER_YEAR]
    """The growth of every load in a year."""
    year: Annotated[Count, Field(le=100), Needs.GROWTH]
    """The year of the planning horizon that is assessed, where 0 is today."""
    points: dict[str, dict[str, Any]]
    """Entries of the load table to change, by the name of the load, such as `{B2: {p_mw: 0.3}}`."""

    @property
    def factor(self) -> float:
        """The factor on every load: its scaling, times its growth up to the year that is assessed."""
        return self.scaling * (1 + self.growth_percent / 100) ** self.year


class BuiltInLoad(AnyLoad):
    kind: Literal["constant", "ieee_rts", "simbench", "opendss"]
    """How the loads vary in time. Each kind is described with the option of its name, above."""


class ShapedLoad(AnyLoad):
    kind: Literal["shaped"]
    """How the loads vary in time. Each kind is described with the option of its name, above."""
    sector_curves: Literal["myhre2023"] | None = None
    """Shipped curves for household, farm, trade, office and industry. Other sectors take the IEEE RTS curve."""


class FileLoad(AnyLoad):
    kind: Literal["file"]
    """How the loads vary in time. Each kind is described with the option of its name, above."""
    path: InputPath
    """For `file`, a year of values, hourly or finer, with a column for each load or sector, or one named `all`."""
    unit: Literal["share_of_peak", "mw", "kw"]
    """The unit of the values in that file."""


class TemperatureLoad(AnyLoad):
    kind: Literal["temperature"]
    """How the loads vary in time. Each kind is described with the option of its name, above."""
    path: InputPath
    """For `temperature`, a table of the coefficients a and b, by sector, season, kind of day and hour."""
    high_load_months: tuple[Annotated[Count, Field(ge=1, le=12)], ...]
    """The months that take the table's rows for `high_load`, where January is 1."""
    sectors: dict[str, str]
    """For each of the network's sectors, the table's name for it, such as `{trade: retail}`."""


Load = Annotated[BuiltInLoad | ShapedLoad | FileLoad | TemperatureLoad, Field(discriminator="kind")]


class Measured(Section):
    """Wind or sun that is read from the weather file."""

    kind: Literal["file"]
    """`file` reads it from `weather.path`."""


class Synthetic(Section):
    """The keys of any wind or sun that is drawn from a distribution."""

    persistence_h: Annotated[NonNegative, Field(le=500), Needs.DRAWS] = 0.0
    """Two hours that are t apart have the correlation exp(−t / `persistence_h`). With 0 they are independent."""


class Weibull(Synthetic):
    kind: Literal["weibull"]
    """`weibull` draws the speed from that distribution."""
    shape: Annotated[Positive, Field(ge=0.2)] | None = None
    """The shape of the Weibull distribution. Give it with `scale_m_s`, or give the mean and the deviation."""
    scale_m_s: Positive | None = None
    """The scale of the Weibull distribution."""
    mean_m_s: Positive | None = None
    """The mean wind speed."""
    deviation_m_s: Positive | None = None
    """The standard deviation of the wind speed."""

    @model_validator(mode="after")
    def _has_one_pair(self) -> Self:
        given = {key for key, value in self if value is not None} - {"kind", "persistence_h"}
        if given not in ({"shape", "scale_m_s"}, {"mean_m_s", "deviation_m_s"}):
            raise ValueError("give shape and scale_m_s, or mean_m_s and deviation_m_s, and leave the others null")
        if self.mean_m_s and self.deviation_m_s and not 0.01 <= self.deviation_m_s / self.mean_m_s <= 10:
            raise ValueError("deviation_m_s must be between 0.01 and 10 times mean_m_s")
        return self


class Beta(Synthetic):
    kind: Literal["beta"]
    """`beta` draws a share of the peak in each hour of daylight."""
    alpha: Positive
    """The first shape parameter of the beta distribution."""
    beta: Positive
    """The second shape parameter of the beta distribution."""
    peak_w_m2: NonNegative
    """The irradiance of full sun."""
    sunrise_h: HourOfDay
    """The hour at which daylight begins."""
    sunset_h: HourOfDay
    """The hour at which daylight ends."""

    @model_validator(mode="after")
    def _sun_rises_first(self) -> Self:
        if self.sunrise_h >= self.sunset_h:
            raise ValueError("sunrise_h must come before sunset_h")
        return self


class ClearSky(Synthetic):
    kind: Literal["clear_sky"]
    """`clear_sky` is a parabola from 6 to 18 h, with noise."""
    peak_w_m2: NonNegative
    """The irradiance of full sun."""
    monthly_percent: Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)]
    """The irradiance at noon in each month from January, as a share of `peak_w_m2`."""
    noise_w_m2: NonNegative
    """The standard deviation of the noise in each hour of daylight."""


class Weather(Section):
    """The `weather` group: where the wind, the sun and the temperature come from."""

    wind: Annotated[Nothing | Weibull | Measured, Field(discriminator="kind"), Needs.WIND_SPEED]
    sun: Annotated[Nothing | Beta | ClearSky | Measured, Field(discriminator="kind"), Needs.SUN]
    path: InputPath | None
    """An EPW or TMY3 file, or a table with `time` and any of `wind_m_s`, `irradiance_w_m2` and `temperature_c`."""
    wind_height_m: Annotated[Positive | None, Needs.WIND, Needs.HUB_HEIGHT]
    """The height at which the wind speed holds. With null it is that of the weather file, or else 10 m."""
    latitude_degree: Annotated[Annotated[Number, Field(ge=-90, le=90)] | None, Needs.TILT]
    """The site's latitude north, for tilted PV. An EPW or TMY3 file gives its own."""
    temperature_c: Annotated[Number, Field(ge=-90, le=70), Needs.PV, Needs.PV_TEMPERATURE, Needs.STEADY_TEMPERATURE]
    """The temperature of the air, where no file gives it."""

    @model_validator(mode="after")
    def _file_is_named(self) -> Self:
        if self.path is None and "file" in (self.wind.kind, self.sun.kind):
            raise ValueError("weather from a file needs weather.path")
        return self
