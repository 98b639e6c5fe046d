"""Model specs as the papers write them: [mean][-variance][-law]."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from volpipe.config.schema import ModelConfig
from volpipe.errors import InputError, suggest
from volpipe.models.exact import LARGEST_D, ExactArfima
from volpipe.models.innovations.nig import Nig
from volpipe.models.innovations.normal import Normal
from volpipe.models.lags import ORDER, parse_lags
from volpipe.models.means.arfima import Arfima
from volpipe.models.means.har import Har
from volpipe.models.means.regression import Regression
from volpipe.models.model import Model
from volpipe.models.variances.constant import ConstantVariance
from volpipe.models.variances.garch import Garch

_SLOTS = ("mean", "variance", "law")
_SPAN = r"[1-9]\d{0,2}"


@dataclass(frozen=True)
class _Term:
    slot: str
    example: str
    arguments: str  # a pattern for what follows the name; its groups go to `build`
    build: Callable[..., Any]


def _arfima(config: ModelConfig, ar: str, d: str, ma: str) -> Arfima:
    return Arfima(parse_lags(ar), parse_lags(ma), None if d == "0" else config.d_bounds)


def _har(_: ModelConfig, spans: str | None) -> Har:
    lags = parse_lags(f"{{{spans}}}") if spans else Har.spans
    return Har(lags, lags[-1])


def _garch(config: ModelConfig, p: str, q: str, sides: int = 1) -> Garch:
    return Garch(int(p), int(q), config.start_variance == "presample", sides)


_TERMS = {
    "ARFIMA": _Term("mean", "ARFIMA(1,d,1) or ARFIMA({2},0,1)", rf"\(({ORDER}),([d0]),({ORDER})\)", _arfima),
    "HAR": _Term("mean", "HAR or HAR(1,5,22)", rf"(?:\(({_SPAN}(?:,{_SPAN})*)\))?", _har),
    "GARCH": _Term("variance", "GARCH(1,1), with at least one lagged square", r"\((\d),([1-9])\)", _garch),
    "TARCH": _Term(
        "variance", "TARCH(1,1), with at least one lagged square", r"\((\d),([1-9])\)", partial(_garch, sides=2)
    ),
    "NIG": _Term("law", "NIG", "", lambda _: Nig()),
    "normal": _Term("law", "normal", "", lambda _: Normal()),
}


def parse_spec(config: ModelConfig) -> Model:
    terms = {name.lower(): term for name, term in _TERMS.items()}
    parts: dict[str, Any] = {}
    problem = f"spec '{config.spec}':"
    for text in re.split(r"[-–−](?![^()]*\))", re.sub(r"\s", "", config.spec)):
        name = text.partition("(")[0]
        if (term := terms.get(name.lower())) is None:
            raise InputError(f"{problem} there is no model part '{name}'. {suggest(name, _TERMS)}")
        if (match := re.fullmatch(term.arguments, text[len(name) :].lower(), re.ASCII)) is None:
            raise InputError(f"{problem} cannot read '{text}'. Write it as {term.example}.")
        if any(slot in parts for slot in _SLOTS[_SLOTS.index(term.slot) :]):
            raise InputError(f"{problem} expected at most one mean, one variance and one law, in that order.")
        parts[term.slot] = term.build(config, *match.groups())
    mean = parts.get("mean", Arfima(named="variance" not in parts))
    if config.regressors:
        inside = config.regressors_enter == "inside" if config.regressors_enter else not isinstance(mean, Har)
        mean = Regression(mean, tuple(dict.fromkeys(config.regressors)), inside)
    model = Model(mean, parts.get("variance", ConstantVariance()), parts.get("law", Normal()))
    return _exact(model) if config.likelihood == "exact" else model


def _exact(model: Model) -> Model:
    mean = model.mean
    if not isinstance(mean, Arfima) or model.variance != ConstantVariance() or model.law != Normal():
        raise InputError(
            "likelihood: exact is for ARFIMA with a constant variance, normal innovations and no regressors."
        )
    if mean.d_bounds:
        if mean.d_bounds[0] >= LARGEST_D:
            raise InputError(f"likelihood: exact needs a stationary model, so d_bounds must start below {LARGEST_D}.")
        mean = replace(mean, d_bounds=(max(mean.d_bounds[0], -LARGEST_D), min(mean.d_bounds[1], LARGEST_D)))
    return ExactArfima(mean, model.variance, model.law)
