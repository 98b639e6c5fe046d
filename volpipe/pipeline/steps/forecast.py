"""measures.parquet to forecasts.parquet, scores.parquet and latest.json."""

from dataclasses import replace

import polars as pl

from volpipe.forecast.latest import latest
from volpipe.forecast.rolling import check_window, describe_trouble, forecast_series
from volpipe.forecast.scores import score
from volpipe.forecast.windows import window_size
from volpipe.market.days import next_days
from volpipe.notices import Notice
from volpipe.pipeline.context import Context
from volpipe.pipeline.model_tasks import ModelTask, blaming, model_tasks
from volpipe.pipeline.store import FORMAT_VERSION, write_json


def build(context: Context) -> None:
    config, models = context.config.forecast, context.config.models
    tasks = model_tasks(context)
    if config.select_on == "full-sample":
        chosen = context.read("select", "fits.parquet").filter("selected")
        tasks = [_only_winner(task, chosen) for task in tasks]
    sizes = context.facts["sizes"] = {
        task.symbol: window_size(config, min(len(each.series.dates) for each in tasks if each.symbol == task.symbol))
        for task in tasks
    }
    for task in tasks:
        with blaming(task.name, task.symbol):
            check_window(task.models, sizes[task.symbol], len(task.series.dates), config)

    tables = []
    origins = sum(len(task.series.dates) - sizes[task.symbol] + 1 for task in tasks)
    with context.progress.task("forecast", origins) as advance:
        for task in tasks:
            future = next_days(context.config.market, task.series.dates, config.horizons[-1])
            table = forecast_series(
                task.series, task.models, task.config.criterion, config, sizes[task.symbol], future, advance
            )
            tables.append(task.labelled(table))
            texts = describe_trouble(table, task.days[-1])
            context.notices += [Notice(f"{task.name}: {text}", task.symbol, doubt=True) for text in texts]
    forecasts = pl.concat(tables)
    scores = [
        score(own, models).select(pl.lit(symbol).alias("symbol"), pl.all())
        for (symbol,), own in forecasts.group_by("symbol", maintain_order=True)
    ]
    context.write("forecasts.parquet", forecasts)
    context.write("scores.parquet", pl.concat(scores))
    write_json(context.target("latest.json"), {"format_version": FORMAT_VERSION, **latest(forecasts, models, config)})


def _only_winner(task: ModelTask, chosen: pl.DataFrame) -> ModelTask:
    spec = chosen.filter(symbol=task.symbol, model=task.name)["spec"].item()
    return replace(task, models=[model for model in task.models if model.spec == spec])
