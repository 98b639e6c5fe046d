"""Binance's klines, trades and aggregated trades. Only some files have a header."""

from volpipe.ingest.vendors.vendor import UTC, VALUE, Vendor

_STAMP, _FLAG = r"\d{13}(\d{3})?", "(?i:true|false)"
_SYMBOL = r"^([A-Z0-9_]+)-(\d+[smhd]|trades|aggTrades)-"

LAYOUTS = tuple(
    Vendor("binance", headers, row, columns=columns, symbol=_SYMBOL, clock=UTC, stamp="start")
    for headers, row, columns in (
        (
            "open_time,close_time,quote_volume",
            rf"{_STAMP}(;{VALUE}){{5}};{_STAMP}(;{VALUE}){{5}}",
            {"date": 0, "open": 1, "close": 4, "size": 5},
        ),
        ("id,price,qty,is_buyer_maker", rf"\d+(;{VALUE}){{3}};{_STAMP}(;{_FLAG})+", {"date": 4, "price": 1, "size": 2}),
        ("agg_trade_id,transact_time", rf"\d+(;{VALUE}){{4}};{_STAMP}(;{_FLAG})+", {"date": 5, "price": 1, "size": 2}),
    )
)
