"""Reads: `auctions`, their `forecasts` and `bids`, the `cases` that they make, and `results`."""
