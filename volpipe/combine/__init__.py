"""One series of prices from several symbols."""
