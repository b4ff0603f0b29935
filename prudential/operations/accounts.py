"""What is set for a participant: its other obligations, the clearing manager's cap, and its own limit."""

from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from prudential.models import Account
from prudential.operations.security import reassess, require_participant
from settlement.operations.deposits import require_positive


@operation(Role.CLEARING_MANAGER)
def set_other_obligations(*, actor: User, now: datetime, participant: Organisation, amount_cents: Cents) -> None:
    """The security that the participant needs under Part 14 for everything but FTRs (clause 14.19)."""
    _set(participant, "other_obligations_cents", amount_cents, "other obligations under Part 14", actor=actor, now=now)
    reassess(participant, actor=actor, now=now)


@operation(Role.CLEARING_MANAGER)
def set_cap(*, actor: User, now: datetime, participant: Organisation, amount_cents: Cents | None) -> None:
    """The most of its security that a participant may commit (clause 13.251(4) and (7)). None lifts the cap."""
    _set(participant, "cap_cents", amount_cents, "cap from the clearing manager", actor=actor, now=now)
    reassess(participant, actor=actor, now=now)


@operation(Role.TRADER, Role.SIGNATORY)
def set_own_limit(*, actor: User, now: datetime, amount_cents: Cents | None) -> None:
    """It can only ever lower the headroom, and never causes a call."""
    _set(actor.organisation, "own_limit_cents", amount_cents, "own limit", actor=actor, now=now)


@operation(Role.SIGNATORY)
def request_release(*, actor: User, now: datetime, amount_cents: Cents, which: str) -> None:
    require_positive(amount_cents)
    participant = actor.organisation
    record(actor=actor, now=now, action="Asked for security to be released", subject=participant)
    notify(
        to=[Role.CLEARING_MANAGER],
        now=now,
        kind="security.release_requested",
        title=f"{participant} asks for {format_dollars(amount_cents)} of security to be released",
        body=which,
        url=reverse("prudential-participant", args=[participant.pk]),
    )


def _set(participant: Organisation, name: str, cents: Cents | None, what: str, *, actor: User, now: datetime) -> None:
    require_participant(participant)
    if cents is not None and cents < 0:
        raise Refusal("The amount cannot be negative.", field="amount")
    Account.objects.update_or_create(participant=participant, defaults={name: cents})
    record(actor=actor, now=now, action=f"Set a participant's {what}", subject=participant)
    notify(
        to=[participant],
        now=now,
        kind="security.account_changed",
        title=f"{actor} set your {what} to {'none' if cents is None else format_dollars(cents)}",
        url=reverse("prudential-account"),
    )
