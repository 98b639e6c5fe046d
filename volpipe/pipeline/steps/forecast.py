"""measures.parquet to forecasts.parquet, scores.parquet and latest.json."""

from dataclasses import replace

import polars as pl

from volpipe.errors import blaming
from volpipe.forecast.latest import latest
from volpipe.forecast.rolling import check_window, describe_trouble, forecast_series
from volpipe.forecast.scores import headline_name, score
from volpipe.forecast.windows import USUAL_SIZE, window_size
from volpipe.market.days import days_per_year, next_days
from volpipe.notices import Notice
from volpipe.pipeline.context import Context
from volpipe.pipeline.model_tasks import ModelTask, model_tasks
from volpipe.pipeline.store import FORMAT_VERSION, write_json


def build(context: Context) -> None:
    config, models = context.config.forecast, context.config.models
    tasks = model_tasks(context)
    if config.select_on == "full-sample":
        chosen = context.read("select", "fits.parquet").filter("selected")
        tasks = [_only_winner(task, chosen) for task in tasks]
    sizes = {task.key: window_size(config, len(task.series.dates), len(task.days)) for task in tasks}
    context.facts["sizes"] = {task.symbol: sizes[task.key] for task in tasks if task.name == headline_name(models)}
    for symbol, size in context.facts["sizes"].items():
        if config.size is None and size < USUAL_SIZE:
            text = f"The window is {size:,} days, two thirds of the sample. forecast.size keeps it as data grow."
            context.notices.append(Notice(text, symbol))
    for task in tasks:
        with blaming(task.key):
            check_window(task.models, sizes[task.key], len(task.series.dates), config)

    tables = []
    origins = sum(len(task.series.dates) - sizes[task.key] + 1 for task in tasks)
    with context.progress.task("forecast", origins) as advance:
        for task in tasks:
            future = next_days(context.config.market, task.series.dates, config.horizons[-1])
            table = forecast_series(
                task.series, task.models, task.config.criterion, config, sizes[task.key], future, advance
            )
            tables.append(task.labelled(table))
            texts = describe_trouble(table, task.days[-1])
            context.notices += [Notice(f"{task.name}: {text}", task.symbol, doubt=True) for text in texts]
    forecasts = pl.concat(tables)
    years = {
        task.symbol: config.days_per_year or days_per_year(context.config.market, task.series.dates) for task in tasks
    }
    scores = [
        score(own, models).select(pl.lit(symbol).alias("symbol"), pl.all())
        for (symbol,), own in forecasts.group_by("symbol", maintain_order=True)
    ]
    context.write("forecasts.parquet", forecasts)
    context.write("scores.parquet", pl.concat(scores))
    write_json(
        context.target("latest.json"), {"format_version": FORMAT_VERSION, **latest(forecasts, models, config, years)}
    )


def _only_winner(task: ModelTask, chosen: pl.DataFrame) -> ModelTask:
    spec = chosen.filter(symbol=task.symbol, model=task.name)["spec"].item()
    return replace(task, models=[model for model in task.models if model.spec == spec])
