"""Forecasts from every origin of one series, each from the days up to its origin alone."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date

import numpy as np
import polars as pl

from volpipe.arrays import Bools, Floats
from volpipe.config.schema import Criterion, ForecastConfig
from volpipe.errors import InputError
from volpipe.forecast.backtransform import to_variances
from volpipe.forecast.refits import Tracker
from volpipe.forecast.windows import Window, windows
from volpipe.models.model import Model, Prediction
from volpipe.models.sample import Sample
from volpipe.models.search import fit_all, rank
from volpipe.models.series import Series
from volpipe.notices import count, some

_EXPLODED = 3  # times the greatest variance in the window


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
    paths = Prediction(*(np.array([getattr(p, f.name) for p in predictions]) for f in fields(Prediction)))
    origins = pl.DataFrame({"spec": specs, "status": statuses})
    return _tabulate(series, spans, paths, origins, config.horizons, future)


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


def _ranges(series: Series, spans: list[Window]) -> Floats:
    """Each window's least and greatest variance, as two columns that broadcast over the days ahead."""
    variances = series.values**2 if series.scale == "return" else series.variances
    seen = (variances[window.start : window.stop] for window in spans)
    return np.array([(values.min(), values.max()) for values in seen]).T[:, :, None]


def _replace_wild(
    series: Series, spans: list[Window], paths: Prediction, ranges: Floats
) -> tuple[Prediction, Floats, Bools]:
    """A forecast out of range becomes the window's mean.

    On levels the range is the window's. On other scales a forecast can rightly pass it in a crisis, so
    only one that an explosive fit has driven far beyond it is out.
    """
    variances = to_variances(paths, series.scale).mean.copy()
    lowest, highest = ranges if series.scale == "level" else (0, _EXPLODED * ranges[1])
    wild = ~((lowest <= variances) & (variances <= highest))
    means = paths.mean.copy()
    for origin in np.flatnonzero(wild.any(axis=1)):
        days = slice(spans[origin].start, spans[origin].stop)
        means[origin, wild[origin]] = series.values[days].mean()
        usual = series.values[days].var() if series.scale == "return" else series.variances[days].mean()
        variances[origin, wild[origin]] = usual
    # The fit that went astray says nothing of the spread either.
    spreads = {name: np.where(wild, np.nan, getattr(paths, name)) for name in ("variance", "lower", "upper")}
    return replace(paths, mean=means, **spreads), variances, wild


def _tabulate(
    series: Series,
    spans: list[Window],
    paths: Prediction,
    origins: pl.DataFrame,
    horizons: Sequence[int],
    future: Sequence[date],
) -> pl.DataFrame:
    ranges = _ranges(series, spans)
    paths, variances, replaced = _replace_wild(series, spans, paths, ranges)
    interval = to_variances(paths, series.scale)
    steps = np.arange(1, horizons[-1] + 1)
    last_seen = np.array([window.stop - 1 for window in spans])
    target = last_seen[:, None] + steps
    unknown = np.full(horizons[-1], np.nan)
    actual_rv = np.append(series.variances, unknown)[target]
    numbers = {
        "forecast": paths.mean,
        "actual": np.append(series.values, unknown)[target],
        "forecast_rv": variances,
        "actual_rv": actual_rv,
        "error_variance": paths.variance,
        "lower": paths.lower,
        "upper": paths.upper,
        "lower_rv": interval.lower,
        "upper_rv": interval.upper,
        "forecast_mean_rv": variances.cumsum(axis=1) / steps,
        "actual_mean_rv": actual_rv.cumsum(axis=1) / steps,
    }
    chosen = np.array(horizons) - 1
    dates = pl.Series([*series.dates, *future], dtype=pl.Date)
    table = pl.DataFrame(
        {
            "origin": dates.gather(np.repeat(last_seen, len(horizons))),
            "horizon": np.tile(horizons, len(spans)),
            "date": dates.gather(target[:, chosen].ravel()),
            **{name: np.where(np.isfinite(v), v, np.nan)[:, chosen].ravel() for name, v in numbers.items()},
            "replaced": replaced[:, chosen].ravel(),
            "replaced_in_mean": replaced.cumsum(axis=1)[:, chosen].ravel(),
            "above_window": (variances > ranges[1] * (1 + 1e-9))[:, chosen].ravel(),
        },
        nan_to_null=True,
    )
    return table.hstack(origins[np.repeat(np.arange(len(spans)), len(horizons))])
