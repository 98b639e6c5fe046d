"""The command in a process of its own, on a small desk of three symbols."""

import os
import subprocess
import sys

from tests.helpers import HAR, ROOT, prices


def set_up(project, days=55):
    for symbol in ("AAA", "BBB", "CCC"):
        project.write(
            f"data/{symbol}.csv", prices(days, symbol=symbol)[0].gather_every(5, 4).drop("open", "high", "low")
        )
    keys = {"models": HAR, "forecast": {"size": 50, "horizons": 1}, "report": {"formats": "html"}}
    return project.configure("data/*.csv", market="XNYS", **keys)


def start(project, *arguments, prelude="", command="run", environment=None, **options):
    """`prelude` is Python that runs first, in that process."""
    program = f"{prelude}\nfrom volpipe.__main__ import program\nprogram()"
    variables = {**os.environ, "PYTHONPATH": str(ROOT), **(environment or {})}
    return subprocess.Popen(
        [sys.executable, "-c", program, command, str(project.config), *map(str, arguments)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "env": variables, **options},
    )


def finish(process):
    """The exit status, and all that it printed."""
    printed = "".join(process.communicate(timeout=240))
    return process.returncode, printed
