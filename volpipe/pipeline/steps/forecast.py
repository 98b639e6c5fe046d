"""measures.parquet to forecasts.parquet, scores.parquet and latest.json."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import polars as pl

from volpipe.errors import blaming
from volpipe.forecast.latest import latest
from volpipe.forecast.rolling import check_window, describe_trouble, forecast_series
from volpipe.forecast.scores import headline_name, score
from volpipe.forecast.windows import window_size
from volpipe.market.days import days_per_year, next_days
from volpipe.notices import Notice
from volpipe.pipeline.context import Context
from volpipe.pipeline.model_tasks import ModelTask, model_tasks
from volpipe.pipeline.store import FORMAT_VERSION, write_json


def build(context: Context) -> None:
    config = context.config.forecast
    tasks = model_tasks(context)
    if tasks and config.select_on == "full-sample":
        chosen = context.read("select", "fits.parquet").filter("selected")
        tasks = [_only_winner(task, chosen) for task in tasks]
    sizes = {task.key: window_size(config, len(task.series.dates), len(task.days)) for task in tasks}
    for task in tasks:
        with blaming(task.key):
            check_window(task.models, sizes[task.key], len(task.series.dates), config)

    forecasts, scores, newest, context.facts["sizes"] = [], [], [], {}
    with context.progress.task("forecast", sum(len(t.series.dates) - sizes[t.key] + 1 for t in tasks)) as advance:
        for symbol, group in groupby(tasks, lambda task: task.symbol):
            own = {task.name: task for task in group}
            models = {name: task.config for name, task in own.items()}
            headline = own[headline_name(models)]
            forecasts.append(pl.concat(_forecast(context, task, sizes[task.key], advance) for task in own.values()))
            scores.append(score(forecasts[-1], models).select(pl.lit(symbol).alias("symbol"), pl.all()))
            year = config.days_per_year or days_per_year(context.config.market, headline.series.dates)
            newest += latest(forecasts[-1], models, year)
            size = context.facts["sizes"][symbol] = sizes[headline.key]
            if config.size is None and size < config.max_size:
                text = f"The window is {size:,} days, two thirds of the sample. forecast.size keeps it as data grow."
                context.notices.append(Notice(text, symbol))
    if tasks:
        context.write("forecasts.parquet", pl.concat(forecasts))
        context.write("scores.parquet", pl.concat(scores))
    content = {"format_version": FORMAT_VERSION, "interval": config.interval, "forecasts": newest}
    write_json(context.target("latest.json"), content)


def _forecast(context: Context, task: ModelTask, size: int, advance: Callable[[], None]) -> pl.DataFrame:
    config = context.config.forecast
    future = next_days(context.config.market, task.series.dates, config.horizons[-1])
    table = forecast_series(task.series, task.models, task.config.criterion, config, size, future, advance)
    context.notices += [
        Notice(f"{task.name}: {text}", task.symbol, True) for text in describe_trouble(table, task.days[-1])
    ]
    return task.labelled(table)


def _only_winner(task: ModelTask, chosen: pl.DataFrame) -> ModelTask:
    spec = chosen.filter(symbol=task.symbol, model=task.name)["spec"].item()
    return replace(task, models=[model for model in task.models if model.spec == spec])
