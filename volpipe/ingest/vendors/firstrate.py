"""FirstRate Data's bars. Only the file's name tells them from any other table of bars."""

from volpipe.ingest.vendors.vendor import NEW_YORK, VALUE, Vendor

_SYMBOL = r"^(.+?)_(full_)?\d+(min|hour)"

LAYOUTS = (
    Vendor("firstrate", file_name=r"firstrate|_full_\d+(min|hour)", symbol=_SYMBOL, clock=NEW_YORK, stamp="start"),
    Vendor(
        "firstrate",
        row=rf"\d{{4}}-\d\d-\d\d \d\d:\d\d:00(;{VALUE}){{5}}",
        lookalike=True,
        symbol=_SYMBOL,
        clock=NEW_YORK,
        stamp="start",
    ),
)
