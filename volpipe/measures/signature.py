"""Realized variance at many sampling frequencies, for the volatility signature plot."""

from itertools import pairwise

import numpy as np
import polars as pl

from volpipe.market.schedule import nanoseconds, session_keys
from volpipe.measures.estimators import two_scale_variance

TICKS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120)
SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1200, 1800)
SLOW_SCALES = (2, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000)
_FEWEST_RETURNS = 4  # in a session, for a frequency to count


def signature(prices: pl.DataFrame, bar_seconds: float) -> pl.DataFrame:
    """`date, clock, step, rv` from one symbol's clean prices. `clock` is ticks, seconds, or two-scale for TSRV.

    In tick time it averages over all `step` starting points. In clock time it takes the previous tick, on a
    grid from the session's first price to its last. A day on which a session is too short for a step has null.
    """
    times, logs = nanoseconds(prices["time"]), 100 * np.log(prices["price"].to_numpy())
    seconds = [step for step in SECONDS if not bar_seconds or step % bar_seconds == 0]
    edges = np.flatnonzero(np.diff(session_keys(prices), prepend=-1, append=-1))
    rows: list[tuple[object, str, int, float | None]] = []
    for start, stop in pairwise(edges.tolist()):
        day, t, y = prices["date"][start], times[start:stop], logs[start:stop]
        if "open" in prices:
            t, y = np.append(t[0] - round(bar_seconds * 1e9), t), np.append(100 * np.log(prices["open"][start]), y)
        n = len(y) - 1
        for k in TICKS:
            enough = n >= _FEWEST_RETURNS * k
            rows.append((day, "ticks", k, np.square(y[k:] - y[:-k]).mean() * n / k if enough else None))
        for k in () if bar_seconds else SLOW_SCALES:
            rows.append((day, "two-scale", k, two_scale_variance(y, k) if n >= _FEWEST_RETURNS * k else None))
        for step in seconds:
            grid = y[np.searchsorted(t, np.append(np.arange(t[0], t[-1], step * 10**9), t[-1]), "right") - 1]
            rows.append((day, "seconds", step, np.square(np.diff(grid)).sum() if len(grid) > _FEWEST_RETURNS else None))
    table = pl.DataFrame(
        rows, schema={"date": pl.Date, "clock": pl.String, "step": pl.Int64, "rv": pl.Float64}, orient="row"
    )
    whole = pl.when(pl.col("rv").null_count() == 0).then(pl.col("rv").sum())
    days = table.group_by("date", "clock", "step", maintain_order=True).agg(whole)
    return days.select(pl.lit(prices["symbol"][0]).alias("symbol"), pl.all())
