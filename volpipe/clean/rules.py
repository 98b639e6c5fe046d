"""The cleaning rules, applied in order to one symbol's rows of at most a month."""

from collections.abc import Callable
from datetime import timedelta

import numpy as np
import polars as pl

from volpipe.config.schema import CleanConfig, MarketConfig
from volpipe.errors import InputError
from volpipe.market.schedule import dropped_statuses, local_days, locate, nanoseconds
from volpipe.notices import Notice

RULES = {
    "nonpositive_price": "Price not positive",
    "closed_day": "Market closed that day",
    "half_day": "Half day",
    "outside_session": "Outside the sessions",
    "exchange": "Other exchange",
    "correction": "Corrected or withdrawn",
    "condition": "Irregular sale condition",
    "same_stamp": "Merged into a shared stamp",
    "bounce_back": "Bounce-back",
}


def clean(
    rows: pl.DataFrame,
    sessions: pl.DataFrame,
    config: CleanConfig,
    market: MarketConfig,
    *,
    bar_ends: bool = False,
    shift: timedelta = timedelta(0),
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The prices that remain, and for each date and rule the rows `removed` and `remaining`.

    `shift` moves the stamps of bars to their end; `bar_ends` says that stamps are such ends.
    `sessions` is the market's schedule, from before the first row to after the last.
    """
    days = sessions.unique("date", maintain_order=True)
    day = local_days(rows["time"]) - days["date"].to_physical()[0]
    if shift:
        rows = rows.with_columns(pl.col("time") + pl.lit(shift, pl.Duration("ns")))
    row = locate(sessions, nanoseconds(rows["time"]), bar_ends=bar_ends)
    prices = [name for name in ("price", "open") if name in rows]

    failures = {"nonpositive_price": rows.select(pl.any_horizontal(pl.col(prices) <= 0)).to_series().to_numpy()}
    for status in dropped_statuses(market):
        failures[f"{status}_day"] = (days["status"] == status).to_numpy()[day]
    failures["outside_session"] = row < 0
    for rule, accepted in _accepted_codes(rows, config).items():
        codes = rows[rule].unique().drop_nulls()
        refused = codes.filter(pl.Series([not accepted(code) for code in codes], dtype=pl.Boolean))
        failures[rule] = rows[rule].is_in(refused.implode()).fill_null(False).to_numpy()

    def per_day(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(chosen, minlength=days.height)

    read = per_day(day)
    removed = {rule: np.zeros_like(read) for rule in RULES}
    keep = np.ones(rows.height, dtype=bool)
    for rule, fails in failures.items():
        removed[rule] = per_day(day[fails & keep])
        keep &= ~fails

    passed = rows.select("time", *prices, day=day, row=row).filter(keep)
    merged = _merge_stamps(passed, prices)
    removed["same_stamp"] = per_day(passed["day"].to_numpy()) - per_day(merged["day"].to_numpy())
    bounced = _bounce_backs(merged, config.bounce_back)
    removed["bounce_back"] = per_day(merged["day"].to_numpy()[bounced])

    kept = merged.filter(~bounced)
    kept = kept.select(
        pl.repeat(rows["symbol"][0], pl.len()).alias("symbol"),
        sessions["date"].gather(kept["row"]),
        sessions["session"].gather(kept["row"]),
        "time",
        *prices,
    )
    by_rule = np.stack(list(removed.values()), axis=1)
    counts = pl.DataFrame(
        {
            "symbol": rows["symbol"][0],
            "date": days["date"].gather(np.repeat(np.arange(days.height), len(RULES))),
            "rule": list(RULES) * days.height,
            "removed": by_rule.ravel(),
            "remaining": (read[:, None] - by_rule.cumsum(axis=1)).ravel(),
        }
    )
    return kept, counts.filter(np.repeat(read > 0, len(RULES)))


def doubts(counts: pl.DataFrame) -> list[Notice]:
    """A rule for rare faults that removes many rows is a sign of something else."""
    totals = counts.group_by("symbol", "rule", maintain_order=True).agg(pl.col("removed", "remaining").sum())
    limits = {
        "nonpositive_price": 0.01,
        "closed_day": 0.05,
        "correction": 0.05,
        "condition": 0.25,
        "bounce_back": 0.01,
    }
    return [
        Notice(f"The rule '{RULES[rule]}' removed {share:.1%} of the rows it saw.", symbol, doubt=True)
        for symbol, rule, removed, remaining in totals.iter_rows()
        if (share := removed / max(1, removed + remaining)) > limits.get(rule, 1)
    ]


def _accepted_codes(rows: pl.DataFrame, config: CleanConfig) -> dict[str, Callable[[str], bool]]:
    """For each coded column that the rows have, which codes pass."""
    if config.exchanges and "exchange" not in rows:
        raise InputError("clean.exchanges is set, but the files have no exchange column. Set input.columns.exchange.")
    tests: dict[str, Callable[[str], bool]] = {}
    if config.exchanges:
        tests["exchange"] = lambda code: code.strip() in config.exchanges
    tests["correction"] = lambda code: not code.strip(" 0.")
    if config.conditions != "all":
        regular = {code.replace(" ", "") for code in config.conditions}
        tests["condition"] = lambda code: code.replace(" ", "") in regular
    return {rule: test for rule, test in tests.items() if rule in rows}


def _merge_stamps(rows: pl.DataFrame, prices: list[str]) -> pl.DataFrame:
    """One row a stamp, in order of time, at the median price."""
    if not rows["time"].is_sorted():
        rows = rows.sort("time")
    new_stamp = np.diff(nanoseconds(rows["time"]), prepend=np.iinfo(np.int64).min // 2) != 0
    if new_stamp.all():
        return rows
    first = np.flatnonzero(new_stamp)
    size = np.diff(first, append=rows.height)
    medians = {}
    for name in prices:
        values = rows[name].to_numpy()
        low, high = np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)
        medians[name] = (low + high) / 2  # the median already, unless three or more prices differ
        rest = np.flatnonzero((size > 2) & (low < high))
        for n in np.unique(size[rest]):
            groups = rest[size[rest] == n]
            medians[name][groups] = np.median(values[first[groups, None] + np.arange(n)], axis=1)
    return rows.filter(new_stamp).with_columns(**medians)


def _bounce_backs(rows: pl.DataFrame, percent: float) -> np.ndarray:
    """Prices that move more than `percent` and straight back (Kang, Zhang and Chen 2010, §2.2)."""
    bounced = np.zeros(rows.height, dtype=bool)
    if percent and rows.height > 2:
        moves = 100 * np.diff(np.log(rows["price"].to_numpy()))
        large = (np.abs(moves) > percent) & (np.diff(rows["row"].to_numpy()) == 0)
        bounced[1:-1] = large[:-1] & large[1:] & (moves[:-1] * moves[1:] < 0)
    return bounced
