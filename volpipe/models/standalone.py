"""The specs of the models that bring their own estimator."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from volpipe.config.schema import ModelConfig
from volpipe.errors import InputError, suggest
from volpipe.models.naive import Ewma
from volpipe.models.protocol import Standalone
from volpipe.models.realized_garch import RealizedGarch
from volpipe.models.recommended.features import INPUTS
from volpipe.models.recommended.model import Recommended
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


def _alone(config: ModelConfig, arguments: str, on_logs: bool) -> None:
    if arguments or config.variance_regressors or config.joint_with or config.is_intraday or config.is_latent:
        raise InputError(f"'{config.spec}': this model takes no other part and no other series.")
    if on_logs and parse_series(config.series)[0] != "log":
        raise InputError(f"{config.spec} needs the log of a variance as its series, such as log(rv).")


def _recommended(config: ModelConfig, arguments: str) -> list[Standalone]:
    _alone(config, arguments, on_logs=True)
    if unknown := [name for name in config.regressors if name not in INPUTS]:
        raise InputError(f"recommended cannot use {unknown[0]}. {suggest(unknown[0], INPUTS)}")
    return [Recommended(config.regressors)]


def _realized_garch(config: ModelConfig, arguments: str) -> list[Standalone]:
    _alone(config, arguments, on_logs=True)
    if len(config.regressors) > 1:
        raise InputError("RealGARCH takes no regressor but the returns.")
    return [RealizedGarch()]


def _ewma(config: ModelConfig, arguments: str, decay: float = 0.94) -> list[Standalone]:
    given = re.fullmatch(r"\((0?\.\d{1,6})\)", arguments, re.ASCII) if decay else None
    _alone(config, "" if given and not config.regressors else arguments or "".join(config.regressors), on_logs=False)
    return [Ewma(float(given[1]) if given else decay, parse_series(config.series)[0])]


_SAMPLER = ("draws", "refit_draws", "seed")
_VECTOR = ("joint_with", "search", "criterion", "orders", "d_bounds", "eliminate", "hold_d")
_ALL_READ = ("spec", "series", "fallback", "target", "optional", "forecast")

# Each with the further keys that it reads.
FAMILIES: dict[str, tuple[Callable[[ModelConfig, str], Sequence[Standalone]], tuple[str, ...]]] = {
    "recommended": (_recommended, ("regressors",)),
    "SV": (_sv, ("variance_regressors", *_SAMPLER)),
    "VARFIMA": (_varfima, (*_VECTOR, *_SAMPLER)),
    "RealGARCH": (_realized_garch, ("regressors",)),
    "EWMA": (_ewma, ()),
    "naive": (partial(_ewma, decay=0), ()),
}


def standalone_candidates(config: ModelConfig) -> Sequence[Standalone] | None:
    text = re.sub(r"\s", "", config.spec).lower()
    name = re.split(r"[(-]", text)[0]
    if (family := next((each for each in FAMILIES if each.lower() == name), None)) is None:
        return None
    build, keys = FAMILIES[family]
    models = build(config, text[len(name) :])
    if unread := [key for key in config.model_dump(exclude_defaults=True) if key not in (*_ALL_READ, *keys)]:
        raise InputError(f"{family} does not read the key {unread[0]}. Leave it out.")
    return models
