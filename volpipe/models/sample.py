"""A series as the estimator sees it: centred, scaled to unit variance, with shared precomputations."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from volpipe.arrays import Floats

T = TypeVar("T")


class Units(NamedTuple):
    """A value in the user's units is `centre + scale * standardised value`."""

    centre: float = 0.0
    scale: float = 1.0
    regressors: tuple[float, ...] = ()  # what each was divided by


class Sample:
    """`regressors` has a row for each, with its value on each day of the series; a mean lags them itself."""

    def __init__(self, values: Floats, regressors: Floats | None = None) -> None:
        centre = float(values.sum()) / len(values)
        deviations = values - centre
        spread = float(np.sqrt(np.square(deviations).sum() / len(values)))
        self.varies = spread > 1e-12 * abs(centre)
        given = np.empty((0, len(values))) if regressors is None else regressors
        sizes = tuple(float(np.sqrt(np.square(row).mean())) or 1.0 for row in given)
        self.regressors: Floats = given / np.array(sizes)[:, None]
        self.units = Units(centre, spread if self.varies else 1.0, sizes)
        self.y: Floats = deviations / self.units.scale
        self._memo: dict[Hashable, Any] = {}

    @classmethod
    def as_is(cls, values: Floats) -> "Sample":
        """Values that are in standard units already."""
        sample = cls(values)
        sample.y, sample.units = np.ascontiguousarray(values), Units()
        return sample

    def __len__(self) -> int:
        return len(self.y)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute once what every model fitted to this sample can use."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])
