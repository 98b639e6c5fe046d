"""Every config key, with its type and default. docs/config.md says what each means."""

import re
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    field_validator,
    model_validator,
)

from volpipe.config.values import Duration, Hours, OneOrMore, Zone

Share = Annotated[float, Field(ge=0, le=1)]
Day = Annotated[date, BeforeValidator(lambda v: date.fromisoformat(v) if isinstance(v, str) else v)]
DropOrKeep = Literal["drop", "keep"]
DateOrder = Literal["auto", "dmy", "mdy", "ymd"]
Search = Literal["none", "subsets", "orders"]
Criterion = Literal["bic", "aic"]
StartVariance = Literal["first", "presample"]

REGULAR_CONDITIONS = ("", "@", "*", "E", "F", "I", "@E", "@F", "@I", "*E", "*F", "FI", "@FI")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class InputConfig(Section):
    files: Annotated[OneOrMore[str], Field(min_length=1)]
    format: str = "auto"
    columns: dict[str, str] = {}
    symbol: Annotated[str, Field(min_length=1)] | None = None
    symbols: OneOrMore[str] = ()
    timezone: Zone | None = None
    date_order: DateOrder = "auto"
    stamp: Literal["auto", "start", "end"] = "auto"
    units: Literal["auto", "percent", "decimal"] = "auto"
    max_unreadable: Share = 0.01


class MarketConfig(Section):
    calendar: str | None = None
    timezone: Zone | None = None
    sessions: OneOrMore[Hours] = ()
    skip_open: Annotated[OneOrMore[Duration], Field(min_length=1)] = (timedelta(0),)
    late_close: Duration = timedelta(0)
    half_days: DropOrKeep = "drop"
    closed_days: DropOrKeep = "drop"

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"calendar": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.calendar is None and not (self.timezone and self.sessions):
            raise ValueError("give a calendar such as XNYS, or both a timezone and sessions")
        if any(later[0] <= earlier[1] for earlier, later in pairwise(self.sessions)):
            raise ValueError("sessions must be in order, with a break between them")
        return self


class CleanConfig(Section):
    exchanges: OneOrMore[str] = ()
    conditions: Literal["all"] | OneOrMore[str] = REGULAR_CONDITIONS
    bounce_back: Annotated[float, Field(ge=0)] = 1.0


class BarsConfig(Section):
    every: Duration = timedelta(minutes=5)
    sampling: Literal["previous", "nearest", "linear"] = "previous"
    min_coverage: Share = 0.8

    @field_validator("every")
    @classmethod
    def _positive(cls, every: timedelta) -> timedelta:
        if not every:
            raise ValueError("expected an interval of 1s or more")
        return every


class MeasuresConfig(Section):
    staggered: bool = True
    jump_level: Annotated[float, Field(ge=0.5, lt=1)] = 0.999
    tsrv_k: Annotated[int, Field(ge=2)] = 200


class SampleConfig(Section):
    start: Day | None = None
    end: Day | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError("end lies before start")
        return self


class ModelConfig(Section):
    series: str = "log(rv)"
    spec: str
    search: Search = "none"
    criterion: Criterion = "bic"
    start_variance: StartVariance = "first"
    d_bounds: tuple[float, float] = (0.0, 1.5)

    @field_validator("series")
    @classmethod
    def _without_blanks(cls, series: str) -> str:
        return re.sub(r"\s", "", series)

    @field_validator("d_bounds")
    @classmethod
    def _usable(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if not -1 <= bounds[0] < bounds[1] <= 2:
            raise ValueError("expected [lower, upper] with -1 <= lower < upper <= 2")
        return bounds


class ForecastConfig(Section):
    window: Literal["rolling", "expanding", "fixed"] = "rolling"
    size: PositiveInt | None = None
    refit_every: PositiveInt = 1
    horizons: Annotated[OneOrMore[Annotated[int, Field(ge=1, le=1000)]], Field(min_length=1)] = (1, 5, 10, 22)
    select_on: Literal["first-window", "each-refit", "full-sample"] = "first-window"
    interval: Annotated[float, Field(gt=0, lt=1)] = 0.9
    days_per_year: Annotated[float, Field(gt=0)] = 252.0

    @field_validator("horizons")
    @classmethod
    def _ascending(cls, horizons: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(horizons)))


class ReportConfig(Section):
    layout: Literal["standard"] = "standard"
    formats: Annotated[OneOrMore[Literal["html", "latex"]], Field(min_length=1)] = ("html", "latex")
    title: str | None = None
    note: str | None = None
    templates: Path | None = None


DEFAULT_MODELS = {
    "arfima": ModelConfig(spec="ARFIMA(2,d,2)-GARCH(1,1)", search="subsets"),
    "har": ModelConfig(spec="HAR"),
}


class Config(Section):
    output: Path
    input: InputConfig
    market: MarketConfig | None = None
    clean: CleanConfig = CleanConfig()
    bars: BarsConfig = BarsConfig()
    measures: MeasuresConfig = MeasuresConfig()
    sample: SampleConfig = SampleConfig()
    models: Annotated[dict[str, ModelConfig], Field(min_length=1)] = DEFAULT_MODELS
    forecast: ForecastConfig = ForecastConfig()
    report: ReportConfig = ReportConfig()
