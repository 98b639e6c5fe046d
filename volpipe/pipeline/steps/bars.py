"""clean/ to bars/, and days.parquet with the fate of each day."""

from datetime import timedelta

import polars as pl

from volpipe.bars.days import check_days_left, list_days
from volpipe.bars.grid import check_interval, sample_bars
from volpipe.pipeline.context import Context
from volpipe.pipeline.partitions import Partition, partitions, sessions_of


def build(context: Context) -> None:
    config = context.config
    if context.facts_of("ingest")["kind"] == "daily":
        daily = context.read("ingest", "daily.parquet")
        repeats = (
            (pl.col("close").diff() == 0).over("symbol") if "close" in daily and "rv" not in daily else pl.lit(False)
        )
        seen, least = daily.select("symbol", "date", coverage=pl.lit(1.0), repeats=repeats), 0.0
    else:
        seen, least = _sample(context), config.bars.min_coverage
    days = list_days(seen, config.market, least)
    check_days_left(days)
    context.write("days.parquet", days)


def _sample(context: Context) -> pl.DataFrame:
    """Write the bars, and return each day of the files with its coverage."""
    found, config = context.facts_of("clean"), context.config
    assert config.market is not None
    sessions = sessions_of(config.market, partitions(found))
    lengths = {symbol: timedelta(seconds=own["bar_seconds"]) for symbol, own in found["symbols"].items()}
    for symbol, length in lengths.items():
        check_interval(config.bars.every, length, symbol)

    def one(partition: Partition) -> pl.DataFrame:
        prices = context.read("clean", partition.file("clean"))
        if prices.is_empty():
            return pl.DataFrame(schema={"date": pl.Date, "coverage": pl.Float64, "symbol": pl.String})
        bars, days = sample_bars(prices, partition.within(sessions), config.bars, lengths[partition.symbol])
        if bars.height:
            context.write(partition.file("bars"), bars)
        return days.with_columns(symbol=pl.lit(partition.symbol))

    coverage = pl.concat(context.map(one, partitions(found)))
    pairs = [(symbol, member) for symbol, own in found["symbols"].items() for member in own["members"]]
    members = pl.DataFrame(pairs, schema=["symbol", "member"], orient="row")
    read = context.read("clean", "cleaning.parquet").select("date", member="symbol").unique()
    seen = read.join(members, on="member").select("symbol", "date").unique()
    return seen.join(coverage, on=["symbol", "date"], how="left")
