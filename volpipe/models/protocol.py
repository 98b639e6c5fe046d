"""What the select and forecast stages ask of any model, whatever estimates it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import log
from typing import Any, Protocol

import numpy as np

from volpipe.arrays import Floats
from volpipe.config.schema import Criterion
from volpipe.models.sample import Sample


@dataclass(frozen=True)
class Prediction:
    """The next days of a series as seen from its end, in the user's units. Index 0 is one day ahead."""

    mean: Floats
    variance: Floats  # of the forecast error
    lower: Floats
    upper: Floats
    log_mean_exp: Floats  # ln E exp(y), the log of the level's forecast if y is a log
    log_mean_root: Floats  # ln E exp(y/2), the same for the level's square root
    residual_variance: Floats  # E h, the part of the error's variance that arises on the day itself

    @classmethod
    def of(cls, mean: Floats, **known: Floats) -> "Prediction":
        """With NaN for whatever the model does not say."""
        names = [name for name in cls.__dataclass_fields__ if name != "mean"]
        return cls(mean, **{name: known.get(name, np.full(len(mean), np.nan)) for name in names})


@dataclass(frozen=True)
class Summary:
    """An estimate as it is published. `columns` are those of parameters.parquet, with a value for each parameter."""

    columns: Mapping[str, Any]
    singular: bool = False
    doubts: list[str] = field(default_factory=list)


class Candidate(Protocol):
    @property
    def spec(self) -> str:
        """As a config writes it."""

    @property
    def fewest_days(self) -> int:
        """Below this an estimate means nothing."""


class Standalone(ABC):
    """A model that is not a mean, a variance and a law, and so brings its own estimator."""

    @property
    @abstractmethod
    def spec(self) -> str: ...

    @property
    @abstractmethod
    def fewest_days(self) -> int: ...

    @abstractmethod
    def estimate(self, sample: Sample) -> "Estimate": ...

    def thorough(self) -> "Standalone":
        """The model as it is estimated once, for publication, and not at each origin."""
        return self

    def recall(self, parameters: Mapping[str, float], sample: Sample, as_refit: bool = False) -> "Estimate":
        """The same, given the estimates that a search, or else a refit, found on this sample."""
        return self.estimate(sample)


class Estimate(ABC):
    """A model fitted to one sample."""

    model: Candidate
    n: int

    @property
    def spec(self) -> str:
        return self.model.spec

    @property
    @abstractmethod
    def converged(self) -> bool: ...

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]: ...

    @property
    def k(self) -> int:
        return len(self.parameters)

    @property
    def loglik(self) -> float:
        """In the user's units, with the constant of the density; NaN if the estimator has none."""
        return np.nan

    def criterion(self, name: Criterion) -> float:
        return -2 * self.loglik + self.k * (log(self.n) if name == "bic" else 2)

    @abstractmethod
    def resume(self, sample: Sample) -> "Estimate":
        """Refit on a sample much like this one."""

    def afresh(self, sample: Sample) -> "Estimate":
        """Refit without trusting this estimate."""
        return self.resume(sample)

    def polished(self, sample: Sample) -> "Estimate":
        """Precise enough to be printed to many digits."""
        return self

    def refined(self, sample: Sample) -> "Estimate | None":
        """A smaller model to publish beside this one if it is selected."""
        return None

    @abstractmethod
    def summary(self, sample: Sample) -> Summary: ...

    @abstractmethod
    def paths(self, sample: Sample) -> tuple[Floats, Floats]:
        """The residuals and their conditional variances, in the user's units."""

    @abstractmethod
    def predict(self, sample: Sample, horizon: int, level: float) -> Prediction:
        """Forecast from the end of `sample`, which need not be the sample of the fit."""

    def judge(self, prediction: Prediction, outcome: float) -> tuple[float, float]:
        """The probability transform of the next day's outcome, and its log density."""
        return np.nan, np.nan
