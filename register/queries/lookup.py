"""The public register: searched, as at any day, by account, and as rows of the published file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum

from market.models import Organisation
from market.money import Cents, Lots
from register.formats import RegisterRow, Status
from register.models import Entry, Holding, SettledMonth
from register.models.products import PRODUCT_FIELDS, product_of
from register.queries.holdings import unsettled

FIXED_FIELDS = (*PRODUCT_FIELDS, "month", "first_serial", "auction_name", "allocation_plan", "first_owner")
COPIED_TO_ROWS = (
    *("ftr_id", "lots", "price_cents", "cost_cents", "original_cost_cents", "acquired_date"),
    *("previous_owner", "first_owner", "auction_name", "allocation_plan"),
)
TOTALS = {
    "holdings": Count("pk"),
    "total_lots": Sum("lots"),
    "total_cents": Sum("cost_cents", default=0),
    "unknown_costs": Count("pk", filter=Q(cost_cents=None)),
}


@dataclass(frozen=True)
class Account:
    """Clause 13.247(2). The totals are of months that are not yet settled."""

    holder: Organisation
    holdings: int = 0
    total_lots: Lots = 0
    total_cents: Cents = 0
    unknown_costs: int = 0


def register_as_at(*, day: date | None) -> QuerySet[Any]:
    """The holdings now, or each one's last entry by the end of `day`. Either has `ftr_id` and a holding's fields."""
    if day is None:
        return Holding.objects.annotate(ftr_id=F("id"))
    by_then = Entry.objects.filter(effective_date__lte=day)
    later = by_then.filter(holding=OuterRef("holding"), version__gt=OuterRef("version"))
    fixed = {name: F(f"holding__{name}") for name in FIXED_FIELDS}
    return by_then.filter(~Exists(later)).annotate(ftr_id=F("holding_id"), **fixed)


def search(
    *, as_at: date | None = None, holder: str = "", serial: int | None = None, only: str = "", **equal: object
) -> QuerySet[Any]:
    """`holder` is a code, and `equal` names fields. Whatever is empty does not narrow the search."""
    wanted = equal | {"holder__code": holder}
    rows = register_as_at(day=as_at).filter(**{name: value for name, value in wanted.items() if value})
    if serial:
        rows = rows.filter(first_serial__lte=serial, first_serial__gt=serial - F("lots"))
    settled = Q(month__in=SettledMonth.objects.values("month"))
    kinds = {"unsettled": ~settled, "settled": settled, "with_mw": Q(lots__gt=0), "unknown_cost": Q(cost_cents=None)}
    return rows.filter(kinds[only]) if only else rows


def published_rows(rows: QuerySet[Any]) -> Iterator[RegisterRow]:
    """By number. They come from one statement, so they are of one instant however long they take to send."""
    values = rows.order_by("ftr_id").values_list("holder__code", "status", *PRODUCT_FIELDS, *COPIED_TO_ROWS)
    for owner, status, *rest in values.iterator(5000):
        product, copied = rest[: len(PRODUCT_FIELDS)], rest[len(PRODUCT_FIELDS) :]
        fields = dict(zip(COPIED_TO_ROWS, copied, strict=True))
        yield RegisterRow(owner=owner, status=Status(status), product=product_of(*product), **fields)


def hubs_in_use() -> set[str]:
    return {hub for path in Holding.objects.order_by().values_list("source", "sink").distinct() for hub in path}


def last_import() -> Entry | None:
    return Entry.objects.filter(kind=Entry.Kind.IMPORTED).order_by("-pk").first()


def holders() -> QuerySet[Organisation]:
    """Those who can hold FTRs, and so have an account."""
    kinds = (Organisation.Kind.PARTICIPANT, Organisation.Kind.CLEARING_MANAGER)
    return Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.APPROVED)


def accounts(organisations: QuerySet[Organisation]) -> list[Account]:
    summed = unsettled().filter(holder__in=organisations).order_by().values("holder").annotate(**TOTALS)
    totals = {holder_id: figures for holder_id, *figures in summed.values_list("holder", *TOTALS)}
    return [Account(holder, *totals.get(holder.pk, ())) for holder in organisations]


def totals_by_month(holder: Organisation) -> QuerySet[Any]:
    return unsettled().filter(holder=holder).values("holder", "month").annotate(**TOTALS).order_by("month")


def history() -> QuerySet[Entry]:
    return Entry.objects.select_related("holding", "holder", "assignment__assignor", "assignment__assignee")


def history_of_account(holder: Organisation) -> QuerySet[Entry]:
    """What happened to its holdings, including their passing to someone else."""
    assigned_away = Q(kind=Entry.Kind.ASSIGNED, assignment__assignor=holder)
    return history().filter(Q(holder=holder) | assigned_away | Q(kind=Entry.Kind.POSSESSION_TAKEN, taken_from=holder))
