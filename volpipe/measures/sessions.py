"""The measures of each session."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import polars as pl

from volpipe.arrays import Floats, Ints
from volpipe.config.schema import MeasuresConfig
from volpipe.market.schedule import nanoseconds, session_keys
from volpipe.measures import estimators, robust

TICKS_PER_K = 10  # TSRV needs at least this many ticks for each step of its slow scale
_LATE = 0.25  # of a session
_NOISE_SECONDS = 120  # between the prices from which the kernel estimates the noise


def session_measures(bars: pl.DataFrame, clean: pl.DataFrame, are_ticks: bool, config: MeasuresConfig) -> pl.DataFrame:
    """One row a session of one symbol's bars, which were sampled from the `clean` ticks or finer bars."""
    first = bars["ret"].is_null().arg_true().to_numpy().astype(np.int64)
    last = np.append(first[1:], bars.height) - 1
    returns, n_returns = bars["ret"].to_numpy(), last - first
    values: dict[str, Floats] = {}
    for n in np.unique(n_returns):
        alike = n_returns == n
        for name, value in _from_returns(returns[first[alike, None] + np.arange(1, n + 1)], config).items():
            values.setdefault(name, np.empty(len(first)))[alike] = value
    table = bars[first].select(
        "symbol",
        "date",
        "session",
        n_ticks=np.add.reduceat(bars["n_ticks"].to_numpy(), first),
        n_returns=n_returns,
    )
    times, prices = nanoseconds(bars["time"]), bars["price"].to_numpy()
    step = int(np.diff(times)[bars["ret"].is_not_null().to_numpy()[1:]].max())
    rows = [
        _from_prices(*own, sparse, step, are_ticks, config)
        for own, sparse in zip(_session_prices(clean, table, times[first], prices[first]), values["rv"], strict=True)
    ]
    values |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
    values |= {"open": prices[first], "close": prices[last]}
    values["ret"] = 100 * np.log(prices[last] / prices[first])
    return table.with_columns(pl.Series(name, value, nan_to_null=True) for name, value in values.items())


def _from_returns(returns: Floats, config: MeasuresConfig) -> dict[str, Floats]:
    variants = {
        f"{name}_{variant}": estimator(returns, variant == "staggered")
        for name, estimator in (("bv", estimators.bipower_variation), ("tq", estimators.tripower_quarticity))
        for variant in ("plain", "staggered")
    }
    chosen = "staggered" if config.staggered else "plain"
    rv, bv, tq = estimators.realized_variance(returns), variants[f"bv_{chosen}"], variants[f"tq_{chosen}"]
    z = estimators.jump_statistic(rv, bv, tq, returns.shape[-1])
    jump = estimators.significant_jump(rv, bv, z, NormalDist().inv_cdf(config.jump_level))
    return {
        "rv": rv,
        "bv": bv,
        "tq": tq,
        "rq": estimators.realized_quarticity(returns),
        "qq": estimators.quadpower_quarticity(returns),
        "z": z,
        "jump": jump,
        "continuous": rv - jump,
        **variants,
        "rv_positive": estimators.semivariance(returns, 1),
        "rv_negative": estimators.semivariance(returns, -1),
        "minrv": estimators.neighbour_variance(returns, 2),
        "medrv": estimators.neighbour_variance(returns, 3),
        "rv_late": estimators.realized_variance(returns[..., -max(1, round(returns.shape[-1] * _LATE)) :]),
    }


def _session_prices(
    clean: pl.DataFrame, sessions: pl.DataFrame, starts: Ints, opens: Floats
) -> Iterator[tuple[Ints, Floats]]:
    """Each session's times and log prices from its first mark on. Bars are led by the price at that mark."""
    times, log_prices = nanoseconds(clean["time"]), 100 * np.log(clean["price"].to_numpy())
    begins = np.searchsorted(times, starts, "right" if "open" in clean else "left")
    stops = np.searchsorted(session_keys(clean), session_keys(sessions), "right")
    for begin, stop, start, price in zip(begins, stops, starts, opens, strict=True):
        own = times[begin:stop], log_prices[begin:stop]
        yield (
            (np.append(start, own[0]), np.append(100 * np.log(price), own[1]))
            if "open" in clean or stop <= begin
            else own
        )


def _from_prices(
    times: Ints, log_prices: Floats, rv: float, step: int, are_ticks: bool, config: MeasuresConfig
) -> dict[str, float]:
    """TSRV is NaN for bars, for too few ticks, and if it is negative."""
    n, subsampled = len(log_prices), robust.subsampled_variance(times, log_prices, step)
    k = estimators.best_slow_scale(log_prices, rv) if config.tsrv_k == "auto" else config.tsrv_k
    tsrv = estimators.two_scale_variance(log_prices, k) if are_ticks and n >= TICKS_PER_K * k else np.nan
    sparse = max(1, min(n // 4, round(n * _NOISE_SECONDS * 1e9 / max(1, int(times[-1] - times[0])))))
    return {
        "tsrv": tsrv if tsrv >= 0 else np.nan,
        "tsrv_k": k if are_ticks else np.nan,
        "rv_subsampled": subsampled,
        "rk": robust.realized_kernel(log_prices, robust.parzen_bandwidth(log_prices, subsampled, sparse)),
        "rv_preaveraged": robust.preaveraged_variance(log_prices),
    }
