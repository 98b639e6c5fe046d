"""A symbol for the tables that have no column for it."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import polars as pl

from volpipe.ingest.sources import Source

_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    "|nov(ember)?|dec(ember)?"
)
_YEAR = r"(19|20)\d\d"
_DATE_OR_PART = re.compile(
    rf"(?<!\d)(\d\d[-_.]?\d\d[-_.]?{_YEAR}|{_YEAR}([-_. ]?(\d\d[-_.]?\d\d|\d\d|q[1-4]|{_MONTH}))?)(?!\d)"
    rf"|(?<![a-z])(({_MONTH})[-_. ]?{_YEAR}|part[-_ ]?\d+)",
    re.IGNORECASE,
)


def name_in(source: Source) -> str:
    """The file's name without its ending and its dates; failing that, its folder's."""
    stem = re.sub(r"\.[A-Za-z]+$", "", source.name)
    return _undated(stem) or _folder_name(source) or stem


def _folder_name(source: Source) -> str:
    """A sheet stands to its workbook's name as a folder does to a file's."""
    return next(filter(None, map(_undated, [source.sheet or "", *source.holders])), "")


def _undated(text: str) -> str:
    return re.sub(r"([-_. ])[-_. ]+", r"\1", _DATE_OR_PART.sub("", text)).strip("-_. ")


def name_sources(sources: Sequence[Source], daily_values: Callable[[Source], pl.DataFrame]) -> dict[Source, str]:
    """One symbol for each name, or one for all if the files are pieces of a single series.

    `daily_values` gives a source's `date` and `value`, one row a day. It is called only where the
    names differ, and no more once two of them prove to be different series.
    """
    names = {source: name_in(source) for source in sources}
    distinct = sorted(set(names.values()))
    common = distinct[0] if len(distinct) == 1 else _folder_name(sources[0]) or distinct[0]
    if len(distinct) == 1:  # as in AAPL/trades.csv and MSFT/trades.csv
        names = {source: _folder_name(source) or common for source in sources}
        distinct = sorted(set(names.values()))
    if len(distinct) == 1:
        return dict.fromkeys(sources, common)
    series: list[pl.DataFrame] = []
    for name in distinct:
        new = pl.concat(daily_values(source) for source in sources if names[source] == name)
        if any(_disagree(old, new) for old in series):
            return names
        series.append(new)
    if all(re.fullmatch(r"[A-Z0-9.^=-]+", name) for name in distinct) and _share_no_day(series):
        return names
    return dict.fromkeys(sources, common)


def _disagree(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    """On most shared days the values differ. One shared day may be a cut through it."""
    both = first.join(second, on="date")
    gaps = (both["value"] / both["value_right"] - 1).abs()
    return both.height > 0 and (gaps > (0.05 if both.height == 1 else 1e-6)).sum() > both.height / 2


def _share_no_day(series: list[pl.DataFrame]) -> bool:
    """Files named like tickers are one series only if their days overlap and so prove it."""
    return not any(a.join(b, on="date").height for a, b in combinations(series, 2))
