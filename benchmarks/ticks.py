"""Raw trades to daily measures, beside polars' bare read of the same file."""

import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import peers
from benchmarks.data import write_trades
from benchmarks.harness import Result, in_fresh_process


def ticks() -> Iterator[Result]:
    """With the trades of all exchanges, and with those of one, as highfrequency takes them."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = write_trades(trades := folder / "trades.csv", 260)
        write_trades(folder / "small.csv", 2)
        keys = {"small": "small.csv}", "all": "trades.csv}", "one": "trades.csv}\nclean: {exchanges: N}"}
        for stem, text in keys.items():
            (folder / f"{stem}.yaml").write_text(f"market: XNYS\ninput: {{files: {text}")

        def to_measures(stem: str) -> str:
            shutil.rmtree(folder / "out" / stem, ignore_errors=True)
            return f"volpipe.run({str(folder / stem)!r} + '.yaml', until='measures')"

        def ours(stem: str) -> tuple[float, float]:
            return in_fresh_process(f"import volpipe\n{to_measures('small')}", to_measures(stem))

        bare = partial(in_fresh_process, "import polars", f"polars.read_csv({str(trades)!r})")
        rounds = np.array([[bare(), ours("all"), ours("one")] for _ in range(5)])  # a noisy moment hits all three
        peer, days = peers.trades(trades, "N"), pl.read_parquet(folder / "out/one/measures.parquet")
    (read, every, one), work = np.median(rounds[:, :, 0], axis=0), f"{rows / 1e6:.1f} million raw trades to measures"
    yield Result(f"{work}, all exchanges", every / read, "× bare read", 2.5, f"{every:.2f} s against {read:.2f} s")
    yield Result("  peak memory", rounds[:, 1:, 1].max(), "GB", 1)
    yield Result(f"{work}, one exchange", one / read, "× bare read", 2.5, f"{one:.2f} s")
    if peer is None:
        yield peers.skipped("highfrequency")
        return
    apart = np.abs(days["rv"].to_numpy() / peer.answers - 1).max()
    yield peers.against("highfrequency", peer.seconds / one, 5, peer, f"RV differs by at most {apart:.1e} of itself")


def scaling() -> Iterator[Result]:
    """It needs about 10 GB of disk."""
    measured = []
    for days in (2, 260, 2600):
        with tempfile.TemporaryDirectory() as name:
            rows = write_trades(Path(name, "trades.csv"), days)
            (config := Path(name, "trades.yaml")).write_text("input: {files: trades.csv}\nmarket: XNYS\n")
            measured.append(in_fresh_process("import volpipe", f"volpipe.run({str(config)!r}, until='measures')"))
    (time, memory), (more_time, more_memory) = measured[1:]
    work = f"{rows / 1e6:.0f} million trades against a tenth of them"
    yield Result(f"{work}, time", more_time / time, "times", 11, f"{more_time:.1f} s against {time:.1f} s")
    yield Result(f"{work}, memory", more_memory / memory, "times", 1.3, f"{more_memory:.2f} GB against {memory:.2f} GB")
