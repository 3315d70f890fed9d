"""The config of one run, and the small sections that have no module of their own."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Nothing, Positive, Section, Share
from pipeline.config.controller import Controller
from pipeline.config.der import Der
from pipeline.config.history import History
from pipeline.config.market import Market
from pipeline.config.methods import Method
from pipeline.config.needs import Needs
from pipeline.config.network import NetworkChoice, Reliability
from pipeline.config.profiles import Load, Weather
from pipeline.errors import without_passwords
from pipeline.files.clock import standard_offset_h

WHERE = ("output_dir", "tracking", "compute", "kept_inputs_mb")  # these change no result


class Balance(Section):
    """The `power_flow` group when no power flow is solved."""

    kind: Literal["none"]
    """`none` checks connectivity and active power only."""
    load_levels: Annotated[Count, Field(ge=1, le=100), Needs.LOAD_LEVELS]
    """A transfer is checked at the highest load ahead, rounded up to one of so many levels."""
    margin_percent: Annotated[NonNegative, Needs.LIMITS]
    """What a transfer may add to a loading that is over its limit anyway."""
    line_ratings: Annotated[bool, Needs.LINE_RATINGS, Needs.LIMITS]
    """Whether the lines' `max_i_ka` limit transfers and islands, with no losses and no voltages."""


class PowerFlow(Section):
    """The `power_flow` group when transfers and islands are checked with an AC power flow."""

    kind: Literal["pandapower", "pandapower_only"]
    """`pandapower` has `runpp` confirm a compiled solver, and `pandapower_only` uses `runpp` alone."""
    load_levels: Annotated[Count, Field(ge=1, le=100), Needs.LOAD_LEVELS]
    """A transfer is checked at the highest load ahead, rounded up to one of so many levels."""
    min_vm_pu: Annotated[NonNegative, Field(le=2), Needs.LIMITS]
    """The lowest voltage that a transfer or an island may give."""
    max_vm_pu: Annotated[Positive, Needs.LIMITS]
    """The highest voltage that a transfer or an island may give."""
    max_loading_percent: Annotated[Positive, Needs.LIMITS]
    """The highest loading of a line or transformer in a transfer or an island."""
    emergency_loading_percent: Annotated[Positive | None, Needs.OVERLOADS]
    """The loading that a parallel path may carry during an outage. With null, it is `max_loading_percent`."""
    margin_percent: Annotated[NonNegative, Needs.LIMITS, Needs.MARGIN]
    """What a transfer may add to a loading that is over its limit anyway."""
    margin_pu: Annotated[Share, Needs.TRANSFERS]
    """How much a transfer may worsen a voltage that is outside its limits anyway."""
    own_limits: Annotated[tuple[Literal["min_vm_pu", "max_vm_pu", "max_loading_percent"], ...], Needs.LIMITS]
    """The limits for which an element's own value holds where it is stricter. One that you set is left out."""

    @model_validator(mode="after")
    def _band_is_open(self) -> Self:
        if self.min_vm_pu >= self.max_vm_pu:
            raise ValueError("min_vm_pu must be below max_vm_pu")
        return self


class Mlflow(Section):
    kind: Literal["mlflow"]
    """`mlflow` tracks every run."""
    uri: str
    """The MLflow database, or a server such as `http://host:5000`."""
    experiment: Annotated[str, Field(min_length=1)]
    """The MLflow experiment that the runs are filed under."""
    run_name: str | None
    """The name of the run or study in MLflow. With null, it is that of the study, or of the network and method."""

    @field_validator("uri")
    @classmethod
    def _is_database_or_server(cls, uri: str) -> str:
        if uri.startswith("file:"):
            raise ValueError("MLflow no longer takes a file store; give a database (sqlite:///outputs/mlflow.db)")
        if not uri.startswith(("sqlite:///", "http://", "https://", "postgresql", "mysql", "mssql", "databricks")):
            raise ValueError("give a database (sqlite:///outputs/mlflow.db) or a server (http://host:5000)")
        return uri


class Local(Section):
    kind: Literal["local"]
    """`local` computes on this machine."""
    workers: Annotated[Count, Field(ge=1, le=1024)]
    """The number of processes that share a run's years, or a study's cells."""


class Dask(Section):
    kind: Literal["dask"]
    """`dask` computes on a cluster."""
    address: str
    """The address of a running Dask scheduler, such as `tcp://host:8786`."""


class Counting(Section):
    """The `indices` section: how interruptions are counted, and which further indices are given."""

    sustained_minutes: NonNegative
    """A longer interruption is sustained, and any other is momentary."""
    count_reinterruptions: Annotated[bool, Needs.REINTERRUPTIONS]
    """Whether a customer who loses supply twice in one fault is counted twice."""
    cemi_n: Count
    """`cemi` is the share of customers with more than so many interruptions in a year."""
    celid_h: Hours
    """`celid` is the share of customers with an interruption at least so long in a year."""
    major_event_days: bool
    """Whether the indices are also given without major event days, by the 2.5 beta method of IEEE 1366."""
    yearly_load_points: tuple[str, ...]
    """The loads whose single years are kept, to give their distributions. `[all]` keeps every load's."""
    tail_share: Annotated[Share, Field(gt=0), Needs.DRAWS]
    """`<index>_tail_mean` is the mean over this share of the years, the worst ones."""

    @property
    def sustained_h(self) -> float:
        return self.sustained_minutes / 60


class Config(Section):
    """All the settings of one run, checked. docs/config.md lists them."""

    network: NetworkChoice
    reliability: Reliability
    load: Load
    weather: Annotated[Weather, Needs.WEATHER]
    der: Der
    market: Market
    controller: Controller
    history: Annotated[History, Needs.HISTORY]
    method: Method
    power_flow: Annotated[Balance | PowerFlow, Field(discriminator="kind")]
    tracking: Annotated[Nothing | Mlflow, Field(discriminator="kind")]
    compute: Annotated[Local | Dask, Field(discriminator="kind")]
    indices: Counting
    seed: Annotated[Count, Needs.DRAWS]
    """The seed of all random draws. Runs with one seed meet the same faults and weather."""
    output_dir: Path | None
    """The folder for the results. With null, it is under `outputs/` and is named after the settings."""
    kept_inputs_mb: NonNegative
    """The most MB of input files that a run's or a study's record keeps. Of any others it has the path and hash."""
    time_zone: Annotated[str | None, Needs.SERIES]
    """The network's time zone, such as `Europe/Oslo`. With null, it is that of the first file that states one."""
    fill_gaps_h: Annotated[NonNegative, Field(le=8760), Needs.SERIES] = 0.0
    """The longest gap in a time series that is filled in, by a straight line. A longer one is an error."""

    @field_validator("time_zone")
    @classmethod
    def _is_zone(cls, time_zone: str | None) -> str | None:
        if time_zone is not None:
            standard_offset_h(time_zone)
        return time_zone

    def public(self) -> "Config":
        """Returns this config with its passwords masked, for all that is stored or sent."""
        changes: dict[str, Section] = {}
        if isinstance(self.tracking, Mlflow):
            changes["tracking"] = self.tracking.model_copy(update={"uri": without_passwords(self.tracking.uri)})
        if isinstance(self.compute, Dask):
            changes["compute"] = self.compute.model_copy(update={"address": without_passwords(self.compute.address)})
        return self.model_copy(update=changes)

    def model_settings(self) -> dict[str, Any]:
        """Returns the settings that decide the result as JSON data, without those that say where it is run or kept."""
        return self.model_dump(mode="json", exclude=set(WHERE))
