"""Where the bids leave it open which blocks of a term bear its price, share the price among them by hours.

If a quarter is bid only as a strip, and its months have the same grid, each month has the same full limit. A solver
puts the whole shadow price on one of these *twins*, which would make that month dear and the others free.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auctions.clearing.submarket import TOLERANCE_MW, Submarket
from auctions.clearing.working_lp import Optimum
from grid.network.shift_factors import Floats, Indices

NEGLIGIBLE_CHANGE = 1e-8


def even_out_prices(market: Submarket, optimum: Optimum, *, hours: Floats) -> Optimum:
    """Move twins' prices towards their average, until a winner would pay too much or a loser would want more.

    The blocks in that bid's term, and those outside it, then go on separately. Twins have the same room, so the revenue
    does not change.
    """
    limits, price, gain = optimum.limits, optimum.shadow_price.copy(), optimum.gain
    won, wanting = optimum.mw > TOLERANCE_MW, optimum.mw < market.steps.mw - TOLERANCE_MW
    waiting = list(_twins(market, optimum))
    marginal_use = market.use(limits, np.flatnonzero(won & wanting))
    for twins in waiting:  # it grows
        if np.linalg.matrix_rank(marginal_use[twins], tol=NEGLIGIBLE_CHANGE) == len(twins):
            continue  # bids that won in part fix all these prices
        block_hours = hours[limits.block[twins]]
        move = price[twins].sum() * block_hours / block_hours.sum() - price[twins]
        dearer = market.cost(limits[twins], move)
        stopping = (won & (dearer > NEGLIGIBLE_CHANGE)) | (wanting & (dearer < -NEGLIGIBLE_CHANGE))
        length = max((gain[stopping] / dearer[stopping]).min(initial=1), 0)
        price[twins] += length * move
        gain = gain - length * dearer
        if length < 1:
            first = np.flatnonzero(stopping)[np.argmin(gain[stopping] / dearer[stopping])]
            bound = market.covers[market.steps.term[first], limits.block[twins]]
            waiting += [part for part in (twins[bound], twins[~bound]) if 1 < len(part) < len(twins)]
    return replace(optimum, shadow_price=price, gain=gain)


def _twins(market: Submarket, optimum: Optimum) -> Iterator[Indices]:
    """Sets of full limits with the same factors and room, one from each of some blocks of a term that is bid for."""
    limits, price = optimum.limits, optimum.shadow_price
    full = np.flatnonzero(limits.room_mw - market.loading(limits, optimum.mw) <= TOLERANCE_MW)
    likeness = np.column_stack([limits.factors.round(9), limits.room_mw.round(6)]) + 0.0
    alike: dict[bytes, dict[int, int]] = {}
    for row in full[np.argsort(-price[full], kind="stable")].tolist():
        alike.setdefault(likeness[row].tobytes(), {}).setdefault(limits.block[row], row)
    longest_first = sorted(market.covers[np.unique(market.products.term)], key=lambda covered: -covered.sum())
    for by_block in alike.values():
        rows = np.array(list(by_block.values()))
        for covered in longest_first if len(rows) > 1 and price[rows].any() else ():
            if len(twins := rows[covered[limits.block[rows]]]) > 1:
                yield twins
