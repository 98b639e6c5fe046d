"""Fitting and forecasting."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

import volpipe
from benchmarks.data import daily_rv
from benchmarks.harness import Result, warm_median
from volpipe.arrays import Floats
from volpipe.config.schema import ForecastConfig, ModelConfig
from volpipe.forecast.rolling import forecast_series
from volpipe.models.search import candidates
from volpipe.models.series import Series


def grid() -> Iterator[Result]:
    y = np.log(daily_rv()[:2802])
    seconds, found = warm_median(lambda: volpipe.fit(y, "ARFIMA(2,d,2)-GARCH(1,1)", search="subsets"))
    remark = f"{found.spec}, log-likelihood {found.loglik:.4f}"
    yield Result("64-model grid on 2,802 days, with standard errors", seconds, "s", 2.5, remark)


def _series(scale: str, values: Floats, rv: Floats) -> tuple[Series, list[date]]:
    """With the dates that follow it."""
    days = [date(2000, 1, 1) + timedelta(days=i) for i in range(len(rv) + 22)]
    return Series(scale, "rv", days[: len(rv)], values, rv), days[len(rv) :]


def refits() -> Iterator[Result]:
    series, future = _series("log", np.log(rv := daily_rv()), rv)
    models = candidates(ModelConfig(spec="ARFIMA(0,d,1)-GARCH(1,1)"))
    seconds, table = warm_median(lambda: forecast_series(series, models, "bic", ForecastConfig(), 1000, future))
    origins = table.filter(horizon=1)
    remark = f"{1000 * seconds / origins.height:.2f} ms each; {(origins['status'] == 'ok').sum():,} converged at once"
    yield Result(f"{origins.height:,} daily fits of ARFIMA(0,d,1)-GARCH, with forecasts", seconds, "s", 10, remark)


def nig() -> Iterator[Result]:
    y = np.log(daily_rv())
    seconds, found = warm_median(lambda: volpipe.fit(y, "HAR-GARCH(1,1)-NIG"))
    yield Result(
        "HAR-GARCH-NIG on 4,074 days, with standard errors",
        1000 * seconds,
        "ms",
        65,
        f"log-likelihood {found.loglik:.3f}",
    )
