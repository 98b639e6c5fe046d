"""Intraday data are stored and worked on one symbol and month at a time."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from volpipe.config.schema import MarketConfig
from volpipe.market.schedule import schedule
from volpipe.names import file_name


class Partition(NamedTuple):
    symbol: str
    month: str  # YYYY-MM

    def folder(self, root: str) -> str:
        return f"{root}/{file_name(self.symbol)}/{self.month}"

    def file(self, root: str) -> str:
        return f"{self.folder(root)}.parquet"

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{self.month}-01")

    @property
    def last_day(self) -> date:
        return (self.first_day + timedelta(days=31)).replace(day=1) - timedelta(days=1)

    def within(self, sessions: pl.DataFrame) -> pl.DataFrame:
        dates = sessions["date"]
        return sessions[dates.search_sorted(self.first_day, "left") : dates.search_sorted(self.last_day, "right")]


def partitions(facts: dict[str, Any]) -> list[Partition]:
    """Those that the ingest stage's facts list."""
    return [Partition(symbol, month) for symbol, own in facts["symbols"].items() for month in own["months"]]


def sessions_of(market: MarketConfig, some: Iterable[Partition]) -> pl.DataFrame:
    ordered = sorted(some, key=lambda partition: partition.month)
    return schedule(market, ordered[0].first_day, ordered[-1].last_day)
