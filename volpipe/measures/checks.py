"""What a reader should know about one symbol's daily measures."""

import numpy as np
import polars as pl

from volpipe.config.schema import MeasuresConfig
from volpipe.measures.days import GAP, LONGEST_GAP
from volpipe.measures.sessions import TICKS_PER_K
from volpipe.notices import Notice, count, some

_SPLITS = {(3, 2), (5, 2), *((n, 1) for n in (*range(2, 11), 12, 15, 20, 25, 30, 40, 50, 100, 1000))}
_SPIKE = 200
_NEAR = 6.0  # percent that the price may also have moved that night


def describe_holes(days: pl.DataFrame, kind: str, config: MeasuresConfig) -> list[Notice]:
    """Notices of long gaps, and of measures that intraday data could not give."""
    symbol = days["symbol"][0]
    notices = []
    gaps = days.with_columns(before=pl.col("date").shift()).filter(pl.col(GAP) > LONGEST_GAP).drop_nulls("before")
    if gaps.height:
        spans = [f"{before} to {after}" for before, after in gaps.select("before", "date").iter_rows()]
        text = (
            f"{count(gaps.height, 'gap')} of more than {LONGEST_GAP} trading days: {some(spans)}. "
            "No return spans a gap, but the models treat the days around it as consecutive."
        )
        notices.append(Notice(text, symbol, doubt=True))
    if kind in ("ticks", "quotes") and (missing := days["tsrv"].null_count()):
        text = (
            f"TSRV is null on {count(missing, 'day')}: a session had under {TICKS_PER_K} K ticks "
            f"(measures.tsrv_k is {config.tsrv_k}) or a negative estimate."
        )
        notices.append(Notice(text, symbol))
    if kind != "daily" and (missing := days["z"].null_count()):
        text = f"The jump test is null on {count(missing, 'day')}: a session had too few returns for it."
        notices.append(Notice(text, symbol))
    return notices


def describe_splits(days: pl.DataFrame) -> list[Notice]:
    """A move between days by a simple ratio, far beyond the series' usual ones."""
    moves = days.select("date", move=pl.coalesce("ret_overnight", "ret")).drop_nulls()
    large = pl.col("move").abs() > pl.max_horizontal(30, 8 * pl.col("move").abs().median())
    found = []
    for day, move in moves.filter(large).iter_rows():
        miss, (new, old) = min((abs(abs(move) - 100 * np.log(new / old)), (new, old)) for new, old in _SPLITS)
        if miss < _NEAR:
            found.append(f"{new}-for-{old} on {day}" if move < 0 else f"{old}-for-{new} on {day}")
    text = f"The price moves overnight as in an unadjusted split: {some(found)}. The daily returns include it."
    return [Notice(text, days["symbol"][0], doubt=True)] * bool(found)


def describe_spikes(days: pl.DataFrame) -> list[Notice]:
    """No rule can judge a session's first or last price, and a file cut within its last number reads as whole."""
    usual = pl.when(pl.col("rv") > 0).then("rv").rolling_median(45, min_samples=3, center=True)
    found = days.filter(pl.col("rv") > _SPIKE * usual)["date"].to_list()
    text = f"RV is over {_SPIKE} times that of the days around it on {some(found)}. Look for a bad price there."
    return [Notice(text, days["symbol"][0], doubt=True)] * bool(found)
