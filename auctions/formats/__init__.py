"""The tables that traders and grid owners send: bids, and planned outages (docs/auctions.md)."""
