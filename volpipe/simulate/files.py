"""Simulated prices and their truth as files."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

import polars as pl

from volpipe.errors import InputError
from volpipe.simulate.prices import Simulation, simulate


def truth_path(prices: Path) -> Path:
    return prices.with_name(f"{prices.stem}-truth.csv")


def write_simulation(path: Path, symbols: Iterable[Simulation], advance: Callable[[], None] = lambda: None) -> None:
    """Write the prices to `path` and the true variances beside it, whole or not at all."""
    targets = (path, truth_path(path))
    drafts = [target.with_name(f".{target.name}.part") for target in targets]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        truths = []
        with drafts[0].open("wb") as file:
            for settings in symbols:
                truths += _write_prices(file, settings, advance)
        pl.DataFrame(truths).write_csv(drafts[1])
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        for draft in filter(Path.exists, drafts):
            draft.unlink()


def _write_prices(file: IO[bytes], settings: Simulation, advance: Callable[[], None]) -> list[dict[str, object]]:
    stamp = "%Y-%m-%d %H:%M:%S" + ("%.6f" if settings.ticks else "")
    truths = []
    for table, own in simulate(settings, 20):
        file.write(table.write_csv(include_header=file.tell() == 0, datetime_format=stamp).encode())
        for truth in own:
            truths.append(truth)
            advance()
    return truths
