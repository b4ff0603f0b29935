"""Advising the FTR manager of each participant's limit for an auction (clause 13.251(4) to (6))."""

from collections.abc import Iterable
from datetime import datetime

from django.urls import reverse

from market import queries as market_queries
from market.audit import record
from market.errors import Forbidden, Refusal
from market.models import Organisation, User
from market.money import format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation, step
from prudential.models import AuctionLimit, AuctionNotice
from prudential.queries.limits import auctions_to_advise, excess_security_cents
from prudential.queries.positions import standing_of, standings
from prudential.standing import Standing


@operation(Role.SYSTEM)
def advise_due_limits(*, actor: None, now: datetime) -> None:
    for auction in auctions_to_advise(now):
        auction.advised_at = now
        auction.save()
        _advise(auction, standings(market_queries.participants(), now=now), now=now)
        record(actor=actor, now=now, action="Advised the FTR manager of auction limits", subject=auction)
        title = f"Limits for {auction} have been advised"
        notify(to=[Role.FTR_MANAGER], now=now, kind="limits.advised", title=title, url=reverse("prudential-limits"))


@operation(Role.TRADER, Role.SIGNATORY, Role.FTR_MANAGER, Role.CLEARING_MANAGER)
def refresh_limits(*, actor: User, now: datetime, participant: Organisation) -> list[AuctionLimit]:
    """Clause 13.251(6)."""
    if actor.has_role(Role.PARTICIPANT) and actor.organisation_id != participant.pk:
        raise Forbidden("That is another participant's limit.")
    limits = readvise(standing_of(participant, now=now), now=now)
    if not limits:
        raise Refusal("No limit has been advised for an auction still to be held, so there is none to refresh.")
    record(actor=actor, now=now, action="Refreshed auction limits", subject=participant)
    return limits


@step
def readvise(standing: Standing, *, now: datetime) -> list[AuctionLimit]:
    """Bring a participant's limits up to date in every auction whose limits have gone."""
    auctions = AuctionNotice.objects.filter(advised_at__isnull=False, is_over=False)
    limits = [limit for auction in auctions for limit in _advise(auction, [standing], now=now)]
    if limits:
        title = f"The auction limit of {standing.participant} has been refreshed"
        notify(to=[Role.FTR_MANAGER], now=now, kind="limits.refreshed", title=title, url=reverse("prudential-limits"))
    return limits


def _advise(auction: AuctionNotice, advised: Iterable[Standing], *, now: datetime) -> list[AuctionLimit]:
    limits = AuctionLimit.objects.bulk_create(
        AuctionLimit(
            auction=auction,
            participant=standing.participant,
            meets_requirements=standing.meets_requirements,
            limit_cents=excess_security_cents(standing),
            advised_at=now,
        )
        for standing in advised
    )
    for limit in limits:
        notify(
            to=[limit.participant],
            now=now,
            kind="limit.advised",
            title=f"Your limit for {auction} is {format_dollars(limit.limit_cents)}",
            url=reverse("prudential-account"),
        )
    return limits
