"""Raw trades to daily measures, beside polars' bare read of the same file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.data import write_trades
from benchmarks.harness import REPEATS, Result, in_fresh_process


def ticks() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = write_trades(folder / "trades.csv", 260)
        write_trades(folder / "small.csv", 2)
        for stem in ("trades", "small"):
            (folder / f"{stem}.yaml").write_text(f"input: {{files: {stem}.csv}}\nmarket: XNYS\n")

        def to_measures(stem: str) -> str:
            return f"volpipe.run({str(folder / stem)!r} + '.yaml', until='measures', force=True)"

        bare, ours = [], []
        for _ in range(REPEATS):  # in turns, so that a noisy moment hits both
            bare.append(in_fresh_process("import polars", f"polars.read_csv({str(folder / 'trades.csv')!r})"))
            ours.append(in_fresh_process(f"import volpipe\n{to_measures('small')}", to_measures("trades")))
    read, whole = median(seconds for seconds, _ in bare), median(seconds for seconds, _ in ours)
    work = f"{rows / 1e6:.1f} million raw trades to measures"
    yield Result(work, whole / read, "× bare read", 4, f"{whole:.2f} s against {read:.2f} s")
    yield Result(f"{work}, peak memory", max(memory for _, memory in ours), "GB", 1.5)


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
