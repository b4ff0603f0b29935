"""Opening and closing by the clock, and clearing the closed book."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from auctions.clearing.case import Side
from auctions.clearing.result import Result
from auctions.clearing.watch import Progress, SolverFailure
from auctions.modelling.spans import Span, monthly_products
from auctions.models import Auction, Award, Clearing, Price
from auctions.models.products import fields_of
from auctions.operations.common import requester_of, require_idle, require_state, tell
from auctions.operations.solved import Packed, pack, store_packed
from auctions.queries.cases import Assembly, assemble
from market.audit import record
from market.bulk import insert_all
from market.errors import BadInput, Refusal
from market.formats import format_instant
from market.jobs import Run, start_job
from market.models import Job, User
from market.money import Cents, cost_cents
from market.notices import notify
from market.products import Product
from market.roles import Role
from market.transactions import is_market_busy, operation
from plan.queries import require_allocation_open

State = Auction.State
CLOSING_GRACE, LONGEST_CLOSING_GRACE = timedelta(seconds=30), timedelta(minutes=10)


def may_have_bids_queued(auction: Auction, now: datetime) -> bool:
    """A bid that arrived in time may still be waiting its turn, so the book stays open until the queue has emptied."""
    waited = now - auction.closes_at
    return auction.state in Auction.SEALED and (
        waited < CLOSING_GRACE or (waited < LONGEST_CLOSING_GRACE and is_market_busy())
    )


@operation(Role.SYSTEM)
def open_bidding(*, actor: None, now: datetime, auction: Auction) -> None:
    if auction.state == State.SCHEDULED and auction.takes_bids(now):
        auction.state = State.OPEN
        auction.save()
        record(actor=actor, now=now, action="Opened bidding", subject=auction)
        tell(auction, now=now, kind="opened", news="is open", body=f"Bid by {format_instant(auction.closes_at)}.")


@operation(Role.SYSTEM, Role.FTR_MANAGER)
def close_bidding(*, actor: User | None, now: datetime, auction: Auction) -> None:
    """It unseals the bids, so it waits out a suspension, during which the auction can still be moved."""
    if auction.state in Auction.SEALED and auction.awaits_clearing(now):
        require_allocation_open(now)
        auction.state, auction.closed_at = State.CLOSED, now
        auction.save()
        record(actor=actor, now=now, action="Closed bidding", subject=auction)
        tell(auction, now=now, kind="closed", news="has closed")


@operation(Role.FTR_MANAGER)
def close_early(*, actor: User, now: datetime, auction: Auction) -> Auction:
    if not settings.DEMO:
        raise Refusal("Only the demonstration can close bidding early.")
    if not auction.takes_bids(now):
        raise Refusal("Bidding is not open.")
    auction.closes_at, auction.follows_calendar = now, False
    auction.save()
    close_bidding(actor=actor, now=now, auction=auction)
    record(actor=actor, now=now, action="Brought the close forward", subject=auction)
    return auction


@operation(Role.FTR_MANAGER)
def start_clearing(*, actor: User, now: datetime, auction: Auction, solver: str = "") -> Job:
    """Any result that is waiting for review is set aside. `solver` is the plan's unless given."""
    require_state(auction, *Auction.UNDECIDED, because="it cannot be cleared")
    require_allocation_open(now)
    if not auction.awaits_clearing(now):
        raise Refusal("An auction can be cleared only after it has been open for bids, and has closed.")
    if may_have_bids_queued(auction, now):
        raise Refusal("Bids that arrived just before the close may still be being stored. Try again in half a minute.")
    require_idle(auction)
    close_bidding(actor=actor, now=now, auction=auction)
    title, url = f"Clear {auction}", reverse("auction-results", args=[auction.pk])
    auction.state, auction.clearing = State.CLOSED, None
    auction.job = start_job(clear_job, actor=actor, now=now, title=title, url=url, auction_id=auction.pk, solver=solver)
    auction.save()
    record(actor=actor, now=now, action="Started clearing", subject=auction)
    return auction.job


def clear_job(run: Run, *, auction_id: int, solver: str) -> str:
    def report(progress: Progress) -> None:
        run.progress(progress.fraction, progress.message)

    auction = Auction.objects.get(pk=auction_id)
    if auction.state == State.CLOSED:
        actor, now = requester_of(run), timezone.now()
        clear_auction(actor=actor, now=now, auction=auction, solver=solver, progress=report, log=run.log)
    return "The auction is cleared, and the result is verified. A second person must review and publish it."


def clear_auction(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    solver: str = "",
    progress: Callable[[Progress], object] | None = None,
    log: Callable[[str], object] = str,
) -> Clearing:
    """Solve a closed auction, and store the result for review. The kernel's faults quote bids, so none is passed on."""
    from auctions.clearing.clear import clear

    log("Gathering the bids and holdings")
    assembly, rules = assemble(auction), auction.terms.auction_rules
    advice = "Download the case, and run ftr clear on it to see why."
    try:
        result = clear(
            assembly.case, solver=solver or rules.solver.value, time_limit_s=rules.time_limit_seconds, progress=progress
        )
    except BadInput:
        raise Refusal(f"The case is not fit to clear. {advice}") from None
    except SolverFailure as failure:
        raise Refusal(f"{str(failure).splitlines()[0].rstrip(':.')}. Try the other solver. {advice}") from None
    prices, packed = _prices(auction, assembly, result), pack(assembly.case, result)
    log("Storing the result")
    return _store(actor=actor, now=now, auction=auction, assembly=assembly, result=result, prices=prices, packed=packed)


def _prices(auction: Auction, assembly: Assembly, result: Result) -> dict[Product, Cents]:
    """Of everything on offer, and of each month of a strip."""
    from auctions.clearing import prices
    from auctions.clearing.layout import Layout

    terms, layout = auction.terms, Layout(assembly.setting.case)
    kinds = [(hedge_type, *path) for hedge_type in terms.products.hedge_types for path in terms.paths]
    named = {span.product(*kind): prices.Product(*kind, span.term) for span in assembly.setting.spans for kind in kinds}
    cents = prices.Pricing(layout, result.binding).clearing_cents(layout.products(list(named.values())))
    return dict(zip(named, cents.tolist(), strict=True))


@operation(Role.FTR_MANAGER)
def _store(
    *,
    actor: User,
    now: datetime,
    auction: Auction,
    assembly: Assembly,
    result: Result,
    prices: dict[Product, Cents],
    packed: Packed,
) -> Clearing:
    require_state(auction, State.CLOSED, because="this result is not needed")
    require_allocation_open(now)
    won = {int(award.bid): award.lots for award in result.awards if award.lots}
    periods = assembly.setting.spans
    traded: dict[Side, Counter[Product]] = {side: Counter() for side in Side}
    net: Counter[tuple[int, Side, Product]] = Counter()
    for bid_id, lots in won.items():
        owner, order = assembly.orders[bid_id]
        for product in monthly_products(order.product):
            traded[order.side][product] += lots
            net[owner, order.side, product] += lots if order.side is Side.BUY else -lots
    figures: dict[str, Any] = store_packed(packed) | {
        "revenue_cents": sum(
            cost_cents(lots=lots, price_cents=prices[product], periods=periods[Span.of(product)])
            for (_, _, product), lots in net.items()
        )
    }
    auction.state = State.CLEARED
    auction.clearing = clearing = Clearing.objects.create(
        auction=auction,
        requested_by=actor,
        at=now,
        fingerprint=assembly.fingerprint,
        month_by_block={block.name: str(block.month) for block in assembly.setting.blocks},
        barred_ids=assembly.barred_ids,
        bidder_count=len({owner for owner, _ in assembly.orders.values()}),
        bought_lots=traded[Side.BUY].total(),
        sold_lots=traded[Side.SELL].total(),
        **figures,
    )
    auction.save()
    insert_all([Award(clearing_id=clearing.pk, bid_id=bid_id, lots=lots) for bid_id, lots in won.items()])
    insert_all(
        [
            Price(
                clearing_id=clearing.pk,
                periods=periods[Span.of(product)],
                price_cents=cents,
                bought_lots=traded[Side.BUY][product],
                sold_lots=traded[Side.SELL][product],
                **fields_of(product),
            )
            for product, cents in prices.items()
        ]
    )
    record(actor=actor, now=now, action="Cleared an auction", subject=auction, result=clearing.result_file.sha256)
    title = f"{auction} is cleared, and waits for a second person to publish it"
    notify(to=[Role.FTR_MANAGER], now=now, kind="auction.cleared", title=title, url=clearing.get_absolute_url())
    return clearing
