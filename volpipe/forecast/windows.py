"""The days that each forecast may see."""

from collections.abc import Iterator
from typing import NamedTuple

from volpipe.config.schema import ForecastConfig


class Window(NamedTuple):
    """The days from `start` up to but without `stop`. The last of them is the origin."""

    start: int
    stop: int
    refit: bool


def window_size(config: ForecastConfig, length: int, days: int) -> int:
    """For a series of this `length` among a symbol's `days`. A few holes in it do not change the default."""
    return config.size or min(config.max_size, 2 * (days if length >= 0.9 * days else length) // 3)


def windows(config: ForecastConfig, size: int, days: int) -> Iterator[Window]:
    """One for each origin. A fixed window is fitted once; its later forecasts still see all days so far."""
    for step, stop in enumerate(range(size, days + 1)):
        refit = step == 0 or (config.window != "fixed" and step % config.refit_every == 0)
        yield Window(stop - size if config.window == "rolling" else 0, stop, refit)
