"""What a layout is given."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from volpipe.config.schema import Config
from volpipe.notices import Notice


@dataclass(frozen=True)
class Results:
    """One symbol's rows of the output tables of the same names."""

    symbol: str
    config: Config
    kind: str  # of the input: ticks, bars or daily
    window: int
    notices: list[Notice]
    latest: list[dict[str, Any]]
    days: pl.DataFrame
    measures: pl.DataFrame
    fits: pl.DataFrame
    parameters: pl.DataFrame
    forecasts: pl.DataFrame
    scores: pl.DataFrame
    cleaning: pl.DataFrame | None = None  # of all members, for a combined series

    @property
    def days_per_year(self) -> float:
        return float(self.latest[0]["days_per_year"])
