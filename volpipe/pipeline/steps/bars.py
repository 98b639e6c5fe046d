"""clean/ to bars/, and days.parquet with the fate of each day."""

from datetime import timedelta

import polars as pl

from volpipe.bars.days import check_days_left, list_days
from volpipe.bars.grid import check_interval, sample_bars
from volpipe.config.schema import BarsConfig
from volpipe.pipeline.context import Context
from volpipe.pipeline.digests import Stored
from volpipe.pipeline.partitions import partitions, sessions_of
from volpipe.pipeline.tasks import Desk, Task, gather, read_parquet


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
    for (symbol,), own in days.group_by("symbol", maintain_order=True):
        with context.guard(symbol):
            check_days_left(own)
    context.survivors(days["symbol"].unique(maintain_order=True).to_list())
    context.write("days.parquet", days)


def sample_partition(desk: Desk, file: Stored, sessions: pl.DataFrame, config: BarsConfig, length: timedelta) -> None:
    if (prices := read_parquet(file.path)).height:
        bars, days = sample_bars(prices, sessions, config, length)
        desk.write("coverage", days.with_columns(symbol=pl.lit(prices["symbol"][0])))
        if bars.height:
            desk.write("bars", bars)


def _sample(context: Context) -> pl.DataFrame:
    """Keep the bars, and return each day of the files with its coverage."""
    found, config, files = context.facts_of("clean"), context.config, context.store.files("clean")
    assert config.market is not None
    sessions = sessions_of(config.market, partitions(found))
    lengths = {symbol: timedelta(seconds=own["bar_seconds"]) for symbol, own in found["symbols"].items()}
    for symbol, length in lengths.items():
        with context.guard(symbol):
            check_interval(config.bars.every, length, symbol)
    left = context.survivors(list(lengths))
    every = partitions(found, context.failed)
    tasks = [
        Task(sample_partition, (files[each.file("clean")], each.within(sessions), config.bars, lengths[each.symbol]))
        for each in every
    ]
    made = {p: done for p, done in zip(every, context.succeeded([p.symbol for p in every], tasks), strict=True) if done}
    context.kept |= {each.file("bars"): done.files["bars"] for each, done in made.items() if "bars" in done.files}
    if (coverage := gather(made.values(), "coverage")) is None:
        coverage = pl.DataFrame(schema={"date": pl.Date, "coverage": pl.Float64, "symbol": pl.String})
    pairs = [(symbol, member) for symbol in left for member in found["symbols"][symbol]["members"]]
    members = pl.DataFrame(pairs, schema=["symbol", "member"], orient="row")
    read = context.read("clean", "cleaning.parquet").select("date", member="symbol").unique()
    seen = read.join(members, on="member").select("symbol", "date").unique()
    return seen.join(coverage, on=["symbol", "date"], how="left")
