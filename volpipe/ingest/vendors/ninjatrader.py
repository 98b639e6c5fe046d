"""NinjaTrader's exports. Its bars look like HistData's, but have volume and are stamped at their end."""

from volpipe.ingest.vendors.vendor import UTC, VALUE, Vendor

LAYOUTS = (
    Vendor(
        "ninjatrader",
        row=rf"\d{{8}} \d{{6}}( \d{{7}})?(;{VALUE}){{1,4}};(?=[1-9]){VALUE}",
        file_name=r"\.(Last|Bid|Ask)\.txt$",
        symbol=r"^(.+(?=\.Last\.txt$)|.+\.(?:Bid|Ask)(?=\.txt$))",  # bids and asks are series of their own
        clock=UTC,
        stamp="end",
    ),
)
