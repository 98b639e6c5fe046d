"""The papers' formulas as slow loops, sharing no code with the package."""

import math

import numpy as np
from scipy.special import binom
from scipy.stats import gennorm, norm, norminvgauss
from scipy.stats import t as student


def arfima_residuals(y, p, truncation=math.inf):
    n = len(y)
    weights = [(-1) ** k * binom(p.get("d", 0.0), k) * (k <= truncation) for k in range(n)]
    u = [sum(weights[k] * (y[t - k] - p["mu"]) for k in range(t + 1)) for t in range(n)]
    e = []
    for t in range(n):
        lags = range(1, min(t, 9) + 1)
        e.append(u[t] - sum(p.get(f"ar{j}", 0) * u[t - j] + p.get(f"ma{j}", 0) * e[t - j] for j in lags))
    return np.array(e)


def har_rows(y, spans=(1, 5, 22)):
    return np.array([[1, *(np.mean(y[t - span : t]) for span in spans)] for t in range(spans[-1], len(y) + 1)])


def residuals(y, p):
    if "mu" in p:
        return arfima_residuals(y, p)
    spans = sorted(int(name[3:]) for name in p if name.startswith("har"))
    return y[spans[-1] :] - har_rows(y, spans)[:-1] @ [p["const"], *(p[f"har{span}"] for span in spans)]


def variances(e, p, presample=False):
    if "sigma2" in p:
        return np.full(len(e), p["sigma2"])
    start, h = np.mean(e**2), []
    for t in range(len(e)):
        value = p["omega"]
        for j in (1, 2, 3):
            value += p.get(f"alpha{j}", 0) * (e[t - j] ** 2 if t >= j else start)
            value += p.get(f"gamma{j}", 0) * (min(e[t - j], 0) ** 2 if t >= j else start / 2)
            value += p.get(f"beta{j}", 0) * (h[t - j] if t >= j else start)
        h.append(start if t == 0 and not presample else value)
    return np.array(h)


def loglik(y, p, presample=False):
    e = residuals(y, p)
    h = variances(e, p, presample)
    if "nig_alpha" in p:
        a, b = p["nig_alpha"], p["nig_beta"]
        delta, mu = (a**2 - b**2) ** 1.5 / a**2, -b * (a**2 - b**2) / a**2
        return norminvgauss(a * delta, b * delta, mu * h**0.5, delta * h**0.5).logpdf(e).sum()
    return -0.5 * sum(math.log(2 * math.pi * h[t]) + e[t] ** 2 / h[t] for t in range(len(e)))


def law(name, p):
    """With variance one."""
    if name == "t":
        return student(p["nu"], scale=1 / student(p["nu"]).std())
    return gennorm(p["nu"], scale=1 / gennorm(p["nu"]).std()) if name == "GED" else norm()


def figarch_weights(p, lags):
    """λ₁, λ₂, … of 1 − (1 − φ(L)) (1 − L)^d / (1 − β(L))."""
    phi = [p[f"alpha{j}"] + p.get(f"beta{j}", 0) for j in (1, 2, 3) if f"alpha{j}" in p]
    above = np.convolve([(-1) ** k * binom(p["d"], k) for k in range(lags + 1)], [1, *(-x for x in phi)])
    ratio = []
    for k in range(lags + 1):
        ratio.append(above[k] + sum(p.get(f"beta{j}", 0) * ratio[k - j] for j in (1, 2, 3) if j <= k))
    return -np.array(ratio[1:])


def figarch(e, p, lags, start=None):
    """h on each day and on the one after. Without ω the variance is targeted. `e` may have a column for each path."""
    weights, start = figarch_weights(p, lags), np.mean(e**2) if start is None else start
    betas = sum(p.get(f"beta{j}", 0) for j in (1, 2, 3))
    constant = p["omega"] / (1 - betas) if "omega" in p else start * (1 - weights.sum())
    return np.array(
        [constant + weights[:t] @ e[:t][::-1][:lags] ** 2 + weights[t:].sum() * start for t in range(len(e) + 1)]
    )


def fiegarch(e, p, lags, mean_absolute, start=None):
    """The same, as one autoregression of ln h − ω."""
    above = [(-1) ** k * binom(p.get("d", 0.0), k) for k in range(lags + 1)]
    weights = -np.convolve(above, [1, *(-p.get(f"beta{j}", 0) for j in (1, 2, 3))])[1:]
    u, g = np.zeros((len(e) + 1, *e.shape[1:])), []
    u[0] = math.log(np.mean(e**2) if start is None else start) - p["omega"]
    for t in range(1, len(e) + 1):
        z = e[t - 1] / np.exp((p["omega"] + u[t - 1]) / 2)
        g.append(p["gamma1"] * z + abs(z) - mean_absolute)
        u[t] = weights[:t] @ u[:t][::-1][: len(weights)]
        u[t] += sum(p.get(f"alpha{i}", 0) * g[t - i] for i in (1, 2, 3) if i <= t)
    return np.exp(p["omega"] + u)


def measures(r):
    n, a = len(r), [abs(x) for x in r]
    mu = 2 ** (2 / 3) * math.gamma(7 / 6) / math.gamma(1 / 2)

    def tripower(lag):
        return n * sum((a[j] * a[j - lag] * a[j - 2 * lag]) ** (4 / 3) for j in range(2 * lag, n)) / mu**3

    m = {
        "rv": sum(x**2 for x in r),
        "bv_plain": math.pi / 2 * sum(a[j] * a[j - 1] for j in range(1, n)),
        "bv_staggered": math.pi / 2 / (1 - 2 / n) * sum(a[j] * a[j - 2] for j in range(2, n)),
        "tq_plain": tripower(1),
        "tq_staggered": tripower(2) / (1 - 4 / n),
        "rq": n / 3 * sum(x**4 for x in r),
        "qq": n * math.pi**2 / 4 * sum(a[j] * a[j - 1] * a[j - 2] * a[j - 3] for j in range(3, n)),
    }
    spread = max(1, m["tq_staggered"] / m["bv_staggered"] ** 2)
    m["z"] = (m["rv"] - m["bv_staggered"]) / m["rv"] / math.sqrt(((math.pi / 2) ** 2 + math.pi - 5) * spread / n)
    m["jump"] = m["rv"] - m["bv_staggered"] if m["z"] > 3.090232306 else 0.0
    return m
