"""Security in one call, for every app's tests."""

from datetime import date

from django.utils import timezone

from prudential.models import Instrument, Movement
from prudential.operations.security import move, reassess
from tests.register.support import perform


def give_security(participant, dollars=10_000_000, *, now=None):
    """A guarantee that outlasts any test. It needs no clearing manager, and leaves the ledger empty."""
    now = now or timezone.now()
    guarantee = Instrument(
        participant=participant,
        kind=Instrument.Kind.GUARANTEE,
        issuer="Example Bank",
        amount_cents=0,
        lodged_at=now,
        expiry_date=date(2190, 1, 1),
    )

    def lodge(now):
        move(participant, guarantee, Movement.Kind.LODGED, round(dollars * 100), actor=None, now=now)
        reassess(participant, actor=None, now=now)

    perform(lodge, now=now)
    return guarantee
