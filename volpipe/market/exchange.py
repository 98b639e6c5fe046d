"""An exchange's holidays and hours: exchange_calendars, with our corrections on top."""

import tomllib
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date, time
from functools import cache
from pathlib import Path
from typing import Any

from volpipe.config.values import parse_hours
from volpipe.errors import InputError, suggest

Hours = tuple[time, time]


@dataclass
class Exchange:
    """What is known of an exchange over a span of whole years. The default trades on weekdays."""

    timezone: str
    hours: list[tuple[date, list[Hours]]] = field(default_factory=list)
    weekmask: str = "1111100"
    covered: tuple[date, date] = (date.max, date.min)  # where the holidays are known
    open_days: set[date] = field(default_factory=set)
    closed_yearly: tuple[str, ...] = ()
    short_days: dict[date, Hours] = field(default_factory=dict)

    def knows_holidays(self, day: date) -> bool:
        return self.covered[0] <= day <= self.covered[1]

    def is_open(self, day: date) -> bool:
        if self.knows_holidays(day):
            return day in self.open_days
        return self.weekmask[day.weekday()] == "1" and f"{day:%m-%d}" not in self.closed_yearly

    def regular_hours(self, day: date) -> list[Hours]:
        return self.hours[bisect_right(self.hours, day, key=lambda entry: entry[0]) - 1][1]


def _calendar_class(name: str) -> tuple[str, Any]:
    """The canonical name and the class, which tells the zone and the bounds without working out holidays."""
    import exchange_calendars as xc

    names = xc.get_calendar_names()
    if (spelt := next((known for known in names if known.lower() == name.lower()), None)) is None:
        raise InputError(f"market: there is no calendar '{name}'. {suggest(name, names)}")
    canonical = xc.resolve_alias(spelt)
    return canonical, xc.calendar_utils._default_calendar_factories[canonical]


def exchange_timezone(name: str) -> str:
    return str(_calendar_class(name)[1].tz)


@cache
def load_exchange(name: str, first_year: int, last_year: int) -> Exchange:
    name, kind = _calendar_class(name)
    start = max(date(first_year, 1, 1), kind.bound_min().date() if kind.bound_min() else date.min)
    end = min(date(last_year, 12, 31), kind.bound_max().date() if kind.bound_max() else date.max)
    if start < end:
        calendar = kind(start=start, end=end)
    else:  # wholly outside the calendar: only its hours are of use
        edge = end.year - 1 if end.year < first_year else start.year + 1
        calendar = kind(start=date(edge, 1, 1), end=date(edge, 12, 31))
    exchange = Exchange(
        timezone=str(calendar.tz),
        hours=[] if calendar.open_offset or calendar.close_offset else _regular_hours(calendar),
        weekmask=calendar.weekmask,
        covered=(start, end),
        open_days=set(calendar.sessions.date),
    )
    for day in calendar.early_closes:
        exchange.short_days[day.date()] = (time.min, calendar.closes[day].tz_convert(calendar.tz).time())
    for day in calendar.late_opens:
        closes = exchange.short_days.get(day.date(), (time.min, time.max))[1]
        exchange.short_days[day.date()] = (calendar.opens[day].tz_convert(calendar.tz).time(), closes)
    _correct(exchange, _corrections().get(name, {}), range(first_year, last_year + 1))
    return exchange


def _regular_hours(calendar: Any) -> list[tuple[date, list[Hours]]]:
    """The calendar's four histories of times (open, break start and end, close) as one."""
    histories = [
        [(since.date() if since else date.min, at) for since, at in history or ()]
        for history in (
            calendar.open_times,
            calendar.break_start_times,
            calendar.break_end_times,
            calendar.close_times,
        )
    ]
    hours = []
    for change in sorted({since for history in histories for since, _ in history}):
        opens, pauses, resumes, closes = (
            next((at for since, at in reversed(history) if since <= change), None) for history in histories
        )
        assert opens is not None and closes is not None
        hours.append((change, [(opens, pauses), (resumes, closes)] if pauses and resumes else [(opens, closes)]))
    return hours


@cache
def _corrections() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("corrections.toml").read_text(encoding="utf-8"))


def _correct(exchange: Exchange, corrections: dict[str, Any], years: range) -> None:
    if "hours" in corrections:
        exchange.hours = [
            (entry["from"], [parse_hours(hours) for hours in entry["sessions"]]) for entry in corrections["hours"]
        ]
    exchange.open_days.update(corrections.get("open_days", ()))
    exchange.closed_yearly = tuple(corrections.get("closed_yearly", ()))
    for text, hours in corrections.get("short_days", {}).items():
        exchange.short_days[date.fromisoformat(text)] = parse_hours(hours)
    until = corrections.get("year_end_until", date.min)
    for year in range(years.start, min(years.stop, until.year + 1)):
        january = (date(year, 1, day) for day in range(1, 32))
        december = (date(year, 12, day) for day in range(31, 0, -1))
        for days in (january, december):
            day = next(filter(exchange.is_open, days))
            if day <= until:
                exchange.short_days[day] = exchange.regular_hours(day)[0]
