"""Intraday returns without their pattern over the day (Ebens 2000, §3.4.3)."""

from datetime import date

import numpy as np
import polars as pl

from volpipe.intervals import Intervals, filtered, seasonal_factors


def filtered_returns(intervals: Intervals, last: date) -> pl.DataFrame:
    """One row a day and interval. The factors are those of the days up to `last`."""
    days, size = intervals.returns.shape
    known = intervals.until(last)
    factors = seasonal_factors(known) if len(known) else np.full(size, np.nan)
    return pl.DataFrame(
        {
            "date": pl.Series(intervals.dates).gather(np.repeat(np.arange(days), size)),
            "interval": np.tile(np.arange(1, size + 1), days),
            "ret": intervals.returns.ravel(),
            "factor": np.tile(factors, days),
            "ret_filtered": filtered(intervals.returns, factors).ravel(),
        },
        nan_to_null=True,
    )
