"""Prices with known volatility."""
