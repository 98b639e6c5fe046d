"""The measures of each session."""

from statistics import NormalDist

import numpy as np
import polars as pl

from volpipe.arrays import Floats, Ints
from volpipe.config.schema import MeasuresConfig
from volpipe.market.schedule import nanoseconds, session_keys
from volpipe.measures import estimators

TICKS_PER_K = 10  # TSRV needs at least this many ticks for each step of its slow scale


def session_measures(bars: pl.DataFrame, ticks: pl.DataFrame | None, config: MeasuresConfig) -> pl.DataFrame:
    """One row a session of one symbol's bars. `ticks` are its clean trades; bar input has none."""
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
    tsrv = scales = np.full(len(first), np.nan)
    if ticks is not None:
        tsrv, scales = _two_scale(ticks, table, nanoseconds(bars["time"])[first], values["rv"], config)
    prices = bars["price"].to_numpy()
    values |= {"tsrv": tsrv, "tsrv_k": scales, "open": prices[first], "close": prices[last]}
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
    }


def _two_scale(ticks: pl.DataFrame, sessions: pl.DataFrame, starts: Ints, rv: Floats, config: MeasuresConfig) -> Floats:
    """The rows TSRV and K. TSRV is NaN if it is negative, or a session has too few ticks from its first mark on."""
    log_prices = 100 * np.log(ticks["price"].to_numpy())
    begins = np.searchsorted(nanoseconds(ticks["time"]), starts)
    stops = np.searchsorted(session_keys(ticks), session_keys(sessions), "right")
    rows = []
    for begin, stop, sparse in zip(begins, stops, rv, strict=True):
        own = log_prices[begin:stop]
        k = estimators.best_slow_scale(own, sparse) if config.tsrv_k == "auto" else config.tsrv_k
        estimate = estimators.two_scale_variance(own, k) if len(own) >= TICKS_PER_K * k else np.nan
        rows.append((estimate if estimate >= 0 else np.nan, k))
    return np.array(rows).T
