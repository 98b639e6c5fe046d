"""A symbol for the tables that have no column for it."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from datetime import timedelta
from itertools import combinations

import polars as pl

from volpipe.errors import InputError
from volpipe.ingest.reader import Reader
from volpipe.ingest.sources import Source

Values = Callable[[list[Reader]], list[pl.DataFrame]]  # the `daily_values` of those that can be read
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
_MONTH_OR_DAY = re.compile(rf"\d\d?|[Qq][1-4]|(?![A-Z]+$)(?i:{_MONTH})")  # as a whole name; MAR is a ticker
_YEAR_OR_CODE = re.compile(rf"(?:^|(?<=[A-Za-z]))({_YEAR})(\d\d)?(?=$|\.[A-Za-z])")  # 1925.T, IF2003, SPY2018
_KIND = re.compile(r"(?i)(?<![a-z])(trades?|quotes?|ticks?|n?bbo)(?![a-z])")
_NUMBER = re.compile(r"\d\d?")
_TICKER = re.compile(r"(?!\d\d?$)[A-Z0-9.^=-]+")


def _parts(source: Source) -> list[str]:
    """The file's name without its ending, then those of its sheet and folders."""
    return [re.sub(r"\.[A-Za-z]+$", "", source.name), source.sheet or "", *source.holders]


def _undated(text: str, years: range) -> str:
    """Digits that could be a year or a code are a year only if the rows begin in it."""
    if (code := _YEAR_OR_CODE.search(text)) and int(code[1]) not in years:
        return text
    text = _tidy(_DATE_OR_PART.sub("", text))
    return "" if _MONTH_OR_DAY.fullmatch(text) else text


def _tidy(text: str) -> str:
    return re.sub(r"([-_. ])[-_. ]+", r"\1", text).strip("-_. ")


def _nearest(labels: Iterable[str], besides: Container[str] = ()) -> str:
    return next((label for label in labels if label and label not in besides), "")


def name_sources(readers: Mapping[Source, Reader], values: Values) -> dict[Source, str]:
    """One symbol for each name, or one for all if the files are pieces of a single series."""
    labels = {source: [_undated(part, readers[source].layout.years) for part in _parts(source)] for source in readers}
    if len({reader.layout.kind for reader in readers.values()}) > 1:
        return _pair(readers, labels)
    names = {source: _nearest(own) or source.name for source, own in labels.items()}
    distinct = sorted(set(names.values()))
    namesakes: dict[str, list[Source]] = defaultdict(list)
    for source, name in names.items():
        namesakes[name].append(source)
    for name, sources in namesakes.items():  # as in AAPL/trades.csv and MSFT/trades.csv
        shared = set.intersection(*(set(labels[source]) for source in sources))
        folders = {source: _nearest(labels[source], shared) or name for source in sources}
        if _are_different(folders, readers, values):
            names |= {source: f"{each}_{name}" if len(distinct) > 1 else each for source, each in folders.items()}
    if len(set(names.values())) == 1:  # 1.csv and 5.csv may be months, or stocks by number
        numbered = {source: _nearest(filter(_NUMBER.fullmatch, _parts(source)[:3])) or distinct[0] for source in names}
        return numbered if _are_different(numbered, readers, values) else names
    if len(distinct) == 1 or _are_different(names, readers, values):
        return names
    return dict.fromkeys(names, _nearest(next(iter(labels.values()))[1:]) or distinct[0])


def _pair(readers: Mapping[Source, Reader], labels: Mapping[Source, list[str]]) -> dict[Source, str]:
    """Trades and quotes belong together if their names differ only in saying which they are."""
    names = {source: _nearest(_tidy(_KIND.sub("", label)) for label in own) for source, own in labels.items()}
    trades, quotes = (
        {name for source, name in names.items() if readers[source].layout.kind == kind} for kind in ("ticks", "quotes")
    )
    if trades != quotes or "" in trades:
        raise InputError(
            "The trades and quotes have no symbol column to match them by. Set input.symbol if they are of one "
            "symbol, or name them as in IBM_trades.csv and IBM_quotes.csv."
        )
    return names


def _are_different(names: Mapping[Source, str], readers: Mapping[Source, Reader], values: Values) -> bool:
    """Files are read only where the names differ, and no more once two of them prove to be different series."""
    distinct = sorted(set(names.values()))
    if len(distinct) == 1:
        return False
    series: list[pl.DataFrame] = []
    for name in distinct:
        if not (tables := values([readers[source] for source in names if names[source] == name])):
            continue
        new = pl.concat(tables)
        if any(_disagree(old, new) for old in series):
            return True
        series.append(new)
    return all(map(_TICKER.fullmatch, distinct)) and _share_no_day(series)


def _disagree(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    """On most shared days the values differ. One shared day may be a cut through it, unless both end together."""
    both = first.join(second, on="date")
    gaps = (both["value"] / both["value_right"] - 1).abs()
    together = "time" in both and ((both["time"] - both["time_right"]).abs() < timedelta(minutes=1)).all()
    return (gaps > (0.05 if both.height == 1 and not together else 1e-6)).sum() > both.height / 2


def _share_no_day(series: list[pl.DataFrame]) -> bool:
    """Files named like tickers are one series only if their days overlap and so prove it."""
    return not any(a.join(b, on="date").height for a, b in combinations(series, 2))


def owner_of(source: Source, contents: Sequence[Sequence[str]]) -> str | None:
    """The symbol of a file that cannot be read, given those in each of the others; None if it may be anyone's."""
    symbols = {symbol for own in contents for symbol in own}
    labels = [label for part in _parts(source)[:3] if (label := _undated(part, range(1900, 2100)))]
    if any(len(own) > 1 for own in contents) or not labels:
        return None
    for label in labels:
        words = {label.casefold(), *re.split(r"[-_. ]", label.casefold())}
        if len(named := [symbol for symbol in symbols if symbol.casefold() in words]) == 1:
            return named[0]
    tickers = all(map(_TICKER.fullmatch, [labels[0], *symbols]))
    return labels[0] if len(symbols) > 1 or (symbols and tickers) else None
