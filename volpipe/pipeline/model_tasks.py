"""The select and forecast stages work on one symbol and model at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from volpipe.config.schema import ModelConfig
from volpipe.errors import blaming
from volpipe.models.protocol import Candidate
from volpipe.models.search import candidates
from volpipe.models.series import Series, can_feed, extract, fall_back
from volpipe.notices import Notice
from volpipe.pipeline.context import Context


@dataclass(frozen=True)
class ModelTask:
    symbol: str
    name: str
    config: ModelConfig
    models: Sequence[Candidate]
    series: Series
    notices: list[Notice]  # about the series
    days: pl.Series  # all of the symbol's dates, also those that the series leaves out
    last_held_in: date

    @property
    def key(self) -> str:
        return f"models.{self.name} for {self.symbol}"

    def labelled(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.select(pl.lit(self.symbol).alias("symbol"), pl.lit(self.name).alias("model"), pl.all())


def model_tasks(context: Context) -> list[ModelTask]:
    """Each task's config has the series that its symbol's data give. Optional models that get none are left out."""
    tasks, configs = [], context.config.models
    for (symbol,), days in context.read("measures", "measures.parquet").group_by("symbol", maintain_order=True):
        intervals = context.intervals(days) if any(config.is_intraday for config in configs.values()) else None
        last = context.config.sample.last_held_in(days["date"].to_list())
        for name, wanted in configs.items():
            config, texts = fall_back(days, wanted)
            if config.optional and (not can_feed(days, config) or (config.is_intraday and not intervals)):
                continue
            with blaming(f"models.{name} for {symbol}"):
                series, holes = extract(days, config, intervals)
                models = candidates(config, series.sessions)
            notices = [Notice(f"{name}: {text}", symbol) for text in texts] + holes
            tasks.append(ModelTask(symbol, name, config, models, series, notices, days["date"], last))
    return tasks
