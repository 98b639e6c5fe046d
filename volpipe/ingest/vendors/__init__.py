"""Layouts that have a name. A vendor describes its files; the one shared reader reads them."""

from volpipe.ingest.vendors.vendor import Vendor
from volpipe.ingest.vendors.wrds import WRDS_MILLISECOND, WRDS_MONTHLY

VENDORS: tuple[Vendor, ...] = (WRDS_MILLISECOND, WRDS_MONTHLY)
