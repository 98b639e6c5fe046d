"""h_t = ω + Σ_{i≤q} α_i ε²_{t−i} + Σ_{j≤p} β_j h_{t−j}: GARCH(p,q) in Bollerslev's (1986) order.

Ishida and Watanabe (2009), equation (15). α + β < 1 is not imposed. The recursion starts from the
mean squared residual: it is h₁ and every earlier h and ε², or with `presample` only the earlier ones.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from volpipe.arrays import Floats
from volpipe.compiled import kernel
from volpipe.config.schema import Search
from volpipe.models.filters import add_lagged, lagged_dot, recurse
from volpipe.models.parts import Variance
from volpipe.models.sample import Units
from volpipe.models.variances.constant import SMALLEST_VARIANCE, ConstantVariance


@dataclass(frozen=True)
class Garch:
    p: int = 1
    q: int = 1
    presample: bool = False

    @property
    def label(self) -> str:
        return f"GARCH({self.p},{self.q})"

    @cached_property
    def names(self) -> tuple[str, ...]:
        alphas = (f"alpha{i + 1}" for i in range(self.q))
        return ("omega", *alphas, *(f"beta{j + 1}" for j in range(self.p)))

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(SMALLEST_VARIANCE, np.inf), *[(0.0, np.inf)] * self.q, *[(0.0, 1.0)] * self.p]

    def parameters(self, x: Floats, units: Units) -> Floats:
        return np.append(x[0] * units.scale**2, x[1:])

    def coordinates(self, parameters: Mapping[str, float], units: Units) -> Floats:
        omega = parameters["omega" if "omega" in parameters else "sigma2"]
        return np.array([omega / units.scale**2, *(parameters.get(name, 0.0) for name in self.names[1:])])

    def restrictions(self, search: Search) -> list[Variance]:
        """For `subsets` the GARCH terms are in or out together, as in Ishida and Watanabe."""
        if search == "orders":
            lower = [replace(self, p=p, q=q) for p in range(self.p + 1) for q in range(1, self.q + 1)]
            return [ConstantVariance(), *lower]
        return [ConstantVariance(), self] if search == "subsets" else [self]

    def starts(self, mean_square: float) -> list[Floats]:
        trials = ((0.07, 0.88), (0.2, 0.3), (0.02, 0.975)) if self.p else ((0.2, 0.0),)
        return [
            np.array([mean_square * (1 - a - b), *[a / self.q] * self.q, *[b / max(self.p, 1)] * self.p])
            for a, b in trials
        ]

    def path(self, x: Floats, residuals: Floats) -> tuple[Floats, Callable[[Floats, Floats], Floats]]:
        q, first = self.q, int(not self.presample)
        variances, squares, start = _path(x, q, first, residuals)
        return variances, lambda by_variances, by_residuals: _pullback(
            x, q, first, start, residuals, squares, variances, by_variances, by_residuals
        )

    def forecast(self, x: Floats, residuals: Floats, horizon: int) -> Floats:
        variances, squares, _ = _path(x, self.q, int(not self.presample), residuals)
        return _continue(x, self.q, squares, variances, np.ones(horizon))

    def simulate(self, x: Floats, innovations: Floats) -> Floats:
        persistence = x[1:].sum()
        level = np.full(max(self.p, self.q), x[0] / (1 - persistence) if persistence < 1 else x[0])
        return np.asarray(np.sqrt(_continue(x, self.q, level, level, innovations**2)) * innovations)


@kernel
def _path(x: Floats, q: int, first: int, residuals: Floats) -> tuple[Floats, Floats, float]:
    """h, ε² and their starting value. The recursion gives h from index `first` on."""
    n = len(residuals)
    squares, variances = np.empty(n), np.empty(n)
    for t in range(n):
        squares[t], variances[t] = residuals[t] ** 2, x[0]
    start = lagged_dot(residuals, residuals, 0) / n
    for i in range(1, q + 1):
        add_lagged(variances, x[i], squares, i)
    for k in range(1, len(x)):
        for t in range(min(n, k if k <= q else k - q)):
            variances[t] += x[k] * start
    if first:
        variances[0] = start
    recurse(variances, x[q + 1 :])
    return variances, squares, start


@kernel
def _pullback(
    x: Floats,
    q: int,
    first: int,
    start: float,
    residuals: Floats,
    squares: Floats,
    variances: Floats,
    back: Floats,
    by_residuals: Floats,
) -> Floats:
    """The gradient in x from `back`, the gradient in h, which is overwritten."""
    n = len(residuals)
    gradient = np.zeros(len(x))
    recurse(back[::-1], x[q + 1 :])
    by_start = 0.0
    if first:
        by_start, back[0] = back[0], 0.0
    total = 0.0
    for t in range(n):
        total += back[t]
    gradient[0] = total
    for k in range(1, len(x)):
        lag = k if k <= q else k - q
        gradient[k] = lagged_dot(back, squares if k <= q else variances, lag)
        for t in range(min(n, lag)):
            gradient[k] += back[t] * start
            by_start += back[t] * x[k]
    for i in range(1, q + 1):
        later, weight = back[i:], 2 * x[i]
        for t in range(len(later)):
            by_residuals[t] += weight * later[t] * residuals[t]
    add_lagged(by_residuals, 2 * by_start / n, residuals, 0)
    return gradient


@kernel
def _continue(x: Floats, q: int, squares: Floats, variances: Floats, z_squared: Floats) -> Floats:
    """h after the end of the given paths, as ε² = h z² goes on."""
    ahead = np.empty(len(z_squared))
    for t in range(len(ahead)):
        ahead[t] = x[0]
        for i in range(1, q + 1):
            ahead[t] += x[i] * (ahead[t - i] * z_squared[t - i] if t >= i else squares[t - i])
        for j in range(1, len(x) - q):
            ahead[t] += x[q + j] * (ahead[t - j] if t >= j else variances[t - j])
    return ahead
