"""Dukascopy's quotes and bars. Local stamps carry their offset, and a header of 'Gmt time' tells its own."""

from volpipe.ingest.vendors.vendor import Vendor

LAYOUTS = tuple(
    Vendor("dukascopy", f"{clock},{values}", symbol=r"^(.+?)_(Ticks|Candlestick)_", stamp="start", date_order="dmy")
    for clock in ("Local time", "Gmt time")
    for values in ("Ask,Bid,AskVolume", "Open,High,Low,Close,Volume")
)
