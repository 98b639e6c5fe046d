"""The separator, the title lines and the header of a text table, told from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from volpipe.arrays import Bools
from volpipe.errors import InputError
from volpipe.ingest import limits
from volpipe.ingest.layout import Storage
from volpipe.ingest.numbers import NUMBER
from volpipe.ingest.roles import known_headers
from volpipe.ingest.scanner import readable_clocks, readable_dates
from volpipe.ingest.vendors import VENDORS

NAMED_ZONE = r"\d:\d\d(?:[.,]\d+)? ?(?:[AP]M )?([A-Z]{1,3}T|MSK)$"
SAMPLE_ROWS = 300
_MOST_TITLES = 100
Rows = Sequence[Sequence[str]]


class NoTableError(InputError):
    """A file or sheet without rows of dated values."""


class HeaderOnlyError(NoTableError):
    """A table that has its header and no rows, as vendors deliver for a day without trading."""


def sniff(lines: list[str], encoding: str, where: str, named: Iterable[str] = ()) -> tuple[Storage, pl.DataFrame]:
    """The storage and the first rows of values. `named` are headers that the user expects."""
    numbered = [(n, line) for n, line in enumerate(lines) if line.strip(' \t,;|"\x1a')][: _MOST_TITLES + SAMPLE_ROWS]
    if not numbered:
        raise NoTableError(f"{where} is empty. Remove it or leave it out of the files.")
    separator = _separator([line for _, line in numbered[-40:]], where)
    rows = [_fields(line, separator, where) for _, line in numbered]
    if len(rows) > 1 and any(v.last_line in rows[-1][:1] and v.fits("", rows[0], pl.DataFrame()) for v in VENDORS):
        rows.pop()  # its date and count are no values
    valued = _valued(rows)
    # The columns that hold a number or a stamp in most rows tell a row of values from a title or a footer.
    candidates = valued[valued.any(axis=1)]
    usual = np.flatnonzero(candidates.sum(axis=0) > 0.6 * len(candidates))
    if not len(usual):
        error = HeaderOnlyError if len(rows) == 1 and known_headers(rows[0]) > 1 else NoTableError
        raise error(f"{where} has no rows of values. Remove it or leave it out of the files.")
    is_data = valued[:, usual[0]] & (valued[:, usual].mean(axis=1) >= 0.5)
    header = _header(rows, is_data, len(usual), set(named))
    first = int(is_data.argmax()) if header is None else header + 1
    data = [row for row, chosen in zip(rows[first:], is_data[first:], strict=True) if chosen][:SAMPLE_ROWS]
    if not data:
        raise NoTableError(f"{where} has no rows of values. Remove it or leave it out of the files.")
    if header is None:
        while first and valued[first - 1, usual].sum() > 1:  # a damaged row is no title
            first -= 1
        storage = Storage("text", max(map(len, data)), None, separator, numbered[first][0], encoding)
    else:
        names = tuple(rows[header])
        if (width := Counter(_filled(row) for row in data).most_common(1)[0][0]) > len(names):
            if width > len(names) + 1 or not all(row[0] == str(i + 1) for i, row in enumerate(data[:5])):
                raise InputError(
                    f"{where}: the header on line {numbered[header][0] + 1} has {len(names)} columns, but the rows "
                    f"have {width}. Quote the values that hold the separator, or save the file with another."
                )
            names = ("", *names)  # R leaves its column of row numbers unnamed
        storage = Storage("text", len(names), names, separator, numbered[header][0] + 1, encoding)
    cells = {str(i): [row[i] or None if i < len(row) else None for row in data] for i in range(storage.width)}
    return storage, pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))


def _filled(row: Sequence[str]) -> int:
    return max(i + 1 for i, field in enumerate(row) if field)


def _fields(line: str, separator: str, where: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"[ \t]+", " ", line.strip())
    if line.count(separator) >= limits.COLUMNS:
        raise InputError(f"{where} has more than {limits.COLUMNS:,} columns.")
    try:
        return [field.strip() for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"{where} is not a table: {error}.") from None


def _valued(rows: Rows) -> Bools:
    """For each cell, whether it is a number, a date or a time."""
    width = max(map(len, rows))
    cells = pl.Series([cell for row in rows for cell in [*row, *[""] * (width - len(row))]], dtype=pl.String)
    valued = cells.str.contains(f"{NUMBER}|{NAMED_ZONE}").to_numpy() | readable_dates(cells) | readable_clocks(cells)
    return np.asarray(valued).reshape(len(rows), width)


def _separator(lines: list[str], where: str) -> str:
    """The first that parts most lines into values. A comma comes late, since it can be a decimal mark."""
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    present = [mark for mark in "\t|;, " if sum(mark in line for line in lines) >= len(lines) / 2]
    for mark in present:
        if (_valued([_fields(line, mark, where) for line in lines]).sum(axis=1) >= 2).mean() >= 0.5:
            return mark
    return present[0] if present else ","


def _header(rows: Rows, is_data: Bools, values: int, named: set[str]) -> int | None:
    """The top line that knows most headers; failing that, the last full line of words above the values."""
    top = range(min(len(rows), _MOST_TITLES + 1))
    known = [0 if is_data[i] else known_headers(rows[i]) + len(named.intersection(rows[i])) for i in top]
    best, first = int(np.argmax(known)), int(is_data.argmax())
    if known[best] > 1 and is_data[:best].sum() <= 3:  # a title can look like a row of values
        return best
    full = [i for i in top if i < first and sum(map(bool, rows[i])) >= max(values, _filled(rows[first]) - 1)]
    stamps = pl.Series(rows[full[-1]] if full else [], dtype=pl.String)
    if not full or (readable_dates(stamps) | readable_clocks(stamps)).any():
        return None
    return max(reversed(full), key=lambda i: known[i])
