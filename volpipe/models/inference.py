"""Standard errors from the Hessian, and robust ones (Bollerslev and Wooldridge 1992)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from volpipe.arrays import Bools, Floats
from volpipe.models.estimator import Fit
from volpipe.models.sample import Sample

_SINGULAR = 1e-9  # the least eigenvalue of a Hessian scaled to a unit diagonal


@dataclass(frozen=True)
class Inference:
    """NaN stands for an error that does not exist: at a bound, or with a singular Hessian."""

    se: Floats
    se_robust: Floats
    at_bound: Bools
    singular: bool


def infer(fit: Fit, sample: Sample) -> Inference:
    """H⁻¹ and H⁻¹ (Σ s_t s_t′) H⁻¹ in the free coordinates, carried to the parameters by the delta method."""
    model, x = fit.model, fit.optimum.x
    lower, upper = model.box
    room = np.minimum(x - lower, upper - x)
    free = room > 1e-10
    steps = np.minimum(1e-5 * (np.abs(x) + 1e-3), room / 2)

    def derivative(function: Callable[[Floats], Floats]) -> Floats:
        """By central differences; one row a free coordinate."""
        moves = np.diag(steps)[free]
        return np.array([(function(x + move) - function(x - move)) / (2 * move.max()) for move in moves])

    hessian = -derivative(lambda at: model.loglik(at, sample)[1][free])
    hessian = (hessian + hessian.T) / 2
    scale = np.sqrt(np.abs(hessian.diagonal()))
    usable = np.isfinite(hessian).all() and (scale > 0).all()
    if not usable or np.linalg.eigvalsh(hessian / np.outer(scale, scale))[0] < _SINGULAR:
        return Inference(np.full(len(x), np.nan), np.full(len(x), np.nan), ~free, True)
    jacobian = derivative(lambda at: model.parameters(at, fit.units))
    sensitivity = np.linalg.solve(hessian, jacobian)
    scores = derivative(lambda at: model.daily_loglik(at, sample))
    variances = (jacobian * sensitivity).sum(axis=0), np.square(scores.T @ sensitivity).sum(axis=0)
    se, se_robust = (np.where(free, np.sqrt(variance), np.nan) for variance in variances)
    return Inference(se, se_robust, ~free, False)
