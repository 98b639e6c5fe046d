"""Statistics of any series."""
