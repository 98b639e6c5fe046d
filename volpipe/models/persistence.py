"""The later values of a variance's regressors."""

import numpy as np

from volpipe.arrays import Floats


def continued(regressors: Floats, steps: int) -> Floats:
    """Each row's last value, and then its forecasts as an AR(1) with the row's mean and first autocorrelation."""
    means = regressors.mean(axis=1, keepdims=True)
    centred = regressors - means
    squares = np.square(centred).sum(axis=1)
    rho = (centred[:, 1:] * centred[:, :-1]).sum(axis=1) / np.where(squares > 0, squares, 1)
    return np.asarray(means + centred[:, -1:] * rho.clip(0)[:, None] ** np.arange(steps))
