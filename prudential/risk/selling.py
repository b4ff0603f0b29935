"""Selling a defaulter's FTRs over several auctions (clause 14.58(4))."""

from collections import Counter
from collections.abc import Sequence

from market.products import Product
from prudential.pricing.sheet import CENT
from prudential.risk.exposure import Line
from prudential.risk.liability import Order


def next_stage(lines: Sequence[Line], *, stages: int) -> list[Order]:
    """Offer one of `stages` equal parts of each product, at no less than the price that its margin covers."""
    held: Counter[Product] = Counter()
    for line in lines:
        held[line.product] += 0 if line.cost_cents is None else line.lots  # proceeds need a cost to come off
    marks = {line.product: line.mark for line in lines}
    return [
        Order(False, (product,), -(-lots // stages), marks[product].lot_cover // (marks[product].periods * CENT))
        for product, lots in sorted(held.items())
        if lots
    ]
