"""Least squares, with Newey–West errors.

statsmodels gives the same numbers, and the tests hold us to it; importing it would add a second to each run.
"""

from dataclasses import dataclass

import numpy as np

from volpipe.arrays import Floats


@dataclass(frozen=True)
class Line:
    """Intercept first. All NaN if y is constant or the regressors are collinear."""

    coefficients: Floats
    covariance: Floats
    r2: float

    @property
    def se(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    def at(self, x: Floats) -> Floats:
        return np.asarray(self.coefficients[0] + self.coefficients[1:] @ np.atleast_2d(x))

    def wald(self, intercept: float, slope: float) -> float:
        """The statistic for these two values together, which is χ²(2) if they are true."""
        (a, b), (_, c) = self.covariance
        u, v = self.coefficients - (intercept, slope)
        return float((c * u * u - 2 * b * u * v + a * v * v) / (a * c - b * b)) if a * c > b * b else np.nan


def _long_run_covariance(scores: Floats, lags: int) -> Floats:
    """Of the sums of the rows: Bartlett weights over `lags`, with no small-sample correction."""
    covariance = scores @ scores.T
    for lag in range(1, min(lags, scores.shape[1] - 1) + 1):
        cross = scores[:, lag:] @ scores[:, :-lag].T
        covariance += (1 - lag / (lags + 1)) * (cross + cross.T)
    return covariance


def regress(y: Floats, x: Floats, lags: int) -> Line:
    """On a constant and one regressor, or a row for each. Zero lags give White's errors."""
    x = np.atleast_2d(x)
    means, spreads, size = x.mean(axis=1), x.std(axis=1), len(x) + 1
    constant = not (spreads > 1e-12 * np.abs(means)).all() or y.std() == 0
    if constant or np.linalg.matrix_rank(centred := (x - means[:, None]) / spreads[:, None]) < len(x):
        return Line(np.full(size, np.nan), np.full((size, size), np.nan), np.nan)
    slope_weights = np.linalg.solve(centred @ centred.T, centred) / spreads[:, None]
    weights = np.vstack([1 / len(y) - means @ slope_weights, slope_weights])  # the rows of (X′X)⁻¹X′
    coefficients = weights @ y
    residuals = y - coefficients[0] - coefficients[1:] @ x
    return Line(coefficients, _long_run_covariance(weights * residuals, lags), float(1 - residuals.var() / y.var()))


def mean_with_error(values: Floats, lags: int) -> tuple[float, float]:
    scores = (values - values.mean())[None] / len(values)
    return float(values.mean()), float(np.sqrt(_long_run_covariance(scores, lags)[0, 0]))
