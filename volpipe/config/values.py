"""The kinds of value that config keys share: lists, durations, hours and time zones."""

import re
from datetime import time, timedelta
from typing import Annotated, Any, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, PlainSerializer

T = TypeVar("T")
_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}


def parse_duration(value: Any) -> timedelta:
    if isinstance(value, timedelta):
        return value
    match = re.fullmatch(r"0|(\d{1,5}) ?(s|sec|m|min|h)", str(value).strip())
    if not match:
        raise ValueError("expected a duration such as 30s, 5m or 1h")
    return timedelta(seconds=int(match[1]) * _SECONDS[match[2]] if match[1] else 0)


def spell_duration(duration: timedelta) -> str:
    seconds = duration.total_seconds()
    return f"{seconds:g}s" if seconds % 60 else f"{seconds / 60:g}m"


def parse_hours(value: Any) -> tuple[time, time]:
    match = re.fullmatch(r"\s*(\d{1,2}):(\d\d)\s*[-–]\s*(\d{1,2}):(\d\d)\s*", str(value))
    if not match:
        raise ValueError('expected hours such as "09:30-16:00"')
    opens, closes = time(int(match[1]), int(match[2])), time(int(match[3]), int(match[4]))
    if closes <= opens:
        raise ValueError("a session must close after it opens, on the same day")
    return opens, closes


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = [zone for zone in sorted(available_timezones()) if name.lower() in zone.lower()]
        raise ValueError(f"expected a time zone such as {near[0] if near else 'America/New_York'}") from None
    return name


OneOrMore = Annotated[
    tuple[T, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
]
Duration = Annotated[timedelta, BeforeValidator(parse_duration), PlainSerializer(spell_duration)]
Hours = Annotated[
    tuple[time, time],
    BeforeValidator(parse_hours),
    PlainSerializer(lambda hours: f"{hours[0]:%H:%M}-{hours[1]:%H:%M}"),
]
Zone = Annotated[str, AfterValidator(_known_zone)]
