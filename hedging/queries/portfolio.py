"""A participant's FTRs at the latest settlement prices, what settled months made, and what is still to be paid."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, Sum

from grid.prices import to_price
from market.calendar import trading_date
from market.formats import format_month
from market.models import Organisation
from market.money import Cents, Lots, round_half_away
from market.products import Product
from plan.queries import terms_on
from prudential.queries.prices import marks_at
from prudential.risk.marks import LOT_PERIODS_PER_MWH, PER_CENT, Mark
from register.models.products import PRODUCT_FIELDS, product_of
from register.queries import open_differences, unsettled
from settlement.calculation.items import Category, ItemKind
from settlement.calculation.timetable import Timetable
from settlement.models import Line
from settlement.queries import current_runs
from settlement.queries.balances import documents


@dataclass
class Position:
    """All the holdings of one product. `gain_cents` leaves out the `unvalued`: those with no price or no cost."""

    product: Product
    mark: Mark
    lots: Lots = 0
    cost_cents: Cents = 0
    value_cents: Cents = 0
    gain_cents: Cents = 0
    unvalued: int = 0

    @property
    def mwh(self) -> Decimal:
        return Decimal(self.lots * self.mark.periods) / LOT_PERIODS_PER_MWH

    @property
    def price(self) -> Decimal | None:
        return None if self.mark.price is None else to_price(self.mark.price)


@dataclass(frozen=True)
class CashFlow:
    """Positive is received."""

    due_date: date
    what: str
    cents: Cents
    url: str = ""  # of its invoice, once there is one


class Portfolio:
    def __init__(self, participant: Organisation, *, now: datetime) -> None:
        self.participant, self.today, self.marks = participant, trading_date(now), marks_at(now)
        self.positions = self._positions()
        self.differences = [each for each in open_differences(assignor_ids=[participant.pk]) if not each.taken_from_id]
        self.settled = self._settled()

    def totals(self, key: Callable[[Product], Hashable]) -> list[dict[str, Any]]:
        groups = defaultdict(list)
        for position in self.positions:
            groups[key(position.product)].append(position)
        return [{"key": name} | total(own) for name, own in sorted(groups.items())]

    def cash_flows(self) -> list[CashFlow]:
        """What is left on issued invoices, and then each open month as if it settled in full at today's prices."""
        owing = documents().filter(bill__organisation=self.participant).exclude(unpaid_cents=0)  # type: ignore[misc]
        flows = [
            CashFlow(trading_date(each.due_at), str(each), -vars(each)["unpaid_cents"], each.get_absolute_url())
            for each in owing
        ]
        expected: dict[date, Cents] = defaultdict(int)
        for position in self.positions:
            expected[position.product.month] += position.gain_cents
        for difference in self.differences:
            expected[difference.invoice_month] += difference.cents
        timetable = Timetable(terms_on(self.today).settlement, self.marks.calendar)
        for month, cents in expected.items():
            due_date = timetable.due_date(month, issue_date=self.today)
            flows.append(CashFlow(due_date, f"Estimate for {format_month(month)}", cents))
        return sorted(flows, key=lambda flow: (flow.due_date, flow.what))

    def _positions(self) -> list[Position]:
        """Holdings of one size are valued together, and so rounded one by one as the security statement does."""
        groups = (
            unsettled()
            .filter(holder=self.participant)
            .values_list(*PRODUCT_FIELDS, "lots")
            .annotate(count=Count("id"), costed=Count("cost_cents"), cost=Sum("cost_cents", default=0))
            .order_by()
        )
        positions: dict[Product, Position] = {}
        for *fields, lots, count, costed, cost_cents in groups:
            product = product_of(*fields)
            position = positions.get(product) or positions.setdefault(product, Position(product, self.marks[product]))
            each_cents = round_half_away(lots * position.mark.lot_value, PER_CENT)
            position.lots += lots * count
            position.cost_cents += int(cost_cents)
            position.value_cents += each_cents * count
            if lots and position.mark.price is None:
                position.unvalued += count
            else:
                position.gain_cents += each_cents * costed - int(cost_cents)
                position.unvalued += count - costed
        return sorted(positions.values(), key=lambda each: (each.product.start_date, each.product.label))

    def _settled(self) -> list[Any]:
        lines = Line.objects.filter(
            bill__organisation=self.participant,
            bill__category=Category.ORDINARY,
            bill__run__in=current_runs(),
            kind__in=(ItemKind.HOLDING, ItemKind.DIFFERENCE),
        )
        is_holding = Q(kind=ItemKind.HOLDING)
        sums = lines.values(period=F("bill__month")).annotate(
            paid=Sum("hedge_value_cents", filter=is_holding, default=0),
            cost=Sum("cost_cents", filter=is_holding, default=0),
            differences=Sum("net_cents", filter=~is_holding, default=0),
            scaling=Sum(F("settled_cents") - F("net_cents")),
            result=Sum("settled_cents"),
        )
        return list(sums.order_by("-period"))


def total(positions: Iterable[Position]) -> dict[str, Any]:
    own = list(positions)
    names = ("mwh", "cost_cents", "value_cents", "gain_cents", "unvalued")
    return {name: sum(getattr(position, name) for position in own) for name in names}
