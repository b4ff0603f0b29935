"""A case and its result with nothing left that says who bid what."""

from collections import Counter
from dataclasses import replace

from auctions.clearing.case import Case, Holding
from auctions.clearing.result import Result

PLACEHOLDER = "anonymous"


def summed_holdings(case: Case) -> tuple[Holding, ...]:
    lots: Counter[Holding] = Counter()
    for holding in case.holdings:
        lots[holding._replace(participant=PLACEHOLDER, lots=0)] += holding.lots
    return tuple(product._replace(lots=total) for product, total in sorted(lots.items()))


def nameless(case: Case, result: Result) -> tuple[Case, Result]:
    """Bids are sorted by their own figures and numbered afresh, since their first order was that of their senders.

    Among equal prices, those that were rounded up come first, so that the tie rule gives the same awards again.
    """
    awards = {award.bid: award for award in result.awards}
    rows = sorted(
        ((bid, awards[bid.number]) for bid in case.bids),
        key=lambda row: (
            (row[0].term, row[0].hedge_type, row[0].source, row[0].sink, row[0].side, -row[0].price),
            (round(row[1].optimal_mw - row[1].awarded_mw, 9), row[0].lots),
        ),
    )
    bids = (bid._replace(number=str(number), participant=PLACEHOLDER) for number, (bid, _) in enumerate(rows, 1))
    renumbered = (award._replace(bid=str(number)) for number, (_, award) in enumerate(rows, 1))
    return replace(case, bids=tuple(bids), holdings=summed_holdings(case)), replace(result, awards=tuple(renumbered))
