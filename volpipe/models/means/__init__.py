"""Conditional means."""
