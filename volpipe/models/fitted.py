"""A model with known parameters, laid over a series."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volpipe.arrays import Floats
from volpipe.models.model import Model, Prediction
from volpipe.models.sample import Sample


@dataclass(frozen=True)
class Fitted:
    """All in the user's units. The paths start after the `model.mean.lost` days that serve only as lags."""

    model: Model
    parameters: Mapping[str, float]
    values: Floats
    regressors: Floats | None = None

    @cached_property
    def _paths(self) -> tuple[Floats, Floats, Floats]:
        sample = Sample(self.values, self.regressors)
        x = self.model.coordinates(self.parameters, sample.units)
        residuals, variances = self.model.filter(x, sample)
        return residuals * sample.units.scale, variances * sample.units.scale**2, self.model.split(x)[2]

    @property
    def residuals(self) -> Floats:
        return self._paths[0]

    @property
    def variances(self) -> Floats:
        return self._paths[1]

    @property
    def shape(self) -> Floats:
        """The law's coordinates."""
        return self._paths[2]

    @property
    def means(self) -> Floats:
        return self.values[self.model.mean.lost :] - self.residuals

    @property
    def standardised(self) -> Floats:
        return np.asarray(self.residuals / np.sqrt(self.variances))

    @property
    def transforms(self) -> Floats:
        """The probability transforms, which are independent and uniform if the model is right."""
        return self.model.law.probability(self.shape, self.standardised)

    def predict(self, days: int, horizon: int, level: float) -> Prediction:
        """From the first `days` of the series."""
        sample = Sample(self.values[:days], None if self.regressors is None else self.regressors[:, :days])
        return self.model.predict(self.model.coordinates(self.parameters, sample.units), sample, horizon, level)
