"""The select and forecast stages work on one symbol and model at a time."""

from dataclasses import dataclass

import polars as pl

from volpipe.config.schema import ModelConfig
from volpipe.errors import blaming
from volpipe.models.model import Model
from volpipe.models.search import candidates
from volpipe.models.series import Series, extract, is_given
from volpipe.notices import Notice
from volpipe.pipeline.context import Context


@dataclass(frozen=True)
class ModelTask:
    symbol: str
    name: str
    config: ModelConfig
    models: list[Model]
    series: Series
    notices: list[Notice]  # about the series
    days: pl.Series  # all of the symbol's dates, also those that the series leaves out

    @property
    def key(self) -> str:
        return f"models.{self.name} for {self.symbol}"

    def labelled(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.select(pl.lit(self.symbol).alias("symbol"), pl.lit(self.name).alias("model"), pl.all())


def model_tasks(context: Context) -> list[ModelTask]:
    """Each task's config has the series that its symbol's data give. Optional models that get none are left out."""
    tasks = []
    for (symbol,), days in context.read("measures", "measures.parquet").group_by("symbol", maintain_order=True):
        for name, config in context.config.models.items():
            notices = []
            if not is_given(days, config.series) and config.fallback_series and is_given(days, config.fallback_series):
                text = f"{name}: these data do not give {config.series}, so {config.fallback_series} takes its place."
                config = config.model_copy(update={"series": config.fallback_series})
                notices.append(Notice(text, symbol))
            if is_given(days, config.series) or not config.optional:
                with blaming(f"models.{name} for {symbol}"):
                    series, holes = extract(days, config.series, config.regressors)
                tasks.append(ModelTask(symbol, name, config, candidates(config), series, notices + holes, days["date"]))
    return tasks
