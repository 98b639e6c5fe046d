"""How measures, series and parameters are named in print."""

import re

MEASURES = {
    "rv": "RV",
    "bv": "BV",
    "continuous": "C",
    "jump": "J",
    "tsrv": "TSRV",
    "bv_plain": "plain BV",
    "bv_staggered": "staggered BV",
    "ret": "daily returns",
    "ret_session": "session returns",
    "ret_overnight": "overnight returns",
}
_LETTERS = {
    "mu": "μ",
    "ar": "φ",
    "ma": "ψ",
    "omega": "ω",
    "alpha": "α",
    "beta": "β",
    "const": "c",
    "har": "b",
}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def series_label(series: str) -> str:
    """'log(rv)' is ln RV."""
    transform, _, column = series.rstrip(")").rpartition("(")
    return {"": "", "sqrt": "√"}.get(transform, "ln ") + MEASURES[column]


def parameter_label(name: str) -> str:
    """'ar1' is φ₁."""
    if name == "sigma2":
        return "σ²"
    stem = re.sub(r"\d+$", "", name)
    return _LETTERS.get(stem, stem) + name[len(stem) :].translate(_LOWERED)


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def formula(text: str) -> str:
    """Keep a formula on one line."""
    return text.replace(" ", "\N{NO-BREAK SPACE}")
