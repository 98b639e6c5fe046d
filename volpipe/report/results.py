"""What a layout is given."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from volpipe.config.schema import Config
from volpipe.forecast.rolling import in_sample_forecasts
from volpipe.models.fitted import Fitted
from volpipe.models.search import candidates
from volpipe.models.series import Series, extract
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
    sessions: pl.DataFrame | None = None
    cleaning: pl.DataFrame | None = None  # of all members, for a combined series
    signature: pl.DataFrame | None = None
    candidate_forecasts: pl.DataFrame | None = None
    fits: pl.DataFrame = field(default_factory=pl.DataFrame)
    parameters: pl.DataFrame = field(default_factory=pl.DataFrame)
    forecasts: pl.DataFrame = field(default_factory=pl.DataFrame)
    scores: pl.DataFrame = field(default_factory=pl.DataFrame)
    _fitted: dict[tuple[str, str], Fitted] = field(default_factory=dict, init=False)
    _in_sample: dict[str, pl.DataFrame] = field(default_factory=dict, init=False)

    @property
    def days_per_year(self) -> float:
        return float(self.latest[0]["days_per_year"]) if self.latest else 252.0

    def series(self, name: str) -> Series:
        model = self.config.models[name]
        return extract(self.measures, model.series, model.regressors)[0]

    def fitted(self, name: str, spec: str | None = None) -> Fitted:
        """A candidate of the model `name` with its full-sample estimates; by default the selected one."""
        spec = spec or str(self.fits.filter("selected", model=name)["spec"].item())
        if (name, spec) not in self._fitted:
            model = next(each for each in candidates(self.config.models[name]) if each.spec == spec)
            estimates = self.parameters.filter(model=name, spec=spec).select("parameter", "estimate")
            self._fitted[name, spec] = Fitted(
                model, dict(estimates.iter_rows()), (series := self.series(name)).values, series.regressors
            )
        return self._fitted[name, spec]

    def in_sample(self, name: str) -> pl.DataFrame:
        """Like the model's rows of `forecasts`, from the selected candidate's full-sample estimates."""
        if name not in self._in_sample:
            self._in_sample[name] = in_sample_forecasts(self.series(name), self.fitted(name), self.config.forecast)
        return self._in_sample[name]
