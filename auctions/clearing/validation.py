"""What makes a case unfit to clear."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from auctions.clearing.case import Bid, Case, Holding, Side
from auctions.clearing.layout import Layout
from market.errors import BadInput, Problem
from market.money import LOTS_PER_MW, format_mw

# Beyond these, a solver's tolerances are no longer small beside a lot or a cent.
LARGEST_MW = 1_000_000
LARGEST_PRICE = 1_000_000
LARGEST_HOURS = 1_000_000


class Flaw(NamedTuple):
    """`position` counts the case's blocks, bids or holdings from 0."""

    table: str
    position: int | None
    column: str
    cause: str


def _in_written_case(flaw: Flaw) -> Problem:
    """Where the flaw would be if the case were written out, under a header row."""
    row = None if flaw.position is None else flaw.position + 2
    return Problem(f"{flaw.table}.csv", flaw.cause, row=row, column=flaw.column)


def checked_layout(case: Case, *, locate: Callable[[Flaw], Problem] = _in_written_case) -> Layout:
    """The case as arrays, or BadInput with all that is wrong with it."""
    flaws = [*_block_flaws(case), *_bid_flaws(case), *_right_flaws(case, "bids"), *_right_flaws(case, "holdings")]
    if not flaws:
        layout = Layout(case)
        flaws = [*_oversold(case), *_unconnected(layout, "bids"), *_unconnected(layout, "holdings")]
    if flaws:
        raise BadInput(map(locate, sorted(flaws, key=lambda flaw: (flaw.table, flaw.position or 0))))
    return layout


def _block_flaws(case: Case) -> Iterator[Flaw]:
    if not case.blocks:
        yield Flaw("blocks", None, "", "there are no blocks")
    names: set[str] = set()
    for position, block in enumerate(case.blocks):
        if block.name in names:
            yield Flaw("blocks", position, "block", f"{block.name} is a duplicate")
        names.add(block.name)
        if not 0 < block.hours <= LARGEST_HOURS:
            yield Flaw("blocks", position, "hours", f"hours must be above 0 and at most {LARGEST_HOURS:,}")
        if not 0 <= block.capacity_share <= 1:
            yield Flaw("blocks", position, "capacity_share", "a share must be from 0 to 1: write 50% as 0.5")
    for term, blocks in case.terms.items():
        if not blocks or not names.issuperset(blocks):
            yield Flaw("terms", None, "block", f"the term {term} must be made of the case's blocks")
        elif term in names and set(blocks) != {term}:
            yield Flaw("terms", None, "term", f"{term} is already the name of a block")
    branches = {branch.name for branch in case.network.branches}
    for name, out in case.outages.items():
        if name not in names:
            yield Flaw("outages", None, "block", f"{name} is not a block")
        for branch in sorted(set(out) - branches):
            yield Flaw("outages", None, "branch", f"{branch} is not a branch")


def _bid_flaws(case: Case) -> Iterator[Flaw]:
    numbers: set[str] = set()
    for position, bid in enumerate(case.bids):
        if bid.number in numbers:
            yield Flaw("bids", position, "bid", f"the bid number {bid.number} is a duplicate")
        numbers.add(bid.number)
        if not abs(bid.price) <= LARGEST_PRICE:
            yield Flaw("bids", position, "price", f"a price must be a number within ±{LARGEST_PRICE:,} $/MWh")


def _right_flaws(case: Case, table: str) -> Iterator[Flaw]:
    points, terms = {*case.network.hubs, *case.network.buses}, case.term_blocks
    spellings = {"hub or bus": _by_lower_case(points), "term or block": _by_lower_case(terms)}

    def unknown(kind: str, name: str) -> str:
        alike = spellings[kind].get(name.lower())
        return f"unknown {kind} {name}" + (f": letter case matters, so write {alike}" if alike else "")

    # A holding that has all been sold stays in the register at 0.0 MW.
    least = 1 if table == "bids" else 0
    for position, right in enumerate(getattr(case, table)):
        if right.source not in points:
            yield Flaw(table, position, "source", unknown("hub or bus", right.source))
        if right.sink not in points:
            yield Flaw(table, position, "sink", unknown("hub or bus", right.sink))
        if right.term not in terms:
            yield Flaw(table, position, "term", unknown("term or block", right.term))
        if not least <= right.lots <= LARGEST_MW * LOTS_PER_MW:
            yield Flaw(table, position, "mw", f"a quantity must be from {format_mw(least)} to {LARGEST_MW:,} MW")


def _by_lower_case(names: Iterable[str]) -> dict[str, str]:
    return {name.lower(): name for name in sorted(names)}


def _oversold(case: Case) -> Iterator[Flaw]:
    """In every block, all of a participant's offers of a type and path together are at most what it holds."""

    def parts(right: Bid | Holding) -> list[tuple[str, ...]]:
        product = right.participant, right.hedge_type, right.source, right.sink
        return [(*product, block) for block in case.term_blocks[right.term]]

    held: Counter[tuple[str, ...]] = Counter()
    offered: Counter[tuple[str, ...]] = Counter()
    for holding in case.holdings:
        held.update(dict.fromkeys(parts(holding), holding.lots))
    for position, bid in enumerate(case.bids):
        if bid.side == Side.SELL:
            offered.update(dict.fromkeys(parts(bid), bid.lots))
            if short := next((part for part in parts(bid) if offered[part] > held[part]), None):
                cause = (
                    f"bid {bid.number} sells more than is held: {bid.participant} offers {format_mw(offered[short])} "
                    f"of {_path(bid)} in block {short[-1]}, and holds {format_mw(held[short])}"
                )
                yield Flaw("bids", position, "mw", cause)


def _unconnected(layout: Layout, table: str) -> Iterator[Flaw]:
    rights = getattr(layout, table)
    first_block = np.full(len(rights), -1)
    for block, topology in reversed(list(enumerate(layout.topologies))):
        first_block[layout.covers[rights.term, block] & ~topology.connected(rights.source, rights.sink)] = block
    for position in np.flatnonzero(first_block >= 0).tolist():
        right, name = getattr(layout.case, table)[position], layout.blocks[first_block[position]].name
        subject = f"bid {right.number}" if table == "bids" else "a holding"
        cause = f"{subject} is for {_path(right)}, whose ends are not connected in block {name}"
        if out := layout.case.outages.get(name):
            cause += f", with {', '.join(sorted(out))} out of service"
        yield Flaw(table, position, "sink", cause)


def _path(right: Bid | Holding) -> str:
    return f"the {right.hedge_type} from {right.source} to {right.sink}"
