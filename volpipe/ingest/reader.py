"""The input as a whole: which tables there are, what they hold, and what could not be read."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from volpipe.config.schema import InputConfig, MarketConfig
from volpipe.errors import InputError
from volpipe.ingest.detect import detect, settle_date_order
from volpipe.ingest.layout import Kind, Layout
from volpipe.ingest.rows import Tally, Zones, read_daily, read_prices
from volpipe.ingest.sources import Source, sources_in
from volpipe.ingest.symbols import name_sources
from volpipe.ingest.tables import Block, blocks
from volpipe.market.schedule import market_timezone
from volpipe.notices import Notice, count, some


@dataclass(frozen=True)
class Reader:
    """All that is needed to read one source, in any thread."""

    source: Source
    layout: Layout
    zones: Zones | None  # None for daily input
    symbol: str | None = None  # for a table without a symbol column
    wanted: tuple[str, ...] = ()

    def blocks(self) -> Iterator[Block]:
        return blocks(self.source, self.layout.storage, self.layout.columns)

    def read(self, block: Block) -> tuple[pl.DataFrame, Tally]:
        if self.zones is None:
            table, tally = read_daily(block, self.layout)
        else:
            table, tally = read_prices(block, self.layout, self.zones)
        if "symbol" not in table:
            table = table.select(pl.repeat(self.symbol or "", pl.len()).alias("symbol"), pl.all())
        return table.filter(pl.col("symbol").is_in(self.wanted)) if self.wanted else table, tally

    def daily_values(self) -> pl.DataFrame:
        """One number a day, by which two files of the same series can be recognised."""
        days = []
        for block in self.blocks():
            table = self.read(block)[0]
            if self.zones is None:
                days.append(table.select("date", value=pl.nth(2)))
            else:
                day = pl.col("time").dt.date().alias("date")
                days.append(table.group_by(day).agg(value=pl.col("price").sort_by("time").last()))
        return pl.concat(days).unique("date", keep="last")


@dataclass(frozen=True)
class Input:
    kind: Kind
    readers: list[Reader]
    notices: list[Notice]


def open_input(files: Sequence[Path], config: InputConfig, market: MarketConfig | None) -> Input:
    """Look at every file before any is read, so that a bad one stops the run at once."""
    sources = [source for path in files for source in sources_in(path)]
    layouts = settle_date_order({source: detect(source, config) for source in sources})
    kind = _common_kind(layouts)
    zones = None
    if kind != "daily":
        if market is None:
            raise InputError(f"{sources[0]} holds intraday {kind}, so the config needs a market, as in market: XNYS.")
        zone = market_timezone(market)
        zones = Zones(config.timezone or zone, zone)
    readers = {source: Reader(source, layout, zones) for source, layout in layouts.items()}
    descriptions = Counter(layout.describe() for layout in layouts.values())
    notices = [Notice(f"Read {count(n, 'file')} of {what}.") for what, n in descriptions.items()]
    names: dict[Source, str] = {}
    if unnamed := [source for source, layout in layouts.items() if "symbol" not in layout.columns]:
        if config.symbol:
            names = dict.fromkeys(unnamed, config.symbol)
        else:
            names = name_sources(unnamed, lambda source: readers[source].daily_values())
            distinct = sorted(set(names.values()))
            notices.append(
                Notice(
                    f"With no symbol column, the files are read as {count(len(distinct), 'symbol')}: "
                    f"{some(distinct)}. input.symbol gives them all one name."
                )
            )
    named = [replace(reader, symbol=names.get(source), wanted=config.symbols) for source, reader in readers.items()]
    return Input(kind, named, notices)


def _common_kind(layouts: Mapping[Source, Layout]) -> Kind:
    examples = {layout.kind: source for source, layout in layouts.items()}
    if len(examples) > 1:
        mixed = " and ".join(f"{kind} ({source})" for kind, source in examples.items())
        raise InputError(f"input.files mixes kinds of data: {mixed}. Use one kind in a config.")
    return next(iter(examples))


def judge_unreadable(tallies: Mapping[Source, Tally], allowed: float) -> list[Notice]:
    notices = []
    for source, tally in tallies.items():
        if tally.unreadable:
            text = (
                f"{source}: {tally.unreadable:,} of {count(tally.rows, 'row')} cannot be read, "
                f"such as {', '.join(tally.examples)}."
            )
            if tally.unreadable > max(1, allowed * tally.rows) or not allowed:
                raise InputError(f"{text} Mend them, check input.columns, or raise input.max_unreadable.")
            notices.append(Notice(f"{text} They are left out.", doubt=True))
    return notices
