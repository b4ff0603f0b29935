"""Networks and their lossless flows. Arrays and frozen dataclasses only: no Django, clock or files.

This module holds the description of a network and imports nothing heavy. The arithmetic is in `shift_factors` (one
topology), `cuts` (which outages split it), `outage_factors` (flows after a contingency) and `topology` (all three, for
a named network).
"""

from grid.network.model import NO_LIMIT, Branch, GroupLimit, Network

__all__ = ["NO_LIMIT", "Branch", "GroupLimit", "Network"]
