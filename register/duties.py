from collections.abc import Iterator
from datetime import datetime

from django.db.models import Min
from django.urls import reverse

from market.hooks import Duty, duties
from market.models import User
from market.money import format_mw
from market.roles import Role
from register import queries, rules
from register.models import Assignment
from register.operations.assignments import SIGNERS


@duties
def sign_and_register(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(*SIGNERS, Role.FTR_MANAGER):
        return
    for assignment in queries.assignments_for(user).filter(status__in=Assignment.PENDING, expires_at__gt=now):
        if user.has_role(Role.FTR_MANAGER):
            title = f"Register or reject assignment {assignment.pk}"
        elif assignment.awaits_signature_of(user.organisation_id):
            title = f"Sign assignment {assignment.pk}"
        else:
            continue
        what = f"{format_mw(assignment.lots)} of {assignment.holding.product}"
        note = f"{what}, from {assignment.assignor} to {assignment.assignee}"
        yield Duty(title, assignment.get_absolute_url(), due_at=assignment.expires_at, note=note)


@duties
def enter_unknown_costs(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.FTR_MANAGER):
        return
    unknown = queries.unsettled().filter(cost_cents=None)
    if first_month := unknown.aggregate(month=Min("month"))["month"]:
        yield Duty(
            f"Enter the acquisition cost of imported holdings ({unknown.count():,})",
            reverse("unknown-costs"),
            due_at=rules.end_of_dealing(month=first_month),
            note="A month cannot be settled, nor the holding sold or assigned, until its cost is known.",
        )
