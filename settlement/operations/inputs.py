"""The figures that settlement is given. Changing one for a settled month has no effect until it is washed up."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.urls import reverse

from market.audit import record
from market.errors import Refusal
from market.formats import format_month
from market.models import Organisation, User
from market.money import Cents
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.models import InterestRate, OtherAmount, Proportion, TotalLce
from settlement.models.inputs import WHOLE
from settlement.queries.inputs import grid_owners


@operation(Role.CLEARING_MANAGER)
def set_total_lce(*, actor: User, now: datetime, month: date, cents: Cents) -> None:
    _refuse_negative(cents)
    total, _ = TotalLce.objects.update_or_create(month=month, defaults={"cents": cents})
    record(actor=actor, now=now, action="Entered a month's total LCE", subject=total, cents=cents)


@operation(Role.CLEARING_MANAGER)
def set_other_amount(
    *, actor: User, now: datetime, month: date, organisation: Organisation, description: str, cents: Cents
) -> None:
    """It replaces the organisation's earlier one for the month, and zero removes it."""
    _refuse_negative(cents)
    amount, _ = OtherAmount.objects.update_or_create(
        month=month, organisation=organisation, defaults={"description": description, "cents": cents}
    )
    record(actor=actor, now=now, action="Entered another amount to invoice", subject=amount)


@operation(Role.CLEARING_MANAGER)
def set_interest_rate(*, actor: User, now: datetime, start_date: date, percent: Decimal) -> None:
    """A yearly rate, from a day until the next rate's. Interest that is already invoiced stands."""
    if not 0 <= percent <= 100 or percent != round(percent, 2):
        raise Refusal("Give a rate from 0 to 100%, to two decimal places.", field="percent")
    rate, _ = InterestRate.objects.update_or_create(
        start_date=start_date, defaults={"basis_points": int(percent * 100)}
    )
    record(actor=actor, now=now, action="Entered an interest rate", subject=rate, percent=percent)


@operation(Role.AUTHORITY)
def advise_proportions(*, actor: User, now: datetime, month: date, percents: Mapping[int, Decimal]) -> None:
    """Each grid owner's share of the LCE and the residual, by its id, from `month` on (clause 14.73(3))."""
    millionths = {owner_id: percent * WHOLE / 100 for owner_id, percent in percents.items()}
    if not set(percents) <= set(grid_owners().values_list("pk", flat=True)):
        raise Refusal("Only a grid owner can have a proportion.")
    if any(share < 0 or share != int(share) for share in millionths.values()):
        raise Refusal("A proportion cannot be negative, or have more than four decimal places.")
    if sum(millionths.values()) != WHOLE:
        raise Refusal(f"The proportions add up to {sum(percents.values())}%, and must add up to 100%.")
    Proportion.objects.filter(month=month).delete()
    Proportion.objects.bulk_create(
        Proportion(month=month, owner_id=owner_id, millionths=int(share)) for owner_id, share in millionths.items()
    )
    subject = f"Grid owners' proportions from {format_month(month)}"
    record(
        actor=actor, now=now, action="Advised the grid owners' proportions", subject=subject, percents=dict(percents)
    )
    told = [Role.CLEARING_MANAGER, Role.GRID_OWNER]
    notify(to=told, now=now, kind="proportions.advised", title=f"{subject} are advised", url=reverse("proportions"))


def _refuse_negative(cents: Cents) -> None:
    if cents < 0:
        raise Refusal("The amount cannot be negative.", field="amount")
