"""Publishing a result (clauses 13.252 and 13.254), and later releasing its bids without names."""

from collections import Counter
from datetime import datetime

from django.urls import reverse

from auctions.clearing.case import Side
from auctions.modelling.nameless import nameless
from auctions.modelling.spans import monthly_products
from auctions.models import Auction, Clearing
from auctions.operations.common import release_all_offers, require_state, tell
from auctions.queries.auctions import release_due_at
from auctions.queries.bids import ORDER_FIELDS, as_order, standing_bids
from auctions.queries.cases import assemble
from auctions.queries.results import bundle, case_of, result_of
from market.audit import record
from market.calendar import trading_date
from market.errors import Refusal
from market.files import store_file
from market.models import Organisation, User
from market.notices import notify
from market.products import Product
from market.roles import Role
from market.tables import Source
from market.transactions import operation, step
from plan.queries import require_allocation_open
from prudential import gate
from register.operations.allocation import Award, Offer, Sale, apply_sales, commit_offers, issue_holdings


@operation(Role.FTR_MANAGER)
def publish_results(*, actor: User, now: datetime, auction: Auction, clearing_id: int | None = None) -> Auction:
    """By someone other than who cleared it. `clearing_id` makes sure that it is the result that they reviewed."""
    if auction.is_published:
        raise Refusal("The result has already been published.")
    if (clearing := auction.clearing) is None:
        raise Refusal("There is no result to publish. Clear the auction first.")
    require_allocation_open(now)
    if clearing_id not in (None, clearing.pk):
        raise Refusal("The auction has been cleared again since you opened this page. Review the new result.")
    if clearing.requested_by_id == actor.pk:
        raise Refusal("You cleared this auction, so a second person must review and publish it.")
    if fault := why_outdated(auction, clearing, now=now):
        raise Refusal(fault)

    deals = deals_of(clearing)
    awards, sales = deals[Side.BUY], deals[Side.SELL]
    release_all_offers(auction)
    _sell(auction, sales, now=now)
    issue_holdings(now=now, auction_name=auction.name, plan_version=str(auction.plan_version), awards=awards)
    prices = {price.product: price.price_cents for price in clearing.prices.all() if len(price.period.parts) == 1}
    gate.auction_published(auction=auction.name, prices=prices, now=now)
    auction.state, auction.published_at, auction.published_by = Auction.State.PUBLISHED, now, actor
    auction.save()
    record(actor=actor, now=now, action="Published a result", subject=auction, result=clearing.result_file.sha256)
    tell(auction, now=now, kind="published", news="has its result published")
    notify(
        to=[Role.CLEARING_MANAGER],
        now=now,
        kind="auction.allocated",
        title=f"FTRs have been allocated in {auction}",
        body=f"{len(awards):,} holdings are in the register under {auction.name}, each with its holder, period, type "
        "and price (clause 13.252). Each settles at its MW × the sink's price less the source's in every trading "
        "period, which for an option is never below zero, less its acquisition cost.",
        url=reverse("auction-allocations", args=[auction.pk]),
    )
    bidders = Organisation.objects.filter(pk__in=standing_bids(auction).values("participant"))
    title, url = f"See how your bids did in {auction}", reverse("own-bids", args=[auction.pk])
    notify(to=bidders, now=now, kind="auction.outcome", title=title, url=url)
    return auction


def why_outdated(auction: Auction, clearing: Clearing, *, now: datetime) -> str:
    """Why a result can no longer be published, or nothing."""
    if trading_date(now) >= (first := min(auction.periods)).start_date:
        return f"{first} has begun, so FTRs for it can no longer be allocated. Cancel the auction."
    if assemble(auction).fingerprint != clearing.fingerprint:
        return (
            "Since this was cleared, the FTRs held for its months, the business days or the barred bidders have "
            "changed. Clear it again."
        )
    return ""


def deals_of(clearing: Clearing) -> dict[Side, list[Award]]:
    """All that each participant bought, and sold, of each product.

    The register is public, so an entry for each bid would show whose the nameless bids were.
    """
    prices = {price.product: price for price in clearing.prices.all()}
    fields = (f"bid__{field}" for field in ("participant", *ORDER_FIELDS))
    totals: dict[Side, Counter[tuple[Product, int]]] = {side: Counter() for side in Side}
    for lots, owner, *row in clearing.awards.values_list("lots", *fields):
        order = as_order(*row)
        for product in monthly_products(order.product):
            totals[order.side][product, owner] += lots
    return {
        side: [
            Award(holder_id=owner, product=p, lots=lots, price_cents=prices[p].price_cents, periods=prices[p].periods)
            for (p, owner), lots in sorted(total.items())
        ]
        for side, total in totals.items()
    }


@step
def _sell(auction: Auction, deals: list[Award], *, now: datetime) -> None:
    """The register sells only what is set aside, so each seller's offers give way to one for just what it sold."""
    for holder in Organisation.objects.filter(pk__in={deal.holder_id for deal in deals}).order_by("pk"):
        own, reference = [deal for deal in deals if deal.holder_id == holder.pk], f"sold in {auction.name}"
        commit_offers(holder=holder, offers=[Offer(reference=reference, product=d.product, lots=d.lots) for d in own])
        sales = [
            Sale(reference=reference, product=d.product, lots=d.lots, price_cents=d.price_cents, periods=d.periods)
            for d in own
        ]
        apply_sales(now=now, auction_name=auction.name, sales=sales)


def release_if_due(auction: Auction, *, now: datetime) -> None:
    if auction.clearing and (due_at := release_due_at(auction)) and due_at <= now:
        content = bundle(*nameless(case_of(auction.clearing), result_of(auction.clearing)))
        _release(actor=None, now=now, auction=auction, source=Source(f"{auction.name}-nameless.zip", content))


@operation(Role.SYSTEM)
def _release(*, actor: None, now: datetime, auction: Auction, source: Source) -> None:
    require_state(auction, Auction.State.PUBLISHED, because="its bids stay sealed")
    if auction.released_at is None:
        auction.released_at, auction.nameless_file = now, store_file(source)
        auction.save()
        record(actor=actor, now=now, action="Released bids without names", subject=auction)
        tell(auction, now=now, kind="released", news="can now be replayed: its bids are public, without names")
