"""Users' files to ticks/SYMBOL/MONTH/*.parquet, or to daily.parquet."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from volpipe.arrays import Ints
from volpipe.errors import InputError
from volpipe.ingest.clock import bar_clock, check_clock
from volpipe.ingest.daily import tidy_daily
from volpipe.ingest.reader import Input, Reader, judge_unreadable, open_input
from volpipe.ingest.rows import Tally
from volpipe.ingest.sources import Source
from volpipe.ingest.tables import Block
from volpipe.market.schedule import local_days, nanoseconds
from volpipe.notices import Notice, some
from volpipe.pipeline.context import Context, read_parquet
from volpipe.pipeline.partitions import Partition, sessions_of

_CLOCK_SAMPLE = 12  # files of ticks/ that the clock is checked on


def build(context: Context) -> None:
    found = open_input(context.inputs, context.config.input, context.config.market)
    context.notices += found.notices
    context.facts["kind"] = found.kind
    (_daily if found.kind == "daily" else _intraday)(context, found)


def _blocks(found: Input) -> Iterator[tuple[str, Reader, Block]]:
    for i, reader in enumerate(found.readers):
        for j, block in enumerate(reader.blocks()):
            yield f"{i:06}-{j:05}", reader, block


def _account(context: Context, counted: list[tuple[Source, Tally]], symbols: set[str]) -> None:
    tallies: dict[Source, Tally] = defaultdict(Tally)
    for source, tally in counted:
        tallies[source].add(tally)
    context.notices += judge_unreadable(tallies, context.config.input.max_unreadable)
    if missing := [symbol for symbol in context.config.input.symbols if symbol not in symbols]:
        raise InputError(f"input.symbols: the files have no rows for {some(missing)}.")
    if not symbols:
        raise InputError("input.files: no row of the files can be read.")


def _daily(context: Context, found: Input) -> None:
    config = context.config.input
    results = context.map(lambda task: (task[1].source, *task[1].read(task[2])), _blocks(found))
    rows = pl.concat([table for _, table, _ in results], how="diagonal")
    _account(context, [(source, tally) for source, _, tally in results], set(rows["symbol"]))
    tables = []
    for (symbol,), own in rows.sort("symbol", maintain_order=True).group_by("symbol", maintain_order=True):
        table, notices = tidy_daily(own, symbol, config.units, config.columns)
        tables.append(table)
        context.notices += notices
    context.write("daily.parquet", pl.concat(tables, how="diagonal"))


def _intraday(context: Context, found: Input) -> None:
    def store(task: tuple[str, Reader, Block]) -> tuple[Source, Tally, list[tuple[Partition, str]]]:
        name, reader, block = task
        table, tally = reader.read(block)
        written = []
        for partition, rows in _by_partition(table):
            written.append((partition, f"{partition.folder('ticks')}/{name}.parquet"))
            context.write(written[-1][1], rows)
        return reader.source, tally, written

    results = context.map(store, _blocks(found))
    parts = sorted(part for _, _, written in results for part in written)
    _account(context, [(source, tally) for source, tally, _ in results], {p.symbol for p, _ in parts})
    files: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for partition, name in parts:
        files[partition.symbol][partition.month].append(name)

    def times(names: list[str]) -> Ints:
        return np.concatenate([nanoseconds(read_parquet(context.target(n), ["time"])["time"]) for n in names])

    market, zones = context.config.market, found.readers[0].zones
    assert market is not None and zones is not None
    sessions = sessions_of(market, [partition for partition, _ in parts])
    spread = [name for _, name in parts[:: -(-len(parts) // _CLOCK_SAMPLE)]]
    check_clock(times(spread), sessions, zones.stamps, zones.market)
    if not sessions["certain"].all() and market.calendar:
        text = f"The {market.calendar} calendar does not cover all these dates; there every weekday counts as open."
        context.notices.append(Notice(text))

    stamp = context.config.input.stamp
    if stamp != "auto":
        context.facts["kind"] = "bars"
    has_open = any("open" in reader.layout.columns for reader in found.readers)
    context.facts["symbols"] = {}
    for symbol, months in files.items():
        facts: dict[str, Any] = {"months": list(months), "bar_seconds": 0, "stamp": "instant"}
        if context.facts["kind"] == "bars":
            clock = bar_clock(symbol, map(times, months.values()), sessions, stamp, has_open)
            facts |= {"bar_seconds": clock.length.total_seconds(), "stamp": clock.stamp}
            context.notices.append(Notice(clock.describe(), symbol))
        context.facts["symbols"][symbol] = facts


def _by_partition(table: pl.DataFrame) -> Iterator[tuple[Partition, pl.DataFrame]]:
    if table.is_empty():
        return
    days = local_days(table["time"])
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
