"""A straight line by least squares, with Newey–West errors.

statsmodels gives the same numbers, and the tests hold us to it; importing it would add a second to each run.
"""

from dataclasses import dataclass

import numpy as np

from volpipe.arrays import Floats


@dataclass(frozen=True)
class Line:
    """Intercept first. All NaN if x or y is constant."""

    coefficients: Floats
    covariance: Floats
    r2: float

    @property
    def se(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    def wald(self, intercept: float, slope: float) -> float:
        """The statistic for these two values together, which is χ²(2) if they are true."""
        (a, b), (_, c) = self.covariance
        u, v = self.coefficients - (intercept, slope)
        return float((c * u * u - 2 * b * u * v + a * v * v) / (a * c - b * b)) if a * c > b * b else np.nan


def regress(y: Floats, x: Floats, lags: int) -> Line:
    """Bartlett weights over `lags`, with no small-sample correction. Zero lags give White's errors."""
    if x.std() <= 1e-12 * abs(x.mean()) or y.std() == 0:
        return Line(np.full(2, np.nan), np.full((2, 2), np.nan), np.nan)
    centred = x - x.mean()
    slope_weights = centred / np.square(centred).sum()
    weights = np.array([1 / len(x) - x.mean() * slope_weights, slope_weights])  # the rows of (X′X)⁻¹X′
    coefficients = weights @ y
    residuals = y - coefficients[0] - coefficients[1] * x
    scores = weights * residuals
    covariance = scores @ scores.T
    for lag in range(1, min(lags, len(x) - 1) + 1):
        cross = scores[:, lag:] @ scores[:, :-lag].T
        covariance += (1 - lag / (lags + 1)) * (cross + cross.T)
    return Line(coefficients, covariance, float(1 - residuals.var() / y.var()))
