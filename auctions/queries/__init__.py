"""Reads: `auctions` and their forecasts, `bids`, the `cases` that they make, and `results`."""
