"""Bidding, clearing and results."""
