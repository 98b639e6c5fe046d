"""A market's sessions as a table, which is all that the stages know of calendars."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from volpipe.arrays import Ints
from volpipe.config.schema import MarketConfig
from volpipe.errors import InputError
from volpipe.market.exchange import Exchange, exchange_timezone, load_exchange


def _exchange(market: MarketConfig, first: date, last: date) -> Exchange:
    if market.calendar is None:
        return Exchange(timezone=market.timezone or "UTC")
    return load_exchange(market.calendar, first.year, last.year)


def market_timezone(market: MarketConfig) -> str:
    return market.timezone or exchange_timezone(market.calendar or "")


def schedule(market: MarketConfig, first: date, last: date) -> pl.DataFrame:
    """One row a session for every date from `first` to `last`, closed days included.

    `open` and `close` are the official times. The grid of prices runs from `start`, which skips the
    opening minutes, and prints count until `end`, which allows for late ones. `status` is full, half
    or closed; a closed day has the regular hours, for users who keep such days. `certain` is false
    where the holidays are unknown and every weekday counts as open.
    """
    exchange = _exchange(market, first, last)
    if not (market.sessions or exchange.hours):
        raise InputError(
            f"market: the sessions of {market.calendar} cross midnight. "
            'Name the hours to use within the day, as in sessions: ["08:30-15:00"].'
        )
    rows = []
    for offset in range((last - first).days + 1):
        day = first + timedelta(days=offset)
        regular = list(market.sessions or exchange.regular_hours(day))
        earliest, latest = exchange.short_days.get(day, (time.min, time.max))
        hours = [(max(opens, earliest), min(closes, latest)) for opens, closes in regular]
        status = "closed" if not exchange.is_open(day) else "full" if hours == regular else "half"
        if all(opens >= closes for opens, closes in hours):
            hours, status = regular, "closed"
        for index, (opens, closes) in enumerate(hours):
            if opens < closes:
                skip = market.skip_open[min(index, len(market.skip_open) - 1)]
                opened, closed = datetime.combine(day, opens), datetime.combine(day, closes)
                times = (opened, opened + skip, closed, closed + market.late_close)
                rows.append((day, index + 1, status, exchange.knows_holidays(day), *times))
    moments = ("open", "start", "close", "end")
    schema = {"date": pl.Date, "session": pl.Int64, "status": pl.String, "certain": pl.Boolean}
    table = pl.DataFrame(rows, schema={**schema, **dict.fromkeys(moments, pl.Datetime("ns"))}, orient="row")
    _check_allowances(table)
    zone = market.timezone or exchange.timezone
    return table.with_columns(_localise(pl.col(name), zone) for name in moments)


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
    if (table["end"] >= table["open"].shift(-1)).any():
        raise InputError("market.late_close reaches into the next session. Shorten it.")


def nanoseconds(times: pl.Series) -> Ints:
    """Instants since the epoch, as plain integers."""
    return times.dt.epoch("ns").to_numpy()


def local_days(times: pl.Series) -> Ints:
    """The date of each instant on its own clock, in days since 1970; looked up once a quarter of an hour."""
    quarter = 900 * 10**9
    runs = pl.Series(nanoseconds(times) // quarter).rle().struct.unnest()
    days = (runs["value"] * quarter).cast(times.dtype).dt.date().cast(pl.Int64)
    return np.repeat(days.to_numpy(), runs["len"].to_numpy())


def locate(sessions: pl.DataFrame, times: Ints, *, bar_ends: bool = False) -> Ints:
    """For each instant the row of its session, or -1. A bar that ends at the open lies before it."""
    rows = np.searchsorted(nanoseconds(sessions["open"]), times, side="left" if bar_ends else "right") - 1
    rows[times > nanoseconds(sessions["end"])[rows]] = -1
    return rows


def dropped_statuses(market: MarketConfig) -> list[str]:
    """The kinds of day that the config leaves out."""
    choices = {"closed": market.closed_days, "half": market.half_days}
    return [status for status, choice in choices.items() if choice == "drop"]
