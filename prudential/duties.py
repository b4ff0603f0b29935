from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from grid.queries import price_version
from market.calendar import DAY, instant, trading_date
from market.hooks import Duty, duties
from market.models import User
from market.money import format_dollars
from market.queries import participants
from market.roles import Role
from prudential.models import Call, Default, Instrument
from prudential.queries.positions import standings
from settlement.queries.balances import cash_deposits

EXPIRY_WARNING = 30 * DAY


@duties
def keep_security_up(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.PARTICIPANT):
        return
    url = reverse("prudential-account")
    for call in Call.objects.filter(participant=user.organisation_id, state__in=Call.OUTSTANDING):
        yield Duty(f"Lodge {format_dollars(call.amount_cents)} more security", url, call.due_at, "Or be in default.")
    held = Instrument.objects.filter(participant=user.organisation_id, amount_cents__gt=0)
    for instrument in held.filter(expiry_date__lte=trading_date(now) + EXPIRY_WARNING):
        yield Duty(
            f"Renew or replace: {instrument}", url, _expires_at(instrument), format_dollars(instrument.amount_cents)
        )


@duties
def lodge_first_security(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.PARTICIPANT, Role.CLEARING_MANAGER):
        return
    secured = {*cash_deposits(), *Instrument.objects.values_list("participant", flat=True)}
    called = Call.objects.filter(state__in=Call.OUTSTANDING).values("participant")
    newcomers = participants().exclude(pk__in=secured).exclude(pk__in=called)
    if user.has_role(Role.CLEARING_MANAGER):
        for each in newcomers:
            url = reverse("prudential-participant", args=[each.pk])
            yield Duty(f"Record the first lodgement of {each}", url, note="It cannot bid until it has security.")
    elif newcomers.filter(pk=user.organisation_id).exists():
        note = "Every bid and assignment must be covered by security."
        yield Duty("Lodge cash or a guarantee with the clearing manager", reverse("prudential-account"), note=note)


@duties
def import_first_prices(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.CLEARING_MANAGER) and not price_version():
        note = "Settlement needs them, and so do daily prices, margins and the hedge calculator."
        yield Duty("Upload final spot prices", reverse("upload-prices"), note=note)


@duties
def follow_up_calls(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.CLEARING_MANAGER):
        return
    for call in Call.objects.filter(state__in=Call.OUTSTANDING).select_related("participant"):
        called = format_dollars(call.amount_cents)
        if now >= call.due_at:
            url = reverse("declare-default", args=[call.participant_id])
            yield Duty(f"Declare {call.participant} in default", url, call.due_at, f"A call for {called} was not met.")
        else:
            url = reverse("prudential-participant", args=[call.participant_id])
            yield Duty(f"Receive {called} of security from {call.participant}", url, call.due_at)


@duties
def remedy_defaults(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.CLEARING_MANAGER):
        return
    defaults = list(Default.objects.filter(closed_at=None).select_related("participant"))
    found = standings([default.participant for default in defaults], now=now) if defaults else []
    for default, standing in zip(defaults, found, strict=True):
        name, url = standing.participant, default.get_absolute_url()
        drawable = [instrument for instrument in standing.instruments if not instrument.is_rating]
        due_at = min(filter(None, map(_expires_at, drawable)), default=None)
        if standing.unpaid_cents and (standing.cash_cents or drawable):
            yield Duty(
                f"Call on the security of {name}", url, due_at, f"It owes {format_dollars(standing.unpaid_cents)}."
            )
        elif standing.excess_cash_cents:
            yield Duty(f"Repay {format_dollars(standing.excess_cash_cents)} of excess to {name}", url)
        else:
            yield Duty(f"Remedy the default of {name}", url, due_at, "Its security expires then." if due_at else "")


def _expires_at(instrument: Instrument) -> datetime | None:
    return instant(instrument.expiry_date + DAY) if instrument.expiry_date else None
