"""bars/ and clean/, or daily.parquet, to measures.parquet and sessions.parquet."""

from datetime import date

import polars as pl

from volpipe.bars.days import describe_dropped
from volpipe.config.schema import JoinConfig
from volpipe.errors import InputError
from volpipe.market.days import days_per_year
from volpipe.measures.checks import describe_holes, describe_splits
from volpipe.measures.days import GAP, add_implied_variance, add_sessions, complete, scale_for_nights, split_jumps
from volpipe.measures.joins import describe_join, join_side
from volpipe.measures.seasonality import filtered_returns
from volpipe.measures.sessions import session_measures
from volpipe.measures.signature import signature
from volpipe.pipeline.context import Context
from volpipe.pipeline.partitions import Partition, partitions


def build(context: Context) -> None:
    config, kind = context.config, context.facts_of("ingest")["kind"]
    in_sample = pl.col("date").is_between(*config.sample.span)
    listed = context.read("bars", "days.parquet")
    if kind == "daily":
        kept = listed.filter(pl.col("dropped").is_null())
        rows = context.read("ingest", "daily.parquet").join(kept, on=["symbol", "date"], how="semi")
    else:
        sessions = _sessions(context)
        context.write("sessions.parquet", sessions.filter(in_sample))
        rows = add_sessions(sessions)
        if config.measures.signature:
            context.write("signature.parquet", _signature(context, sessions).filter(in_sample))
    sides = []
    for files, join in zip(context.inputs.sides, config.input.join, strict=True):
        from volpipe.ingest.side import read_side  # the readers need numba, which a run without sides can spare

        table, notices = read_side(files, join)
        sides.append((table, join))
        context.notices += notices
    if (simulated := config.input.simulated) and simulated.implied:
        from volpipe.simulate.prices import implied_volatility, simulations

        assert config.market is not None
        table = pl.concat(map(implied_volatility, simulations(config.market, simulated)))
        sides.append((table, JoinConfig(files=("simulated",), columns={"iv": "iv"})))
    tables = []
    for (symbol,), days in rows.sort("symbol", "date").group_by("symbol", maintain_order=True):
        for table, join in sides:
            days = join_side(days, table, join)
        if kind == "daily":
            days, notices = split_jumps(days, config.measures)
            context.notices += notices
        breaks = [] if kind == "daily" else context.facts_of("clean")["symbols"][symbol]["breaks"]
        sampled = complete(days, config.market, list(map(date.fromisoformat, breaks))).filter(in_sample)
        if sampled.is_empty():
            raise InputError(
                f"sample: {symbol} has no day in it. Its data run from {days['date'][0]} to {days['date'][-1]}."
            )
        context.notices += describe_dropped(listed.filter(in_sample, symbol=symbol))
        context.notices += describe_holes(sampled, kind, config.measures) + describe_splits(sampled)
        context.notices += [notice for _, join in sides for notice in describe_join(sampled, join)]
        sampled = add_implied_variance(sampled, days_per_year(config.market, days["date"].to_list()))
        tables.append(scale_for_nights(sampled.drop(GAP), config.measures))
    context.write("measures.parquet", pl.concat(tables, how="diagonal"))
    if config.measures.seasonal_factors and kind != "daily":
        context.write("filtered-returns.parquet", pl.concat(_filtered(context, days) for days in tables))


def _filtered(context: Context, days: pl.DataFrame) -> pl.DataFrame:
    intervals = context.intervals(days)
    assert intervals is not None
    table = filtered_returns(intervals, context.config.sample.last_held_in(days["date"].to_list()))
    return table.select(pl.lit(days["symbol"][0]).alias("symbol"), pl.all())


def _sessions(context: Context) -> pl.DataFrame:
    kind, found = context.facts_of("ingest")["kind"], context.facts_of("clean")
    written = context.store.record("bars")["files"]

    def one(partition: Partition) -> pl.DataFrame:
        ticks = context.read("clean", partition.file("clean")) if kind != "bars" else None
        return session_measures(context.read("bars", partition.file("bars")), ticks, context.config.measures)

    return pl.concat(context.map(one, [each for each in partitions(found) if each.file("bars") in written]))


def _signature(context: Context, sessions: pl.DataFrame) -> pl.DataFrame:
    found, written = context.facts_of("clean"), context.store.record("bars")["files"]

    def one(partition: Partition) -> pl.DataFrame:
        kept = pl.col("date").is_in(sessions.filter(symbol=partition.symbol)["date"].implode())
        prices = context.read("clean", partition.file("clean")).filter(kept)
        return signature(prices, found["symbols"][partition.symbol]["bar_seconds"])

    return pl.concat(context.map(one, [each for each in partitions(found) if each.file("bars") in written]))
