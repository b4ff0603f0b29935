"""Which FTR hub stands in best for a node."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from grid.prices import Generation, Hub, Prices, partial_hub_series

DAYS_COMPARED = 366
OWN = "your node"


def nearest_hub(own: Hub, *, hubs: Mapping[str, Hub], prices: Prices, generation: Generation | None) -> str | None:
    """The hub that is `own`, or else the one whose price it follows most closely. None if none can be compared.

    That is the least variance of the difference, which is the risk that an FTR to that hub leaves.
    """
    if same := next((code for code, hub in hubs.items() if hub.nodes == own.nodes), None):
        return same
    days = prices.day[prices.rows_of(own.nodes[0])]
    if not len(days):
        return None
    end = int(days.max()) + 1
    series = partial_hub_series(
        prices,
        hubs={**hubs, OWN: own},
        start_date=date.fromordinal(max(int(days.min()), end - DAYS_COMPARED)),
        end_date=date.fromordinal(end),
        generation=generation,
        interim=True,
    )
    risks = {
        code: float(np.var((series.dollars(OWN) - series.dollars(code))[both]))
        for code in hubs
        if (both := series.known[OWN] & series.known[code]).sum() > 1
    }
    return min(risks, key=risks.__getitem__, default=None)
