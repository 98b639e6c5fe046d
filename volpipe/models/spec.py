"""Model specs as the papers write them: [mean][-variance][-law]."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from volpipe.config.schema import ModelConfig
from volpipe.errors import InputError, suggest
from volpipe.models.innovations.normal import Normal
from volpipe.models.lags import ORDER, parse_lags
from volpipe.models.means.arfima import Arfima
from volpipe.models.means.har import Har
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


def _garch(config: ModelConfig, p: str, q: str) -> Garch:
    return Garch(int(p), int(q), config.start_variance == "presample")


_TERMS = {
    "ARFIMA": _Term("mean", "ARFIMA(1,d,1) or ARFIMA({2},0,1)", rf"\(({ORDER}),([d0]),({ORDER})\)", _arfima),
    "HAR": _Term("mean", "HAR or HAR(1,5,22)", rf"(?:\(({_SPAN}(?:,{_SPAN})*)\))?", _har),
    "GARCH": _Term("variance", "GARCH(1,1), with at least one lagged square", r"\((\d),([1-9])\)", _garch),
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
    constant = Arfima(named="variance" not in parts)
    return Model(parts.get("mean", constant), parts.get("variance", ConstantVariance()), parts.get("law", Normal()))
