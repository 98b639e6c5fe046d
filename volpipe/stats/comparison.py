"""Tests on forecasts' losses, and on the days that broke a value at risk."""

from math import erfc, exp, log, sqrt

import numpy as np

from volpipe.arrays import Bools, Floats
from volpipe.stats.regression import mean_with_error


def diebold_mariano(losses: Floats, benchmark: Floats, lags: int) -> tuple[float, float]:
    """The statistic, negative if the first losses are lower, and its two-sided normal p-value."""
    mean, error = mean_with_error(losses - benchmark, lags)
    return (mean / error, erfc(abs(mean / error) / sqrt(2))) if error > 0 else (np.nan, np.nan)


def confidence_set(losses: Floats, block: int, draws: int = 1000, seed: int = 0) -> Floats:
    """Each row's p-value in the model confidence set of Hansen, Lunde and Nason (2011), by the range statistic.

    The bootstrap is of circular blocks. The arch package agrees, but takes seconds to load.
    """
    size, n = losses.shape
    sums = np.pad(np.hstack([losses, losses[:, :block]]).cumsum(axis=1), ((0, 0), (1, 0)))
    starts = np.random.default_rng(seed).integers(n, size=(draws, max(1, round(n / block))))
    means = losses.mean(axis=1)
    errors = (sums[:, block : block + n] - sums[:, :n])[:, starts].mean(axis=2) / block - means[:, None]
    differences = errors[:, None] - errors
    spreads = np.sqrt(np.square(differences).mean(axis=2))
    spreads[spreads == 0] = np.inf
    observed, drawn = (means[:, None] - means) / spreads, differences / spreads[:, :, None]
    left, p_values, p = list(range(size)), np.ones(size), 0.0
    while len(left) > 1:
        pairs = np.ix_(left, left)
        p = max(p, float(np.mean(drawn[pairs].max(axis=(0, 1)) >= observed[pairs].max())))
        p_values[left.pop(int(observed[pairs].max(axis=1).argmax()))] = p
    return p_values


def _bernoulli(hits: Bools, probability: float | None = None) -> float:
    """The log-likelihood, by default at its maximum."""
    ones, zeros = int(hits.sum()), int((~hits).sum())
    p = ones / max(1, len(hits)) if probability is None else probability
    return (ones and ones * log(p)) + (zeros and zeros * log(1 - p))


def kupiec(hits: Bools, level: float) -> tuple[float, float]:
    """The likelihood ratio for the right share of hits, and its χ²(1) p-value."""
    ratio = max(0.0, 2 * (_bernoulli(hits) - _bernoulli(hits, level)))
    return ratio, erfc(sqrt(ratio / 2))


def christoffersen(hits: Bools, level: float) -> tuple[float, float]:
    """The same plus the ratio for hits that do not depend on the day before, and its χ²(2) p-value."""
    after = hits[1:]
    ratio = kupiec(hits, level)[0] + 2 * (
        _bernoulli(after[hits[:-1]]) + _bernoulli(after[~hits[:-1]]) - _bernoulli(after)
    )
    return ratio, exp(-ratio / 2)
