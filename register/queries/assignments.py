"""Assignments: who sees them, what they would change, and the differences that they leave to settle."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import F, Q, QuerySet, Sum

from market.calendar import instant, month_start, trading_date
from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents, Lots, cost_cents, format_mw
from market.products import Product
from market.roles import Role
from plan.queries import market_calendar
from register import rules
from register.hooks import Change
from register.models import Assignment, Holding, SettledMonth


class Difference(NamedTuple):
    """The disclosed price less the old cost. The assignor pays a negative one, which is held until `ftr_month`."""

    assignment_id: int
    holding_id: int
    assignor_id: int
    product: Product
    lots: Lots
    cents: Cents
    invoice_month: date
    ftr_month: date
    taken_from_id: int | None


def assignments_for(user: User) -> QuerySet[Assignment]:
    """A form is the parties' own until both have signed. Then the two managers and the Authority see it too."""
    visible = Q(assignor=user.organisation_id) | Q(assignee=user.organisation_id)
    if user.has_role(Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY):
        visible |= Q(assignor_signed_at__isnull=False, assignee_signed_at__isnull=False)
    return Assignment.objects.filter(visible).select_related("holding", "assignor", "assignee")


def terms(*, holding: Holding, assignee: Organisation, lots: Lots, price_cents: Cents | None) -> Assignment:
    """An assignment as it would be drawn up now, unsaved. Its share is of the cost that no pending one has claimed."""
    if holding.cost_cents is None:
        raise Refusal(f"The acquisition cost of {holding} is unknown. The FTR manager must enter it first.")
    if lots <= 0:
        raise Refusal("Assign at least 0.1 MW.", field="mw")
    if lots > holding.free_lots:
        rest = ": the rest is offered at auction or in another assignment" if holding.committed_lots else ""
        raise Refusal(f"Only {format_mw(holding.free_lots)} of {holding} can be assigned{rest}.", field="mw")
    claimed = holding.assignments.filter(status__in=Assignment.PENDING).aggregate(
        lots=Sum("lots", default=0), cents=Sum("old_cost_cents", default=0)
    )
    periods = holding.product.count_periods(market_calendar())
    return Assignment(
        holding=holding,
        assignor_id=holding.holder_id,
        assignee=assignee,
        lots=lots,
        is_whole=lots == holding.lots,
        old_cost_cents=rules.share_of_cost(
            cost_cents=holding.cost_cents - claimed["cents"], lots=lots, of_lots=holding.lots - claimed["lots"]
        ),
        price_cents=price_cents,
        amount_cents=None if price_cents is None else cost_cents(lots=lots, price_cents=price_cents, periods=periods),
        taken_from_id=holding.taken_from_id,
    )


def changes_of(assignment: Assignment) -> tuple[Change, Change]:
    """The assignor's, and the assignee's."""
    number, lots, held = assignment.pk, assignment.lots, (assignment.holding_id, assignment.holding.product)
    return (
        Change(number, assignment.assignor_id, *held, -lots, -assignment.old_cost_cents, assignment.difference_cents),
        Change(number, assignment.assignee_id, *held, lots, assignment.new_cost_cents),
    )


def pending_changes(*, now: datetime, participant_ids: Collection[int] | None = None) -> list[Change]:
    """What each party has signed for and is not yet registered. Nobody's headroom is taken by another's signature."""
    pending = Assignment.objects.filter(status__in=Assignment.PENDING, expires_at__gt=now)
    if participant_ids is not None:
        pending = pending.filter(Q(assignor__in=participant_ids) | Q(assignee__in=participant_ids))
    return [
        change
        for assignment in pending.select_related("holding").order_by("id")
        for change in changes_of(assignment)
        if not assignment.awaits_signature_of(change.participant_id)
        and (participant_ids is None or change.participant_id in participant_ids)
    ]


def differences(*, month: date) -> list[Difference]:
    """Those that are invoiced in `month`, and those that were invoiced earlier and are held for it."""
    registered_in_month = Q(closed_at__gte=instant(month), closed_at__lt=instant(month_start(month, 1)))
    return _differences(Q(holding__month=month) | (registered_in_month & Q(amount_cents__lt=F("old_cost_cents"))))


def open_differences(*, assignor_ids: Collection[int] | None = None) -> list[Difference]:
    """Those that are not yet on an invoice."""
    settled = set(SettledMonth.objects.values_list("month", flat=True))
    wanted = ~Q(holding__month__in=settled) & (Q() if assignor_ids is None else Q(assignor__in=assignor_ids))
    return [difference for difference in _differences(wanted) if difference.invoice_month not in settled]


def _differences(wanted: Q) -> list[Difference]:
    disclosed = Assignment.objects.filter(wanted, status=Assignment.Status.REGISTERED, amount_cents__isnull=False)
    return [
        Difference(
            assignment_id=each.pk,
            holding_id=each.holding_id,
            assignor_id=each.assignor_id,
            product=each.holding.product,
            lots=each.lots,
            cents=each.difference_cents,
            invoice_month=rules.invoice_month(
                difference_cents=each.difference_cents,
                registered_date=trading_date(each.closed_at),
                ftr_month=each.holding.month,
            ),
            ftr_month=each.holding.month,
            taken_from_id=each.taken_from_id,
        )
        for each in disclosed.select_related("holding").order_by("id")
        if each.closed_at and each.difference_cents
    ]
