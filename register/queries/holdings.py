"""Holdings in bulk, each in one query."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import F, Min, QuerySet, Sum

from market.calendar import instant, month_start
from market.models import Organisation
from market.money import Cents, Lots
from market.products import Product
from register.models import Entry, Holding, SettledMonth
from register.models.products import PRODUCT_FIELDS, product_of


class Held(NamedTuple):
    id: int
    holder_id: int
    product: Product
    lots: Lots
    cost_cents: Cents | None  # None is unknown
    taken_from_id: int | None


def was_imported_after_its_end(*, month: date) -> bool:
    """Then none of its FTRs was ever live in this market."""
    first_at = Entry.objects.filter(holding__month=month).aggregate(first=Min("at"))["first"]
    return first_at is not None and first_at >= instant(month_start(month, 1))


def is_settled(*, month: date) -> bool:
    return SettledMonth.objects.filter(month=month).exists()


def unsettled() -> QuerySet[Holding]:
    return Holding.objects.exclude(month__in=SettledMonth.objects.values("month"))


def month_holdings(*, month: date) -> list[Held]:
    """By id. Those with no lots are included, as they can still have a cost to settle."""
    return _held(Holding.objects.filter(month=month))


def open_holdings(*, holder_ids: Collection[int] | None = None) -> list[Held]:
    """Those of months that are not yet settled."""
    return _held(unsettled() if holder_ids is None else unsettled().filter(holder__in=holder_ids))


def lots_by_product(*, start_date: date, end_date: date) -> dict[tuple[int, Product], Lots]:
    """By holder's id and product, for the products with a day in the range."""
    overlapping = Holding.objects.filter(start_date__lt=end_date, end_date__gt=start_date, lots__gt=0)
    totals = overlapping.values_list("holder", *PRODUCT_FIELDS).annotate(total=Sum("lots"))
    return {
        (holder_id, product_of(*product)): lots
        for holder_id, *product, lots in totals.order_by(*PRODUCT_FIELDS, "holder_id")
    }


def saleable(*, holder: Organisation) -> QuerySet[Holding]:
    """Proceeds come off the cost, so a holding cannot be sold until its cost is known."""
    return unsettled().filter(holder=holder, lots__gt=F("committed_lots"), cost_cents__isnull=False)


def free_lots(*, holder: Organisation) -> dict[Product, Lots]:
    """What a holder could still offer."""
    totals = saleable(holder=holder).values_list(*PRODUCT_FIELDS).annotate(total=Sum(F("lots") - F("committed_lots")))
    return {product_of(*product): lots for *product, lots in totals.order_by(*PRODUCT_FIELDS)}


def _held(holdings: QuerySet[Holding]) -> list[Held]:
    rows = holdings.values_list("id", "holder", "lots", "cost_cents", "taken_from", *PRODUCT_FIELDS)
    return [Held(row[0], row[1], product_of(*row[5:]), row[2], row[3], row[4]) for row in rows.iterator(10_000)]
