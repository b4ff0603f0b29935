"""What a submission does to a participant's standing bids, and the auction rules that each bid must keep."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from auctions.clearing.case import Side
from auctions.formats.bids import Draft, Order, Sheet
from auctions.modelling.spans import Span, monthly_products
from market.errors import Problem, Refusal
from market.money import Lots, format_dollars, format_mw
from market.products import HedgeType, Product
from plan.terms import Terms

Book = Mapping[int, Order]  # one participant's bids in one auction, by number
UNHELD = "this sells more than is held and not already offered"


@dataclass(frozen=True)
class Change:
    """An amended bid's number is in both `ended` and `placed`."""

    ended: Book
    placed: Mapping[int, Draft]
    after: Book
    problems: list[Problem]


def work_out_change(
    *,
    standing: Book,
    last_number: int,
    sheet: Sheet,
    withdraw: Collection[int],
    replace: bool,
    terms: Terms,
    spans: Collection[Span],
    free_lots: Mapping[Product, Lots],
) -> Change:
    """With `replace`, the sheet becomes the whole set. A bid that is sent again unchanged keeps its place in time."""
    if missing := sorted(set(withdraw) - set(standing)):
        raise Refusal(f"You have no standing bid numbered {missing[0]}.", field="numbers")
    problems = list(sheet.problems)
    if sheet.lists_standing and standing and not replace:
        cause = (
            "this is a download of your bids, so adding it would place each of them twice. Choose to replace all your "
            "bids, or delete its column 'number' if these are new ones"
        )
        problems.append(Problem(sheet.name, cause))
    kept: dict[int, Draft] = {}
    placed: dict[int, Draft] = {}
    named = {draft.amends for draft in sheet.drafts}
    unchanged: dict[Order, list[int]] = {}
    for number in sorted(set(standing) - named, reverse=True) if replace else ():
        unchanged.setdefault(standing[number], []).append(number)
    bidding_rules = _Rules(terms, spans)
    for draft in sheet.drafts:
        if faults := list(bidding_rules.faults(draft.order)):
            problems += (sheet.problem(draft, column, cause) for column, cause in faults)
        elif draft.amends is None and unchanged.get(draft.order):
            kept[unchanged[draft.order].pop()] = draft
        elif draft.amends is None:
            last_number += 1
            placed[last_number] = draft
        elif draft.amends not in standing or draft.amends in withdraw:
            problems.append(sheet.problem(draft, "amends", f"you have no standing bid numbered {draft.amends}"))
        elif draft.amends in placed or draft.amends in kept:
            problems.append(sheet.problem(draft, "amends", f"an earlier row amends bid {draft.amends} too"))
        elif draft.order == standing[draft.amends]:
            kept[draft.amends] = draft
        else:
            placed[draft.amends] = draft

    going = standing.keys() - kept.keys() if replace else {*withdraw, *placed}
    ended = {number: order for number, order in standing.items() if number in going}
    staying = {number: order for number, order in standing.items() if number not in going}
    problems += _repeated_references(sheet, staying=staying, sent=kept | placed)
    problems += _unheld(sheet, ended=ended, placed=placed, free_lots=free_lots)
    after = staying | {number: draft.order for number, draft in placed.items()}
    if len(after) > (most := terms.auction_rules.most_bids):
        problems.append(Problem(sheet.name, f"this makes {len(after):,} bids, and the limit is {most:,}"))
    return Change(ended, placed, after, sorted(problems, key=lambda problem: problem.row or 0))


def digest(book: Book) -> str:
    """The fingerprint on a receipt."""
    lines = (
        f"{number},{side},{p.hedge_type},{p.source},{p.sink},{p.start_date},{p.end_date},{p.shape},{lots},{cents}\n"
        for number, (side, p, lots, cents, _) in sorted(book.items())
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()


class _Rules:
    """The plan's auction rules (Schedule 13.5, clause 3(3))."""

    def __init__(self, terms: Terms, spans: Collection[Span]) -> None:
        self._spans = set(spans)
        self._hubs = {hub.code for hub in terms.hubs}
        self._hedge_types = terms.products.hedge_types
        self._most_lots, self._most_cents = terms.auction_rules.largest_bid_lots, terms.auction_rules.price_limit_cents

    def faults(self, order: Order) -> Iterator[tuple[str, str]]:
        product = order.product
        if (span := Span.of(product)) not in self._spans:
            yield "shape", f"this auction offers no {product.shape} FTRs for {span.period}"
        if product.hedge_type not in self._hedge_types:
            yield "type", f"this auction offers no {product.hedge_type}s"
        for column, hub in ("source", product.source), ("sink", product.sink):
            if hub not in self._hubs:
                yield column, f"{hub} is not a hub of this auction"
        if product.source == product.sink:
            yield "sink", "the source and the sink must be different hubs"
        if not 0 < order.lots <= self._most_lots:
            yield "mw", f"a bid is for 0.1 MW to {format_mw(self._most_lots)}"
        if abs(order.price_cents) > self._most_cents:
            yield "price", f"a price must be within {format_dollars(self._most_cents)}/MWh of zero"
        elif order.price_cents < 0 and order.side is Side.BUY and product.hedge_type is HedgeType.OPTION:
            yield "price", "an option never clears below zero, so this bid could not win"


def _repeated_references(sheet: Sheet, *, staying: Book, sent: Mapping[int, Draft]) -> Iterator[Problem]:
    """This is what stops a file from being added twice by mistake."""
    used = {order.reference: f"your bid {number}" for number, order in staying.items() if number not in sent}
    for draft in sorted(sent.values(), key=lambda draft: draft.row or 0):
        if (reference := draft.order.reference) and reference in used:
            yield sheet.problem(draft, "reference", f"this reference is a duplicate of {used[reference]}")
        used.setdefault(reference, f"row {draft.row}")


def _unheld(
    sheet: Sheet, *, ended: Book, placed: Mapping[int, Draft], free_lots: Mapping[Product, Lots]
) -> Iterator[Problem]:
    """A participant can offer only what it holds, and has not committed elsewhere."""
    free = Counter(free_lots)
    for order in ended.values():
        if order.side is Side.SELL:
            free.update(dict.fromkeys(monthly_products(order.product), order.lots))
    for draft in placed.values():
        if draft.order.side is Side.SELL:
            products = monthly_products(draft.order.product)
            scarcest = min(products, key=free.__getitem__)
            if free[scarcest] < draft.order.lots:
                yield sheet.problem(draft, "mw", f"{UNHELD}: {format_mw(free[scarcest])} of {scarcest}")
            else:
                free.subtract(dict.fromkeys(products, draft.order.lots))
