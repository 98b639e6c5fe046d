"""Realized measures. Each takes one session's returns along the last axis.

Equation numbers are those of Ishida and Watanabe (2009) unless another paper is named. A measure
that needs more returns than there are is NaN.
"""

from math import gamma, pi

import numpy as np

from volpipe.arrays import Floats


def _multipower(returns: Floats, terms: int, power: float, lag: int) -> Floats:
    """Σ |r_j|^p |r_{j−lag}|^p … over `terms` factors. With a lag above 1, scaled up for the lost terms."""
    n = returns.shape[-1]
    lost = (terms - 1) * lag
    if n <= lost:
        return np.full(returns.shape[:-1], np.nan)
    powers = np.abs(returns) ** power
    products = np.prod([powers[..., k * lag : n - lost + k * lag] for k in range(terms)], axis=0)
    return np.asarray(products.sum(axis=-1) * (n / (n - lost) if lag > 1 else 1))


def realized_variance(returns: Floats) -> Floats:
    """RV = Σ r², equation (1)."""
    return _multipower(returns, 1, 2, 1)


def bipower_variation(returns: Floats, staggered: bool) -> Floats:
    """BV = (π/2) Σ |r_j||r_{j−1}|, equation (3); staggered, (π/2) n/(n−2) Σ |r_j||r_{j−2}|."""
    return pi / 2 * _multipower(returns, 2, 1, 2 if staggered else 1)


def tripower_quarticity(returns: Floats, staggered: bool) -> Floats:
    """TQ = n π^{3/2} / (4 Γ(7/6)³) Σ (|r_j||r_{j−1}||r_{j−2}|)^{4/3}, equation (7)."""
    constant = pi**1.5 / (4 * gamma(7 / 6) ** 3)
    return np.asarray(returns.shape[-1] * constant * _multipower(returns, 3, 4 / 3, 2 if staggered else 1))


def realized_quarticity(returns: Floats) -> Floats:
    """RQ = (n/3) Σ r⁴ (Corsi, Mittnik, Pigorsch and Pigorsch 2008, §2)."""
    return np.asarray(returns.shape[-1] / 3 * _multipower(returns, 1, 4, 1))


def quadpower_quarticity(returns: Floats) -> Floats:
    """QQ = n (π²/4) Σ |r_j||r_{j−1}||r_{j−2}||r_{j−3}| (Corsi et al. 2008, §2)."""
    return np.asarray(returns.shape[-1] * pi**2 / 4 * _multipower(returns, 4, 1, 1))


def jump_statistic(rv: Floats, bv: Floats, tq: Floats, n: Floats | int) -> Floats:
    """Z = (1 − BV/RV) / √((π²/4 + π − 5) max(1, TQ/BV²) / n), below equation (6); 0 if no price moved."""
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.maximum(1, np.where(bv == 0, tq, tq / bv**2))
        return np.asarray(np.where(rv == 0, 0, 1 - bv / rv) / np.sqrt((pi**2 / 4 + pi - 5) * spread / n))


def significant_jump(rv: Floats, bv: Floats, z: Floats, quantile: float) -> Floats:
    """J = 1[Z > Φ⁻¹(a)] (RV − BV), equation (6)."""
    return np.where(np.isnan(z), np.nan, np.where(z > quantile, rv - bv, 0))


def two_scale_variance(log_prices: Floats, k: int) -> float:
    """TSRV = (RV_K − (n̄/n) RV_1) / (1 − n̄/n) with n̄ = (n − K + 1)/K, for n + 1 prices.

    Kang, Zhang and Chen (2010), equations (2) and (3). It can be negative.
    """
    n = len(log_prices) - 1
    slow = np.square(log_prices[k:] - log_prices[:-k]).sum() / k
    fast = np.square(np.diff(log_prices)).sum()
    share = (n - k + 1) / k / n
    return float((slow - share * fast) / (1 - share))


def best_slow_scale(log_prices: Floats, rv: float) -> int:
    """The K of least variance, (12 ω⁴ n² / IQ)^{1/3} (Zhang, Mykland and Aït-Sahalia 2005, §4), but at least 5.

    The noise's variance ω² is what all n ticks add to the sparse `rv`, over 2n, and rv² stands for IQ.
    """
    excess = max(np.square(np.diff(log_prices)).sum() - rv, 0)
    return max(5, round((3 * (excess / rv) ** 2) ** (1 / 3))) if rv > 0 else 5


def semivariance(returns: Floats, sign: int) -> Floats:
    """Σ r² over the returns of that sign (Barndorff-Nielsen, Kinnebrock and Shephard 2010)."""
    return realized_variance(np.where(sign * returns > 0, returns, 0))


def neighbour_variance(returns: Floats, terms: int) -> Floats:
    """MinRV from two neighbours, and MedRV from three (Andersen, Dobrev and Schaumburg 2012)."""
    n = returns.shape[-1]
    if n < terms:
        return np.full(returns.shape[:-1], np.nan)
    ranked = np.sort([np.square(returns[..., k : n - terms + 1 + k]) for k in range(terms)], axis=0)
    factor = pi / (pi - 2) if terms == 2 else pi / (6 - 4 * 3**0.5 + pi)
    return np.asarray(factor * n / (n - terms + 1) * ranked[terms - 2].sum(axis=-1))
