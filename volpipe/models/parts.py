"""The questions that a mean, a variance and an innovation law answer.

A part works on the standardised sample and in coordinates `x` of its own choice, in which its
constraints are a box. It returns each result with a *pullback*, which turns the log-likelihood's
gradient in that result into its gradient in `x`. Chaining the pullbacks gives the exact gradient of
any combination of parts.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Protocol

import numpy as np

from volpipe.arrays import Floats
from volpipe.config.schema import Search
from volpipe.models.sample import Sample, Units


class Part(Hashable, Protocol):
    """A frozen dataclass, so that equal parts can share their work."""

    @property
    def label(self) -> str:
        """The part as a spec writes it; empty for one that goes without saying."""

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""

    @property
    def bounds(self) -> Sequence[tuple[float, float]]:
        """The box of the coordinates."""

    def parameters(self, x: Floats, units: Units) -> Floats:
        """The parameters as the papers define them, in the user's units."""

    def coordinates(self, parameters: Mapping[str, float], units: Units) -> Floats:
        """The inverse of `parameters`. It also takes those of a nested part: missing terms are zero."""


class Mean(Part, Protocol):
    @property
    def lost(self) -> int:
        """How many first observations serve only as lags."""

    @property
    def is_linear(self) -> bool:
        """Whether its only start is the least-squares solution."""

    def restrictions(self, search: Search) -> Sequence["Mean"]:
        """The means that a search tries, this one among them."""

    def starts(self, sample: Sample) -> list[Floats]:
        """Starting points, one for each region where an optimum tends to lie."""

    def residuals(self, x: Floats, sample: Sample) -> tuple[Floats, Callable[[Floats], Floats]]:
        """ε, and its pullback."""

    def forecast(self, x: Floats, sample: Sample, horizon: int) -> tuple[Floats, Floats, Floats]:
        """The next `horizon` means, as many weights 1, ψ₁, … of the MA(∞) form, and the residuals so far."""

    def simulate(self, x: Floats, shocks: Floats) -> Floats:
        """The series that has these residuals."""


class Variance(Part, Protocol):
    def restrictions(self, search: Search) -> Sequence["Variance"]:
        """The variances that a search tries, this one among them."""

    def starts(self, mean_square: float) -> list[Floats]:
        """Starting points for residuals of this size, the likeliest first."""

    def path(self, x: Floats, residuals: Floats) -> tuple[Floats, Callable[[Floats, Floats], Floats]]:
        """h, and its pullback, which also adds to the gradient in ε that it is handed second."""

    def forecast(self, x: Floats, residuals: Floats, horizon: int) -> Floats:
        """The expected h on each of the next `horizon` days."""

    def simulate(self, x: Floats, innovations: Floats) -> Floats:
        """The residuals that have these standardised values."""


class Law(Part, Protocol):
    """A law with mean zero and variance one."""

    def start(self) -> Floats:
        """A starting point."""

    def loglik(self, x: Floats, residuals: Floats, variances: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The log-likelihood, and its gradients in ε, in h and in x."""

    def log_density(self, x: Floats, z: Floats) -> Floats:
        """ln f(z)."""

    def probability(self, x: Floats, z: Floats) -> Floats:
        """The distribution function."""

    def quantile(self, x: Floats, probability: float) -> float:
        """The inverse of the distribution function."""

    def log_mgf(self, x: Floats, s: Floats) -> Floats:
        """ln E exp(s z), which returns a forecast of a log to a level."""

    def draw(self, x: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Independent draws."""
