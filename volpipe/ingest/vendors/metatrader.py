"""MetaTrader 4 bars, and MetaTrader 5 bars and quotes. The clock is the broker's."""

from volpipe.ingest.vendors.vendor import VALUE, Vendor

_SYMBOL = r"^([A-Z]{6}(?=\d+\.|_)|.+?(?=(?:_[MH]\d+)?_\d{12}_\d{12}))"

LAYOUTS = (
    Vendor(
        "metatrader",
        "DATE,OPEN,CLOSE,TICKVOL",
        columns={"size": "TICKVOL"},
        symbol=_SYMBOL,
        ask_clock=True,
        stamp="start",
    ),
    Vendor(
        "metatrader",
        headers="DATE,TIME,BID,ASK,LAST,VOLUME",
        columns={"price": None, "close": None},
        symbol=_SYMBOL,
        ask_clock=True,
        blank_is_unchanged=True,
    ),
    Vendor(
        "metatrader",
        row=rf"\d{{4}}\.\d\d\.\d\d[; ]\d\d:\d\d(:00)?(;{VALUE}){{5,6}}",
        symbol=_SYMBOL,
        ask_clock=True,
        stamp="start",
    ),
)
