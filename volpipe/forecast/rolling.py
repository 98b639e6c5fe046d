"""Forecasts from every origin of one series, each from the days up to its origin alone."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import polars as pl

from volpipe.config.schema import Criterion, ForecastConfig
from volpipe.errors import InputError
from volpipe.forecast.refits import Tracker
from volpipe.forecast.table import tabulate
from volpipe.forecast.windows import Window, windows
from volpipe.models.fitted import Fitted
from volpipe.models.model import Model
from volpipe.models.sample import Sample
from volpipe.models.search import fit_all, rank
from volpipe.models.series import Series
from volpipe.notices import count, some

_RUN_IN = 22  # days from which the variance of an in-sample forecast starts


def check_window(models: Sequence[Model], size: int, days: int, config: ForecastConfig) -> None:
    largest = max(models, key=lambda model: model.fewest_days)
    if size > days:
        raise InputError(f"forecast.size is {size:,} days, but there are only {days:,}. Lower it or add data.")
    if size < largest.fewest_days:
        advice = "Raise forecast.size." if config.size else f"That is two thirds of the {days:,} days there are."
        raise InputError(f"{largest.spec} needs a window of at least {largest.fewest_days} days, not {size}. {advice}")


def forecast_series(
    series: Series,
    models: Sequence[Model],
    criterion: Criterion,
    config: ForecastConfig,
    size: int,
    future: Sequence[date],
    advance: Callable[[], None] = lambda: None,
) -> pl.DataFrame:
    """One row an origin and horizon. `future` dates the days after the series, as far as the last horizon.

    Of several `models` the criterion chooses one: in the first window, or at each refit.
    """
    spans = list(windows(config, size, len(series.values)))
    trackers: list[Tracker] = []
    predictions, specs, statuses = [], [], []
    for window in spans:
        sample = Sample(series.values[window.start : window.stop])
        if not trackers:
            fits = rank(fit_all(models, sample), criterion)
            trackers = [Tracker.starting_from(fit) for fit in fits[: None if config.select_on == "each-refit" else 1]]
        elif window.refit:
            for tracker in trackers:
                tracker.refit(sample)
            trackers.sort(key=lambda tracker: (not tracker.is_current, tracker.fit.criterion(criterion)))
        with np.errstate(all="ignore"):  # a forecast that overflows is replaced below
            predictions.append(trackers[0].fit.predict(sample, config.horizons[-1], config.interval))
        specs.append(trackers[0].fit.model.spec)
        statuses.append(trackers[0].status)
        advance()
    origins = pl.DataFrame({"spec": specs, "status": statuses})[np.repeat(np.arange(len(spans)), len(config.horizons))]
    return tabulate(series, spans, predictions, config.horizons, future).hstack(origins)


def in_sample_forecasts(series: Series, fitted: Fitted, config: ForecastConfig) -> pl.DataFrame:
    """The same from every origin after the first month, but with the full sample's estimates, and none replaced."""
    stops = range(min(fitted.model.mean.lost + _RUN_IN, len(series.values)), len(series.values) + 1)
    with np.errstate(all="ignore"):
        predictions = [fitted.predict(stop, config.horizons[-1], config.interval) for stop in stops]
    spans = [Window(0, stop, False) for stop in stops]
    return tabulate(series, spans, predictions, config.horizons, [None] * config.horizons[-1], guarded=False)


def describe_trouble(forecasts: pl.DataFrame, last_day: date) -> list[str]:
    """What went less than well in one model's forecasts, given the last day of the measures."""
    origins = forecasts.unique("origin", keep="last", maintain_order=True)
    texts = []
    for status, what in (("fallback", "use the last good estimates"), ("unconverged", "use the best point found")):
        if dates := origins.filter(status=status)["origin"].to_list():
            texts.append(f"the fit did not converge at {count(len(dates), 'origin')}, which {what}: {some(dates)}.")
    if replaced := int(origins["replaced_in_mean"].sum()):
        dates = origins.filter(pl.col("replaced_in_mean") > 0)["origin"].to_list()
        texts.append(f"{count(replaced, 'forecast')} out of range became the window's mean, at origins {some(dates)}.")
    if dates := forecasts.filter("above_window")["origin"].unique(maintain_order=True).to_list():
        texts.append(f"at {count(len(dates), 'origin')} a forecast exceeds every value in its window: {some(dates)}.")
    if origins["origin"][-1] < last_day:
        texts.append(f"the newest forecast is from {origins['origin'][-1]}; its series lacks the days to {last_day}.")
    return texts
