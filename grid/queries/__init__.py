"""Reads of stored grids and prices. A `version` gives the prices as they stood then. Ranges exclude their end."""

from grid.queries.grids import grids, network_of
from grid.queries.prices import (
    changed_since,
    corrections_in,
    hub_prices,
    known_prices,
    price_version,
    priced_nodes,
    priced_range,
    stored_generation,
    stored_prices,
)

__all__ = [
    "changed_since",
    "corrections_in",
    "grids",
    "hub_prices",
    "known_prices",
    "network_of",
    "price_version",
    "priced_nodes",
    "priced_range",
    "stored_generation",
    "stored_prices",
]
