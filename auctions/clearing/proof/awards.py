"""Checks of awards.csv that need no grid."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from auctions.clearing.layout import Layout
from auctions.clearing.proof.faults import QUANTITY_TOLERANCE_MW, Check, Fault, faults_where
from auctions.clearing.result import Award
from auctions.clearing.steps import bid_order
from grid.network.shift_factors import Floats
from market.money import LOTS_PER_MW


def row_faults(numbers: Sequence[str], awards: Sequence[Award]) -> Iterator[Fault]:
    """Each bid has exactly one row."""
    listed = [award.bid for award in awards]
    if listed == numbers:
        return
    counts, known = Counter(listed), set(numbers)
    missing, repeated = [counts[number] == 0 for number in numbers], [counts[number] > 1 for number in numbers]
    yield from faults_where(Check.ROWS, missing, lambda at: f"bid {numbers[at]} has no award")
    yield from faults_where(Check.ROWS, repeated, lambda at: f"bid {numbers[at]} has more than one award")
    unknown = [number not in known for number in listed]
    yield from faults_where(Check.ROWS, unknown, lambda at: f"there is an award for bid {listed[at]}, but no such bid")


def quantity_faults(layout: Layout, *, optimal_mw: Floats, awarded_mw: Floats) -> list[Fault]:
    bids, asked_mw = layout.case.bids, layout.bids.mw

    def outside(kind: str, mw: Floats) -> Iterator[Fault]:
        return faults_where(
            Check.WITHIN_BID,
            (mw < -QUANTITY_TOLERANCE_MW) | (mw > asked_mw + QUANTITY_TOLERANCE_MW),
            lambda at: f"bid {bids[at].number} is for {asked_mw[at]:g} MW, and its {kind} quantity is {mw[at]:g} MW",
        )

    lots = awarded_mw * LOTS_PER_MW
    broken = faults_where(
        Check.WHOLE_LOTS,
        np.abs(lots - np.rint(lots)) > QUANTITY_TOLERANCE_MW,
        lambda at: f"bid {bids[at].number} is awarded {awarded_mw[at]} MW, which is not whole lots",
    )
    return [*outside("optimal", optimal_mw), *outside("awarded", awarded_mw), *broken] or [*_tie_faults(layout, lots)]


def _tie_faults(layout: Layout, awarded_lots: Floats) -> Iterator[Fault]:
    """Bids on one product, side and price have shared what they won as the tie rule says."""
    bids, lots = layout.bids, np.rint(awarded_lots).astype(np.intp)
    points = len(layout.point_index)
    product = (((bids.term * points + bids.source) * points + bids.sink) * 2 + bids.option) * 2 + (bids.sign < 0)
    ranks = [np.unique(key, return_inverse=True)[1] for key in (product, bids.price)]
    tie = np.unique(ranks[0] * len(bids) + ranks[1], return_inverse=True)[1]
    won, asked = np.bincount(tie, lots), np.bincount(tie, bids.lots)
    members: dict[int, list[int]] = {}
    for bid in np.flatnonzero(((won > 0) & (won < asked) & (np.bincount(tie) > 1))[tie]).tolist():
        members.setdefault(tie[bid], []).append(bid)
    due = lots.copy()
    for group, tied in members.items():
        shares = {bid: divmod(int(won[group]) * int(bids.lots[bid]), int(asked[group])) for bid in tied}
        queue = sorted((-shares[bid][1], bid_order(layout.case.bids[bid].number), bid) for bid in tied)
        spare = int(won[group]) - sum(whole for whole, _ in shares.values())
        for place, (*_, bid) in enumerate(queue):
            due[bid] = shares[bid][0] + (place < spare)
    yield from faults_where(
        Check.TIES,
        due != lots,
        lambda at: (
            f"bid {layout.case.bids[at].number} is awarded {lots[at] / LOTS_PER_MW} MW, and its share among the bids "
            f"at its price is {due[at] / LOTS_PER_MW} MW"
        ),
    )
