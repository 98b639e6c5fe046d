"""The stages in order, the output folder, freshness and workers."""
