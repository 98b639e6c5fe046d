"""bars/ and clean/, or daily.parquet, to measures.parquet and sessions.parquet."""

from datetime import date

import polars as pl

from volpipe.errors import InputError
from volpipe.measures.days import add_sessions, complete, describe_holes, split_jumps
from volpipe.measures.sessions import session_measures
from volpipe.pipeline.context import Context
from volpipe.pipeline.partitions import Partition, partitions


def build(context: Context) -> None:
    config, kind = context.config, context.facts_of("ingest")["kind"]
    in_sample = pl.col("date").is_between(config.sample.start or date.min, config.sample.end or date.max)
    if kind == "daily":
        kept = context.read("bars", "days.parquet").filter(pl.col("dropped").is_null())
        rows = context.read("ingest", "daily.parquet").join(kept, on=["symbol", "date"], how="semi")
    else:
        sessions = _sessions(context)
        context.write("sessions.parquet", sessions.filter(in_sample))
        rows = add_sessions(sessions)
    tables = []
    for (symbol,), days in rows.sort("symbol", "date").group_by("symbol", maintain_order=True):
        if kind == "daily":
            days, notices = split_jumps(days, config.measures)
            context.notices += notices
        sampled = complete(days, config.market).filter(in_sample)
        if sampled.is_empty():
            raise InputError(
                f"sample: {symbol} has no day in it. Its data run from {days['date'][0]} to {days['date'][-1]}."
            )
        context.notices += describe_holes(sampled, kind, config.measures)
        tables.append(sampled.drop("gap"))
    context.write("measures.parquet", pl.concat(tables))


def _sessions(context: Context) -> pl.DataFrame:
    found, written = context.facts_of("ingest"), context.store.record("bars")["files"]

    def one(partition: Partition) -> pl.DataFrame:
        ticks = context.read("clean", partition.file("clean")) if found["kind"] == "ticks" else None
        return session_measures(context.read("bars", partition.file("bars")), ticks, context.config.measures)

    return pl.concat(context.map(one, [each for each in partitions(found) if each.file("bars") in written]))
