"""Kibot's bars and trades."""

from volpipe.ingest.vendors.vendor import NEW_YORK, VALUE, Vendor

LAYOUTS = (
    Vendor(
        "kibot",
        row=rf"\d\d/\d\d/\d{{4}};\d\d:\d\d(:\d\d)?(;{VALUE}){{4,5}}",
        lookalike=True,
        clock=NEW_YORK,
        stamp="start",
        date_order="mdy",
    ),
)
