"""What a layout is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from volpipe.config.schema import Config
from volpipe.errors import InputError
from volpipe.forecast.rolling import in_sample_forecasts
from volpipe.intervals import Intervals
from volpipe.models.fitted import Fitted
from volpipe.models.model import Model
from volpipe.models.search import candidates
from volpipe.models.series import Series, extract
from volpipe.models.standalone import standalone_candidates
from volpipe.notices import Notice


@dataclass(frozen=True)
class Results:
    """One symbol's rows of the output tables of the same names. The config has only the models that were fitted."""

    symbol: str
    config: Config
    kind: str  # of the input: ticks, quotes, bars or daily
    window: int
    notices: list[Notice]
    latest: list[dict[str, Any]]
    days: pl.DataFrame
    measures: pl.DataFrame
    read_intervals: Callable[[pl.DataFrame], Intervals | None]
    sessions: pl.DataFrame | None = None
    cleaning: pl.DataFrame | None = None  # of all members, for a combined series
    signature: pl.DataFrame | None = None
    candidate_forecasts: pl.DataFrame | None = None
    value_at_risk: pl.DataFrame | None = None
    fits: pl.DataFrame = field(default_factory=pl.DataFrame)
    parameters: pl.DataFrame = field(default_factory=pl.DataFrame)
    forecasts: pl.DataFrame = field(default_factory=pl.DataFrame)
    scores: pl.DataFrame = field(default_factory=pl.DataFrame)
    _fitted: dict[tuple[str, str], Fitted] = field(default_factory=dict, init=False)
    _in_sample: dict[str, pl.DataFrame] = field(default_factory=dict, init=False)

    @property
    def days_per_year(self) -> float:
        return float(self.latest[0]["days_per_year"]) if self.latest else 252.0

    @cached_property
    def intervals(self) -> Intervals | None:
        return self.read_intervals(self.measures)

    @cached_property
    def last_held_in(self) -> date:
        return self.config.sample.last_held_in(self.measures["date"].to_list())

    @property
    def estimation_sample(self) -> str:
        return f"the sample to {self.last_held_in}" if self.config.sample.holdout else "the full sample"

    def series(self, name: str) -> Series:
        """The days that the model's estimates come from."""
        model = self.config.models[name]
        intervals = self.intervals if model.is_intraday else None
        return extract(self.measures, model, intervals)[0].until(self.last_held_in)

    def is_composed(self, name: str) -> bool:
        """Whether the model is a mean, a variance and a law, and so can be `fitted`."""
        return not standalone_candidates(model := self.config.models[name]) and model.fit_by == "likelihood"

    def fitted(self, name: str, spec: str | None = None) -> Fitted:
        """A candidate of the model `name` with the select stage's estimates; by default the selected one."""
        spec = spec or str(self.fits.filter("selected", model=name)["spec"].item())
        if (name, spec) not in self._fitted:
            series = self.series(name)
            model = next(each for each in candidates(self.config.models[name], series.sessions) if each.spec == spec)
            if not isinstance(model, Model):
                raise InputError(f"models.{name}: the layout {self.config.report.layout} has no place for {spec}.")
            estimates = self.parameters.filter(model=name, spec=spec).select("parameter", "estimate")
            self._fitted[name, spec] = Fitted(model, dict(estimates.iter_rows()), series.observed, series.regressors)
        return self._fitted[name, spec]

    def in_sample(self, name: str) -> pl.DataFrame:
        """Like the model's rows of `forecasts`, from the select stage's estimates and on its days."""
        if name not in self._in_sample:
            self._in_sample[name] = in_sample_forecasts(self.series(name), self.fitted(name), self.config.forecast)
        return self._in_sample[name]
