"""Which days are kept, and why the others are not."""

import polars as pl

from volpipe.config.schema import MarketConfig
from volpipe.errors import InputError
from volpipe.market.schedule import dropped_statuses, schedule
from volpipe.notices import Notice, count, some

REASONS = {
    "closed_day": "the calendar calls the market closed",
    "half_day": "half day",
    "thin": "too few intervals with a price",
    "no_prices": "no price left after cleaning",
    "no_data": "trading day missing from the files",
}
_ADVICE = {
    "closed_day": "Check market, or set market.closed_days: keep.",
    "half_day": "Set market.half_days: keep.",
    "thin": "Check input.timezone and market; for a thin stock lower bars.min_coverage or lengthen bars.every.",
    "no_prices": "Check input.timezone, market and the clean section.",
}


def list_days(seen: pl.DataFrame, market: MarketConfig | None, min_coverage: float = 0) -> pl.DataFrame:
    """`symbol, date, coverage, dropped` for the days `seen` in the files and the trading days among them.

    `seen` has a null `coverage` where a day had rows but no usable price. `dropped` is null for a kept day.
    In years that the calendar does not cover, a day whose close `repeats` the last counts as a holiday.
    """
    days = seen.with_columns(seen=True)
    status, left_out = pl.lit("full"), []
    if market is not None:
        first, last = seen.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
        calendar = schedule(market, first, last).unique("date").select("date", "status", "certain")
        spans = seen.group_by("symbol").agg(date=pl.date_range(pl.col("date").min(), pl.col("date").max()))
        days = spans.explode("date").join(calendar, on="date").join(days, on=["symbol", "date"], how="left")
        days = days.filter(pl.col("seen") | (pl.col("certain") & (pl.col("status") != "closed")))
        status, left_out = pl.col("status"), dropped_statuses(market)
        if "repeats" in seen and market.calendar:
            status = pl.when(~pl.col("certain") & pl.col("repeats")).then(pl.lit("closed")).otherwise(status)
    dropped = (
        pl.when(status.is_in(left_out))
        .then(status + "_day")
        .when(pl.col("seen").is_null())
        .then(pl.lit("no_data"))
        .when(pl.col("coverage").is_null())
        .then(pl.lit("no_prices"))
        .when(pl.col("coverage") < min_coverage)
        .then(pl.lit("thin"))
    )
    return days.select("symbol", "date", "coverage", dropped=dropped).sort("symbol", "date")


def check_days_left(days: pl.DataFrame) -> None:
    for (symbol,), own in days.group_by("symbol", maintain_order=True):
        if own["dropped"].null_count() == 0:
            number, reason = max((own.filter(dropped=reason).height, reason) for reason in _ADVICE)
            raise InputError(
                f"{symbol}: no day is left. The main reason, on {count(number, 'day')}: {REASONS[reason]}. "
                + _ADVICE[reason]
            )


def describe_dropped(days: pl.DataFrame) -> list[Notice]:
    """Notices of one symbol's days that are left out: a doubt if they are many, or the newest."""
    symbol, notices = days["symbol"][0], []
    for reason, why in REASONS.items():
        if dropped := days.filter(dropped=reason)["date"].to_list():
            # Data that run around the clock reach into every weekend and holiday, and are right all the same.
            odd = sum(day.weekday() < 5 for day in dropped) / 3 if reason == "closed_day" else len(dropped)
            many = reason != "half_day" and odd > 0.02 * days.height
            notices.append(Notice(f"{count(len(dropped), 'day')} left out ({why}): {some(dropped)}.", symbol, many))
    newest = days.filter(pl.col("dropped").ne_missing("closed_day")).row(-1, named=True)
    if reason := newest["dropped"]:
        text = f"The newest day, {newest['date']}, is left out ({REASONS[reason]}), so no forecast uses it."
        notices.append(Notice(text, symbol, doubt=True))
    return notices
