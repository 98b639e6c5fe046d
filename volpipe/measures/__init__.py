"""Realized measures by session and by day."""
