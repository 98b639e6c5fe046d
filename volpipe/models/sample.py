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


class Sample:
    def __init__(self, values: Floats) -> None:
        centre = float(values.sum()) / len(values)
        deviations = values - centre
        spread = float(np.sqrt(np.square(deviations).sum() / len(values)))
        self.varies = spread > 1e-12 * abs(centre)
        self.units = Units(centre, spread if self.varies else 1.0)
        self.y: Floats = deviations / self.units.scale
        self._memo: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.y)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute once what every model fitted to this sample can use."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])
