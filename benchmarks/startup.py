"""The first commands that a new user types, from the start of Python to its end."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.harness import REPEATS, Result


def _command(*arguments: str, **environment: str) -> tuple[float, str]:
    started, command = perf_counter(), [sys.executable, "-m", "volpipe", *arguments]
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | environment)
    return perf_counter() - started, done.stderr


def startup() -> Iterator[Result]:
    yield Result("volpipe --help", median(_command("--help")[0] for _ in range(9)), "s", 0.25)
    with tempfile.TemporaryDirectory() as name:
        empty = {"NUMBA_CACHE_DIR": f"{name}/kernels", "MPLCONFIGDIR": f"{name}/fonts"}
        (first, said), *later = (_command("demo", str(Path(name, str(i))), **empty) for i in range(1 + REPEATS))
    remark = f"it {'says' if 'Compiling' in said else 'does not say'} that it is compiling"
    yield Result("volpipe demo, the first time", first, "s", 60, remark)
    yield Result("volpipe demo into a new folder after that", median(seconds for seconds, _ in later), "s", 10)
