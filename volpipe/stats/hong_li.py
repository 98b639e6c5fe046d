"""Hong and Li's (2005) tests that probability transforms are independent and uniform.

Each statistic tends to N(0, 1) under that null, and only large values speak against it.
"""

import numpy as np

from volpipe.arrays import Floats
from volpipe.stats.serial import cross_correlations

# Integrals of the quartic kernel: of its square, of that at the boundary, and the variance of Q.
_ROUGHNESS, _BOUNDARY, _VARIANCE = 5 / 7, 0.919859, 0.533367
_NODES = 12  # of the quadrature, for each bandwidth
TRUNCATION = 44


def density_distances(u: Floats, lags: int) -> Floats:
    """Q(j) = [(n − j) h ∬(ĝ_j − 1)² − h A] / √V for j = 1, …, `lags`, with ĝ_j the density of (U_t, U_{t−j})."""
    n = len(u)
    h = u.std(ddof=1) * n ** (-1 / 6)
    nodes, weights = np.polynomial.legendre.leggauss(min(600, int(_NODES / h)))
    nodes, weights = (nodes + 1) / 2, weights / 2

    def below(x: Floats) -> Floats:
        x = np.clip(x, -1, 1)
        return np.asarray(0.5 + 15 / 16 * (x - 2 * x**3 / 3 + x**5 / 5))

    mass = below((1 - nodes) / h) - below(-nodes / h)  # of the kernel around each node, inside [0, 1]
    kernels = 15 / 16 * np.maximum(0, 1 - ((u[:, None] - nodes) / h) ** 2) ** 2 / (h * mass)
    centre = ((1 / h - 2) * _ROUGHNESS + 2 * _BOUNDARY) ** 2 - 1
    distances = [weights @ (kernels[j:].T @ kernels[:-j] / (n - j) - 1) ** 2 @ weights for j in range(1, lags + 1)]
    return np.asarray(((n - np.arange(1, lags + 1)) * h * np.array(distances) - h * centre) / np.sqrt(_VARIANCE))


def portmanteau(distances: Floats, lags: int) -> float:
    """W(K) = Σ_{j≤K} Q(j) / √K."""
    return float(distances[:lags].sum() / np.sqrt(lags))


def separate_inference(u: Floats, later: int, earlier: int) -> float:
    """M(m, l) = [Σ w_j² (n − j) ρ(j)² − Σ w_j²] / √(2 Σ w_j⁴), where ρ(j) correlates U_t^m with U_{t−j}^l."""
    lags = np.arange(1, TRUNCATION)
    weights = (1 - lags / TRUNCATION) ** 2
    rho = cross_correlations(u**later, u**earlier, TRUNCATION - 1)
    return float((weights * ((len(u) - lags) * rho**2 - 1)).sum() / np.sqrt(2 * np.square(weights).sum()))
