"""The meanings a column can have, and the headers that give them away."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from volpipe.errors import InputError, suggest

# In each row the earlier name wins.
_HEADERS = {
    "date": "date day tradedate tradingday tradingdate observationdate",
    "time": "datetime timestamp dt time timem ts tradetime localtime gmttime",
    "symbol": "symbol ticker symroot sym ric code instrument",
    "suffix": "symsuffix",
    "price": "price tradeprice lastprice px",
    "open": "open openprice o",
    "close": "close closeprice last c",
    "exchange": "ex exchange",
    "condition": "trscond cond condition salecondition",
    "correction": "trcorr corr correction",
    "rv": "rv rv5 realizedvariance realisedvariance",
    "bv": "bv bpv bv5",
    "tq": "tq tpq",
    "rq": "rq",
    "qq": "qq",
    "jump": "jump",
    "continuous": "continuous",
    "tsrv": "tsrv",
    "ret": "ret return returns",
    "n_returns": "nreturns",
    "n_ticks": "nticks",
}
ROLES = tuple(_HEADERS)
VARIANCES = ("rv", "bv", "jump", "continuous", "tsrv")
QUARTICITIES = ("tq", "rq", "qq")
TEXT_ROLES = ("symbol", "suffix", "exchange", "condition", "correction")
INTRADAY_ROLES = ("date", "time", "price", "open", "close", *TEXT_ROLES)
DAILY_VALUES = (*VARIANCES, *QUARTICITIES, "open", "close", "ret", "n_returns", "n_ticks")


def plain(header: str) -> str:
    """'<Trade Price>' and 'TRADE_PRICE' are the same header."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header)).casefold()


def roles_from_header(names: Sequence[str]) -> dict[str, int]:
    positions = {plain(name): index for index, name in reversed(list(enumerate(names)))}
    found = {}
    for role, headers in _HEADERS.items():
        if header := next((header for header in headers.split() if header in positions), None):
            found[role] = positions[header]
    return found


def chosen_roles(chosen: Mapping[str, str], names: Sequence[str] | None, width: int, where: str) -> dict[str, int]:
    """Positions for `input.columns`, whose values are headers or numbers that count from 1."""
    found = {}
    plain_names = [plain(name) for name in names or ()]
    for role, column in chosen.items():
        if role not in ROLES:
            raise InputError(f"input.columns: unknown key '{role}'. {suggest(role, ROLES)}")
        if names and column in names:
            found[role] = names.index(column)
        elif plain(column) in plain_names:
            found[role] = plain_names.index(plain(column))
        elif column.isdecimal() and 1 <= int(column) <= width:
            found[role] = int(column) - 1
        else:
            advice = suggest(column, names) if names else f"It has no header: give a number from 1 to {width}."
            raise InputError(f"input.columns.{role}: {where} has no column '{column}'. {advice}")
    return found
