"""Numbers as people and spreadsheets write them."""

import polars as pl

from volpipe.errors import InputError

MISSING = ["", ".", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"]
_CURRENCY = r"[$€£¥₹円元]"
# Loose enough for either decimal mark: it tells a row of values from a row of words.
NUMBER = rf"^[-+(]?{_CURRENCY}? ?-?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)? ?{_CURRENCY}?[-)]?$"


def _proof_of(mark: str, other: str) -> str:
    """Spellings in which `mark` can only be the decimal mark."""
    after, before = rf"\d*[{mark}](\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)", rf"(0|\d{{4,}})[{mark}]\d+"
    grouped = rf"\d{{1,3}}([{other} ']\d{{3}})+[{mark}]\d+|\d{{1,3}}([{other}]\d{{3}}){{2,}}"
    return rf"^({after}|{before}|{grouped})$"


def has_decimal_comma(values: pl.Series, others: pl.Series, where: str) -> bool:
    """Told from the `values` that will be read or, where those are like 1,234, from the file's `others`."""
    values, others = (
        texts.drop_nulls().str.replace_all(rf"^[-+( ]+|[-) ]+$|{_CURRENCY} ?", "") for texts in (values, others)
    )
    for texts in (values, others):
        comma, point = (texts.str.contains(_proof_of(*marks)).sum() for marks in (",.", ".,"))
        if comma != point:
            return comma > point
    doubtful = values.filter(values.str.contains(r"^\d{1,3},\d{3}$"))
    if values.str.contains(r"^\d{3}$").any():  # 999 beside 1.001
        doubtful = doubtful.append(values.filter(values.str.contains(r"^\d\.\d{3}$")))
    if len(doubtful):
        raise InputError(
            f"{where}: cannot tell whether '{doubtful[0]}' has decimals or thousands. "
            "Set input.decimal to the decimal mark: point or comma."
        )
    return False


def to_numbers(column: pl.Series, decimal_comma: bool) -> pl.Series:
    """Finite numbers; anything else is null, a misplaced thousands separator included."""
    if column.dtype.is_numeric():
        numbers = column.cast(pl.Float64)
    else:
        texts = column.cast(pl.String, strict=False)
        numbers = texts.cast(pl.Float64, strict=False)
        if decimal_comma or numbers.null_count() > texts.null_count():
            numbers = _read_carefully(texts, *(",." if decimal_comma else ".,"))
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite.fill_null(True), None)


def _read_carefully(texts: pl.Series, mark: str, thousands: str) -> pl.Series:
    bare = pl.first().str.replace_all(_CURRENCY, "").str.strip_chars().str.replace(r"^\((.*)\)$|^(.*\d)-$", "-$1$2")
    whole = rf"(\d*|\d{{1,3}}([{thousands} ']\d{{2,3}})*[{thousands} ']\d{{3}})"  # 12,34,567 is Indian usage
    sound = bare.str.contains(rf"^[-+]?{whole}([{mark}]\d*)?([eE][-+]?\d+)?$")
    digits = bare.str.replace_all(f"[{thousands} ']", "").str.replace(",", ".", literal=True)
    return texts.to_frame().select(pl.when(sound).then(digits.cast(pl.Float64, strict=False))).to_series()
