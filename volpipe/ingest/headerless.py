"""The meaning of columns that have no header, told from their contents."""

import numpy as np
import polars as pl

from volpipe.ingest.numbers import NUMBER, to_numbers
from volpipe.ingest.scanner import readable_clocks, readable_dates, scan

_MOST = 0.9


def roles_from_content(sample: pl.DataFrame, decimal_comma: bool) -> dict[str, int]:
    """Recognises [symbol] date [time] [symbol], or a time alone, and then the values.

    Those are the four prices of a bar, a price and perhaps its size, or a price with its bid, ask and size.
    """
    columns = [column for column in sample.get_columns() if column.null_count() < sample.height]
    numeric = [column.str.contains(NUMBER).sum() >= _MOST * sample.height for column in columns]
    for first, column in enumerate(columns[:3]):
        if readable_dates(column).mean() >= _MOST:
            roles, rest = {"date": first}, first + 1
            if rest + 1 < len(columns) and _follows_as_time(column, columns[rest]):
                roles["time"], rest = rest, rest + 1
            break
        if not numeric[first] and readable_clocks(column).mean() >= _MOST:
            roles, rest = {"time": first}, first + 1
            break
    else:
        return {}
    if first == 1 and (not numeric[0] or columns[0].n_unique() <= max(1, sample.height // 10)):
        roles["symbol"] = 0
    elif rest < len(columns) and not numeric[rest]:
        roles["symbol"], rest = rest, rest + 1
    end = next((index for index in range(rest, len(columns)) if not numeric[index]), len(columns))
    values = [to_numbers(column, decimal_comma).to_numpy() for column in columns[rest:end]]
    roles |= {role: rest + offset for role, offset in _value_roles(values).items()}
    return {role: int(columns[index].name) for role, index in roles.items()}


def _value_roles(values: list[np.ndarray]) -> dict[str, int]:
    def ordered(low: int, middle: list[int], high: int) -> bool:
        inside = (values[low] <= np.min([values[i] for i in middle], 0)) & (values[high] < 2 * values[low])
        return bool((inside & (np.max([values[i] for i in middle], 0) <= values[high])).mean() >= _MOST)

    if len(values) >= 4:
        for high, low, close in ((1, 2, 3), (2, 3, 1)):
            if ordered(low, [0, close], high):
                return {"open": 0, "close": close, **({"size": 4} if len(values) > 4 else {})}
    if len(values) == 4 and ordered(1, [1], 2) and (np.abs(values[0] - values[1]) < 0.01 * values[0]).mean() >= _MOST:
        return {"price": 0, "size": 3} if _is_price_then_size(values[0], values[3]) else {}
    if len(values) == 2 and _is_price_then_size(*values):
        return {"price": 0, "size": 1}
    return {"price": 0} if len(values) == 1 else {}


def _follows_as_time(dates: pl.Series, texts: pl.Series) -> bool:
    """A bare number such as 930 is a time only beside a date that repeats."""
    if (scan(dates).clock > 0).any() or readable_clocks(texts).mean() < _MOST:
        return False
    return bool(texts.str.contains(":", literal=True).any()) or dates.n_unique() < len(dates)


def _is_price_then_size(first: np.ndarray, second: np.ndarray) -> bool:
    """Prices move little from row to row. Sizes jump about, or are whole numbers beside decimals."""

    def steady(values: np.ndarray) -> bool:
        return len(values) < 2 or bool((np.abs(np.diff(values)) < 0.05 * np.abs(values[1:])).mean() >= _MOST)

    whole = [bool((np.nan_to_num(values) % 1 == 0).all()) for values in (first, second)]
    return steady(first) and (not steady(second) or whole == [False, True])
