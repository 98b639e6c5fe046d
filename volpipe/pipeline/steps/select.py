"""measures.parquet to fits.parquet and parameters.parquet."""

import polars as pl

from volpipe.config.schema import OTHER_SERIES, Config
from volpipe.errors import blaming
from volpipe.models.search import candidates
from volpipe.models.selection import select
from volpipe.models.series import parse_series
from volpipe.notices import Notice, some
from volpipe.pipeline.context import Context
from volpipe.pipeline.model_tasks import model_tasks

_ANY_DAY = 86_400  # returns; the real number is not known before the data are read


def check(config: Config) -> None:
    for name, model in config.models.items():
        with blaming(f"models.{name}"):
            parse_series(model.series)
            candidates(model, (_ANY_DAY,) if model.is_intraday else ())


def build(context: Context) -> None:
    tasks = model_tasks(context)
    fits, parameters = [], []
    with context.progress.task("select", sum(len(task.models) for task in tasks)) as advance:
        for task in tasks:
            with blaming(task.key):
                seen = task.series.until(task.last_held_in)
                selection = select(task.models, seen.observed, seen.regressors, task.config.criterion, advance)
            fits.append(task.labelled(selection.fits))
            parameters.append(task.labelled(selection.parameters))
            context.notices += task.notices
            context.notices += [Notice(f"{task.name}: {text}", task.symbol, True) for text in selection.doubts]
    series: dict[str, dict[str, object]] = {
        symbol: {} for symbol in context.read("measures", "measures.parquet")["symbol"]
    }
    context.facts["series"] = series
    for task in tasks:
        series[task.symbol][task.name] = task.config.model_dump(
            mode="json", include={"series", "target", *OTHER_SERIES}
        )
    for symbol, own in series.items():
        if left_out := [name for name in context.config.models if name not in own]:
            context.notices.append(Notice(f"These data do not give the series of {some(left_out)}: left out.", symbol))
    if tasks:
        context.write("fits.parquet", pl.concat(fits))
        context.write("parameters.parquet", pl.concat(parameters))
