"""Prices on a regular grid."""
