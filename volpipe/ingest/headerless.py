"""The meaning of columns that have no header, told from their contents."""

import numpy as np
import polars as pl

from volpipe.ingest.scanner import BAD, scan

_MOST = 0.9


def is_dated(texts: pl.Series, share: float = _MOST) -> bool:
    readable = (scan(texts, "dmy").day != BAD) | (scan(texts, "mdy").day != BAD)
    return bool(readable.mean() >= share)


def is_clock(texts: pl.Series, share: float = _MOST) -> bool:
    return bool((scan(texts, with_date=False).clock != BAD).mean() >= share)


def roles_from_content(sample: pl.DataFrame) -> dict[str, int]:
    """Recognises [symbol] date [time] [symbol], then a price [and size] or the four prices of a bar."""
    columns = sample.get_columns()
    first = next((i for i, column in enumerate(columns[:3]) if is_dated(column)), None)
    if first is None:
        return {}
    roles, rest = {"date": first}, first + 1
    if rest + 1 < len(columns) and _follows_as_time(columns[first], columns[rest]):
        roles["time"], rest = rest, rest + 1
    numbers = [column.str.strip_chars().cast(pl.Float64, strict=False) for column in columns]
    numeric = [number.is_not_null().sum() >= _MOST * sample.height for number in numbers]
    if first == 1 and (not numeric[0] or columns[0].n_unique() <= max(1, sample.height // 10)):
        roles["symbol"] = 0
    elif rest < len(columns) and not numeric[rest]:
        roles["symbol"], rest = rest, rest + 1
    values = []
    for index in range(rest, len(columns)):
        if not numeric[index]:
            break
        values.append(numbers[index].to_numpy())
    if len(values) >= 4:
        for high, low, close in ((1, 2, 3), (2, 3, 1)):
            ends = np.stack([values[0], values[close]])
            inside = (values[low] <= ends.min(0)) & (ends.max(0) <= values[high])
            if (inside & (values[high] < 2 * values[low])).mean() >= _MOST:
                return {**roles, "open": rest, "close": rest + close}
    elif len(values) == 1 or (len(values) == 2 and _is_price_then_size(*values)):
        return {**roles, "price": rest}
    return roles


def _follows_as_time(dates: pl.Series, texts: pl.Series) -> bool:
    """A bare number such as 930 is a time only beside a date that repeats while it moves one way."""
    if (scan(dates).clock > 0).any() or not is_clock(texts):
        return False
    return bool(texts.str.contains(":", literal=True).any()) or dates.n_unique() < len(dates)


def _is_price_then_size(first: np.ndarray, second: np.ndarray) -> bool:
    """Prices move little from row to row. Sizes jump about, or are whole numbers beside decimals."""

    def steady(values: np.ndarray) -> bool:
        return len(values) < 2 or bool((np.abs(np.diff(values)) < 0.05 * np.abs(values[1:])).mean() >= _MOST)

    whole = [bool((np.nan_to_num(values) % 1 == 0).all()) for values in (first, second)]
    return steady(first) and (not steady(second) or whole == [False, True])
