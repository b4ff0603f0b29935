"""Offers and wants, for finding someone to deal with between auctions."""

from datetime import date, datetime

from market.audit import record
from market.calendar import DAY, instant, trading_date
from market.errors import Forbidden, Refusal
from market.formats import format_month
from market.models import User
from market.money import Cents, Lots, format_mw
from market.products import Product
from market.roles import Role
from market.transactions import operation
from register import queries, rules
from register.models import Posting
from register.models.products import product_fields
from register.operations.assignments import DEALERS

USUAL_DAYS = 14


@operation(*DEALERS)
def post(
    *,
    actor: User,
    now: datetime,
    side: str,
    product: Product,
    lots: Lots,
    price_cents: Cents | None = None,
    note: str = "",
    expiry_date: date | None = None,
) -> Posting:
    """It stays up until `expiry_date` or for two weeks, and never once the FTR can no longer be assigned."""
    if product.source == product.sink:
        raise Refusal("The sink must differ from the source.", field="sink")
    if (end := rules.end_of_dealing(month=product.month)) <= now:
        raise Refusal(f"{format_month(product.month)} has ended.", field="month")
    ends_at = min(instant((expiry_date or trading_date(now) + USUAL_DAYS * DAY) + DAY), end)
    if ends_at <= now:
        raise Refusal("That day has passed.", field="expiry_date")
    if side == Posting.Side.WANT and actor.organisation.kind != actor.organisation.Kind.PARTICIPANT:
        raise Forbidden("Only a participant can acquire FTRs.")
    if side == Posting.Side.OFFER and lots > (free := queries.free_lots(holder=actor.organisation).get(product, 0)):
        raise Refusal(f"You have only {format_mw(free)} of {product} free to assign.", field="mw")
    posting = Posting.objects.create(
        side=side,
        lots=lots,
        price_cents=price_cents,
        note=note,
        posted_by=actor,
        posted_at=now,
        ends_at=ends_at,
        **product_fields(product),
    )
    record(actor=actor, now=now, action="Posted on the noticeboard", subject=posting)
    return posting


@operation(*DEALERS, Role.FTR_MANAGER)
def take_down(*, actor: User, now: datetime, posting: Posting) -> None:
    """By the organisation that posted it, or by the FTR manager."""
    if posting.posted_by.organisation_id != actor.organisation_id and not actor.has_role(Role.FTR_MANAGER):
        raise Forbidden("That posting is another organisation's.")
    if posting.ends_at <= now:
        raise Refusal("That posting is already down.")
    posting.ends_at = now
    posting.save()
    record(actor=actor, now=now, action="Took down a posting", subject=posting)
