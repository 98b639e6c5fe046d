"""Fitting every restriction of a model and ranking them."""

from collections.abc import Iterable, Mapping, Sequence

from volpipe.config.schema import Criterion, ModelConfig
from volpipe.errors import InputError
from volpipe.models.estimator import Fit, estimate, improve, recall
from volpipe.models.model import Model
from volpipe.models.protocol import Candidate, Estimate, Standalone
from volpipe.models.reweighted import Reweighted
from volpipe.models.sample import Sample
from volpipe.models.series import parse_series
from volpipe.models.spec import parse_spec
from volpipe.models.standalone import standalone_candidates

MOST_TERMS = 13  # a subset search doubles with each term


def candidates(config: ModelConfig, sessions: tuple[int, ...] = ()) -> Sequence[Candidate]:
    """The models that the config asks for, the smallest first."""
    if config.target != "rv" and parse_series(config.series)[0] not in ("return", "latent"):
        raise InputError("target is for models of daily returns. Any other model forecasts its own series.")
    if own := standalone_candidates(config):
        return own
    model = parse_spec(config, sessions)
    if config.fit_by != "likelihood":
        return [_reweighted(model, config)]
    if (
        config.search == "subsets"
        and sum(not name.startswith(("mu", "const")) for name in model.mean.names) > MOST_TERMS
    ):
        raise InputError(
            f"spec '{config.spec}' has more than {MOST_TERMS} terms in its mean, too many for search: subsets. "
            "Use search: orders."
        )
    return model.restrictions(config.search)


def _reweighted(model: Model, config: ModelConfig) -> Reweighted:
    scale = parse_series(config.series)[0]
    is_har = "const" in model.names and model.names[-1] == "sigma2" and config.regressors_enter != "inside"
    if not is_har or config.search != "none":
        raise InputError(
            "fit_by is for HAR and its extensions, with a constant variance, the normal law and no search."
        )
    if scale not in ("level", "sqrt" if config.fit_by == "wls" else "log"):
        raise InputError("fit_by: wls needs a variance or its root as the series, and qlike a variance or its log.")
    return Reweighted(model, config.fit_by, scale == "log")


def thorough(model: Candidate) -> Candidate:
    return model.thorough() if isinstance(model, Standalone) else model


def fit_all(models: Sequence[Candidate], sample: Sample) -> Sequence[Estimate]:
    """The candidates of one search, in their order."""
    if composed := [model for model in models if isinstance(model, Model)]:
        return _fit_together(composed, sample)
    return [model.estimate(sample) for model in models if isinstance(model, Standalone)]


def refit_from(model: Candidate, parameters: Mapping[str, float], sample: Sample, as_refit: bool = False) -> Estimate:
    """From estimates that were found on this sample, or on one much like it."""
    assert isinstance(model, Model | Standalone)
    return recall(model, parameters, sample) if isinstance(model, Model) else model.recall(parameters, sample, as_refit)


def _fit_together(models: Sequence[Model], sample: Sample) -> list[Fit]:
    """Fit models given smallest first, and let them learn from each other.

    Each also starts from the best larger model with its variance, and last from the best one nested in
    it. So none fits worse than a model that it nests.
    """
    fits = [estimate(model, sample) for model in models]

    def learn(i: int, related: Iterable[Fit]) -> None:
        if best := max(related, key=lambda fit: fit.loglik, default=None):
            fits[i] = improve(fits[i], best, sample)

    for i, model in reversed(list(enumerate(models))):
        learn(i, (fit for fit in fits if fit.model.variance == model.variance and fit.model.nests(model)))
    for i, model in enumerate(models):
        learn(i, (fit for fit in fits if model.nests(fit.model)))
    return fits


def rank(fits: Iterable[Estimate], criterion: Criterion) -> list[Estimate]:
    """The best first. A fit that did not converge ranks below all that did."""
    return sorted(fits, key=lambda fit: (not fit.converged, fit.criterion(criterion)))
