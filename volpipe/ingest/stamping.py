"""Which columns hold the date and the time, and how they are written."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from volpipe.errors import InputError
from volpipe.ingest.instants import SERIAL_OF_EPOCH, date_texts, padded
from volpipe.ingest.layout import Layout, Stamping, Storage
from volpipe.ingest.roles import CLOCK_PARTS, DATE_PARTS, plain
from volpipe.ingest.scanner import BAD, readable_clocks, readable_dates, scan
from volpipe.ingest.sniffing import NAMED_ZONE, NoTableError
from volpipe.ingest.sources import Source
from volpipe.ingest.tables import blocks
from volpipe.notices import some

_ORDERS = ("dmy", "mdy", "ymd")
_SERIAL = r"^[2-6]\d{4}([.,]\d+)?$"
_DAY_FRACTION = r"^0[.,]\d+$"
_YEAR, _PART = r"(?:19|20)\d\d", r"[0-3]\d"


def listing(storage: Storage) -> str:
    if storage.names is None:
        return f"It has no header, so give columns by number, from 1 to {storage.width}."
    return f"Its columns are: {some(storage.names, 20)}."


def find_stamps(source: Source, storage: Storage, sample: pl.DataFrame, roles: dict[str, int], order: str) -> Stamping:
    """Prune `roles` to one way of giving the date and at most one of giving the time of day."""

    def mostly(role: str, pattern: str) -> bool:
        return role in roles and sample[:, roles[role]].str.contains(pattern).sum() > sample.height / 2

    def forget(*names: str) -> None:
        for name in names:
            roles.pop(name, None)

    if all(part in roles for part in DATE_PARTS) and roles.get("date") in (None, roles["day"]):
        forget("date")
    else:
        forget(*DATE_PARTS)
    stamping = Stamping()
    if "time" in roles:
        times = sample[:, roles["time"]]
        digits = _clock_digits(times)
        is_clock = readable_clocks(padded(times, digits)).mean() > 0.5
        dated_elsewhere = "date" in roles or "year" in roles or _date_in_name(source) is not None
        only_as_epoch = digits > 0 and (scan(times).offset == 0).any()  # which would put it in the 1970s
        if mostly("time", _DAY_FRACTION):
            stamping = Stamping(serial=True)
        elif is_clock and (dated_elsewhere or only_as_epoch) and not _is_epoch(times):
            stamping = Stamping(clock_digits=digits)
        elif mostly("time", _SERIAL) and _may_be_seconds(source, sample, roles):
            raise InputError(
                f"{source}: '{times[0]}' could be seconds since midnight or a spreadsheet's day number. "
                "Name the column as input.columns.seconds or as input.columns.date."
            )
        elif readable_dates(times).mean() > 0.5 or mostly("time", _SERIAL):
            roles["date"] = roles.pop("time")
            forget(*DATE_PARTS)
        elif not is_clock:
            _refuse_named_zone(source, times)
            raise InputError(
                f"{source}: cannot read '{times[0]}' as a time. Set input.columns.time or, for seconds since "
                "midnight, input.columns.seconds."
            )
    if "date" not in roles and "year" not in roles:
        is_counter = storage.names is not None and plain(storage.names[0]) in ("id", "seq", "sequence")
        if 0 not in roles.values() and not is_counter and readable_dates(sample[:, 0]).mean() > 0.9:
            roles["date"] = 0
        elif (named := _date_in_name(source)) is None:
            _refuse_named_zone(source, *sample)
            raise NoTableError(
                f"{source}: found no date in its columns or its name. Set input.columns.date. {listing(storage)}"
            )
        else:
            stamping = replace(stamping, file_date=named)
    if mostly("date", _SERIAL):
        stamping = replace(stamping, serial=True)
    elif "date" in roles and readable_dates(dates := sample[:, roles["date"]]).mean() <= 0.5:
        _refuse_named_zone(source, dates)
        raise InputError(f"{source}: cannot read '{dates[0]}' as a date. Set input.columns.date.")

    stamps = scan(date_texts(sample.select(**{role: str(i) for role, i in roles.items()}), stamping))
    if "time" in roles or "seconds" in roles or (stamps.clock > 0).any() or not {"hour", "minute"} <= roles.keys():
        forget(*CLOCK_PARTS)
    headers = [storage.names[roles[role]] for role in ("date", "time") if storage.names and role in roles]
    return replace(
        stamping,
        date_order=order if order != "auto" else "open" if stamps.order_matters.any() else "auto",
        utc=any(re.search(r"(?i)(utc|gmt)(?! ?[-+]\d)", header) for header in headers),
    )


def _refuse_named_zone(source: Source, *columns: pl.Series) -> None:
    """CST is Chicago's and China's, and many who write EST mean EDT in summer."""
    for column in columns:
        zones = column.str.extract(NAMED_ZONE).replace("GMT", None).drop_nulls()
        if len(zones) > len(column) / 2:
            raise InputError(
                f"{source}: its stamps end in {zones[0]}, and a zone's abbreviation can stand for several offsets. "
                "Remove it and set input.timezone, or write an offset such as -05:00 in its place."
            )


def _may_be_seconds(source: Source, sample: pl.DataFrame, roles: Mapping[str, int]) -> bool:
    """Seconds since midnight look like a spreadsheet's day numbers, but do not agree with the date given elsewhere."""
    numbers = sample[:, roles["time"]].str.extract(r"^(\d{5})\b").cast(pl.Int64).drop_nulls()
    if "date" in roles:
        return numbers.n_unique() > 2 * sample[:, roles["date"]].n_unique()
    if (named := _date_in_name(source)) is None:
        return False
    return bool(np.abs(numbers.to_numpy() - SERIAL_OF_EPOCH - scan(pl.Series([named])).day[0]).max() > 366)


def _is_epoch(times: pl.Series) -> bool:
    """Of the usual epoch widths; HHMMSS with 3, 6 or 9 more digits never has them."""
    return times.str.contains(r"^(\d{10}|\d{13}|\d{16}|\d{19})([.,]\d+)?$").sum() > len(times) / 2


def _clock_digits(times: pl.Series) -> int:
    """For times such as 93000 the width with the leading zero; otherwise 0."""
    times = times.drop_nulls()
    bare = times.filter(times.str.contains(r"^\d+$"))
    if len(bare) <= len(times) / 2:
        return 0
    longest = max(bare.str.len_chars())
    if longest <= 4 and readable_clocks(padded(bare, 4)).mean() < readable_clocks(padded(bare, 6)).mean() - 0.1:
        return 6  # minutes and seconds of the hour after midnight
    return next((width for width in (4, 6, 9, 12, 15) if longest <= width), 0)


def _date_in_name(source: Source) -> str | None:
    """The one date in the file's name or, failing that, in its folders'."""
    pattern = rf"(?<!\d)(?:({_YEAR})[-_./]?([01]\d)[-_./]?({_PART})|({_PART})[-_.]?({_PART})[-_.]?({_YEAR}))(?!\d)"
    for name in (source.sheet or "", source.name, "/".join(reversed(source.holders[:3]))):
        dates = {"-".join(filter(None, parts)) for parts in re.findall(pattern, name)}
        if len(dates) == 1 and readable_dates(pl.Series(list(dates))).all():
            return dates.pop()
    return None


class DateEvidence(NamedTuple):
    misfits: list[int]  # for each of the orders, the dates that fit another and not that one
    example: str


def date_evidence(source: Source, layout: Layout) -> DateEvidence:
    misfits, example = np.zeros(len(_ORDERS), dtype=int), ""
    wanted = {"date": layout.columns["date"]} if "date" in layout.columns else {}
    tables = (block.columns(layout.storage, wanted) for block in blocks(source, layout.storage, wanted.values()))
    for table in tables if wanted else [pl.DataFrame({"row": [0]})]:
        texts = date_texts(table, layout.stamping).unique(maintain_order=True).drop_nulls()
        fits = np.array([scan(texts, order).day != BAD for order in _ORDERS])
        misfits += (~fits & fits.any(axis=0)).sum(axis=1)
        example = example or next((f"'{text}' in {source}" for text in texts.filter(np.asarray(fits.any(axis=0)))), "")
    return DateEvidence(misfits.tolist(), example)


def settle_date_order(
    layouts: Mapping[Source, Layout], evidence: Mapping[Source, DateEvidence], key: str
) -> dict[Source, Layout]:
    """Tell 01/02/2018 apart by the dates of all files together: only one order may fit them.

    Where both fit, a vendor's habit decides. Without one, the user must.
    """
    if not (undecided := {source: layouts[source] for source in evidence}):
        return dict(layouts)
    misfits = {source: np.array(each.misfits) for source, each in evidence.items()}
    example = next((each.example for each in evidence.values() if each.example), "")
    possible = [order for order, number in zip(_ORDERS, sum(misfits.values(), np.zeros(3)), strict=True) if not number]
    habits = {layout.vendor.date_order for layout in undecided.values()}
    if len(possible) > 1 and len(habits) == 1 and habits <= set(possible):
        possible = [order for order in possible if order in habits]
    if not possible:
        clash = [next(source for source in misfits if misfits[source][i]) for i in (0, 1)]
        raise InputError(
            f"Some dates of {clash[0]} cannot have the day first, and some of {clash[1]} cannot have the month "
            f"first. Save all dates in one order, or set {key}.date_order to leave out those that do not fit."
        )
    if len(possible) > 1:
        raise InputError(
            f"Cannot tell the order of day and month in dates such as {example}. "
            f"Set {key}.date_order to {' or '.join(possible)}."
        )
    order = possible[0]
    settled = {
        source: replace(each, stamping=replace(each.stamping, date_order=order)) for source, each in undecided.items()
    }
    return {**layouts, **settled}
