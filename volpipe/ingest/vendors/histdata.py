"""HistData's minute bars and quotes.

The vendor calls its clock fixed EST. Its data follow New York through 2018, and London less five hours since.
"""

from dataclasses import replace
from datetime import date

from volpipe.ingest.vendors.vendor import NEW_YORK, VALUE, Vendor

_BARS = Vendor(
    "histdata",
    row=rf"\d{{8}} \d{{6}}(;{VALUE}){{4}};0([.,]0+)?",
    file_name=r"^DAT_[A-Z]+_\w+_(M1|T_LAST|T_BID|T_ASK)_\d+",
    symbol=r"^DAT_[A-Z]+_([A-Z0-9]+(?:_T_(?:BID|ASK))?)_",
    clock=((date.min, NEW_YORK), (date(2019, 1, 1), "Europe/London-5")),
    stamp="start",
    companions=r"^DAT_[A-Z]+_\w+\.txt$",
)
_QUOTES = replace(_BARS, row=rf"\d{{8}} \d{{9}}(;{VALUE}){{2}};0([.,]0+)?", file_name="", columns={"bid": 1, "ask": 2})
LAYOUTS = (_BARS, _QUOTES)
