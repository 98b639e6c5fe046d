"""One ridge regression for each horizon, of the log variance then on today's features.

The forecast is the geometric mean of two fits: least squares on the logs, and QLIKE on the levels. Quantiles are those
of the first fit's residuals. Further ahead, where such direct regressions grow noisy, it leans towards the iterated
log-HAR. No setting here is chosen for a single series.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from volpipe.arrays import Floats
from volpipe.models.estimator import Fit, estimate
from volpipe.models.innovations.normal import Normal
from volpipe.models.means.har import Har
from volpipe.models.model import Model
from volpipe.models.protocol import Estimate, Prediction, Standalone, Summary
from volpipe.models.recommended.features import features, usable
from volpipe.models.sample import Sample
from volpipe.models.variances.constant import ConstantVariance

_HALF_LIFE = 400  # days, of a row's weight
_RIDGE, _WEEKDAY_RIDGE = 50.0, 250.0  # in days of data, on standardised features
_LARGEST_RATIO = 5.0  # of outcome to forecast; a greater one pulls the QLIKE fit no further
_HAR, _HALF_HAR_FROM = Model(Har(), ConstantVariance(), Normal()), 22  # its share grows with the log of the horizon
_RUN_IN = 21  # first days, whose weighted means are too young
_HORIZONS = (1, 2, 3, 5, 10, 22, 44, 88, 176, 352, 704)  # the others are interpolated


class _Line(NamedTuple):
    """For one horizon, on the standardised features with a constant first."""

    by_logs: Floats
    for_levels: Floats
    residuals: Floats
    weights: Floats


@dataclass(frozen=True)
class Recommended(Standalone):
    inputs: tuple[str, ...] = ()  # the names of the sample's regressors, which may have gaps

    @property
    def spec(self) -> str:
        return "recommended"

    @property
    def fewest_days(self) -> int:
        return _RUN_IN + 25

    def named(self, sample: Sample) -> dict[str, Floats]:
        return dict(zip(self.inputs, sample.given_regressors, strict=True))

    def estimate(self, sample: Sample) -> "Regressions":
        return Regressions(self, sample, usable(self.named(sample)), len(sample) - _RUN_IN - 1)


@dataclass(frozen=True)
class Regressions(Estimate):
    model: Recommended
    sample: Sample
    inputs: tuple[str, ...]
    n: int
    _lines: dict[int, _Line] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.sample.varies

    def _features(self, sample: Sample) -> tuple[Floats, dict[str, Floats]]:
        given = self.model.named(sample)
        return sample.shared(
            ("features", self.inputs), lambda: features(sample.given, {n: given[n] for n in self.inputs})
        )

    @cached_property
    def _scaling(self) -> tuple[list[str], Floats, Floats, Floats]:
        """The features that vary, their means and spreads, and their standardised rows under a row of ones."""
        terms = self._features(self.sample)[1]
        rows = np.array(list(terms.values()))[:, _RUN_IN:]
        means, spreads = rows.mean(axis=1), rows.std(axis=1)
        varies = spreads > 1e-9
        design = np.vstack([np.ones(rows.shape[1]), (rows[varies] - means[varies, None]) / spreads[varies, None]])
        return [name for name, kept in zip(terms, varies, strict=True) if kept], means[varies], spreads[varies], design

    @cached_property
    def _har(self) -> Fit:
        return estimate(_HAR, self.sample)

    def _line(self, horizon: int) -> _Line:
        if horizon not in self._lines:
            (names, _, _, design), guess = self._scaling, self._features(self.sample)[0]
            x, y = design[:, :-horizon], self.sample.given[_RUN_IN + horizon :] - guess[_RUN_IN:-horizon]
            weights = np.exp2(np.arange(1 - len(y), 1) / _HALF_LIFE)
            weekday = _WEEKDAY_RIDGE if horizon <= 5 else 1e9  # holidays soon blur which day that is
            ridge = np.array([0, *(weekday if name.startswith("weekday") else _RIDGE * horizon**0.5 for name in names)])
            weighted = x * weights
            inverse = np.linalg.inv(weighted @ x.T + np.diag(ridge))
            by_logs = by_qlike = inverse @ (weighted @ y)
            for _ in range(4):  # scoring steps, whose matrix is that of least squares
                ratios = np.minimum(np.exp(y - by_qlike @ x), _LARGEST_RATIO)
                by_qlike = by_qlike + inverse @ (weighted @ (ratios - 1) - ridge * by_qlike)
            for_levels = (by_logs + by_qlike) / 2
            for_levels[0] += np.log(weights @ np.exp(y - for_levels @ x) / weights.sum())
            self._lines[horizon] = _Line(by_logs, for_levels, y - by_logs @ x, weights / weights.sum())
        return self._lines[horizon]

    @cached_property
    def parameters(self) -> dict[str, float]:
        """One day ahead: the log of the forecast is the guess, plus `const`, plus each weight times its feature."""
        (names, means, spreads, _), line = self._scaling, self._line(1).for_levels
        slopes = line[1:] / spreads
        return {"const": float(line[0] - slopes @ means)} | dict(zip(names, slopes.tolist(), strict=True))

    def resume(self, sample: Sample) -> "Regressions":
        return self.model.estimate(sample)

    def summary(self, sample: Sample) -> Summary:
        left_out = [name for name in self.model.inputs if name not in self.inputs]
        doubt = f"{', '.join(left_out)} is missing too often, or on the last days, and is not used."
        return Summary({}, doubts=[doubt] * bool(left_out))

    def paths(self, sample: Sample) -> tuple[Floats, Floats]:
        residuals = self._line(1).residuals
        return residuals, np.full(len(residuals), residuals.var())

    def predict(self, sample: Sample, horizon: int, level: float) -> Prediction:
        if sample is not self.sample and set(self.inputs).difference(usable(self.model.named(sample))):
            return self.model.estimate(sample).predict(sample, horizon, level)  # an input has stopped since the fit
        (names, means, spreads, _), (guess, terms) = self._scaling, self._features(sample)
        today = np.append(1, (np.array([terms[name][-1] for name in names]) - means) / spreads)
        reach = next((each for each in _HORIZONS if each >= horizon), _HORIZONS[-1])
        fitted, rows = [each for each in _HORIZONS if each <= min(reach, self.n // 4)], []
        for each in fitted:
            line = self._line(each)
            order = np.argsort(line.residuals)
            masses = line.weights[order]
            # Residuals in sample are too small by about the share of independent rows that the fit uses up.
            widening = 1 + min(0.5, (3 + each) * np.square(line.weights).sum())
            ends = np.interp([(1 - level) / 2, (1 + level) / 2], masses.cumsum() - masses / 2, line.residuals[order])
            mean, variance = guess[-1] + today @ line.by_logs, line.weights @ np.square(widening * line.residuals)
            rows.append([mean, variance, *(mean + widening * ends), guess[-1] + today @ line.for_levels])
        days = np.log(np.arange(1, horizon + 1))
        paths = np.array([np.interp(days, np.log(fitted), own) for own in np.array(rows).T])
        if horizon > 1:
            har = self._har.predict(sample, horizon, level)
            iterated = np.array([har.mean, har.variance, har.lower, har.upper, har.log_mean_exp])
            paths += np.minimum(days / np.log(_HALF_HAR_FROM), 1) / 2 * (iterated - paths)
        mean, variance, lower, upper, levels = paths
        roots = mean / 4 + levels / 4
        return Prediction.of(
            mean, variance=variance, lower=lower, upper=upper, log_mean_exp=levels, log_mean_root=roots
        )
