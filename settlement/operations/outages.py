"""Outages of both poles of the HVDC link, which the plan's option C takes out of hedge values."""

from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.errors import Refusal
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.calculation.bipole import is_possible
from settlement.models import BipoleOutage

REPORTERS = (Role.GRID_OWNER, Role.FTR_MANAGER)


@operation(*REPORTERS)
def plan_outage(
    *, actor: User, now: datetime, start_at: datetime, end_at: datetime, description: str = ""
) -> BipoleOutage:
    _check_span(start_at, end_at)
    if other := BipoleOutage.objects.filter(
        is_cancelled=False, planned_start_at__lt=end_at, planned_end_at__gt=start_at
    ).first():
        raise Refusal(f"That overlaps another: {other}. Cancel that one first if the plan has changed.")
    outage = BipoleOutage.objects.create(planned_start_at=start_at, planned_end_at=end_at, description=description)
    _announce(actor, now, outage, action="Notified a bipole outage", start_at=start_at, end_at=end_at)
    return outage


@operation(*REPORTERS)
def record_outage(*, actor: User, now: datetime, outage: BipoleOutage, start_at: datetime, end_at: datetime) -> None:
    """When the link was really out. Recording it again corrects it."""
    _check_span(start_at, end_at)
    if outage.is_cancelled:
        raise Refusal("This outage was cancelled.")
    if end_at > now:
        raise Refusal("That time has not come yet.", field="end_at")
    outage.actual_start_at, outage.actual_end_at = start_at, end_at
    outage.save()
    _announce(actor, now, outage, action="Recorded a bipole outage's actual times", start_at=start_at, end_at=end_at)


@operation(*REPORTERS)
def cancel_outage(*, actor: User, now: datetime, outage: BipoleOutage) -> None:
    if outage.is_cancelled:
        raise Refusal("This outage has already been cancelled.")
    outage.is_cancelled = True
    outage.save()
    _announce(actor, now, outage, action="Cancelled a bipole outage")


def _check_span(start_at: datetime, end_at: datetime) -> None:
    if not is_possible((start_at, end_at)):
        raise Refusal("An outage must end after it starts, and within a year.", field="end_at")


def _announce(actor: User, now: datetime, outage: BipoleOutage, *, action: str, **times: datetime) -> None:
    record(actor=actor, now=now, action=action, subject=outage, **times)
    title = f"{outage}: {outage.state}" if outage.state != "planned" else str(outage)
    notify(to=[Role.PUBLIC], now=now, kind=f"bipole.{outage.state}", title=title, url=reverse("bipole-outages"))
