"""The select and forecast stages work on one symbol and model at a time."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from volpipe.config.schema import ModelConfig
from volpipe.errors import blaming
from volpipe.models.model import Model
from volpipe.models.search import candidates
from volpipe.models.series import Series, extract, has_regressors, is_given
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
            config, texts = _fall_back(wanted, days)
            given = is_given(days, config.series) and has_regressors(days, config.regressors)
            if config.optional and (not given or (config.is_intraday and not intervals)):
                continue
            with blaming(f"models.{name} for {symbol}"):
                series, holes = extract(days, config.series, config.regressors, intervals)
                models = candidates(config, series.sessions)
            notices = [Notice(f"{name}: {text}", symbol) for text in texts] + holes
            tasks.append(ModelTask(symbol, name, config, models, series, notices, days["date"], last))
    return tasks


def _fall_back(config: ModelConfig, days: pl.DataFrame) -> tuple[ModelConfig, list[str]]:
    """The config with what the data give, and a sentence for each change."""
    texts = []
    if not is_given(days, config.series) and config.fallback_series and is_given(days, config.fallback_series):
        texts.append(f"these data do not give {config.series}, so {config.fallback_series} takes its place.")
        config = config.model_copy(update={"series": config.fallback_series})
    others = config.fallback_regressors
    if others is not None and not has_regressors(days, config.regressors) and has_regressors(days, others):
        texts.append(f"these data lack one of {', '.join(config.regressors)}, so it has {', '.join(others) or 'none'}.")
        config = config.model_copy(update={"regressors": others})
    return config, texts
