"""Fitting a caller's own array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from volpipe.arrays import finite_series
from volpipe.config.schema import INTRADAY, OTHER_SERIES, ModelConfig
from volpipe.errors import InputError, suggest
from volpipe.models.named import regressors_of
from volpipe.models.search import candidates
from volpipe.models.selection import Selection, select
from volpipe.models.series import parse_series

_OF_A_RUN = {"fallback", "optional", "target", "forecast", "spec", "hold_d", *OTHER_SERIES}


def fit(
    values: ArrayLike,
    spec: str,
    *,
    regressors: Mapping[str, ArrayLike] | None = None,
    variance_regressors: Mapping[str, ArrayLike] | None = None,
    joint_with: Mapping[str, ArrayLike] | None = None,
    sessions: Sequence[int] | None = None,
    **options: Any,
) -> Selection:
    """Fit `spec` to a series, oldest value first. The options are those of a model in the config.

    Each regressor has a value for each day of the series, and is lagged here. Intraday returns come as a
    matrix with a row for each day; `sessions` gives the number of columns in each, if there is a break.
    """
    known = [name for name in ModelConfig.model_fields if name not in _OF_A_RUN]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"there is no option '{unknown[0]}'. {suggest(unknown[0], known)}")
    intraday = np.ndim(values) == 2 and np.shape(values)[1] > 1
    series = finite_series(np.ravel(values)).reshape(np.shape(values)) if intraday else finite_series(values)
    shape = tuple(sessions or series.shape[1:])
    if shape and (not intraday or sum(shape) != series.shape[1] or min(shape) < 1):
        raise InputError("sessions must add up to the number of columns of the intraday returns.")
    named = dict(zip(OTHER_SERIES, (regressors or {}, variance_regressors or {}, joint_with or {}), strict=True))
    options |= {
        "spec": spec,
        "series": options.get("series", INTRADAY if intraday else "ret" if spec.upper() == "SV" else "log(rv)"),
    } | {key: list(own) for key, own in named.items()}
    try:
        config = ModelConfig.model_validate(options)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{problem['loc'][0] if problem['loc'] else spec}: {problem['msg']}.") from None
    if len(config.regressors) < len(wanted := regressors_of(spec, parse_series(config.series)[0])):
        raise InputError(f"{spec} needs the regressors {', '.join(wanted)}.")
    others = [finite_series(other) for own in named.values() for other in own.values()]
    if any(len(other) != len(series) for other in others):
        raise InputError("each regressor or joint series must be as long as the series.")
    return select(candidates(config, shape), series, np.array(others) if others else None, config.criterion)
