"""Semiparametric estimates of the long-memory parameter d, from the first m = ⌊n^power⌋ frequencies."""

from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from volpipe.arrays import Floats


class Memory(NamedTuple):
    d: float
    se: float  # asymptotic


def _periodogram(values: Floats, power: float) -> tuple[Floats, Floats]:
    n = len(values)
    m = min(int(n**power), (n - 1) // 2)
    return 2 * pi * np.arange(1, m + 1) / n, np.abs(np.fft.rfft(values - values.mean())[1 : m + 1]) ** 2 / (2 * pi * n)


def gph(values: Floats, power: float = 0.7) -> Memory:
    """Minus the slope of ln I(λ) on ln 4 sin²(λ/2) (Geweke and Porter-Hudak 1983)."""
    frequencies, ordinates = _periodogram(values, power)
    x = np.log(4 * np.sin(frequencies / 2) ** 2)
    x -= x.mean()
    d = -(x * np.log(ordinates)).sum() / np.square(x).sum() if ordinates.all() else np.nan
    return Memory(float(d), pi / sqrt(24 * len(x)))


def local_whittle(values: Floats, power: float = 0.7) -> Memory:
    """The d that minimises ln mean(λ^{2d} I(λ)) − 2d mean(ln λ) (Robinson 1995); NaN outside (−1, 2)."""
    from scipy.optimize import brentq

    frequencies, ordinates = _periodogram(values, power)
    logs = np.log(frequencies) - np.log(frequencies).mean()

    def slope(d: float) -> float:
        """Has the sign of the objective's derivative, and rises with d."""
        return float((logs * np.exp(2 * d * logs) * ordinates).sum() / ordinates.sum())

    solvable = ordinates.any() and slope(-1) < 0 < slope(2)
    return Memory(brentq(slope, -1, 2) if solvable else np.nan, 1 / (2 * sqrt(len(logs))))
