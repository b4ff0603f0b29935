"""Bids are sealed: a participant reads its own, and after the close so do the FTR manager and the Authority."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db.models import Case, F, Max, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from auctions.clearing.case import Side
from auctions.formats.bids import Order, Sheet
from auctions.modelling.spans import monthly_products
from auctions.models import Auction, Award, Bid, Clearing, Price
from auctions.rules import Book, Change, work_out_change
from market.models import Organisation
from market.roles import Role
from plan.queries import market_calendar
from prudential import gate
from register.models.products import PRODUCT_FIELDS, product_of
from register.queries import free_lots

OVERSEERS = (Role.FTR_MANAGER, Role.AUTHORITY)
ORDER_FIELDS = ("side", "lots", "price_cents", "reference", *PRODUCT_FIELDS)
_SIDES = {side.value: side for side in Side}


def standing_bids(auction: Auction) -> QuerySet[Bid]:
    return Bid.objects.filter(auction=auction, ended_by=None)


def as_order(side: str, lots: int, price_cents: int, reference: str, *product: Any) -> Order:
    """From ORDER_FIELDS."""
    return Order(_SIDES[side], product_of(*product), lots, price_cents, reference)


def as_book(bids: QuerySet[Bid]) -> dict[int, Order]:
    return {row[0]: as_order(*row[1:]) for row in bids.values_list("number", *ORDER_FIELDS)}


def book_of(*, auction: Auction, participant: Organisation) -> dict[int, Order]:
    return as_book(standing_bids(auction).filter(participant=participant))


def with_outcomes(bids: QuerySet[Bid], clearing: Clearing | None) -> QuerySet[Bid]:
    """Adds `awarded_lots`, `clearing_price_cents` and `outcome`. With no clearing, the first two are None."""
    prices = Price.objects.filter(clearing=clearing, **{field: OuterRef(field) for field in PRODUCT_FIELDS})
    won = Subquery(Award.objects.filter(clearing=clearing, bid=OuterRef("pk")).values("lots"))
    bids = bids.annotate(
        clearing_price_cents=Subquery(prices.values("price_cents")), awarded_lots=Coalesce(won, 0) if clearing else won
    )
    if clearing is None:
        lapsed = When(auction__state=Auction.State.CANCELLED, then=Value("lapsed"))
        return bids.annotate(outcome=Case(lapsed, default=Value("standing")))
    outcome = Case(
        When(participant__in=clearing.barred_ids, then=Value("barred")),
        When(awarded_lots=F("lots"), then=Value("won")),
        When(awarded_lots=0, then=Value("lost")),
        default=Value("part"),
    )
    return bids.annotate(outcome=outcome)


def change_of(
    *, auction: Auction, participant: Organisation, sheet: Sheet, withdraw: Collection[int] = (), replace: bool = False
) -> Change:
    """What a submission would do, with every fault of its rows."""
    own, calendar = Bid.objects.filter(auction=auction, participant=participant), market_calendar()
    sells = any(draft.order.side is Side.SELL for draft in sheet.drafts)
    change = work_out_change(
        standing=book_of(auction=auction, participant=participant),
        last_number=own.aggregate(last=Max("number"))["last"] or 0,
        sheet=sheet,
        withdraw=withdraw,
        replace=replace,
        terms=auction.terms,
        spans=[span for span in auction.spans if span.count_periods(calendar)],
        free_lots=free_lots(holder=participant) if sells else {},
    )
    if participant.kind == Role.CLEARING_MANAGER:
        buys = (draft for draft in change.placed.values() if draft.order.side is Side.BUY)
        change.problems.extend(sheet.problem(draft, "side", "the clearing manager may only sell") for draft in buys)
    return change


def gate_orders(book: Book) -> list[gate.Order]:
    return [
        gate.Order(is_buy=side is Side.BUY, products=monthly_products(product), lots=lots, price_cents=price_cents)
        for side, product, lots, price_cents, _ in book.values()
    ]


def security_trial(*, auction: Auction, participant: Organisation, book: Book, now: datetime) -> gate.Trial:
    return gate.try_orders(participant=participant, auction=auction.name, orders=gate_orders(book), now=now)


def offer_reference(auction_id: int, participant_id: int, number: int) -> str:
    """What the register knows an offer by."""
    return f"{auction_id}:{participant_id}:{number}"
