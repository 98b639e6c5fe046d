"""The vector ARFIMA model."""
