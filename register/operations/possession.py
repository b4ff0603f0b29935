"""Taking possession of a defaulter's FTRs (clause 14.58(1)(e), (2) and (3))."""

from collections.abc import Collection
from datetime import datetime

from django.urls import reverse

from market.calendar import trading_date
from market.errors import Refusal
from market.models import Organisation
from market.money import format_mw
from market.notices import notify
from market.queries import office_holder
from market.roles import Role
from market.transactions import step
from register import hooks, rules
from register.formats import Status
from register.models import Assignment, Commitment, Entry, Holding
from register.operations import entries
from register.operations.assignments import close


@step
def take_possession(*, now: datetime, defaulter: Organisation, holding_ids: Collection[int]) -> list[Holding]:
    """Register the clearing manager as the holder, at the same cost. It needs nobody's signature and no security."""
    manager = office_holder(Role.CLEARING_MANAGER)
    chosen = Holding.objects.filter(pk__in=holding_ids, holder=defaulter)
    months = dict(chosen.values_list("pk", "month"))
    if not holding_ids:
        raise Refusal("Choose at least one holding.")
    for holding_id in sorted(holding_ids):
        if holding_id not in months:
            raise Refusal(f"{defaulter} does not hold FTR {holding_id}.")
        if now >= rules.end_of_dealing(month=months[holding_id]):
            raise Refusal(f"The month of FTR {holding_id} has ended, so it is settled with {defaulter}.")
    _end_dealings(holding_ids, now=now)
    holdings = list(chosen)
    taken = {
        "holder": manager,
        "taken_from": defaulter,
        "previous_owner": defaulter.code,
        "status": Status.ASSIGNED,
        "acquired_date": trading_date(now),
    }
    entries.store([entries.change(holding, Entry.Kind.POSSESSION_TAKEN, now=now, to=taken) for holding in holdings])
    notify(
        to=[defaulter, Role.FTR_MANAGER],
        now=now,
        kind="holdings.taken",
        title=f"The clearing manager has taken possession of FTRs of {defaulter}",
        body=f"It is now the holder of {format_mw(sum(holding.lots for holding in holdings))} (clause 14.58).",
        url=reverse("account", args=[manager.pk]),
    )
    return holdings


def _end_dealings(holding_ids: Collection[int], *, now: datetime) -> None:
    for assignment in Assignment.objects.filter(holding__in=holding_ids, status__in=Assignment.PENDING):
        close(assignment, Assignment.Status.REJECTED, now=now, reason="The clearing manager has taken the FTR.")
    commitments = Commitment.objects.filter(holding__in=holding_ids)
    if references := set(commitments.values_list("reference", flat=True)):
        for withdraw in hooks.withdraw_offers.functions:
            withdraw(references, now)
    if commitments.exists():
        raise Refusal("These holdings cannot be taken until the auctions in progress have been published.")
