"""ticks/ to clean/ and cleaning.parquet, and the series that `combine` builds from clean prices."""

from datetime import timedelta
from functools import partial
from typing import Any

import polars as pl

from volpipe.clean.drift import clock_doubts, clock_evidence
from volpipe.clean.rules import clean, doubts, look_mixed
from volpipe.combine.futures import Futures
from volpipe.combine.index import Index
from volpipe.combine.members import resolve_members
from volpipe.config.schema import CombineConfig
from volpipe.errors import InputError, blaming
from volpipe.market.schedule import nanoseconds, trading_dates
from volpipe.notices import Notice
from volpipe.pipeline.context import Context, read_parquet
from volpipe.pipeline.partitions import Partition, partitions, read_parts, sessions_of


def build(context: Context) -> None:
    """Its facts list the symbols that later stages work on."""
    found, config = context.facts_of("ingest"), context.config
    if found["kind"] == "daily":
        if config.combine:
            raise InputError("combine needs intraday prices, and these files are daily.")
        return
    symbols = {
        symbol: {**own, "months": _clean_months(own), "members": [symbol], "breaks": []}
        for symbol, own in found["symbols"].items()
    }
    symbols = _clean(context, found["kind"], symbols)
    context.facts["symbols"] = dict(symbols)
    for name, recipe in config.combine.items():
        with blaming(f"combine.{name}"):
            context.facts["symbols"][name] = combined = _combine(context, name, recipe, symbols)
        for member in () if recipe.keep_members else combined["members"]:
            context.facts["symbols"].pop(member, None)


def _clean_months(facts: dict[str, Any]) -> list[str]:
    """A bar that ends at the very start of a month belongs to the month before."""
    earlier = (Partition("", month).moved(-1).month for month in facts["months"] if facts["stamp"] == "end")
    return sorted({*facts["months"], *earlier})


def _clean(context: Context, kind: str, symbols: dict[str, Any]) -> dict[str, Any]:
    config, market, folders = context.config.clean, context.config.market, context.folders("ingest")
    assert market is not None
    every = partitions({"symbols": symbols})
    schedule = sessions_of(market, every)
    mixed: set[str] = set()

    def one(partition: Partition) -> dict[str, pl.DataFrame]:
        own, sessions = symbols[partition.symbol], partition.within(schedule)
        months = (partition, partition.moved(1)) if own["stamp"] == "end" else (partition,)
        rows = read_parts([path for month in months for path in folders[month.folder("ticks")]])
        if own["stamp"] == "end":
            first, last = sessions["date"].to_physical()[[0, -1]]
            rows = rows.filter(pl.Series(trading_dates(market, nanoseconds(rows["time"]) - 1)).is_between(first, last))
        if rows.is_empty():
            return {}
        tables, rules = {"clock": clock_evidence(rows, sessions)}, partial(clean, sessions=sessions, market=market)
        quotes, raw_quotes = None, rows if kind == "quotes" else None
        if config.against_quotes and (files := folders.get(partition.folder("quotes"))):
            raw_quotes = read_parts(files)
            quotes, tables["quote-cleaning"] = rules(raw_quotes, config=config)
        if (
            raw_quotes is not None
            and not config.exchanges
            and raw_quotes.get_column("exchange", default=pl.Series()).n_unique() > 1
        ):
            text = "The quotes mix exchanges. Unless they are the national best, name one in clean.exchanges."
            context.notices.append(Notice(text, doubt=True))
        if kind == "ticks" and look_mixed(rows):
            mixed.add(partition.symbol)
        shift = timedelta(seconds=own["bar_seconds"] if own["stamp"] == "start" else 0)
        kept, tables["cleaning"] = rules(
            rows, config=config, bar_ends=own["stamp"] != "instant", shift=shift, quotes=quotes
        )
        context.write(partition.file("clean"), kept)
        return tables

    results = dict(zip(every, context.map(one, every), strict=True))
    text = "Many trades share a stamp at prices far apart. If these are several series, set input.columns.symbol."
    context.notices += [Notice(text, symbol, doubt=True) for symbol in sorted(mixed)]
    if config.against_quotes and any(folder.startswith("quotes/") for folder in folders):
        quoted = {partition.symbol for partition, tables in results.items() if "quote-cleaning" in tables}
        text = "No quotes have this symbol and its months, so its trades are not checked against them."
        context.notices += [Notice(text, symbol, doubt=True) for symbol in symbols if symbol not in quoted]
    for name, what in (("cleaning", kind), ("quote-cleaning", "quotes")):
        if counts := [tables[name] for tables in results.values() if name in tables]:
            context.write(f"{name}.parquet", pl.concat(counts))
            context.notices += doubts(pl.concat(counts), what)
    if evidence := [tables["clock"] for tables in results.values() if tables and tables["clock"].height]:
        context.notices += clock_doubts(pl.concat(evidence))
    return {
        symbol: {**own, "months": [month for month in own["months"] if results[Partition(symbol, month)]]}
        for symbol, own in symbols.items()
    }


def _combine(context: Context, name: str, recipe: CombineConfig, symbols: dict[str, Any]) -> dict[str, Any]:
    if name in symbols:
        raise InputError("the files have a symbol of that name. Choose another.")
    first, members = resolve_members(recipe, symbols)
    series = (
        Futures(name)
        if recipe.kind == "futures"
        else Index(name, set(first), recipe.divisor or len(first), dict(recipe.changes))
    )
    months = sorted({month for member in members for month in symbols[member]["months"]})
    with context.progress.task("combine", len(months)) as advance:
        for month in months:
            files = [Partition(member, month).file("clean") for member in members if month in symbols[member]["months"]]
            rows = pl.concat([read_parquet(context.target(file)) for file in files], how="diagonal")
            context.write(Partition(name, month).file("clean"), series.extend(rows))
            advance()
    context.notices += series.notices()
    length = max(symbols[member]["bar_seconds"] for member in members)
    return {"months": months, "bar_seconds": length, "members": members, "breaks": list(map(str, series.breaks))}
