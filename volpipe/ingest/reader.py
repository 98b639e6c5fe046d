"""Reading one source."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from volpipe.errors import InputError
from volpipe.ingest.decoding import count_lines
from volpipe.ingest.instants import Clocks
from volpipe.ingest.layout import Layout
from volpipe.ingest.rows import Tally, read_rows
from volpipe.ingest.sources import Source
from volpipe.ingest.tables import Block, blocks

_CARRIED_BYTES = 1 << 18  # of the block before, in which a quote that has not changed since is looked for


@dataclass(frozen=True, eq=False)
class Reader:
    """All that is needed to read one source. `read` can run in any thread."""

    source: Source
    layout: Layout
    clocks: Clocks | None  # None for daily input
    symbol: str | None = None  # for a table without a symbol column
    wanted: tuple[str, ...] = ()

    def blocks(self) -> Iterator[Block]:
        if self.wanted and self.symbol is not None and self.symbol not in self.wanted:
            return
        vendor = self.layout.vendor
        roots = [symbol.partition(".")[0].encode() for symbol in self.wanted if self.symbol is None]
        tail, lines = b"", 0
        for block in blocks(self.source, self.layout.storage, self.layout.columns.values(), sifting=bool(roots)):
            if not isinstance(content := block.content, bytes):
                yield block
                continue
            if vendor.blank_is_unchanged and tail:
                yield Block(tail + content, block.first_line - count_lines(tail), count_lines(tail))
            elif not 0 < len(roots) <= 50 or any(root in content for root in roots):
                yield block
            tail = content[content.find(b"\n", -_CARRIED_BYTES) + 1 :] if len(content) > _CARRIED_BYTES else content
            lines += count_lines(content.rstrip() + b"\n") if vendor.last_line else 0
        if vendor.last_line and self.layout.storage.container == "text":
            self._check_whole(tail, lines)

    def _check_whole(self, tail: bytes, lines: int) -> None:
        mark = self.layout.vendor.last_line
        fields = tail.rstrip().rpartition(b"\n")[2].decode().replace('"', "").split(self.layout.storage.separator)
        if fields[0].strip() != mark:
            raise InputError(
                f"{self.source} is cut short: it lacks its last line, {mark}, after {lines:,} rows. Fetch it again "
                "or, if it is an extract, set input.format: table."
            )

    def read(self, block: Block) -> tuple[pl.DataFrame, Tally]:
        table, tally = read_rows(block, self.layout, self.clocks, self.wanted)
        if "symbol" not in table:
            table = table.select(pl.repeat(self.symbol or "", pl.len()).alias("symbol"), pl.all())
        return table, tally

    def daily_values(self) -> pl.DataFrame:
        """One number a day, by which two files of the same series can be recognised."""
        tables = (self.read(block)[0] for block in self.blocks())
        if self.clocks is None:
            return pl.concat(table.select("date", value=pl.nth(2)) for table in tables)
        lasts = pl.concat(_last_of_each_day(table.select("time", "price")) for table in tables)
        return _last_of_each_day(lasts).select("time", date=pl.col("time").dt.date(), value="price")


def _last_of_each_day(prices: pl.DataFrame) -> pl.DataFrame:
    return prices.filter(pl.col("time") == pl.col("time").max().over(pl.col("time").dt.date())).unique("time")
