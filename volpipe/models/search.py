"""Fitting every restriction of a model and ranking them."""

from collections.abc import Callable, Iterable, Sequence

from volpipe.config.schema import Criterion, ModelConfig
from volpipe.errors import InputError
from volpipe.models.estimator import Fit, estimate, improve
from volpipe.models.model import Model
from volpipe.models.sample import Sample
from volpipe.models.spec import parse_spec

MOST_TERMS = 13  # a subset search doubles with each term


def candidates(config: ModelConfig, sessions: tuple[int, ...] = ()) -> list[Model]:
    """The models that the config asks for, the smallest first."""
    model = parse_spec(config, sessions)
    if (
        config.search == "subsets"
        and sum(not name.startswith(("mu", "const")) for name in model.mean.names) > MOST_TERMS
    ):
        raise InputError(
            f"spec '{config.spec}' has more than {MOST_TERMS} terms in its mean, too many for search: subsets. "
            "Use search: orders."
        )
    return model.restrictions(config.search)


def fit_all(models: Sequence[Model], sample: Sample, advance: Callable[[], None] = lambda: None) -> list[Fit]:
    """Fit models given smallest first, and let them learn from each other.

    Each also starts from the best larger model with its variance, and last from the best one nested in
    it. So none fits worse than a model that it nests.
    """
    fits = []
    for model in models:
        fits.append(estimate(model, sample))
        advance()

    def learn(i: int, related: Iterable[Fit]) -> None:
        if best := max(related, key=lambda fit: fit.loglik, default=None):
            fits[i] = improve(fits[i], best, sample)

    for i, model in reversed(list(enumerate(models))):
        learn(i, (fit for fit in fits if fit.model.variance == model.variance and fit.model.nests(model)))
    for i, model in enumerate(models):
        learn(i, (fit for fit in fits if model.nests(fit.model)))
    return fits


def rank(fits: Iterable[Fit], criterion: Criterion) -> list[Fit]:
    """The best first. A fit that did not converge ranks below all that did."""
    return sorted(fits, key=lambda fit: (not fit.converged, fit.criterion(criterion)))
