"""TAQ trades and quotes as WRDS exports them: the millisecond product and the monthly one."""

from volpipe.ingest.vendors.vendor import NEW_YORK, Vendor

LAYOUTS = tuple(
    Vendor("wrds", headers=headers, clock=NEW_YORK)
    for headers in ("DATE,TIME_M,SYM_ROOT", "SYMBOL,DATE,TIME,PRICE,CORR,COND", "SYMBOL,DATE,TIME,BID,OFR")
)
