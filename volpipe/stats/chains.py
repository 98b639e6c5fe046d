"""Whether a Markov chain has run long enough."""

import numpy as np

from volpipe.arrays import Floats


def effective_size(draws: Floats) -> float:
    """n over the integrated autocorrelation time, by Geyer's (1992) initial monotone sequence."""
    n = len(draws)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(draws - draws.mean(), 2 * n)) ** 2)[: n - n % 2]
    if not covariances[0] > 0:
        return 0.0
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1)) / covariances[0]
    return float(n / (2 * pairs.clip(0).sum() - 1))


def split_r_hat(draws: Floats) -> float:
    """Gelman and Rubin's ratio of spreads, for the chain's four quarters. It is near 1 if they agree."""
    quarters = draws[: len(draws) - len(draws) % 4].reshape(4, -1)
    within, size = quarters.var(axis=1, ddof=1).mean(), quarters.shape[1]
    return float(np.sqrt(1 - 1 / size + quarters.mean(axis=1).var(ddof=1) / within)) if within > 0 else np.inf
