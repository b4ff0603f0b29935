"""From the LP's quantities to whole lots that are still feasible."""

import numpy as np

from auctions.clearing.limits import Limits
from auctions.clearing.submarket import TOLERANCE_MW, Submarket
from auctions.clearing.working_lp import Optimum
from grid.network.shift_factors import Floats, Indices
from market.money import LOTS_PER_MW

LOT_MW = 1 / LOTS_PER_MW
SHORTLIST = 64


def whole_lots(market: Submarket, optimum: Optimum) -> Indices:
    """Round down, cut lots until no limit is broken, and give back any lot for which there is then room.

    Rounding a counterflow down can overload a line, which is why there is anything to cut. No step gets more than its
    optimal quantity rounded up, so none wins at a price worse than its own.
    """
    exact = optimum.mw * LOTS_PER_MW
    lots = np.floor(exact + TOLERANCE_MW).astype(np.intp)
    limits = optimum.limits
    while True:
        lots = _cut(market, optimum, limits, lots)
        lots = _give_back(market, limits, lots, exact=exact)
        broken = market.broken(lots * LOT_MW, known=set(limits.keys))
        if not len(broken):
            return lots
        limits = Limits.join([limits, broken])


def _cut(market: Submarket, optimum: Optimum, limits: Limits, lots: Indices) -> Indices:
    """Take lots away until `limits` hold. It ends because every pass takes one, and awarding nothing is feasible."""
    lots = lots.copy()
    excess = market.loading(limits, lots * LOT_MW) - limits.room_mw
    winners = np.flatnonzero(lots)
    steps = market.steps[winners]
    # The loss of a lot is its bidder's surplus, and also the worth of the room that it leaves unused.
    surplus = np.maximum(optimum.gain[winners], 0)
    penalty = surplus + 0.1 * np.abs(market.worth[winners]).sum() / max(len(winners), 1) + 1e-9
    weight = np.ones(len(limits))
    while (over := excess > TOLERANCE_MW).any():
        market.watch.tick()
        relief = market.cost(limits, weight * over, steps) * (lots[winners] > 0)
        merit = relief / penalty
        best = np.argpartition(-merit, min(SHORTLIST, len(merit) - 1))[:SHORTLIST]
        best = np.sort(best[relief[best] > 0])
        freed = market.use(limits, winners[best]) * LOT_MW
        improvement = weight @ (np.maximum(excess, 0)[:, None] - np.maximum(excess[:, None] - freed, 0))
        choice = np.argmax(improvement / penalty[best]) if improvement.max() > 0 else np.argmax(improvement)
        if improvement[choice] <= 0:
            weight[over] += 1
        lots[winners[best[choice]]] -= 1
        excess -= freed[:, choice]
    return lots


def _give_back(market: Submarket, limits: Limits, lots: Indices, *, exact: Floats) -> Indices:
    """Add lots to steps that are short of their optimal quantity, the most valuable first, while `limits` hold."""
    lots = lots.copy()
    most = np.where(market.worth > 0, np.ceil(exact - TOLERANCE_MW), np.floor(exact + TOLERANCE_MW)).astype(np.intp)
    short = np.flatnonzero(lots < most)
    short = short[np.argsort(-market.worth[short], kind="stable")]
    spare = limits.room_mw - market.loading(limits, lots * LOT_MW)
    needs = np.ascontiguousarray(market.use(limits, short).T) * LOT_MW
    added = True
    while added:
        added = False
        for step, need in zip(short.tolist(), needs, strict=True):
            if lots[step] < most[step] and (need <= spare + TOLERANCE_MW / 2).all():
                lots[step] += 1
                spare -= need
                added = True
    return lots
