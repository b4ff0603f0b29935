"""From the LP's quantities to whole lots that are still feasible."""

from itertools import count

import numpy as np

from auctions.clearing.limits import Limits
from auctions.clearing.submarket import TOLERANCE_MW, Submarket
from auctions.clearing.working_lp import Optimum
from grid.network.shift_factors import Floats, Indices
from market.money import LOTS_PER_MW

LOT_MW = 1 / LOTS_PER_MW
ACCEPTABLE_LOSS = 0.005
# On a limit with no room either way flows must cancel, which whole lots may never do exactly. Half a kilowatt will do.
LEEWAY_MW = 0.0005
SHORTLIST = 64
# A repair that is getting nowhere doubles its cuts after so many passes.
PASSES_PER_DOUBLING = 1_000


def whole_lots(market: Submarket, optimum: Optimum) -> Indices:
    """Round down and repair. If that loses much, start again from above, and then again with leeway, and keep the best.

    No step gets more than its optimal quantity rounded up, so none wins at a price worse than its own.
    """
    exact = optimum.mw * LOTS_PER_MW
    down, up = np.floor(exact + TOLERANCE_MW).astype(np.intp), np.ceil(exact - TOLERANCE_MW).astype(np.intp)
    most, attempts = np.where(market.worth > 0, up, down), []
    for start, leeway_mw in (down, 0), (up, 0), (down, LEEWAY_MW):
        attempts.append(_repair(market, optimum, start, most=most, leeway_mw=leeway_mw))
        if market.worth @ (exact - attempts[-1]) <= ACCEPTABLE_LOSS * abs(market.worth @ exact) + 1e-9:
            break
    return max(attempts, key=lambda lots: round(market.worth @ lots, 6))


def _repair(market: Submarket, optimum: Optimum, lots: Indices, *, most: Indices, leeway_mw: float) -> Indices:
    """Rounding a counterflow down can overload a line. Cut lots until none is, and give back any that then fit."""
    limits = optimum.limits
    # The loss of a lot is its bidder's surplus, and also the worth of the room that it leaves unused.
    penalty = np.maximum(optimum.gain, 0).round(7) + 0.1 * np.abs(market.worth) @ most / max(1, most.sum()) + 1e-9
    while True:
        room_mw = limits.room_mw + leeway_mw
        lots = _cut(market, limits, lots, room_mw=room_mw, penalty=penalty)
        lots = _give_back(market, limits, lots, room_mw=room_mw, most=most)
        broken = market.broken(lots / LOTS_PER_MW, known=limits.keys)
        if not len(broken):
            return lots
        limits = Limits.join([limits, broken])


def _cut(market: Submarket, limits: Limits, lots: Indices, *, room_mw: Floats, penalty: Floats) -> Indices:
    """Take lots away until `limits` hold. It ends because every pass takes some, and awarding nothing is feasible."""
    lots, winners = lots.copy(), np.flatnonzero(lots)
    excess = market.loading(limits, lots / LOTS_PER_MW) - room_mw
    penalty, weight = penalty[winners], np.ones(len(limits))
    for passes in count():
        if not (over := excess > TOLERANCE_MW).any():
            break
        market.watch.tick()
        relief = market.cost(limits, weight * over)[winners] * (lots[winners] > 0)
        best = np.argpartition(-relief / penalty, min(SHORTLIST, len(relief) - 1))[:SHORTLIST]
        best = np.sort(best[relief[best] > 0])
        taken = np.minimum(lots[winners[best]], 2 ** min(passes // PASSES_PER_DOUBLING, 30))
        freed = market.use(limits, winners[best]) * taken * LOT_MW
        improvement = weight @ (np.maximum(excess, 0)[:, None] - np.maximum(excess[:, None] - freed, 0))
        if improvement.max() > 0:
            choice = np.argmax(improvement / (penalty[best] * taken))
        else:
            choice = np.argmax(improvement)
            weight[over] += 1
        lots[winners[best[choice]]] -= taken[choice]
        excess -= freed[:, choice]
    return lots


def _give_back(market: Submarket, limits: Limits, lots: Indices, *, room_mw: Floats, most: Indices) -> Indices:
    """Add lots to steps that have fewer than `most`, the most valuable first, while `limits` hold."""
    lots, short = lots.copy(), np.flatnonzero(lots < most)
    short = short[np.argsort(-market.worth[short], kind="stable")]
    spare = room_mw - market.loading(limits, lots / LOTS_PER_MW) + TOLERANCE_MW / 2
    needs = np.ascontiguousarray(market.use(limits, short).T) * LOT_MW
    added = True
    while added:
        market.watch.tick()
        added = False
        for step, need in zip(short.tolist(), needs, strict=True):
            uses = need > 1e-12
            if (fitting := int((spare[uses] / need[uses]).min(initial=most[step] - lots[step]))) > 0:
                lots[step] += fitting
                spare -= fitting * need
                added = True
    return lots
