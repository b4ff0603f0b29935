"""What `ftr audit` checks of auctions. A breach names no bid, since whoever runs it may not be allowed to see one."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Sum

from auctions.clearing.case import Side
from auctions.modelling.spans import Span, monthly_products
from auctions.models import Auction, Bid, Clearing, Submission
from auctions.operations.publishing import deals_of
from auctions.queries.bids import ORDER_FIELDS, as_order, book_of, offer_reference, standing_bids
from auctions.queries.results import case_of, result_of
from auctions.rules import digest
from market.errors import Refusal
from market.hooks import invariant
from market.rechecks import unchecked
from register.models import Commitment, Entry
from register.models.products import PRODUCT_FIELDS, product_of


def _published() -> Iterator[Clearing]:
    published = Clearing.objects.filter(current_for__state=Auction.State.PUBLISHED)
    return unchecked(published).select_related("auction").iterator()


@invariant
def results_verify() -> Iterator[str]:
    """Every published result passes `ftr verify`, and is of the bids that stood, with the awards and prices shown."""
    from auctions.clearing.verify import verify

    for clearing in _published():
        try:
            if faults := verify(case_of(clearing), result_of(clearing)):
                yield f"{clearing.auction} fails verification, with {len(faults):,} faults."
            yield from (f"The {what} of {clearing.auction} differ from its files." for what in _differences(clearing))
        except Refusal:
            yield f"The case or result of {clearing.auction} cannot be read."
        if clearing.requested_by_id == clearing.auction.published_by_id:
            yield f"{clearing.auction} was cleared and published by the same person."


def _differences(clearing: Clearing) -> Iterator[str]:
    case, result = case_of(clearing), result_of(clearing)
    rows = standing_bids(clearing.auction).exclude(participant__in=clearing.barred_ids).order_by("pk")
    orders = (
        (str(row[0]), row[1], as_order(*row[2:])) for row in rows.values_list("pk", "participant__code", *ORDER_FIELDS)
    )
    bids = tuple(
        (number, code, side, p.hedge_type, p.source, p.sink, Span.of(p).term, lots, cents / 100)
        for number, code, (side, p, lots, cents, _) in orders
        if Span.of(p).term in case.terms
    )
    if bids != case.bids:
        yield "bids"
    if dict(clearing.awards.values_list("bid", "lots")) != {int(a.bid): a.lots for a in result.awards if a.lots}:
        yield "awards"
    listed: dict[tuple[str, ...], int] = {price[:4]: price.price_cents for price in result.prices or ()}
    if any(
        listed.get((price.hedge_type, price.source, price.sink, price.span.term), price.price_cents)
        != price.price_cents
        for price in clearing.prices.all()
    ):
        yield "prices"


@invariant
def awards_are_registered() -> Iterator[str]:
    """The register has exactly what each published auction bought and sold, at its prices, and nothing of any other."""
    deals = Entry.objects.filter(kind__in=(Entry.Kind.AWARDED, Entry.Kind.SOLD))
    fields = ("holder", "auction_price_cents", "periods", *(f"holding__{field}" for field in PRODUCT_FIELDS))
    for clearing in _published():
        expected = {
            (deal.holder_id, deal.price_cents, deal.periods, deal.product, side is Side.BUY): deal.lots
            for side, deals_of_side in deals_of(clearing).items()
            for deal in deals_of_side
        }
        found: Counter[tuple[object, ...]] = Counter()
        for lots, *row in deals.filter(reference=clearing.auction.name).values_list("lots_change", *fields):
            found[*row[:3], product_of(*row[3:]), lots > 0] += abs(lots)
        if dict(found) != expected:
            yield f"The register does not match the awards of {clearing.auction}."
    unpublished = Auction.objects.exclude(state=Auction.State.PUBLISHED)
    for auction in unpublished.filter(name__in=deals.values("reference")):
        yield f"The register has FTRs from {auction}, which is not published."


@invariant
def bids_match_receipts() -> Iterator[str]:
    """Standing bids are those of their last receipt, and the register holds back just what is offered."""
    receipts = Submission.objects.select_related("auction", "participant").order_by("number")
    for receipt in {(each.auction_id, each.participant_id): each for each in receipts}.values():
        if digest(book_of(auction=receipt.auction, participant=receipt.participant)) != receipt.sha256:
            yield f"A participant's bids in {receipt.auction} are not those of its last receipt."
    offers = Bid.objects.filter(side=Side.SELL, ended_by=None, auction__state__in=Auction.UNDECIDED)
    offered = {
        offer_reference(bid.auction_id, bid.participant_id, bid.number): bid.lots * len(monthly_products(bid.product))
        for bid in offers
    }
    committed = dict(Commitment.objects.values_list("reference").annotate(total=Sum("lots")))
    if any(committed.get(reference) != lots for reference, lots in offered.items()):
        yield "The register does not hold back the FTRs of every standing offer."
    names = tuple(f"{pk}:" for pk in Auction.objects.values_list("pk", flat=True))
    if any(reference.startswith(names) for reference in committed.keys() - offered.keys()):
        yield "The register holds back FTRs for an offer that no longer stands."
