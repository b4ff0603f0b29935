"""Runs that have been issued, and what they settled."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import cache

from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from grid.queries import changed_since
from lce.queries import advised_cents
from market.calendar import month_start, trading_date
from market.models import Organisation
from market.money import Cents
from register.models import SettledMonth
from register.queries import open_differences, unsettled
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import Category, Item, ItemKind
from settlement.models import Line, ProductValue, Run, TotalLce
from settlement.queries.inputs import excluded_periods

ITEM_FIELDS = (
    *("kind", "bill__organisation", "bank", "month", "net_cents", "bill__category", "ftr_id", "assignment_id"),
    *("value", "lots", "hedge_value_cents", "cost_cents", "note", "settled_cents"),
)


def issued_runs() -> QuerySet[Run]:
    return Run.objects.filter(state=Run.State.ISSUED)


def current_runs() -> QuerySet[Run]:
    """The latest issued version of each month. Its figures are public."""
    return issued_runs().filter(~Exists(issued_runs().filter(month=OuterRef("month"), version__gt=OuterRef("version"))))


def current_run(*, month: date) -> Run | None:
    return current_runs().filter(month=month).first()


def settled_months() -> set[date]:
    return set(issued_runs().values_list("month", flat=True))


def product_values(*, month: date | None = None) -> QuerySet[ProductValue]:
    """What each product paid, in one settled month or in all."""
    runs = current_runs().filter(month=month) if month else current_runs()
    return ProductValue.objects.filter(valuation__in=runs.values("valuation"))


def months_to_settle(*, now: datetime) -> list[date]:
    """Months that have ended with something to invoice, and have not been issued."""
    months = {*unsettled().order_by().values_list("month", flat=True).distinct()}
    months |= {difference.invoice_month for difference in open_differences()}
    months |= {*TotalLce.objects.values_list("month", flat=True)}
    closed = SettledMonth.objects.values_list("month", flat=True)  # here, or before the market was taken over
    return sorted(month for month in months - {*closed} if month < month_start(trading_date(now)))


def items_of(run: Run) -> list[Item]:
    products = {value.pk: value.product for value in ProductValue.objects.filter(valuation=run.valuation_id)}
    fund_of = cache(lambda bank, month: Fund(Bank(bank), month))
    rows = Line.objects.filter(bill__run=run).values_list(*ITEM_FIELDS).iterator(10_000)
    return [
        Item(
            ItemKind(kind), owner, fund_of(bank, month), net, Category(category), ftr, form, products.get(value), *rest
        )
        for kind, owner, bank, month, net, category, ftr, form, value, *rest in rows
    ]


def differences_invoiced_elsewhere(*, month: date) -> QuerySet[Line]:
    """The assignment differences on other months' documents."""
    lines = Line.objects.filter(kind=ItemKind.DIFFERENCE, bill__run__in=current_runs().exclude(month=month))
    return lines.exclude(net_cents=0)


def changes_since(run: Run) -> Iterator[str]:
    """What has been corrected since a run, and calls for a wash-up."""
    valuation = run.valuation
    days = {"start_date": run.month, "end_date": run.end_date}
    if changed_since(version=valuation.price_version, nodes=valuation.nodes, **days):
        yield "final prices"
    if advised_cents(month=run.month) not in (None, run.advised_lce_cents):
        yield "the advised LCE"
    if not TotalLce.objects.filter(month=run.month, cents=run.total_lce_cents).exists():
        yield "the total LCE"
    if valuation.excluded_slots != excluded_periods(month=run.month):
        yield "a bipole outage"


def taken_results(*, participant: Organisation) -> dict[date, Cents]:
    """By settled month, what the FTRs taken from a defaulter gained after scaling, or if negative lost."""
    taken = (Category.TAKEN_GAIN, Category.TAKEN_LOSS)
    lines = Line.objects.filter(bill__organisation=participant, bill__category__in=taken, bill__run__in=current_runs())
    totals = lines.values_list(F("bill__month")).annotate(sum=Sum("settled_cents")).order_by("bill__month")
    return dict(totals)
