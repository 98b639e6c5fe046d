"""LOBSTER message files. Events 4 and 5 are executions of visible and of hidden orders."""

from volpipe.ingest.vendors.vendor import NEW_YORK, VALUE, Vendor

LAYOUTS = (
    Vendor(
        "lobster",
        row=rf"{VALUE};[1-7]([.,]0)?(;{VALUE}){{3}};-?1([.,]0)?(;.*)?",
        file_name=r"_\d{4}-\d\d-\d\d_\d+_\d+_message",
        columns={"seconds": 0, "event": 1, "size": 3, "price": 4},
        symbol=r"^(.+?)_\d{4}-\d\d-\d\d",
        clock=NEW_YORK,
        trades=("4", "5"),
        price_scale=lambda _: 10_000,
        companions=r"_\d+_\d+_orderbook_\d+",
    ),
)
