"""The recommended forecast."""
