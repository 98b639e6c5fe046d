"""Fitting every restriction of a model and ranking them."""

from collections.abc import Callable, Iterable, Sequence

from volpipe.config.schema import Criterion, ModelConfig
from volpipe.errors import InputError
from volpipe.models.estimator import Fit, estimate
from volpipe.models.model import Model
from volpipe.models.sample import Sample
from volpipe.models.spec import parse_spec

MOST_TERMS = 13  # a subset search doubles with each term


def candidates(config: ModelConfig) -> list[Model]:
    """The models that the config asks for, the smallest first."""
    model = parse_spec(config)
    if config.search == "subsets" and len(model.mean.names) - 1 > MOST_TERMS:
        raise InputError(
            f"spec '{config.spec}' has more than {MOST_TERMS} terms in its mean, too many for search: subsets. "
            "Use search: orders."
        )
    return model.restrictions(config.search)


def fit_all(models: Sequence[Model], sample: Sample, advance: Callable[[], None] = lambda: None) -> list[Fit]:
    """Fit in order. Each model also starts from the best one nested in it, so none fits worse than those."""
    fits: list[Fit] = []
    for model in models:
        fits.append(estimate(model, sample, [fit for fit in fits if model.nests(fit.model)]))
        advance()
    return fits


def rank(fits: Iterable[Fit], criterion: Criterion) -> list[Fit]:
    """The best first. A fit that did not converge ranks below all that did."""
    return sorted(fits, key=lambda fit: (not fit.converged, fit.criterion(criterion)))
