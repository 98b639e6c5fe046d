"""A market's sessions as a table, which is all that the stages know of calendars."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from volpipe.arrays import Ints, places
from volpipe.config.schema import MarketConfig
from volpipe.config.values import unroll
from volpipe.errors import InputError
from volpipe.market.exchange import ALL_DAY, Holidays, Hours, load_exchange, load_holidays

_EPOCH = date(1970, 1, 1)


def market_timezone(market: MarketConfig) -> str:
    return market.timezone or load_exchange(market.calendar or "").timezone


def trades_all_week(market: MarketConfig) -> bool:
    return market.calendar is not None and "0" not in load_exchange(market.calendar).weekmask


def _regular_hours(market: MarketConfig, day: date) -> list[Hours]:
    since = max((start for start in market.sessions_from if start <= day), default=None)
    own = market.sessions_from[since] if since else market.sessions
    return unroll(own) if own else load_exchange(market.calendar or "").regular_hours(day)


def schedule(market: MarketConfig, first: date, last: date) -> pl.DataFrame:
    """One row a session for every date from `first` to `last`, closed days included.

    `open` and `close` are the official times. The grid of prices runs from `start`, which skips the
    opening minutes, and prints count until `end`, which allows for late ones. `status` is full, half
    or closed; a closed day has the regular hours, for users who keep such days. `certain` is false
    where the holidays are unknown and every weekday counts as open.
    """
    holidays = load_holidays(market.calendar, first.year, last.year) if market.calendar else Holidays()
    rows = []
    for offset in range((last - first).days + 1):
        day = first + timedelta(days=offset)
        regular = _regular_hours(market, day)
        earliest, latest = holidays.short_days.get(day, ALL_DAY)
        hours = [(max(opens, earliest), min(closes, latest)) for opens, closes in regular]
        status = (
            "closed" if not holidays.is_open(day) else "full" if hours == regular or day in holidays.weekly else "half"
        )
        if all(opens >= closes for opens, closes in hours):
            hours, status = regular, "closed"
        status = "full" if day in market.keep_days else status
        midnight = datetime.combine(day, time.min)
        for index, (opens, closes) in enumerate(hours):
            if opens < closes:
                skip = market.skip_open[min(index, len(market.skip_open) - 1)]
                times = (midnight + at for at in (opens, opens + skip, closes, closes + market.late_close))
                rows.append((day, index + 1, status, holidays.are_known(day), *times))
    moments = ("open", "start", "close", "end")
    schema = {"date": pl.Date, "session": pl.Int64, "status": pl.String, "certain": pl.Boolean}
    table = pl.DataFrame(rows, schema={**schema, **dict.fromkeys(moments, pl.Datetime("ns"))}, orient="row")
    _check_allowances(table)
    return table.with_columns(_localise(pl.col(name), market_timezone(market)) for name in moments)


def trading_dates(market: MarketConfig, times: Ints) -> Ints:
    """The trading day of each instant, in days since 1970.

    A day starts at midnight, or at its first open if that is on the evening before.
    """
    first, last = (int(instant) // (86_400 * 10**9) for instant in (times.min(), times.max()))
    days = [_EPOCH + timedelta(days=number) for number in range(first - 2, last + 3)]
    starts = [datetime.combine(day, time.min) + min(_regular_hours(market, day)[0][0], timedelta(0)) for day in days]
    edges = pl.select(_localise(pl.lit(pl.Series(starts, dtype=pl.Datetime("ns"))), market_timezone(market)))
    return places(nanoseconds(edges.to_series()), times, "right") + (first - 3)


def _localise(local: pl.Expr, zone: str) -> pl.Expr:
    """An hour that a clock change skips becomes the hour after it."""
    as_is, later = (
        moment.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        for moment in (local, local + pl.duration(hours=1, time_unit="ns"))
    )
    return as_is.fill_null(later)


def _check_allowances(table: pl.DataFrame) -> None:
    if (table["start"] >= table["close"]).any():
        raise InputError("market.skip_open skips a whole session. Shorten it.")
    if (table["end"] > table["open"].shift(-1)).any():
        raise InputError("market: a session, with its late_close, reaches into the next. Shorten it.")


def nanoseconds(times: pl.Series) -> Ints:
    """Instants since the epoch, as plain integers."""
    return times.to_numpy().astype("datetime64[ns]", copy=False).view(np.int64)


def session_keys(table: pl.DataFrame) -> Ints:
    """One ascending number for each `date` and `session`, by which two tables' rows can be matched."""
    return (table["date"].cast(pl.Int64) * 100 + table["session"]).to_numpy()


def locate(sessions: pl.DataFrame, times: Ints, *, bar_ends: bool = False) -> Ints:
    """For each instant the row of its session, or -1. A bar that ends at the open lies before it."""
    rows = places(nanoseconds(sessions["open"]), times, side="left" if bar_ends else "right") - 1
    rows[times > nanoseconds(sessions["end"])[rows]] = -1
    return rows


def dropped_statuses(market: MarketConfig) -> list[str]:
    """The kinds of day that the config leaves out."""
    choices = {"closed": market.closed_days, "half": market.half_days}
    return [status for status, choice in choices.items() if choice == "drop"]
