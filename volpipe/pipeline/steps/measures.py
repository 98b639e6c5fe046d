"""bars/ and clean/, or daily.parquet, to measures.parquet and sessions.parquet."""

from datetime import date

import polars as pl

from volpipe.bars.days import describe_dropped
from volpipe.config.schema import JoinConfig, MeasuresConfig
from volpipe.errors import InputError
from volpipe.market.days import days_per_year
from volpipe.measures.checks import describe_holes, describe_spikes, describe_splits
from volpipe.measures.days import GAP, add_implied_variance, add_sessions, complete, scale_for_nights, split_jumps
from volpipe.measures.joins import describe_join, join_side
from volpipe.measures.seasonality import filtered_returns
from volpipe.measures.sessions import session_measures
from volpipe.measures.signature import signature
from volpipe.names import file_name
from volpipe.pipeline.context import Context
from volpipe.pipeline.digests import Stored
from volpipe.pipeline.partitions import partitions, read_intervals
from volpipe.pipeline.tasks import Desk, Task, gather, read_parquet

Sides = list[tuple[pl.DataFrame, JoinConfig]]


def build(context: Context) -> None:
    config, is_daily = context.config, context.facts_of("ingest")["kind"] == "daily"
    listed = context.read("bars", "days.parquet")
    if is_daily:
        kept = listed.filter(pl.col("dropped").is_null())
        rows = context.read("ingest", "daily.parquet").join(kept, on=["symbol", "date"], how="semi")
    else:
        rows = add_sessions(_sessions(context))
    sides, tables, fates = _sides(context), {}, listed.partition_by("symbol", as_dict=True)
    for (symbol,), days in rows.sort("symbol", "date").group_by("symbol", maintain_order=True):
        with context.guard(symbol):
            tables[symbol] = _of_symbol(context, days, fates[symbol,], sides)
    left = [tables[symbol] for symbol in context.survivors(sorted(rows["symbol"].unique()))]
    context.write("measures.parquet", pl.concat(left, how="diagonal"))
    if config.measures.seasonal_factors and not is_daily:
        context.write("filtered-returns.parquet", pl.concat(_filtered(context, days) for days in left))


def _sides(context: Context) -> Sides:
    config, sides = context.config, []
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
    return sides


def _of_symbol(context: Context, days: pl.DataFrame, listed: pl.DataFrame, sides: Sides) -> pl.DataFrame:
    config, kind, symbol = context.config, context.facts_of("ingest")["kind"], days["symbol"][0]
    in_sample = pl.col("date").is_between(*config.sample.span)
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
    context.notices += describe_dropped(listed.filter(in_sample))
    context.notices += (
        describe_holes(sampled, kind, config.measures) + describe_splits(sampled) + describe_spikes(sampled)
    )
    context.notices += [notice for _, join in sides for notice in describe_join(sampled, join)]
    sampled = add_implied_variance(sampled, days_per_year(config.market, days["date"].to_list()))
    return scale_for_nights(sampled.drop(GAP), config.measures)


def _filtered(context: Context, days: pl.DataFrame) -> pl.DataFrame:
    symbol = days["symbol"][0]
    intervals = read_intervals(list(context.folders("bars")[f"bars/{file_name(symbol)}"].values()), days)
    assert intervals is not None
    table = filtered_returns(intervals, context.config.sample.last_held_in(days["date"].to_list()))
    return table.select(pl.lit(symbol).alias("symbol"), pl.all())


def measure_partition(
    desk: Desk, bars: Stored, clean: Stored, kind: str, bar_seconds: float, config: MeasuresConfig
) -> None:
    prices = read_parquet(clean.path)
    sessions = session_measures(read_parquet(bars.path), prices, kind != "bars", config)
    desk.write("sessions", sessions)
    if config.signature:
        desk.write("signature", signature(prices.filter(pl.col("date").is_in(sessions["date"].implode())), bar_seconds))


def _sessions(context: Context) -> pl.DataFrame:
    """Write the tables that come from the partitions, and return all sessions, also those outside the sample."""
    kind, found, config = context.facts_of("ingest")["kind"], context.facts_of("clean"), context.config
    bars, clean = context.store.files("bars"), context.store.files("clean")
    every = [each for each in partitions(found, context.failed) if each.file("bars") in bars]
    tasks = [
        Task(
            measure_partition,
            (
                bars[p.file("bars")],
                clean[p.file("clean")],
                kind,
                found["symbols"][p.symbol]["bar_seconds"],
                config.measures,
            ),
        )
        for p in every
    ]
    made = list(filter(None, context.succeeded([each.symbol for each in every], tasks)))
    context.survivors(list(found["symbols"]))
    tables = {name: table for name in ("sessions", "signature") if (table := gather(made, name)) is not None}
    for name, table in tables.items():
        context.write(f"{name}.parquet", table.filter(pl.col("date").is_between(*config.sample.span)))
    return tables["sessions"]
