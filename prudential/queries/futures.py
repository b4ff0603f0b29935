"""Stored futures prices."""

from datetime import date

from market.calendar import DAY, month_start
from market.money import Cents
from market.products import Shape
from plan import queries as plan_queries
from prudential.models import FuturesPrice
from prudential.pricing.futures import Contract, Quote
from prudential.pricing.reference import covering
from prudential.queries.prices import methodology_on


def fresh_quotes(*, day: date, fresh_days: int) -> dict[Contract, Quote]:
    """The latest price of each contract that was priced on `day` or in the days before it."""
    rows = FuturesPrice.objects.filter(trade_date__lte=day, trade_date__gte=day - fresh_days * DAY)
    fields = ("hub", "shape", "start_date", "end_date", "trade_date", "price_cents")
    quotes = (
        Quote(Contract(hub, Shape(shape), start_date, end_date), trade_date, cents)
        for hub, shape, start_date, end_date, trade_date, cents in rows.order_by("trade_date").values_list(*fields)
    )
    return {quote.contract: quote for quote in quotes}


def futures_price_cents(*, hub: str, month: date, day: date, shape: Shape = Shape.BASELOAD) -> Cents | None:
    """A hub's fresh futures price for a month, or else for its quarter."""
    quotes = fresh_quotes(day=day, fresh_days=methodology_on(day).pricing.futures_fresh_days)
    contract = covering(quotes, start_date=month, end_date=month_start(month, 1)).get((hub, shape))
    return quotes[contract].price_cents if contract else None


def hub_names(day: date) -> dict[str, str]:
    """The hub that each name in a futures file stands for: its own code, or its node if it has only one."""
    hubs = plan_queries.hubs_for(month_start(day))
    return {code: code for code in hubs} | {hub.nodes[0]: code for code, hub in hubs.items() if len(hub.nodes) == 1}
