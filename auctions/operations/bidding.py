"""Placing, amending and withdrawing bids (clauses 13.243 and 13.244). Audit entries and notices say nothing of them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace as with_changes
from datetime import datetime

from django.db.models import Max

from auctions.clearing.case import Side
from auctions.formats.bids import Sheet
from auctions.modelling.spans import monthly_products
from auctions.models import Auction, Bid, Submission
from auctions.models.products import fields_of
from auctions.queries.bids import change_of, gate_orders, offer_reference, standing_bids
from auctions.rules import UNHELD, Change, digest
from market.audit import record
from market.bulk import insert_all, new
from market.errors import BadInput, Problem, Refusal
from market.formats import format_instant
from market.models import Organisation, User
from market.notices import notify
from market.queries import participants
from market.roles import Role
from market.transactions import operation, step
from plan.queries import require_allocation_open
from prudential import gate
from register.operations.allocation import Offer, commit_offers, release_offers

BIDDERS = (Role.TRADER, Role.CLEARING_MANAGER)
BATCH = 2000


@operation(*BIDDERS)
def submit_bids(*, actor: User, now: datetime, auction: Auction, sheet: Sheet, replace: bool = False) -> Submission:
    """All of the sheet's rows, or none. With `replace`, every other standing bid is withdrawn."""
    require_bidding_open(auction, now)
    require_allocation_open(now)
    change = change_of(auction=auction, participant=actor.organisation, sheet=sheet, replace=replace)
    if change.problems:
        raise BadInput(change.problems)
    if not sheet.drafts:
        raise Refusal("There are no bids here. Each needs its MW and its price.")
    receipt = _apply(auction, actor.organisation, change, by=actor, now=now)
    record(actor=actor, now=now, action="Changed its bids", subject=auction)
    return receipt


@operation(*BIDDERS)
def withdraw_bids(*, actor: User, now: datetime, auction: Auction, numbers: Collection[int] | None) -> Submission:
    """None withdraws them all. It is allowed while allocation is suspended."""
    require_bidding_open(auction, now)
    participant = actor.organisation
    change = change_of(
        auction=auction, participant=participant, sheet=Sheet(), withdraw=numbers or (), replace=numbers is None
    )
    if not change.ended:
        raise Refusal("There are no bids to withdraw.")
    receipt = _apply(auction, participant, change, by=actor, now=now)
    record(actor=actor, now=now, action="Changed its bids", subject=auction)
    return receipt


@operation(Role.FTR_MANAGER)
def lodge_bids(*, actor: User, now: datetime, auction: Auction, sheets: Mapping[int, Sheet], reason: str) -> Auction:
    """For participants that cannot reach the market, by id. Each sheet replaces all of that participant's bids.

    Were it added to them instead, a refusal would tell the FTR manager something of the sealed ones.
    """
    require_bidding_open(auction, now)
    require_allocation_open(now)
    problems: list[Problem] = []
    for participant_id, sheet in sheets.items():
        participant = participants().get(pk=participant_id)
        change = change_of(auction=auction, participant=participant, sheet=sheet, replace=True)
        problems += (with_changes(problem, cause=_discreet(problem.cause)) for problem in change.problems)
        if change.problems:
            continue
        try:
            receipt = _apply(auction, participant, change, by=actor, now=now, reason=reason)
        except gate.NotCovered:
            problems.append(Problem(sheet.name, f"{participant} may not take on these bids (clauses 13.243, 13.244)"))
            continue
        title = f"The FTR manager has lodged bids for you in {auction}"
        body = f"They replace any that you had. Check them before {format_instant(auction.closes_at)}. {reason}"
        notify(to=[participant], now=now, kind="auction.lodged", title=title, body=body, url=receipt.get_absolute_url())
        details = {"participant": participant.code, "reason": reason}
        record(actor=actor, now=now, action="Lodged bids for a participant", subject=auction, **details)
    if problems:
        raise BadInput(sorted(problems, key=lambda problem: problem.row or 0))
    return auction


@step
def withdraw_offers(references: Collection[str], now: datetime) -> None:
    """For the register, when the clearing manager takes a defaulter's FTRs (clause 14.58).

    This may come after the close: a defaulter's bids are left out of the clearing in any case.
    """
    numbers: dict[tuple[int, int], list[int]] = defaultdict(list)
    for reference in set(references):
        auction_id, participant_id, number = map(int, reference.split(":"))
        numbers[auction_id, participant_id].append(number)
    for (auction_id, participant_id), own in sorted(numbers.items()):
        auction, participant = Auction.objects.get(pk=auction_id), Organisation.objects.get(pk=participant_id)
        change = change_of(auction=auction, participant=participant, sheet=Sheet(), withdraw=own)
        reason = "The clearing manager took possession of the FTRs on offer (clause 14.58)."
        _apply(auction, participant, change, by=None, now=now, reason=reason)


def require_bidding_open(auction: Auction, now: datetime) -> None:
    """The state is read under the market's lock, so a bid is either in the closed book or refused."""
    if auction.state == Auction.State.CANCELLED:
        raise Refusal("The auction is cancelled.")
    if auction.state not in Auction.SEALED or now >= auction.closes_at:
        raise Refusal(f"Bidding closed at {format_instant(auction.closes_at, seconds=True)}.")
    if now < auction.opens_at:
        raise Refusal(f"Bidding opens at {format_instant(auction.opens_at)}. You can try bids before then.")
    if auction.offer_id is None:
        raise Refusal("Bidding cannot open until the FTR manager has published the capacity on offer.")


def _discreet(cause: str) -> str:
    """Without how much is free to sell, which would show what is offered elsewhere."""
    return UNHELD if cause.startswith(UNHELD) else cause


@step
def _apply(
    auction: Auction, participant: Organisation, change: Change, *, by: User | None, now: datetime, reason: str = ""
) -> Submission:
    trial = gate.reserve(participant=participant, auction=auction.name, orders=gate_orders(change.after), now=now)
    earlier = auction.submissions.filter(participant=participant).aggregate(last=Max("number"))["last"] or 0
    amended = len(change.ended.keys() & change.placed.keys())
    receipt = Submission.objects.create(
        auction=auction,
        participant=participant,
        number=earlier + 1,
        at=now,
        by=by,
        reason=reason,
        added_count=len(change.placed) - amended,
        amended_count=amended,
        withdrawn_count=len(change.ended) - amended,
        standing_count=len(change.after),
        liability_cents=trial.liability_cents,
        sha256=digest(change.after),
    )
    ended, own = list(change.ended), standing_bids(auction).filter(participant=participant)
    for start in range(0, len(ended), BATCH):
        own.filter(number__in=ended[start : start + BATCH]).update(ended_by=receipt)
    placed = [(number, draft.order) for number, draft in change.placed.items()]
    owners = {"auction_id": auction.pk, "participant_id": participant.pk, "placed_by_id": receipt.pk}
    insert_all(
        [
            new(Bid, number=n, side=side.value, lots=lots, price_cents=cents, reference=note, **owners, **fields_of(p))
            for n, (side, p, lots, cents, note) in placed
        ]
    )

    def reference_of(number: int) -> str:
        return offer_reference(auction.pk, participant.pk, number)

    release_offers(references=[reference_of(n) for n, order in change.ended.items() if order.side is Side.SELL])
    if offers := [
        Offer(reference=reference_of(number), product=product, lots=order.lots)
        for number, order in placed
        if order.side is Side.SELL
        for product in monthly_products(order.product)
    ]:
        commit_offers(holder=participant, offers=offers)
    return receipt
