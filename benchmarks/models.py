"""Fitting and forecasting."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

import volpipe
from benchmarks.data import daily_rv
from benchmarks.harness import Result, warm_median
from volpipe.config.schema import ForecastConfig, ModelConfig
from volpipe.forecast.rolling import forecast_series
from volpipe.models.search import candidates
from volpipe.models.series import Series


def grid() -> Iterator[Result]:
    y = np.log(daily_rv()[:2802])
    seconds, found = warm_median(lambda: volpipe.fit(y, "ARFIMA(2,d,2)-GARCH(1,1)", search="subsets"))
    remark = f"{found.spec}, log-likelihood {found.loglik:.4f}"
    yield Result("64-model grid on 2,802 days, with standard errors", seconds, "s", 2.5, remark)


def refits() -> Iterator[Result]:
    rv = daily_rv()
    days = [date(2000, 1, 1) + timedelta(days=i) for i in range(len(rv) + 22)]
    series = Series("log", "rv", days[: len(rv)], np.log(rv), rv)
    models = candidates(ModelConfig(spec="ARFIMA(0,d,1)-GARCH(1,1)"))
    seconds, table = warm_median(
        lambda: forecast_series(series, models, "bic", ForecastConfig(), 1000, days[len(rv) :])
    )
    origins = table.filter(horizon=1)
    remark = f"{1000 * seconds / origins.height:.2f} ms each; {(origins['status'] == 'ok').sum():,} converged at once"
    yield Result(f"{origins.height:,} daily fits of ARFIMA(0,d,1)-GARCH, with forecasts", seconds, "s", 10, remark)
