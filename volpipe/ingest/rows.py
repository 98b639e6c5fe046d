"""From a block of text to typed rows, with a count of the rows that cannot be read."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from volpipe.arrays import Ints
from volpipe.ingest.layout import Layout
from volpipe.ingest.roles import DAILY_VALUES
from volpipe.ingest.scanner import ABSENT, BAD, DAY, SECOND, Stamps, scan
from volpipe.ingest.tables import Block, as_text

_MISSING = ["", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"]
_MINUTE = 60 * SECOND


@dataclass(frozen=True)
class Zones:
    stamps: str  # of stamps that carry no offset
    market: str


@dataclass
class Tally:
    """How many rows a source held, and which could not be read."""

    rows: int = 0
    unreadable: int = 0
    examples: list[str] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.rows += other.rows
        self.unreadable += other.unreadable
        self.examples = (self.examples + other.examples)[:3]


def read_prices(block: Block, layout: Layout, zones: Zones) -> tuple[pl.DataFrame, Tally]:
    """`time` and `price`, and whichever of symbol, open, exchange, condition and correction there are."""
    raw = block.columns(layout.storage, layout.columns)
    columns = {
        "time": _instants(raw, layout, zones),
        "price": _numbers(raw["price" if layout.kind == "ticks" else "close"]),
    }
    if "open" in raw:
        columns["open"] = _numbers(raw["open"])
    readable = pl.DataFrame(columns).select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    for role in ("exchange", "condition", "correction"):
        if role in raw:
            columns[role] = as_text(raw[role]).fill_null("")
    return _sift(block, layout, raw, columns, readable)


def read_daily(block: Block, layout: Layout) -> tuple[pl.DataFrame, Tally]:
    """`date` as written, whatever time or offset follows it, and the values; NA and blanks are null."""
    raw = block.columns(layout.storage, layout.columns)
    days = _scan_dates(raw["date"], layout).day
    columns = {"date": pl.Series(days).set(pl.Series(days == BAD), None).cast(pl.Date)}
    readable = columns["date"].is_not_null()
    for role in DAILY_VALUES:
        if role in raw:
            columns[role] = _numbers(raw[role])
            missing = as_text(raw[role]).fill_null("").str.strip_chars().str.to_lowercase().is_in(_MISSING)
            readable &= columns[role].is_not_null() | missing
    return _sift(block, layout, raw, columns, readable)


def _sift(
    block: Block, layout: Layout, raw: pl.DataFrame, columns: dict[str, pl.Series], readable: pl.Series
) -> tuple[pl.DataFrame, Tally]:
    if "symbol" in raw:
        columns = {"symbol": _symbols(raw), **columns}
        readable &= columns["symbol"] != ""
    table = pl.DataFrame(columns)
    if readable.all():
        return table, Tally(table.height)
    failed = pl.DataFrame([as_text(column).fill_null("") for column in raw.filter(~readable)])
    failed = failed.select(line=(~readable).arg_true() + block.first_line, text=pl.concat_str(pl.all(), separator=" "))
    failed = failed.filter(pl.col("text").str.strip_chars() != "")  # an empty line is no row
    unit = "line" if layout.storage.container == "text" else "row"
    examples = [f"{unit} {line} ({text.strip()[:60]!r})" for line, text in failed.head(3).iter_rows()]
    table = table.filter(readable)
    return table, Tally(table.height + failed.height, failed.height, examples)


def _symbols(raw: pl.DataFrame) -> pl.Series:
    """Root and suffix together name a share class: BRK.B."""
    parts = pl.DataFrame([as_text(raw[role]) for role in ("symbol", "suffix") if role in raw])
    name = pl.concat_str(pl.all().str.strip_chars().replace("", None), separator=".", ignore_nulls=True)
    if all(part.eq_missing(part.head(1)).all() for part in parts):  # most blocks hold one symbol
        return parts.head(1).select(name).to_series().new_from_index(0, parts.height)
    return parts.select(name).to_series()


def _numbers(column: pl.Series) -> pl.Series:
    """Finite numbers; anything else is null."""
    numbers = (column if column.dtype.is_numeric() else as_text(column)).cast(pl.Float64, strict=False)
    if numbers.null_count() > column.null_count():
        numbers = as_text(column).str.strip_chars().cast(pl.Float64, strict=False)
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite.fill_null(True), None)


def _scan_dates(column: pl.Series, layout: Layout) -> Stamps:
    return scan(as_text(column), "dmy" if layout.date_order == "auto" else layout.date_order)


def _instants(raw: pl.DataFrame, layout: Layout, zones: Zones) -> pl.Series:
    dates = raw["date"]
    if "time" in raw:
        runs = as_text(dates).rle().struct.unnest()  # a date repeats for thousands of rows
        day = np.repeat(_scan_dates(runs["value"], layout).day, runs["len"].to_numpy())
        times = as_text(raw["time"])
        if layout.clock_digits:
            times = times.str.strip_chars().str.zfill(layout.clock_digits)
        _, clock, offset, _ = scan(times, with_date=False)
    elif isinstance(dates.dtype, pl.Datetime):
        day, clock = np.divmod(dates.dt.epoch("ns").fill_null(0).to_numpy(), DAY)
        day[dates.is_null().to_numpy()] = BAD
        offset = np.full(len(day), 0 if dates.dtype.time_zone else ABSENT)
    else:
        day, clock, offset, _ = _scan_dates(dates, layout)
        clock[clock == ABSENT] = 0  # spreadsheets leave midnight out
    bad = (day == BAD) | (clock == BAD)
    local = np.where(bad, 0, day * DAY + clock)
    if (naive := offset == ABSENT).any():
        offset = np.where(naive, _offsets(local, zones.stamps), offset)
    instants = pl.Series(local - offset).set(pl.Series(bad | (offset == BAD)), None)
    return instants.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(zones.market)


def _offsets(local: Ints, zone: str) -> Ints:
    """The zone's lead on UTC, looked up once for each run of stamps in one minute.

    A time that a clock change skips is BAD. One that it repeats is taken as the first of the two.
    """
    minutes = pl.Series(local // _MINUTE * _MINUTE).rle().struct.unnest()
    wall = minutes["value"].cast(pl.Datetime("ns"))
    instants = wall.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
    leads = (minutes["value"] - instants.to_physical()).fill_null(BAD)
    return np.repeat(leads.to_numpy(), minutes["len"].to_numpy())
