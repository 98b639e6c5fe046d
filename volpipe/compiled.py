"""The one place that sets how numba compiles a kernel."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in NumPy.

    Sums may be reordered so that they vectorise, but inf and NaN keep their meaning. numba notices
    a change only in a kernel's own file: after editing one that others call, delete `__pycache__`.
    """
    compiler = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    try:
        return cast(F, compiler(cache=True)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return cast(F, compiler()(function))


class _SayCompiling(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("volpipe").info("Compiling numerical kernels; later runs reuse them.")

    def on_end(self, _: object) -> None:
        """numba requires both hooks."""


event.register("numba:compile", _SayCompiling())
