"""Calls for more security (clause 14.3(2))."""

from datetime import datetime

from django.urls import reverse

from market.audit import record
from market.calendar import instant, trading_date
from market.formats import format_instant
from market.models import Organisation, User
from market.money import format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation, step
from prudential.models import Call
from prudential.operations.limits import readvise
from prudential.queries.positions import standings
from prudential.standing import Standing


@operation(Role.SYSTEM)
def review_calls(*, actor: None, now: datetime) -> None:
    """Close the calls that have been met, and mark those whose deadline has passed."""
    called = Call.objects.filter(state__in=Call.OUTSTANDING).values("participant")
    for standing in standings(Organisation.objects.filter(pk__in=called), now=now):
        if review_call(standing, actor=actor, now=now):
            readvise(standing, now=now)


@step
def review_call(standing: Standing, *, actor: User | None, now: datetime) -> bool:
    """Bring a participant's call into line with where it stands, and say whether that raised or closed one.

    A call is met when the shortfall has gone, or when the amount called has been lodged. Any shortfall that has
    arisen meanwhile is a new call with its own deadline.
    """
    call, before = standing.call, standing.call
    if call and (not standing.shortfall_cents or standing.security_cents >= call.security_cents + call.amount_cents):
        call.state, call.closed_at, standing.call = Call.State.MET, now, None
        call.save()
        _tell(call, "met", actor=actor, now=now, action="Found a call for security met", title=f"{call} has been met")
    elif call and call.state == Call.State.DUE and now >= call.due_at:
        call.state = Call.State.OVERDUE
        call.save()
        title, body = (
            f"{call} is overdue",
            "It is an event of default. The clearing manager may now declare the default.",
        )
        _tell(call, "overdue", actor=actor, now=now, action="Found a call for security overdue", title=title, body=body)
    if standing.shortfall_cents and not standing.call and not standing.default:
        standing.call = _raise_call(standing, actor=actor, now=now)
    return standing.call is not before


def _raise_call(standing: Standing, *, actor: User | None, now: datetime) -> Call:
    cover = standing.marks.terms.cover
    call = Call.objects.create(
        participant=standing.participant,
        amount_cents=standing.shortfall_cents,
        security_cents=standing.security_cents,
        raised_at=now,
        due_at=instant(standing.marks.calendar.add_business_days(trading_date(now), cover.call_days), cover.call_time),
    )
    body = (
        f"The requirement is {format_dollars(standing.requirement_cents)}, and the security is "
        f"{format_dollars(standing.security_cents)}. No more risk can be taken on until the call is met, and a call "
        "that is not met in time is an event of default."
    )
    title = f"{call.participant} must lodge {format_dollars(call.amount_cents)} by {format_instant(call.due_at)}"
    _tell(call, "raised", actor=actor, now=now, action="Called for more security", title=title, body=body)
    return call


def _tell(
    call: Call, event: str, *, actor: User | None, now: datetime, action: str, title: str, body: str = ""
) -> None:
    record(actor=actor, now=now, action=action, subject=call)
    pages: dict[Organisation | Role, str] = {
        call.participant: reverse("prudential-account"),
        Role.CLEARING_MANAGER: reverse("prudential-participant", args=[call.participant_id]),
    }
    for recipient, url in pages.items():
        notify(to=[recipient], now=now, kind=f"call.{event}", title=title, body=body, url=url)
