"""Stored spot prices, as the kernels take them."""

from collections import defaultdict
from datetime import date
from functools import lru_cache

from grid import queries as grid_queries
from grid.models import PriceVersion
from grid.prices import Hub, resolve_hub
from market.calendar import Calendar, month_start
from plan import queries as plan_queries
from prudential.pricing.history import PastMonth, past_month
from prudential.pricing.spot import Spot

Definitions = tuple[tuple[str, tuple, bool], ...]  # each hub's code, weights and pricing, in a form that can be a key


def define_hubs(codes: tuple[str, ...], *, month: date) -> Definitions:
    planned = plan_queries.hubs_for(month)
    hubs = {code: resolve_hub(code, planned) for code in codes}
    return tuple((code, tuple(hub.weights.items()), hub.by_generation) for code, hub in hubs.items())


def spot_between(
    hubs: Definitions, *, start_date: date, end_date: date, calendar: Calendar, version: int | None
) -> Spot:
    defined = {code: Hub(dict(weights), by_generation) for code, weights, by_generation in hubs}
    series = grid_queries.known_prices(hubs=defined, start_date=start_date, end_date=end_date, version=version)
    return Spot(series, hubs=tuple(defined), calendar=calendar)


def past_months(hubs: Definitions, *, day: date, years: int, calendar: Calendar) -> list[PastMonth]:
    """The months that ended before `day` and have any prices. Each is worked out again only when its prices change."""
    first, end = month_start(day, -12 * years), month_start(day)
    imports: defaultdict[date, list[str]] = defaultdict(list)
    versions = PriceVersion.objects.filter(last_date__gte=first, first_date__lt=end)
    for first_date, last_date, sha256 in versions.values_list("first_date", "last_date", "sha256"):
        month = max(first_date.replace(day=1), first)
        while month <= last_date and month < end:
            imports[month].append(sha256)
            month = month_start(month, 1)
    return [_past_month(hubs, month, calendar, tuple(imports[month])) for month in sorted(imports)]


@lru_cache(maxsize=800)
def _past_month(hubs: Definitions, month: date, calendar: Calendar, imports: tuple[str, ...]) -> PastMonth:
    spot = spot_between(hubs, start_date=month, end_date=month_start(month, 1), calendar=calendar, version=None)
    return past_month(month=month, spot=spot)
