"""An exchange's hours and holidays: exchange_calendars, with our corrections on top.

Hours are times since the midnight that starts the trading day, so the evening before is negative.
"""

import tomllib
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from volpipe.config.values import DAY, parse_hours
from volpipe.errors import InputError, suggest

Hours = tuple[timedelta, timedelta]
ALL_DAY = (-DAY, 2 * DAY)


@dataclass(frozen=True)
class Exchange:
    timezone: str
    weekmask: str
    hours: list[tuple[date, list[Hours]]]
    calendar_class: Any
    corrections: dict[str, Any]

    def regular_hours(self, day: date) -> list[Hours]:
        return self.hours[max(0, bisect_right(self.hours, day, key=lambda entry: entry[0]) - 1)][1]


@dataclass
class Holidays:
    """The open and short days of some whole years. The default is open on every weekday."""

    weekmask: str = "1111100"
    covered: tuple[date, date] = (date.max, date.min)
    open_days: set[date] = field(default_factory=set)
    closed_yearly: tuple[str, ...] = ()
    short_days: dict[date, Hours] = field(default_factory=dict)
    weekly: set[date] = field(default_factory=set)  # short days that are so every week, and so count as full

    def are_known(self, day: date) -> bool:
        return self.covered[0] <= day <= self.covered[1]

    def is_open(self, day: date) -> bool:
        if self.are_known(day):
            return day in self.open_days
        return self.weekmask[day.weekday()] == "1" and f"{day:%m-%d}" not in self.closed_yearly


@cache
def load_exchange(name: str) -> Exchange:
    import exchange_calendars as xc

    names = xc.get_calendar_names()
    if (spelt := next((known for known in names if known.lower() == name.lower()), None)) is None:
        raise InputError(f"market: there is no calendar '{name}'. {suggest(name, names)}")
    canonical = xc.resolve_alias(spelt)
    kind = xc.calendar_utils._default_calendar_factories[canonical]
    blank = kind.__new__(kind)  # it knows its hours; only the holidays need the slow __init__
    corrections = _corrections().get(canonical, {})
    hours = [(entry["from"], list(map(parse_hours, entry["sessions"]))) for entry in corrections.get("hours", ())]
    return Exchange(str(blank.tz), blank.weekmask, hours or _regular_hours(blank), kind, corrections)


_LOADED: dict[str, tuple[int, int, Holidays]] = {}


def load_holidays(name: str, first_year: int, last_year: int) -> Holidays:
    """Of at least those years. Building a calendar is slow, so the last one serves wherever it can."""
    if name not in _LOADED or first_year < _LOADED[name][0] or last_year > _LOADED[name][1]:
        first, last, _ = _LOADED.get(name, (first_year, last_year + 1, None))
        first, last = min(first, first_year), max(last, last_year + 1)
        _LOADED[name] = first, last, _holidays(name, first, last)
    return _LOADED[name][2]


def _holidays(name: str, first_year: int, last_year: int) -> Holidays:
    exchange = load_exchange(name)
    kind = exchange.calendar_class
    start = max(date(first_year, 1, 1), kind.bound_min().date() if kind.bound_min() else date.min)
    end = min(date(last_year, 12, 31), kind.bound_max().date() if kind.bound_max() else date.max)
    holidays = Holidays(exchange.weekmask, (start, end))
    if start < end:
        calendar = kind(start=start, end=end)
        holidays.open_days.update(calendar.sessions.date)

        def since_midnight(moments: Any, day: Any) -> Any:
            return (moments[day].tz_convert(calendar.tz).tz_localize(None) - day).to_pytimedelta()

        for day in calendar.early_closes:
            holidays.short_days[day.date()] = (ALL_DAY[0], since_midnight(calendar.closes, day))
        holidays.weekly = _weekly(holidays)
        late = calendar.late_opens
        if getattr(calendar, "special_offsets", None):  # the library does not count shifted days as late
            usual = (exchange.regular_hours(day.date())[0][0] for day in calendar.sessions)
            late = [
                day
                for day, at in zip(calendar.sessions, usual, strict=True)
                if since_midnight(calendar.opens, day) > at
            ]
        for day in late:
            closes = holidays.short_days.get(day.date(), ALL_DAY)[1]
            holidays.short_days[day.date()] = (since_midnight(calendar.opens, day), closes)
    _correct(holidays, exchange, range(first_year, last_year + 1))
    return holidays


def _weekly(holidays: Holidays) -> set[date]:
    """Short days with the same hours in most of the eight weeks before or after, such as Tel Aviv's Sundays."""
    short = holidays.short_days

    def recurs(day: date, step: int) -> bool:
        return sum(short.get(day + timedelta(weeks=step * n)) == short[day] for n in range(1, 9)) > 4

    return {day for day in short if recurs(day, 1) or recurs(day, -1)}


def _regular_hours(calendar: Any) -> list[tuple[date, list[Hours]]]:
    """The calendar's four histories of times (open, break start and end, close) as one."""

    def since_midnight(at: time | None, days: int) -> timedelta | None:
        return None if at is None else timedelta(days, hours=at.hour, minutes=at.minute)

    histories = [
        [(since.date() if since else date.min, since_midnight(at, days)) for since, at in history or ()]
        for history, days in (
            (calendar.open_times, calendar.open_offset),
            (calendar.break_start_times, 0),
            (calendar.break_end_times, 0),
            (calendar.close_times, calendar.close_offset),
        )
    ]
    hours = []
    for change in sorted({since for history in histories for since, _ in history}):
        opens, pauses, resumes, closes = (
            next((at for since, at in reversed(history) if since <= change), None) for history in histories
        )
        if opens is not None and closes is not None:
            hours.append((change, [(opens, pauses), (resumes, closes)] if pauses and resumes else [(opens, closes)]))
    return hours


@cache
def _corrections() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("corrections.toml").read_text(encoding="utf-8"))


def _correct(holidays: Holidays, exchange: Exchange, years: range) -> None:
    corrections = exchange.corrections
    holidays.open_days.update(corrections.get("open_days", ()))
    holidays.closed_yearly = tuple(corrections.get("closed_yearly", ()))
    for text, hours in corrections.get("short_days", {}).items():
        holidays.short_days[date.fromisoformat(text)] = parse_hours(hours)
    until = corrections.get("year_end_until", date.min)
    for year in range(years.start, min(years.stop, until.year + 1)):
        january = (date(year, 1, day) for day in range(1, 32))
        december = (date(year, 12, day) for day in range(31, 0, -1))
        for days in (january, december):
            day = next(filter(holidays.is_open, days))
            if day <= until:
                holidays.short_days[day] = exchange.regular_hours(day)[0]
