"""From a table's first rows and the config to its Layout."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from volpipe.config.schema import InputConfig
from volpipe.errors import InputError, suggest
from volpipe.ingest.headerless import is_clock, is_dated, roles_from_content
from volpipe.ingest.layout import Kind, Layout, Storage
from volpipe.ingest.roles import DAILY_VALUES, INTRADAY_ROLES, chosen_roles, plain, roles_from_header
from volpipe.ingest.scanner import BAD, scan
from volpipe.ingest.sources import Source
from volpipe.ingest.tables import as_text, blocks, inspect
from volpipe.ingest.vendors import VENDORS
from volpipe.notices import some


def detect(source: Source, config: InputConfig) -> Layout:
    storage, sample = inspect(source)
    format_name = _format(source, storage, config.format)
    chosen = chosen_roles(config.columns, storage.names, storage.width, str(source))
    found = roles_from_header(storage.names) if storage.names else roles_from_content(sample)
    if "close" in chosen:
        found.pop("price", None)
    if "price" in chosen and found.get("close") != chosen["price"]:
        found.pop("open", None)  # the open of some other price
        found.pop("close", None)
    roles = {role: index for role, index in found.items() if index not in chosen.values()} | chosen
    if "price" in chosen and found.get("close") == chosen["price"]:
        roles["close"] = roles.pop("price")
    _settle_stamps(source, storage, sample, roles)
    kind = _kind(source, storage, sample, roles)
    if kind == "daily":
        if "price" in roles:
            roles.setdefault("close", roles["price"])
        used: tuple[str, ...] = ("date", "symbol", *DAILY_VALUES)
    else:
        unused = ("open", "close") if kind == "ticks" else ("price",)
        used = tuple(role for role in INTRADAY_ROLES if role not in unused)
    columns = {role: roles[role] for role in used if role in roles}
    digits = _clock_digits(sample[:, columns["time"]]) if "time" in columns else 0
    open_order = scan(sample[:, columns["date"]]).order_matters.any()
    order = config.date_order if config.date_order != "auto" else "open" if open_order else "auto"
    return Layout(storage, format_name, kind, columns, order, digits)


def _format(source: Source, storage: Storage, wanted: str) -> str:
    matching = [vendor.format for vendor in VENDORS if vendor.matches(storage.names)] + ["table"]
    known = dict.fromkeys(["auto", "table", *(vendor.format for vendor in VENDORS)])
    if wanted not in known:
        raise InputError(f"input.format: there is no format '{wanted}'. {suggest(wanted, known)}")
    if wanted not in ("auto", *matching):
        raise InputError(f"{source} lacks the columns of input.format '{wanted}'. {_listing(storage)}")
    return matching[0] if wanted == "auto" else wanted


def _settle_stamps(source: Source, storage: Storage, sample: pl.DataFrame, roles: dict[str, int]) -> None:
    """Leave `date` on the column that holds the date, and `time` only on a separate time of day."""
    if "time" in roles:
        times = sample[:, roles["time"]]
        if "date" in roles and is_clock(times.str.zfill(_clock_digits(times)), 0.5):
            pass
        elif is_dated(times, 0.5):
            roles["date"] = roles.pop("time")
        elif not is_clock(times, 0.5):
            raise InputError(f"{source}: cannot read '{times[0]}' as a time. Set input.columns.time.")
    if "date" not in roles:
        if not is_dated(sample[:, 0]) or (storage.names and plain(storage.names[0]) in ("id", "seq")):
            raise InputError(f"{source}: found no date. Set input.columns.date. {_listing(storage)}")
        roles["date"] = 0
    dates = sample[:, roles["date"]]
    if not is_dated(dates, 0.5) and (scan(dates, "ymd").day == BAD).mean() > 0.5:
        raise InputError(f"{source}: cannot read '{dates[0]}' as a date. Set input.columns.date.")


def _clock_digits(times: pl.Series) -> int:
    """For times such as 93000 the width with the leading zero; otherwise 0."""
    times = times.str.strip_chars().drop_nulls()
    bare = times.filter(times.str.contains(r"^\d+$"))
    if len(bare) <= len(times) / 2:
        return 0
    longest = max(bare.str.len_chars())
    return next((width for width in (4, 6, 9, 12, 15) if longest <= width), 0)


def _kind(source: Source, storage: Storage, sample: pl.DataFrame, roles: Mapping[str, int]) -> Kind:
    stamps = scan(sample[:, roles["date"]])
    symbols = sample[:, roles["symbol"]] if "symbol" in roles else None
    days = pl.DataFrame({"day": sample[:, roles["date"]].str.slice(0, 10), "symbol": symbols})
    once_a_day = days.n_unique() > days.height / 2
    timeless = "time" not in roles and not (stamps.clock > 0).any()
    if ("rv" in roles and (once_a_day or timeless)) or (timeless and (once_a_day or (stamps.clock < 0).all())):
        if not {"price", *DAILY_VALUES} & set(roles):
            raise InputError(
                f"{source} has one row a day, but no column known as a measure. "
                f"Name it, as in input.columns: {{rv: NAME}}. {_listing(storage)}"
            )
        return "daily"
    if "price" in roles:
        return "ticks"
    if "close" in roles:
        return "bars"
    raise InputError(f"{source}: cannot tell which column is the price. Set input.columns.price. {_listing(storage)}")


def _listing(storage: Storage) -> str:
    if storage.names is None:
        return f"It has no header, so give columns by number, from 1 to {storage.width}."
    return f"Its columns are: {some(storage.names, 20)}."


def settle_date_order(layouts: Mapping[Source, Layout]) -> dict[Source, Layout]:
    """Tell 01/02/2018 apart by the dates of all files together: only one order may fit them."""
    undecided = {source: layout for source, layout in layouts.items() if layout.date_order == "open"}
    if not undecided:
        return dict(layouts)
    fits_only = {"dmy": 0, "mdy": 0}
    example = None
    for source, layout in undecided.items():
        wanted = {"date": layout.columns["date"]}
        for block in blocks(source, layout.storage, wanted):
            texts = as_text(block.columns(layout.storage, wanted)["date"]).drop_nulls()
            example = example or (len(texts) and f"'{texts[0]}' in {source}")
            day_first, month_first = (scan(texts, order).day != BAD for order in fits_only)
            fits_only["dmy"] += int((day_first & ~month_first).sum())
            fits_only["mdy"] += int((month_first & ~day_first).sum())
    order = max(fits_only, key=lambda each: fits_only[each])
    if min(fits_only.values()) * 100 >= fits_only[order]:
        raise InputError(
            f"Cannot tell whether the day or the month comes first in dates such as {example}. "
            "Set input.date_order to dmy or mdy."
        )
    return {**layouts, **{source: replace(layout, date_order=order) for source, layout in undecided.items()}}
