"""The select stage's work for one series: every candidate's fit and estimates, as tables."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from volpipe.arrays import Floats
from volpipe.config.schema import Criterion
from volpipe.errors import InputError
from volpipe.models.estimator import polish
from volpipe.models.fitted import Fitted
from volpipe.models.inference import infer
from volpipe.models.model import Model
from volpipe.models.sample import Sample
from volpipe.models.search import fit_all, rank


@dataclass(frozen=True)
class Selection:
    """`fits` and `parameters` have the columns of fits.parquet and parameters.parquet, best model first."""

    fits: pl.DataFrame
    parameters: pl.DataFrame
    _fitted: Fitted

    @property
    def spec(self) -> str:
        """The selected model."""
        return str(self.fits["spec"][0])

    @property
    def loglik(self) -> float:
        return float(self.fits["loglik"][0])

    @property
    def estimates(self) -> dict[str, float]:
        return dict(self._fitted.parameters)

    @property
    def residuals(self) -> Floats:
        return self._fitted.residuals

    @property
    def variances(self) -> Floats:
        """The conditional variance of each residual."""
        return self._fitted.variances

    def forecast(self, horizon: int = 1, interval: float = 0.9) -> pl.DataFrame:
        """A row for each day after the series: `horizon, mean, error_variance, h, lower, upper`."""
        if not (1 <= horizon <= 1000 and 0 < interval < 1):
            raise InputError("expected a horizon from 1 to 1,000 days, and an interval between 0 and 1.")
        with np.errstate(all="ignore"):
            p = self._fitted.predict(len(self._fitted.values), horizon, interval)
        columns = {"mean": p.mean, "error_variance": p.variance, "h": p.residual_variance}
        return pl.DataFrame(
            {"horizon": np.arange(1, horizon + 1), **columns, "lower": p.lower, "upper": p.upper}, nan_to_null=True
        )

    @property
    def doubts(self) -> list[str]:
        """What a reader should know before trusting the selected fit."""
        found = []
        if failed := (~self.fits["converged"]).sum():
            found.append(f"{failed} of {self.fits.height} fits did not converge; such fits rank last.")
        if self.fits["singular"][0]:
            found.append(f"the Hessian of {self.spec} is singular, so it has no standard errors.")
        if bound := self.parameters.filter("at_bound", spec=self.spec)["parameter"].to_list():
            found.append(f"in {self.spec}, {', '.join(bound)} lies at a bound and has no standard error.")
        estimates = self.estimates
        shares = {"alpha": 1, "beta": 1, "gamma": 0.5}
        persistence = sum(shares.get(name.rstrip("0123456789"), 0) * value for name, value in estimates.items())
        if persistence >= 1 and re.search(r"\b(GARCH|TARCH)", self.spec):
            found.append(f"in {self.spec}, the persistence of h is {persistence:.3f}, so it grows without bound.")
        ma_at_one = 1 + sum(value for name, value in estimates.items() if re.fullmatch(r"ma\d+", name))
        if self.spec.startswith("ARFIMA") and estimates.get("d", 0) > 0.9 and ma_at_one < 0.1:
            found.append(f"in {self.spec} an MA root near one cancels a difference, so the memory is nearer d − 1.")
        return found


def select(
    models: Sequence[Model],
    values: Floats,
    regressors: Floats | None,
    criterion: Criterion,
    advance: Callable[[], None] = lambda: None,
) -> Selection:
    fewest = max(model.fewest_days for model in models)
    if len(values) < fewest:
        raise InputError(f"{models[-1].spec} needs at least {fewest} days, and there are {len(values)}.")
    sample = Sample(values, regressors)
    if not sample.varies:
        raise InputError("the series is constant, so no model can be fitted to it.")
    fits, parameters = [], []
    ranked = rank((polish(each, sample) for each in fit_all(models, sample, advance)), criterion)
    for place, fit in enumerate(ranked):
        inference = infer(fit, sample)
        fits.append(
            {
                "spec": fit.model.spec,
                "selected": place == 0,
                "converged": fit.converged,
                "n": fit.n,
                "k": fit.k,
                "loglik": fit.loglik,
                "aic": fit.criterion("aic"),
                "bic": fit.criterion("bic"),
                "rank": place + 1,
                "singular": inference.singular,
            }
        )
        columns = (fit.parameters.items(), inference.se, inference.se_robust, inference.at_bound.tolist())
        parameters += [(fit.model.spec, *named, *rest) for named, *rest in zip(*columns, strict=True)]
    names = ["spec", "parameter", "estimate", "se", "se_robust", "at_bound"]
    return Selection(
        pl.DataFrame(fits),
        pl.DataFrame(parameters, schema=names, orient="row").fill_nan(None),
        Fitted(ranked[0].model, ranked[0].parameters, values, regressors),
    )
