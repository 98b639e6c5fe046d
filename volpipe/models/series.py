"""The series that a model is fitted to: a measure, its square root or its log."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from volpipe.arrays import Floats
from volpipe.errors import InputError, suggest
from volpipe.models.sample import Sample
from volpipe.notices import Notice, count, some

VARIANCES = ("rv", "bv", "continuous", "jump", "tsrv", "rv_scaled", "bv_plain", "bv_staggered")
RETURNS = ("ret", "ret_session", "ret_overnight")


@dataclass(frozen=True)
class Series:
    scale: str  # level, sqrt, log or return
    measure: str  # the column of measures.parquet that forecasts of the variance are compared with
    dates: list[date]
    values: Floats
    variances: Floats  # that column on those dates
    regressors: Floats | None = None  # a row for each, with its value on those dates, not yet lagged

    def sample(self, start: int = 0, stop: int | None = None) -> Sample:
        return Sample(self.values[start:stop], None if self.regressors is None else self.regressors[:, start:stop])


def split_series(text: str) -> tuple[str, str]:
    """'log(rv)' is the transform log and the column rv; 'rv' has the empty transform."""
    match = re.fullmatch(r"(log|ln|sqrt)\((.*)\)", text)
    return (match[1].replace("ln", "log"), match[2]) if match else ("", text)


def parse_series(text: str) -> tuple[str, str]:
    """The scale and the column of a series that can be modelled."""
    transform, column = split_series(text)
    if column in RETURNS and not transform:
        return "return", column
    if column not in VARIANCES:
        choices = [form.format(name) for form in ("log({})", "sqrt({})", "{}") for name in VARIANCES[:5]]
        raise InputError(f"there is no series '{text}'. {suggest(text, [*choices, *RETURNS])}")
    return transform or "level", column


def is_given(days: pl.DataFrame, text: str) -> bool:
    return days[parse_series(text)[1]].null_count() < days.height


def _regressor(days: pl.DataFrame, text: str) -> pl.Series:
    match = re.fullmatch(r"(positive|negative)\((.*)\)", text)
    transform, name = (match[1], match[2]) if match else split_series(text)
    given = [column.name for column in days.drop("symbol", "date") if column.null_count() < days.height]
    if name not in given:
        raise InputError(f"the regressor {text} needs {name}, which these data do not give. {suggest(name, given)}")
    column = pl.col(name).cast(pl.Float64)
    forms = {"positive": column.clip(0), "negative": column.clip(None, 0), "log": column.log(), "sqrt": column.sqrt()}
    return days.select(forms.get(transform, column).alias(text)).to_series()


def extract(days: pl.DataFrame, text: str, regressors: Sequence[str] = ()) -> tuple[Series, list[Notice]]:
    """The series from one symbol's measures, without the days on which it does not exist."""
    scale, column = parse_series(text)
    if not is_given(days, text):
        raise InputError(
            f"the series {text} needs {column}, which these data do not give. "
            f"Choose another series; or name its column in input.columns, for a daily file; or, for intraday data, "
            f"{'use ticks and a smaller measures.tsrv_k' if column == 'tsrv' else 'shorten bars.every'}."
        )
    exists = {"log": days[column] > 0, "sqrt": days[column] >= 0}.get(scale, days[column].is_not_null())
    exists = exists.fill_null(False)
    notices = []
    if dropped := days.filter(~exists)["date"].to_list():
        why = "missing or not positive" if scale == "log" else "missing"
        message = f"{text} leaves out {count(len(dropped), 'day')} on which {column} is {why}: {some(dropped)}."
        notices.append(Notice(message, days["symbol"][0], doubt=len(dropped) > max(1, 0.02 * days.height)))
    others = [_regressor(days, name) for name in dict.fromkeys(regressors)]
    for other in others:
        usable = other.is_finite().fill_null(False)
        if dropped := days.filter(exists & ~usable)["date"].to_list():
            message = (
                f"{text} leaves out {count(len(dropped), 'day')} without the regressor {other.name}: {some(dropped)}."
            )
            notices.append(Notice(message, days["symbol"][0], doubt=len(dropped) > max(1, 0.02 * days.height)))
        exists &= usable
    days = days.filter(exists)
    rows = np.array([other.filter(exists).to_numpy() for other in others]) if others else None
    raw = days[column].to_numpy()
    values = np.log(raw) if scale == "log" else np.sqrt(raw) if scale == "sqrt" else raw.copy()
    measure = "rv" if scale == "return" else column
    return Series(scale, measure, days["date"].to_list(), values, days[measure].to_numpy(), rows), notices
