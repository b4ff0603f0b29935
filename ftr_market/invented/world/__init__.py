"""A small invented New Zealand. Only the names of its places are real. It knows nothing of Django."""

from ftr_market.invented.world.lines import HUBS, LINK, NETWORK, NODES, NORTH_ISLAND
from ftr_market.invented.world.periods import Outage, World

__all__ = ["HUBS", "LINK", "NETWORK", "NODES", "NORTH_ISLAND", "Outage", "World"]
