"""The specs of the models that bring their own estimator."""

import re
from collections.abc import Callable, Sequence

from volpipe.config.schema import ModelConfig
from volpipe.errors import InputError
from volpipe.models.protocol import Standalone
from volpipe.models.series import parse_series, split_series
from volpipe.models.sv.model import StochasticVolatility
from volpipe.models.varfima.likelihood import Orders
from volpipe.models.varfima.model import Varfima


def sampler_for(config: ModelConfig) -> StochasticVolatility:
    return StochasticVolatility(config.variance_regressors, config.draws, config.refit_draws, config.seed)


def _sv(config: ModelConfig, arguments: str) -> list[Standalone]:
    if arguments or parse_series(config.series)[0] != "return" or config.regressors or config.joint_with:
        raise InputError(
            "SV stands alone in its spec, needs a series of daily returns, and takes only variance_regressors."
        )
    return [sampler_for(config)]


def _varfima(config: ModelConfig, arguments: str) -> list[Standalone]:
    if not (match := re.fullmatch(r"\((\d),([d0]),(\d)\)", arguments, re.ASCII)):
        raise InputError(f"cannot read the spec '{config.spec}'. Write it as VARFIMA(2,d,1).")
    if config.regressors or config.variance_regressors or config.is_intraday or config.search == "subsets":
        raise InputError("VARFIMA takes daily series, the others under joint_with, and search: orders.")
    p, q, size = int(match[1]), int(match[3]), 1 + len(config.joint_with)
    lower = [(i, j) for i in range(p + 1) for j in range(q + 1)]
    if stray := [pair for pair in config.orders if pair not in lower]:
        raise InputError(f"orders names {list(stray[0])}, which is no lower order of {config.spec}.")
    pairs = dict.fromkeys(config.orders or (lower if config.search == "orders" else [(p, q)]))
    latent = split_series(config.series)[0] if parse_series(config.series)[0] == "latent" else ""
    options = (
        config.d_bounds if match[2] == "d" else None,
        latent,
        sampler_for(config),
        config.hold_d,
        config.eliminate,
    )
    return [Varfima(Orders(size, *pair), *options) for pair in sorted(pairs, key=sum)]


FAMILIES: dict[str, Callable[[ModelConfig, str], Sequence[Standalone]]] = {"SV": _sv, "VARFIMA": _varfima}


def standalone_candidates(config: ModelConfig) -> Sequence[Standalone] | None:
    text = re.sub(r"\s", "", config.spec).lower()
    name = re.split(r"[(-]", text)[0]
    build = next((build for family, build in FAMILIES.items() if family.lower() == name), None)
    return build(config, text[len(name) :]) if build else None
