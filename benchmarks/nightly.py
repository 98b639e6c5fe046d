"""The command as cron runs it, from the start of Python to its end."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import median
from timeit import timeit

from benchmarks.data import REFERENCE
from benchmarks.harness import REPEATS, Result
from volpipe.config.schema import MarketConfig
from volpipe.simulate.prices import Simulation, simulate


def _files() -> tuple[dict[str, bytes], list[bytes]]:
    """Eight years of minutes in monthly files, and the days that are kept back to be added."""
    if not REFERENCE:
        settings = Simulation(MarketConfig(calendar="XBOM"), date(2012, 11, 1), 1970)
        days = [table.write_csv().encode() for table, _ in simulate(settings)]
        return {f"{i}.csv": day for i, day in enumerate(days[:-REPEATS])}, days[-REPEATS:]
    files = {path.name: path.read_bytes() for path in (REFERENCE / "data/minute/nifty50").iterdir()}
    name = max(files, key=lambda name: files[name].split(b",")[1])
    by_day: dict[bytes, bytes] = {}
    for line in files[name].splitlines(keepends=True):
        by_day[day] = by_day.get(day := line.split(b",")[1], b"") + line
    days = list(by_day.values())
    return files | {name: b"".join(days[:-REPEATS])}, days[-REPEATS:]


def nightly() -> Iterator[Result]:
    files, later = _files()
    with tempfile.TemporaryDirectory() as name:
        (data := Path(name, "data")).mkdir()
        for file, content in files.items():
            (data / file).write_bytes(content)
        (config := Path(name, "desk.yaml")).write_text("input: {files: data/*}\nmarket: XBOM\n")

        def run() -> float:
            command = [sys.executable, "-m", "volpipe", "run", str(config), "--quiet"]
            return timeit(lambda: subprocess.run(command, check=True), number=1)

        first, idle, added = run(), median(run() for _ in range(REPEATS)), []
        for i, content in enumerate(later):
            (data / f"day-{i}.txt").write_bytes(content)
            added.append(run())
    yield Result("A run with nothing to do", idle, "s", 1)
    yield Result(
        "One more day on eight years of minutes, with the report", median(added), "s", 5, f"from nothing {first:.0f} s"
    )
