import hashlib
import json
from collections.abc import Iterator
from itertools import pairwise

from django.db.models import F, Q, Sum
from django.db.models.functions import Greatest

from market import queries as market_queries
from market.hooks import invariant
from market.models import AuditEntry
from market.rechecks import unchecked
from prudential.models import (
    AuctionNotice,
    AuctionPrices,
    Instrument,
    Movement,
    PriceDay,
    Recovery,
    Reservation,
    Statement,
)
from prudential.queries.positions import statement_lines


@invariant
def settlement_prices() -> Iterator[str]:
    """Every business day has settlement prices, and they are the ones that were published."""
    days = unchecked(PriceDay.objects.reverse())
    for pk, price_date, figures in days.values_list("pk", "price_date", "figures").iterator(50):
        entry = AuditEntry.objects.filter(subject_key=f"prudential.priceday:{pk}").exclude(detail="").last()
        if not entry or json.loads(entry.detail)["sha256"] != hashlib.sha256(figures).hexdigest():
            yield f"The settlement prices of {price_date} are not those that were published."
    dates, calendar = PriceDay.objects.reverse().values_list("price_date", flat=True), market_queries.calendar()
    for earlier, later in pairwise(dates):
        if calendar.add_business_days(earlier, 1) < later:
            yield f"Settlement prices are missing between {earlier} and {later}."


@invariant
def statements() -> Iterator[str]:
    """Each prudential statement adds up, and the latest agree with their holdings."""
    covered = Greatest(F("holdings_exposure_cents") - F("differences_receivable_cents"), F("floor_cents"))
    required = covered + F("differences_payable_cents") + F("unpaid_cents") + F("other_obligations_cents")
    for statement in Statement.objects.exclude(requirement_cents=required):
        yield f"The requirement does not follow from its parts: {statement}."
    latest = Statement.objects.filter(price_date__in=Statement.objects.values("price_date")[:1], holding_count__gt=0)
    for statement in latest.select_related("positions").prefetch_related("price_day"):
        if sum(line.exposure_cents for line in statement_lines(statement)) != statement.holdings_exposure_cents:
            yield f"The exposure is not that of its holdings: {statement}."


@invariant
def security() -> Iterator[str]:
    """Each instrument's amount is the sum of its movements, and every call on security is a recovery."""
    moved = Instrument.objects.annotate(moved_cents=Sum("movements__amount_cents", default=0))
    for instrument in moved.exclude(amount_cents=F("moved_cents")):
        yield f"The amount of security {instrument.pk} is not the sum of its movements."
    called = Movement.objects.filter(kind=Movement.Kind.CALLED_ON).aggregate(cents=Sum("amount_cents", default=0))
    if called["cents"] + Recovery.objects.aggregate(cents=Sum("amount_cents", default=0))["cents"]:
        yield "The security that was called on differs from what was recovered."


@invariant
def reservations() -> Iterator[str]:
    """No security stays reserved for an auction that is over."""
    over = Q(auction__in=AuctionNotice.objects.filter(is_over=True).values("name"))
    for reservation in Reservation.objects.filter(over | Q(auction__in=AuctionPrices.objects.values("auction"))):
        yield f"Security is still reserved for {reservation.auction}, which is over."
