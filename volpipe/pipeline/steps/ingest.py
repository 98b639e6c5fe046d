"""Users' files to ticks/SYMBOL/MONTH/*.parquet, or to daily.parquet. Quotes beside trades go to quotes/."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from volpipe.arrays import Ints
from volpipe.config.schema import MarketConfig
from volpipe.errors import InputError
from volpipe.ingest.clock import bar_clock, check_clock
from volpipe.ingest.daily import tidy_daily
from volpipe.ingest.inputs import Input, account, open_input
from volpipe.ingest.reader import Reader
from volpipe.ingest.rows import Tally
from volpipe.ingest.tables import Block
from volpipe.market.schedule import nanoseconds, trading_dates
from volpipe.notices import Notice, some
from volpipe.pipeline.context import Context, read_parquet
from volpipe.pipeline.partitions import Partition, part_name, sessions_of

_CLOCK_SAMPLE = 12  # files of ticks/ that the clock is checked on


class _Part(NamedTuple):
    partition: Partition
    file: str
    rows: int
    first: date
    last: date


def build(context: Context) -> None:
    found = open_input(context.inputs.main, context.config.input, context.config.market)
    context.notices += found.notices
    context.facts["kind"] = found.kind
    (_daily if found.kind == "daily" else _intraday)(context, found)


def _blocks(found: Input) -> Iterator[tuple[str, Reader, Block]]:
    for i, reader in enumerate(found.readers):
        for j, block in enumerate(reader.blocks()):
            yield part_name(i, j, reader.layout.stamping.newest_first), reader, block


def _account(context: Context, counted: list[tuple[Reader, Tally]], symbols: set[str]) -> None:
    context.notices += account(counted, context.config.input.max_unreadable)
    if missing := [symbol for symbol in context.config.input.symbols if symbol not in symbols]:
        raise InputError(f"input.symbols: the files have no rows for {some(missing)}. Write a share class as BRK.B.")
    spellings = Counter(symbol.casefold() for symbol in symbols)
    if twins := sorted(symbol for symbol in symbols if spellings[symbol.casefold()] > 1):
        context.notices.append(
            Notice(f"Symbols that differ only in case are kept apart: {some(twins, 6)}.", doubt=True)
        )
    if not symbols:
        raise InputError("input.files: no row of the files gives a price.")


def _extent(rows: int, first: object, last: object) -> dict[str, Any]:
    return {"rows": rows, "first": str(first), "last": str(last)}


def _daily(context: Context, found: Input) -> None:
    config = context.config.input
    results = context.map(lambda task: (task[1], *task[1].read(task[2])), _blocks(found))
    symbols = {symbol for _, table, _ in results for symbol in table["symbol"].unique()}
    _account(context, [(reader, tally) for reader, _, tally in results], symbols)
    rows = pl.concat([table for _, table, _ in results], how="diagonal")
    tables, context.facts["symbols"] = [], {}
    for (symbol,), own in rows.sort("symbol", maintain_order=True).group_by("symbol", maintain_order=True):
        table, notices = tidy_daily(own, symbol, config.units, config.columns)
        if table.is_empty():
            raise InputError(
                f"{symbol}: every value is missing. Check input.columns, or leave it out with input.symbols."
            )
        tables.append(table)
        context.notices += notices
        context.facts["symbols"][symbol] = _extent(table.height, table["date"][0], table["date"][-1])
    context.facts["columns"] = rows.columns
    context.write("daily.parquet", pl.concat(tables, how="diagonal"))


def _intraday(context: Context, found: Input) -> None:
    market = context.config.market
    assert market is not None

    def store(task: tuple[str, Reader, Block]) -> tuple[Reader, Tally, list[_Part]]:
        name, reader, block = task
        table, tally = reader.read(block)
        root = "ticks" if reader.layout.kind == found.kind else "quotes"
        written = []
        for partition, rows in _by_partition(table, market):
            span = rows.select(first=pl.col("time").min().dt.date(), last=pl.col("time").max().dt.date()).row(0)
            written.append(_Part(partition, f"{partition.folder(root)}/{name}", rows.height, *span))
            context.write(written[-1].file, rows)
        return reader, tally, written if root == "ticks" else []

    results = context.map(store, _blocks(found))
    parts: dict[str, list[_Part]] = defaultdict(list)
    readers: dict[str, list[Reader]] = defaultdict(list)
    for reader, _, written in results:
        for part in written:
            parts[part.partition.symbol].append(part)
            readers[part.partition.symbol].append(reader)
    _account(context, [(reader, tally) for reader, tally, _ in results], set(parts))

    def times(chosen: list[_Part]) -> Ints:
        return np.concatenate(
            [nanoseconds(read_parquet(context.target(part.file), ["time"])["time"]) for part in chosen]
        )

    everything = sorted(part for own in parts.values() for part in own)
    sessions = sessions_of(market, [part.partition for part in everything])
    clocks = found.readers[0].clocks
    assert clocks is not None
    check_clock(times(everything[:: -(-len(everything) // _CLOCK_SAMPLE)]), sessions, clocks)
    if not sessions["certain"].all() and market.calendar:
        text = f"The {market.calendar} calendar does not cover all these dates; there every weekday counts as open."
        context.notices.append(Notice(text))

    stamp = context.config.input.stamp
    if stamp != "auto" and found.kind == "ticks":
        context.facts["kind"] = "bars"
    context.facts["symbols"] = {}
    for symbol, own in sorted(parts.items()):
        months = sorted({part.partition.month for part in own})
        facts = _extent(sum(p.rows for p in own), min(p.first for p in own), max(p.last for p in own))
        facts |= {"months": months, "bar_seconds": 0, "stamp": "instant"}
        if context.facts["kind"] == "bars":
            layouts = [reader.layout for reader in readers[symbol]]
            has_open = {"open" in layout.columns for layout in layouts}
            if len(has_open) > 1:
                raise InputError(f"{symbol}: some files have an open and some do not. Set input.columns alike for all.")
            by_month = (times([part for part in own if part.partition.month == month]) for month in months)
            clock = bar_clock(symbol, by_month, sessions, stamp, has_open.pop(), [each.vendor for each in layouts])
            facts |= {"bar_seconds": clock.length.total_seconds(), "stamp": clock.stamp}
            context.notices.append(Notice(clock.describe(), symbol))
        context.facts["symbols"][symbol] = facts


def _by_partition(table: pl.DataFrame, market: MarketConfig) -> Iterator[tuple[Partition, pl.DataFrame]]:
    if table.is_empty():
        return
    days = trading_dates(market, nanoseconds(table["time"]))
    first = int(days.min())
    dates = [date(1970, 1, 1) + timedelta(days=day) for day in range(first, int(days.max()) + 1)]
    months = np.array([100 * day.year + day.month for day in dates], dtype=np.int32)[days - first]
    table = table.with_columns(month=months)
    if table["month"].is_sorted() and (table["symbol"] == table["symbol"][0]).all():  # the usual case needs no copy
        edges = [0, *(np.flatnonzero(np.diff(months)) + 1).tolist(), table.height]
        pieces = [table[start:stop] for start, stop in pairwise(edges)]
    else:
        pieces = table.partition_by("month", "symbol")
    for rows in pieces:
        year, month = divmod(rows["month"][0], 100)
        yield Partition(rows["symbol"][0], f"{year}-{month:02}"), rows.drop("month")
