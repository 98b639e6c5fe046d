"""measures.parquet to forecasts.parquet, scores.parquet and latest.json."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import groupby

import polars as pl

from volpipe.errors import blaming
from volpipe.forecast.latest import latest
from volpipe.forecast.rolling import (
    Estimates,
    check_window,
    describe_trouble,
    first_fits,
    forecast_each,
    forecast_series,
)
from volpipe.forecast.scores import headline_name, score
from volpipe.forecast.windows import window_size
from volpipe.market.days import days_per_year, next_days
from volpipe.models.model import Model
from volpipe.models.varfima.model import Varfima
from volpipe.notices import Notice, count
from volpipe.pipeline.context import Context
from volpipe.pipeline.model_tasks import ModelTask, model_tasks
from volpipe.pipeline.store import FORMAT_VERSION, write_json
from volpipe.pipeline.workers import in_processes

_WORTH_PROCESSES = 8000  # refits; below this, starting the processes costs more than they save


def build(context: Context) -> None:
    config = context.config.forecast
    tasks = every = [task for task in model_tasks(context) if task.config.forecast != "none"]
    if tasks and config.select_on == "full-sample":
        tasks = [_only_winner(context, task) for task in tasks]
    sizes = {task.key: _size(context, task) for task in tasks}
    for task in tasks:
        with blaming(task.key):
            check_window(task.models, sizes[task.key], len(task.series.dates), config)

    tables = dict(zip(sizes, _forecast(context, tasks, sizes), strict=True))
    if searched := [task for task in every if task.config.forecast == "all"]:
        context.write("candidate-forecasts.parquet", _forecast_candidates(context, searched, sizes))
    forecasts, scores, newest, context.facts["sizes"] = [], [], [], {}
    for symbol, group in groupby(tasks, lambda task: task.symbol):
        own = {task.name: task for task in group}
        models = {name: task.config for name, task in own.items()}
        headline = own[headline_name(models)]
        forecasts.append(pl.concat(tables[task.key] for task in own.values()))
        scores.append(score(forecasts[-1], models).select(pl.lit(symbol).alias("symbol"), pl.all()))
        newest += latest(
            forecasts[-1], models, config.days_per_year or days_per_year(context.config.market, headline.series.dates)
        )
        size = context.facts["sizes"][symbol] = sizes[headline.key]
        if config.size is None and not context.config.sample.holdout and size < config.max_size:
            text = f"The window is {size:,} days, two thirds of the sample. forecast.size keeps it as data grow."
            context.notices.append(Notice(text, symbol))
    if tasks:
        context.write("forecasts.parquet", pl.concat(forecasts))
        context.write("scores.parquet", pl.concat(scores))
    content = {"format_version": FORMAT_VERSION, "interval": config.interval, "forecasts": newest}
    write_json(context.target("latest.json"), content)


def _held_in(task: ModelTask) -> int:
    return bisect_right(task.series.dates, task.last_held_in)


def _size(context: Context, task: ModelTask) -> int:
    config = context.config
    if config.sample.holdout and not config.forecast.size:
        return _held_in(task)
    return window_size(config.forecast, len(task.series.dates), len(task.days))


def _estimates(context: Context, task: ModelTask, size: int) -> Estimates | None:
    """Those of the select stage, if it saw just the first window."""
    return _published(context, task) if size == _held_in(task) else None


def _published(context: Context, task: ModelTask) -> Estimates:
    rows = context.read("select", "parameters.parquet").filter(symbol=task.symbol, model=task.name)
    return {spec: dict(own.select("parameter", "estimate").iter_rows()) for (spec,), own in rows.group_by("spec")}


def _future(context: Context, task: ModelTask) -> list[date]:
    return next_days(context.config.market, task.series.dates, context.config.forecast.horizons[-1])


def _is_quick(task: ModelTask) -> bool:
    return type(task.models[0]) is Model


def _shared_work(task: ModelTask) -> str:
    """Models with the same text here estimate the same volatility in each window, so one process does it once."""
    is_plain_sv = task.models[0].spec == "SV" and not task.config.other_series
    return f"sv({task.config.series})" if is_plain_sv else task.config.series * task.config.is_latent


def _in_turn(calls: Sequence[Callable[[], pl.DataFrame]]) -> list[pl.DataFrame]:
    return [call() for call in calls]


def _forecast(context: Context, tasks: list[ModelTask], sizes: dict[str, int]) -> list[pl.DataFrame]:
    origins = [len(task.series.dates) - sizes[task.key] + 1 for task in tasks]
    calls = [
        partial(
            forecast_series,
            t.series,
            t.models,
            t.config.criterion,
            context.config.forecast,
            sizes[t.key],
            _future(context, t),
            estimates=_estimates(context, t, sizes[t.key]),
        )
        for t in tasks
    ]
    effort = sum(steps * (1 if _is_quick(task) else 50) for task, steps in zip(tasks, origins, strict=True))
    with context.progress.task("forecast", sum(origins)) as advance:
        if effort < _WORTH_PROCESSES or context.jobs == 1:
            tables = [call(advance) for call in calls]
        else:
            bundles: dict[object, list[int]] = {}
            for i, task in enumerate(tasks):
                bundles.setdefault((task.symbol, _shared_work(task) or task.name), []).append(i)
            ordered = sorted(bundles.values(), key=len, reverse=True)
            made: dict[int, pl.DataFrame] = {}
            results = in_processes([partial(_in_turn, [calls[i] for i in own]) for own in ordered], context.jobs)
            for own, result in zip(ordered, results, strict=True):
                made |= dict(zip(own, result, strict=True))
                for _ in range(sum(origins[i] for i in own)):
                    advance()
            tables = [made[i] for i in range(len(tasks))]
    for task, table in zip(tasks, tables, strict=True):
        texts = describe_trouble(table, task.days[-1])
        context.notices += [Notice(f"{task.name}: {text}", task.symbol, doubt=True) for text in texts]
    return [task.labelled(table) for task, table in zip(tasks, tables, strict=True)]


def _forecast_candidates(context: Context, tasks: list[ModelTask], sizes: dict[str, int]) -> pl.DataFrame:
    """Candidates with one mean go together, since they share work in each window."""
    calls, owners, refits = [], [], 0
    for task in tasks:
        size = sizes[task.key]
        with blaming(task.key):
            check_window(task.models, size, len(task.series.dates), context.config.forecast)
        fits = first_fits(task.series, task.models, size, _estimates(context, task, size))
        refits += len(fits) * (len(task.series.dates) - size)
        means = [model.mean if isinstance(model, Model) else None for model in task.models]
        for mean in dict.fromkeys(reversed(means)):  # the slowest first
            alike = [fit for fit, own in zip(fits, means, strict=True) if own == mean]
            calls.append(
                partial(forecast_each, task.series, alike, context.config.forecast, size, _future(context, task))
            )
            owners.append(task)
    tables = []
    with context.progress.task("forecast", len(calls)) as advance:
        for task, table in zip(
            owners, in_processes(calls, context.jobs if refits >= _WORTH_PROCESSES else 1), strict=True
        ):
            tables.append(task.labelled(table))
            advance()
    forecasts = pl.concat(tables)
    odd = forecasts.filter(~pl.col("status").is_in(["ok", "retried"]) | pl.col("replaced"))
    for (symbol, name), rows in odd.group_by("symbol", "model", maintain_order=True):
        text = f"{name}: {count(rows.height, 'forecast')} of its candidates did not converge or were replaced."
        context.notices.append(Notice(text, symbol, doubt=True))
    return forecasts


def _only_winner(context: Context, task: ModelTask) -> ModelTask:
    """With the order, and any d that is to be held, of the select stage."""
    fits = context.read("select", "fits.parquet")
    spec = fits.filter("selected", symbol=task.symbol, model=task.name)["spec"].item()
    model = next(model for model in task.models if model.spec == spec)
    if isinstance(model, Varfima) and model.hold_d:
        model = model.holding_d(_published(context, task)[spec])
    return replace(task, models=[model])
