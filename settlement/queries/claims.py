"""What a month's holdings and assignments come to, at its final prices."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product as combinations

from grid.prices import Series, resolve_hub
from grid.queries import hub_prices, known_prices, price_version
from market.calendar import month_start
from market.errors import Refusal
from market.products import Product
from plan.queries import hubs_for, islands_for, market_calendar, terms_on
from register.queries import Held, differences
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.hedge_values import HubPrices, hedge_value_cents
from settlement.calculation.items import Item, ItemKind, bearer
from settlement.models import OtherAmount
from settlement.queries.inputs import excluded_periods
from settlement.queries.runs import differences_invoiced_elsewhere


@dataclass(frozen=True)
class Priced:
    """A `Valuation` before it is stored."""

    version: int
    nodes: list[str]
    prices: HubPrices
    payoffs: dict[Product, int]
    lots: Counter[Product]


def price_month(*, month: date, holdings: Sequence[Held]) -> Priced:
    """Value every product that is held, or refuse and name the gaps. The plan's others are valued if they can be."""
    lots: Counter[Product] = Counter()
    for holding in holdings:
        lots[holding.product] += holding.lots
    version, defined, end_date = price_version(), hubs_for(month), month_start(month, 1)
    held = sorted({hub for product in lots for hub in (product.source, product.sink)})
    hubs = defined | {name: resolve_hub(name, defined) for name in held}
    if held:
        hub_prices(hubs={name: hubs[name] for name in held}, start_date=month, end_date=end_date, version=version)
    known = known_prices(hubs=hubs, start_date=month, end_date=end_date, version=version)
    series = Series.over(known, {name: known[name] for name in sorted(hubs) if known.known[name].all()})

    excluded, islands = excluded_periods(month=month), {hub: str(at) for hub, at in islands_for(month).items()}
    if excluded and (unplaced := [hub for hub in held if hub not in islands]):
        raise Refusal(f"The bipole adjustment needs the island of {', '.join(unplaced)}, which the plan does not give.")
    prices = HubPrices.of(series, calendar=market_calendar(), excluded=excluded, islands=islands)
    terms = terms_on(month)
    offered = [
        Product(month, end_date, shape, hedge_type, *path)
        for shape, hedge_type, path in combinations(terms.products.shapes, terms.products.hedge_types, terms.paths)
        if set(path) <= set(series.prices)
    ]
    nodes = sorted({node for hub in hubs.values() for node in hub.nodes})
    return Priced(version, nodes, prices, prices.total_payoffs([*lots, *offered]), lots)


def holding_claims(*, month: date, holdings: Sequence[Held], payoffs: dict[Product, int]) -> Iterator[Item]:
    fund = Fund(Bank.FTR, month)
    for holding in holdings:
        value_cents = hedge_value_cents(lots=holding.lots, payoff=payoffs[holding.product])
        net_cents = value_cents - (holding.cost_cents or 0)
        owner_id, category = bearer(
            holder_id=holding.holder_id, taken_from_id=holding.taken_from_id, net_cents=net_cents
        )
        yield Item(
            *(ItemKind.HOLDING, owner_id, fund, net_cents, category),
            ftr_id=holding.id,
            product=holding.product,
            lots=holding.lots,
            hedge_value_cents=value_cents,
            cost_cents=holding.cost_cents,
        )


def difference_claims(*, month: date) -> Iterator[Item]:
    """Each difference is invoiced once: for the month of its assignment or, failing that, the FTR's (clause 13.249)."""
    invoiced = set(differences_invoiced_elsewhere(month=month).values_list("assignment_id", flat=True))
    for each in differences(month=month):
        if each.assignment_id not in invoiced:
            owner_id, category = bearer(
                holder_id=each.assignor_id, taken_from_id=each.taken_from_id, net_cents=each.cents
            )
            yield Item(
                *(ItemKind.DIFFERENCE, owner_id, Fund(Bank.FTR, each.ftr_month), each.cents, category),
                ftr_id=each.holding_id,
                assignment_id=each.assignment_id,
                lots=each.lots,
                note=f"{each.product}, assigned {'above' if each.cents > 0 else 'below'} its cost",
            )


def other_claims(*, month: date) -> Iterator[Item]:
    fund = Fund(Bank.OPERATING, month)
    for each in OtherAmount.objects.filter(month=month, cents__gt=0).order_by("id"):
        yield Item(ItemKind.OTHER, each.organisation_id, fund, -each.cents, note=each.description)
