"""ticks/ to clean/ and cleaning.parquet."""

from datetime import timedelta

import polars as pl

from volpipe.clean.rules import clean, doubts
from volpipe.pipeline.context import Context, read_parquet
from volpipe.pipeline.partitions import Partition, partitions, sessions_of


def build(context: Context) -> None:
    found, market = context.facts_of("ingest"), context.config.market
    if found["kind"] == "daily" or market is None:
        return
    sessions, folders = sessions_of(market, partitions(found)), context.folders("ingest")

    def one(partition: Partition) -> pl.DataFrame:
        own = found["symbols"][partition.symbol]
        rows = pl.concat(map(read_parquet, folders[partition.folder("ticks")]), how="diagonal")
        kept, counts = clean(
            rows,
            partition.within(sessions),
            context.config.clean,
            market,
            bar_ends=own["stamp"] != "instant",
            shift=timedelta(seconds=own["bar_seconds"] if own["stamp"] == "start" else 0),
        )
        context.write(partition.file("clean"), kept)
        return counts

    counts = pl.concat(context.map(one, partitions(found)))
    context.notices += doubts(counts)
    context.write("cleaning.parquet", counts)
