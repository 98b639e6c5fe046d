"""TAQ trades as textbooks print them: hour, minute and second in columns of their own."""

from volpipe.ingest.vendors.vendor import NEW_YORK, Vendor

LAYOUTS = tuple(
    Vendor("textbook-taq", headers=f"hour,{minute},second,price", lookalike=True, clock=NEW_YORK)
    for minute in ("min", "minute")
)
