"""NYSE Daily TAQ: one day of all symbols, dated by the file's name and closed by an END line."""

from volpipe.ingest.vendors.vendor import NEW_YORK, Vendor

LAYOUTS = tuple(
    Vendor(
        "nyse-taq",
        headers=f"Time,Exchange,Symbol,{price}",
        clock=NEW_YORK,
        recode={"symbol": lambda symbol: symbol.str.strip_chars().str.replace(" ", ".", literal=True)},  # BRK B
        last_line="END",
        companions=r"^EQY_US_ALL_(REF_MASTER|ADMIN)",
    )
    for price in ("Trade Price,Trade Correction Indicator", "Bid_Price,Offer_Price")
)
