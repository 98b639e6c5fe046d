"""The cleaning rules, applied in order to one symbol's rows of at most a month."""

from collections.abc import Callable, Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from volpipe.arrays import Bools, Ints
from volpipe.clean import filters
from volpipe.config.schema import CleanConfig, MarketConfig
from volpipe.errors import InputError
from volpipe.market.schedule import dropped_statuses, locate, nanoseconds, trading_dates
from volpipe.notices import Notice, count

RULES = {
    "duplicate": "Read twice",
    "nonpositive_price": "Price not positive",
    "closed_day": "Market closed that day",
    "half_day": "Half day",
    "outside_session": "Outside the sessions",
    "exchange": "Other exchange",
    "correction": "Corrected or withdrawn",
    "condition": "Irregular sale condition",
    "same_stamp": "Merged into a shared stamp",
    "negative_spread": "Bid above ask",
    "wide_spread": "Spread too wide",
    "outside_quotes": "Far outside the quotes",
    "outlier": "Far from its neighbours",
    "bounce_back": "Bounce-back",
}
_PRICES = ("price", "open", "bid", "ask")
_HOUR = 3600 * 10**9


def clean(
    rows: pl.DataFrame,
    sessions: pl.DataFrame,
    config: CleanConfig,
    market: MarketConfig,
    *,
    bar_ends: bool = False,
    shift: timedelta = timedelta(0),
    quotes: pl.DataFrame | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The prices that remain, and for each date and rule the rows `removed` and `remaining`.

    `shift` moves the stamps of bars to their end; `bar_ends` says that stamps are such ends. `quotes`
    are clean ones to check trades against. `sessions` is the market's schedule for all the rows' days.
    A column `source` tells the files apart where they overlap.
    """
    symbol, days = rows["symbol"][0], sessions.unique("date", maintain_order=True)
    if shift:
        rows = rows.with_columns(pl.col("time") + pl.lit(shift, pl.Duration("ns")))
    times = nanoseconds(rows["time"])
    day = trading_dates(market, times - _nanoseconds_back(bar_ends, shift)) - days["date"].to_physical()[0]
    row = locate(sessions, times, bar_ends=bar_ends)

    def per_day(chosen: Ints) -> Ints:
        return np.bincount(chosen, minlength=days.height)

    removed, keep = {}, np.ones(rows.height, dtype=bool)
    for rule, fails in _row_rules(rows, days["status"], day, row, config, market, bar_ends):
        removed[rule] = per_day(day[fails & keep])
        keep &= ~fails
    values = [name for name in (*_PRICES, "size") if name in rows]
    kept = rows.select("time", *values, day=day, row=row).filter(keep)
    if not kept["time"].is_sorted():
        kept = kept.sort("time", maintain_order=True)
    left = per_day(kept["day"].to_numpy())
    for rule, apply in _path_rules(kept, sessions, config, quotes, bar_ends):
        kept, before = apply(kept), left
        left = per_day(kept["day"].to_numpy())
        removed[rule] = before - left

    read, by_rule = per_day(day), np.stack(list(removed.values()), axis=1)
    counts = pl.DataFrame(
        {
            "symbol": symbol,
            "date": days["date"].gather(np.repeat(np.arange(days.height), len(removed))),
            "rule": list(removed) * days.height,
            "removed": by_rule.ravel(),
            "remaining": (read[:, None] - by_rule.cumsum(axis=1)).ravel(),
        }
    )
    labels = (sessions[name].gather(kept["row"]) for name in ("date", "session"))
    kept = kept.select(pl.repeat(symbol, pl.len()).alias("symbol"), *labels, "time", *values)
    return kept, counts.filter(np.repeat(read > 0, len(removed)))


def _nanoseconds_back(bar_ends: bool, shift: timedelta) -> int:
    """From a row's time to an instant of its own day: a bar that ends at midnight is the old day's."""
    return shift // timedelta(microseconds=1) * 1000 or int(bar_ends)


def _row_rules(
    rows: pl.DataFrame, status: pl.Series, day: Ints, row: Ints, config: CleanConfig, market: MarketConfig, bars: bool
) -> Iterator[tuple[str, Bools]]:
    """The rules that judge each row by itself, each with the rows that fail it."""
    yield "duplicate", filters.duplicates(rows, bars)
    prices = pl.col([name for name in _PRICES if name in rows])
    yield "nonpositive_price", rows.select(pl.any_horizontal(prices <= 0)).to_series().to_numpy()
    for dropped in dropped_statuses(market):
        yield f"{dropped}_day", (status == dropped).to_numpy()[day]
    yield "outside_session", row < 0
    for rule, accepted in _accepted_codes(rows, config).items():
        refused = [code for code in rows[rule].unique().drop_nulls() if not accepted(code)]
        yield rule, rows[rule].is_in(refused).fill_null(False).to_numpy() if refused else np.zeros(rows.height, bool)


def _accepted_codes(rows: pl.DataFrame, config: CleanConfig) -> dict[str, Callable[[str], bool]]:
    """For each coded column that the rows have, which codes pass."""
    if config.exchanges and "exchange" not in rows:
        raise InputError("clean.exchanges is set, but the files have no exchange column. Set input.columns.exchange.")

    def number(code: str) -> str:
        return code.strip().removesuffix(".0").lstrip("0")

    def correction(code: str) -> bool:
        listed = config.corrections == "all" or number(code) in map(number, config.corrections)
        return listed and number(code) not in map(number, config.drop_corrections)

    def condition(code: str) -> bool:
        letters = code.replace(" ", "")
        listed = config.conditions == "all" or letters in (each.replace(" ", "") for each in config.conditions)
        return listed and not any(each in letters for each in config.drop_conditions)

    tests = {"exchange": lambda code: code.strip() in config.exchanges} if config.exchanges else {}
    return {
        rule: test for rule, test in {**tests, "correction": correction, "condition": condition}.items() if rule in rows
    }


def _path_rules(
    rows: pl.DataFrame, sessions: pl.DataFrame, config: CleanConfig, quotes: pl.DataFrame | None, bars: bool
) -> Iterator[tuple[str, Callable[[pl.DataFrame], pl.DataFrame]]]:
    """The rules that judge a row by those around it, each as a function that leaves the rows that pass."""
    are_quotes = "bid" in rows
    if config.same_stamp == "median" or bars:
        yield "same_stamp", filters.merge_stamps
    if are_quotes:
        yield "negative_spread", lambda table: table.filter(pl.col("ask") >= pl.col("bid"))
        if config.max_spread:
            yield "wide_spread", lambda table: filters.without_wide_spreads(table, config.max_spread)
    if quotes is not None:
        yield "outside_quotes", lambda table: filters.within_quotes(table, sessions, quotes)
    elif limit := config.outliers if config.outliers is not None else 10.0 * are_quotes:
        yield "outlier", lambda table: filters.without_outliers(table, limit)
    if config.bounce_back:
        yield "bounce_back", lambda table: filters.without_bounce_backs(table, config.bounce_back)


def look_mixed(trades: pl.DataFrame) -> bool:
    """Whether many of the stamps around the middle row have prices too far apart for one series."""
    times = nanoseconds(trades["time"])
    middle = times[len(times) // 2]
    near = trades.select("time", "price").filter((times > middle - _HOUR) & (times < middle + _HOUR))
    apart = near.group_by("time").agg(pl.max("price") > 1.03 * pl.min("price"))["price"]
    return int(apart.sum()) > max(5, 0.1 * len(apart))


def doubts(counts: pl.DataFrame, kind: str) -> list[Notice]:
    """A rule for rare faults that removes many rows is a sign of something else."""
    totals = counts.group_by("symbol", "rule", maintain_order=True).agg(pl.col("removed", "remaining").sum())
    limits = {"correction": 0.05, "condition": 0.25, "outside_quotes": 0.1, "outlier": 0.05}
    limits |= dict.fromkeys(("nonpositive_price", "negative_spread", "wide_spread", "bounce_back"), 0.01)
    notices = []
    for symbol, rule, removed, remaining in totals.iter_rows():
        if (share := removed / max(1, removed + remaining)) > limits.get(rule, 1):
            notices.append(Notice(f"The rule '{RULES[rule]}' removed {share:.1%} of the rows it saw.", symbol, True))
        if kind == "bars" and rule == "same_stamp" and removed:
            text = f"{count(removed, 'bar')} shared a stamp with another of other prices; their median is used."
            notices.append(Notice(text, symbol, doubt=True))
    return notices
