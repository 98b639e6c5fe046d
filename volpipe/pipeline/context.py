"""What a running stage is given: the config, earlier stages' outputs, a place to write, and workers."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import polars as pl

from volpipe.config.schema import Config
from volpipe.intervals import Intervals
from volpipe.names import file_name
from volpipe.notices import Notice
from volpipe.pipeline.progress import Progress
from volpipe.pipeline.stages import Inputs
from volpipe.pipeline.store import Store

T = TypeVar("T")
R = TypeVar("R")


@dataclass
class Context:
    stage: str
    config: Config
    inputs: Inputs
    store: Store
    jobs: int
    progress: Progress
    notices: list[Notice] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # for later stages; kept in the manifest

    def facts_of(self, stage: str) -> dict[str, Any]:
        return dict(self.store.record(stage)["facts"])

    def read(self, stage: str, name: str) -> pl.DataFrame:
        return read_parquet(self.store.root(stage) / name)

    def folders(self, stage: str) -> dict[str, list[Path]]:
        """An earlier stage's files by the folder they are in."""
        found = defaultdict(list)
        for name in self.store.record(stage)["files"]:
            found[str(PurePosixPath(name).parent)].append(self.store.root(stage) / name)
        return found

    def intervals(self, days: pl.DataFrame) -> Intervals | None:
        """The intraday returns on one symbol's `days`; None for daily input."""
        folder = f"bars/{file_name(days['symbol'][0])}"
        kept = pl.col("date").is_in(days["date"].implode())
        bars = [read_parquet(path, ["date", "session", "time", "ret"]) for path in self.folders("bars")[folder]]
        return Intervals.of(pl.concat(bars).filter(kept)) if bars else None

    def target(self, name: str) -> Path:
        path = self.store.draft(self.stage) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name: str, table: pl.DataFrame) -> None:
        table.write_parquet(self.target(name), compression="snappy", statistics=False)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Results in order. Only a few items are taken ahead, so a stream of blocks stays bounded."""
        results: list[R] = []
        running: deque[Future[R]] = deque()
        total = len(items) if isinstance(items, Sized) else None
        with self.progress.task(self.stage, total) as advance, ThreadPoolExecutor(self.jobs) as pool:
            for item in items:
                running.append(pool.submit(function, item))
                if len(running) > self.jobs:
                    results.append(running.popleft().result())
                    advance()
            for future in running:
                results.append(future.result())
                advance()
        return results


def read_parquet(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    """The path is taken literally, whatever brackets or equals signs it holds."""
    return pl.read_parquet(path, columns=columns, glob=False, hive_partitioning=False)
