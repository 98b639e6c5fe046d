"""TAQ trades as WRDS exports them."""

from volpipe.ingest.vendors.vendor import Vendor

WRDS_MILLISECOND = Vendor("wrds", ("DATE", "TIME_M", "SYM_ROOT", "PRICE"))
WRDS_MONTHLY = Vendor("wrds", ("SYMBOL", "DATE", "TIME", "PRICE", "CORR", "COND"))
