"""Checks of the data's clock against the market's hours, and which end of a bar its stamp marks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from volpipe.arrays import Ints
from volpipe.config.values import spell_duration
from volpipe.errors import InputError
from volpipe.ingest.instants import Clocks
from volpipe.ingest.scanner import SECOND
from volpipe.ingest.vendors.vendor import Vendor
from volpipe.market.schedule import locate, nanoseconds

_QUARTER_HOUR = 900 * SECOND
_TOO_SHORT = 4 * _QUARTER_HOUR  # a span of data that cannot show its clock


def check_clock(times: Ints, sessions: pl.DataFrame, clocks: Clocks) -> None:
    """Refuse a clock that leaves most rows outside the sessions, unless the rest still fill them.

    Round-the-clock quotes lie mostly outside an exchange's hours and are right all the same.
    """
    times = times[:: max(1, len(times) // 50_000)]
    rows = locate(sessions, times)
    inside = rows >= 0
    if inside.mean() >= 0.5 or np.ptp(times) < _TOO_SHORT:
        return
    opens, closes = nanoseconds(sessions["open"])[rows[inside]], nanoseconds(sessions["close"])[rows[inside]]
    twentieths = np.minimum(19, 20 * (times[inside] - opens) // (closes - opens))
    filled = len(np.unique(sessions["session"].to_numpy()[rows[inside]] * 20 + twentieths))
    if filled >= 0.9 * 20 * sessions["session"].n_unique():
        return
    shifts = sorted(range(-64, 65), key=abs)
    shares = [(locate(sessions, times + shift * _QUARTER_HOUR) >= 0).mean() for shift in shifts]
    best = int(np.argmax(shares))
    minutes = 15 * shifts[best]
    hint = (
        f" Moved by {'+' if minutes > 0 else '-'}{abs(minutes) // 60}:{abs(minutes) % 60:02}, "
        f"{shares[best]:.0%} would lie inside."
        if shares[best] > 0.5
        else ""
    )
    raise InputError(
        f"{1 - inside.mean():.0%} of the rows lie outside the market's sessions when stamps without an offset "
        f"are read on the clock of {clocks.describe()} (the market's is {clocks.market}).{hint} "
        "Check input.timezone and market."
    )


@dataclass(frozen=True)
class BarClock:
    length: timedelta
    stamp: str  # start or end; instant for closes without an open that need no shift
    reason: str

    def describe(self) -> str:
        if self.stamp == "instant":
            return f"Prices come every {spell_duration(self.length)} and hold at their stamp."
        return f"Bars last {spell_duration(self.length)} and are stamped at their {self.stamp}, {self.reason}."


def bar_signs(times: Ints, sessions: pl.DataFrame) -> dict[str, int]:
    """What one month's stamps show: their commonest step, how often, and which edges of the sessions have a bar.

    Bars stamped at their start include a session's opening time and not its close; bars stamped at
    their end do the reverse.
    """
    times = np.unique(times)
    steps, frequency = np.unique(np.diff(times), return_counts=True)
    seen = np.unique(locate(sessions, times))
    at_open, at_close = (np.isin(nanoseconds(sessions[edge])[seen[seen >= 0]], times) for edge in ("open", "close"))
    counts = {"start": at_open & ~at_close, "end": at_close & ~at_open, "both": at_open & at_close}
    step = {"step": int(steps[frequency.argmax()]) if len(steps) else 0, "steps": int(frequency.max(initial=0))}
    return step | {name: int(which.sum()) for name, which in counts.items()}


def bar_clock(
    symbol: str, months: Iterable[dict[str, int]], stamp: str, has_open: bool, vendors: Sequence[Vendor]
) -> BarClock:
    """From each month's `bar_signs`: the length of the bars, and their stamp if `stamp` is auto."""
    lengths: Counter[int] = Counter()
    votes: Counter[str] = Counter()
    for signs in months:
        lengths += Counter({signs["step"]: signs["steps"]})
        votes.update({edge: signs[edge] for edge in ("start", "end", "both")})
    common = [timedelta(microseconds=step // 1000) for step, n in lengths.most_common() if n >= 50]
    if len(common) > 1:
        raise InputError(
            f"{symbol}: some months have {spell_duration(common[0])} bars and others "
            f"{spell_duration(common[1])} bars. Use files of one bar length."
        )
    if not lengths:
        raise InputError(f"{symbol}: one bar is too few to tell the length of the bars.")
    length = timedelta(microseconds=lengths.most_common(1)[0][0] // 1000)
    if stamp != "auto":
        return BarClock(length, stamp, "as input.stamp says")
    sure = {vendor.stamp: vendor.format for vendor in vendors if vendor.stamp and not vendor.lookalike}
    likely = {vendor.stamp: vendor.format for vendor in vendors if vendor.stamp}
    if len(sure) > 1:
        raise InputError(
            f"{symbol}: {' and '.join(sure.values())} stamp their bars at different ends. Use one of them."
        )
    stamp = "start" if votes["start"] > votes["end"] else "end"
    clear = votes[stamp] >= max(1, 0.9 * (votes["start"] + votes["end"]), 0.25 * votes["both"])
    evidence = (
        f"{votes['start']} sessions have a bar at the open only, {votes['end']} at the close only and "
        f"{votes['both']} at both"
    )
    if sure and clear and stamp not in sure and votes[stamp] >= 3:
        raise InputError(
            f"{symbol}: the files look like {next(iter(sure.values()))}'s, whose bars are not stamped at their "
            f"{stamp}, but {evidence}. Set input.stamp to start or end, and check input.timezone."
        )
    if sure or (not clear and len(likely) == 1):
        stamp, vendor = next(iter((sure or likely).items()))
        return BarClock(length, stamp, f"as in the {vendor} layout")
    if not has_open and (stamp == "end" or not clear):
        return BarClock(length, "instant", "")
    if not clear:
        raise InputError(
            f"{symbol}: cannot tell whether a bar's stamp marks its start or its end: {evidence}. "
            "Set input.stamp to start or end; if the hours look wrong, check input.timezone."
        )
    return BarClock(length, stamp, "as the sessions' first and last bars show")
