"""Running a peer in R, where it is installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from volpipe.arrays import Floats

_MISSING = 9


def in_r(package: str, program: str, **vectors: Floats) -> list[float] | None:
    """The numbers that the program prints, given these vectors; None without R or the package."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"if (!suppressMessages(require({package}, quietly = TRUE))) quit(status = {_MISSING})", "set.seed(1)"]
        for name, values in vectors.items():
            np.savetxt(Path(folder, name), values)
            lines.append(f'{name} <- scan("{name}", quiet = TRUE)')
        Path(folder, "peer.R").write_text("\n".join([*lines, program]))
        done = subprocess.run(["Rscript", "peer.R"], cwd=folder, capture_output=True, text=True)
    if done.returncode == _MISSING:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [float(word) for word in done.stdout.splitlines()[-1].split()]
