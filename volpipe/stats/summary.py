"""Moments and autocorrelations."""

from typing import NamedTuple

import numpy as np

from volpipe.arrays import Floats


class Moments(NamedTuple):
    mean: float
    sd: float  # with n − 1
    skewness: float
    kurtosis: float  # 3 for a normal law
    minimum: float
    maximum: float


def moments(values: Floats) -> Moments:
    """Of a series that is not constant."""
    z = (values - values.mean()) / values.std()
    figures = (values.mean(), values.std(ddof=1), np.mean(z**3), np.mean(z**4), values.min(), values.max())
    return Moments(*map(float, figures))


def autocorrelations(values: Floats, lags: int) -> Floats:
    """ρ₁ to ρ_lags, with the usual divisor n."""
    centred = values - values.mean()
    return np.array([centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in range(1, lags + 1)])
