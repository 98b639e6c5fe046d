"""Forecasts from every origin of one series, each from the days up to its origin alone."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from volpipe.config.schema import Criterion, ForecastConfig
from volpipe.errors import InputError
from volpipe.forecast.refits import Tracker
from volpipe.forecast.table import tabulate
from volpipe.forecast.windows import Window, windows
from volpipe.models.fitted import Fitted
from volpipe.models.protocol import Candidate, Estimate, Prediction
from volpipe.models.sample import Sample
from volpipe.models.search import fit_all, rank, refit_from
from volpipe.models.series import Series
from volpipe.notices import count, some

Estimates = Mapping[str, Mapping[str, float]]  # by spec
_RUN_IN = 22  # days from which the variance of an in-sample forecast starts


def check_window(models: Sequence[Candidate], size: int, days: int, config: ForecastConfig) -> None:
    largest = max(models, key=lambda model: model.fewest_days)
    if size > days:
        raise InputError(f"forecast.size is {size:,} days, but there are only {days:,}. Lower it or add data.")
    if size < largest.fewest_days:
        advice = "Raise forecast.size." if config.size else f"That is two thirds of the {days:,} days there are."
        raise InputError(f"{largest.spec} needs a window of at least {largest.fewest_days} days, not {size}. {advice}")


def first_fits(
    series: Series, models: Sequence[Candidate], size: int, estimates: Estimates | None
) -> Sequence[Estimate]:
    """The fits to the first window. Its `estimates`, if they are known, save the search."""
    sample = series.sample(0, size)
    return (
        [refit_from(model, estimates[model.spec], sample) for model in models] if estimates else fit_all(models, sample)
    )


def forecast_series(
    series: Series,
    models: Sequence[Candidate],
    criterion: Criterion,
    config: ForecastConfig,
    size: int,
    future: Sequence[date],
    advance: Callable[[], None] = lambda: None,
    estimates: Estimates | None = None,
) -> pl.DataFrame:
    """One row an origin and horizon. `future` dates the days after the series, as far as the last horizon.

    Of several `models` the criterion chooses one: in the first window, or at each refit.
    """
    fits = rank(first_fits(series, models, size, estimates), criterion)
    rivals = [Tracker.starting_from(fit) for fit in fits[: None if config.select_on == "each-refit" else 1]]

    def best(trackers: list[Tracker]) -> list[Tracker]:
        return [min(trackers, key=lambda tracker: (not tracker.is_current, tracker.fit.criterion(criterion)))]

    return _follow(series, rivals, best, config, size, future, advance)


def forecast_each(
    series: Series, fits: Sequence[Estimate], config: ForecastConfig, size: int, future: Sequence[date]
) -> pl.DataFrame:
    """The same for every one of these fits to the first window, one after another."""
    return _follow(series, [Tracker.starting_from(fit) for fit in fits], list, config, size, future, lambda: None)


def _samples(series: Series, spans: list[Window]) -> Iterator[Sample]:
    """Intraday returns are too many to filter afresh at each origin: windows that share a fit share one pass."""
    refits = [step for step, window in enumerate(spans) if window.refit]
    for first, stop in pairwise([*refits, len(spans)]):
        run = spans[first:stop]
        yield series.sample(run[0].start, run[0].stop)
        if series.intervals and len(run) > 1 and run[-1].start == 0:
            whole = series.sample(0, run[-1].stop, known=run[0].stop)
            yield from (whole.head(window.stop) for window in run[1:])
        else:
            yield from (series.sample(window.start, window.stop) for window in run[1:])


def _follow(
    series: Series,
    trackers: list[Tracker],
    choose: Callable[[list[Tracker]], list[Tracker]],
    config: ForecastConfig,
    size: int,
    future: Sequence[date],
    advance: Callable[[], None],
) -> pl.DataFrame:
    """Refit all `trackers` from window to window, and forecast with those that `choose` picks there."""
    spans, outcomes = list(windows(config, size, len(series.values))), np.append(series.values, np.nan)
    made: dict[int, list[tuple[Prediction, tuple[str, str, float, float]]]] = defaultdict(list)
    for step, (window, sample) in enumerate(zip(spans, _samples(series, spans), strict=True)):
        for tracker in trackers if step and window.refit else ():
            tracker.refit(sample)
        with np.errstate(all="ignore"):  # a forecast that overflows is replaced in the table
            for place, tracker in enumerate(choose(trackers)):
                prediction = tracker.fit.predict(sample, config.horizons[-1], config.interval)
                judged = tracker.fit.judge(prediction, outcomes[window.stop])
                made[place].append((prediction, (tracker.fit.spec, tracker.status, *judged)))
        advance()
    tables, repeated = [], np.repeat(np.arange(len(spans)), len(config.horizons))
    for own in made.values():
        origins = pl.DataFrame(
            [row for _, row in own], ["spec", "status", "actual_pit", "actual_log_density"], orient="row"
        )
        table = tabulate(series, spans, [prediction for prediction, _ in own], config.horizons, future)
        tables.append(table.hstack(origins[repeated]))
    densities = pl.col("actual_pit", "actual_log_density").fill_nan(None)
    return pl.concat(tables).with_columns(pl.when(pl.col("horizon") == 1).then(densities))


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
