"""From tick or minute files to realized-volatility forecasts and publication tables.

The names below are the public Python API. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from volpipe.errors import BusyError, InputError, VolpipeError

if TYPE_CHECKING:
    from volpipe.models.api import fit
    from volpipe.pipeline.check import check
    from volpipe.pipeline.runner import run, status
    from volpipe.stats.batteries import describe, specification_tests

__version__ = "0.1.0"
__all__ = [
    "BusyError",
    "InputError",
    "VolpipeError",
    "check",
    "describe",
    "fit",
    "run",
    "specification_tests",
    "status",
]

# Loaded on first use, so that `volpipe --help` does not wait for polars and numba.
_HOMES = {
    "check": "pipeline.check",
    "describe": "stats.batteries",
    "fit": "models.api",
    "run": "pipeline.runner",
    "specification_tests": "stats.batteries",
    "status": "pipeline.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volpipe' has no attribute {name!r}")
    return getattr(import_module(f"volpipe.{_HOMES[name]}"), name)
