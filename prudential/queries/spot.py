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


def spot_between(hubs: Definitions, *, start_date: date, end_date: date, calendar: Calendar) -> Spot:
    defined = {code: Hub(dict(weights), by_generation) for code, weights, by_generation in hubs}
    series = grid_queries.known_prices(hubs=defined, start_date=start_date, end_date=end_date)
    return Spot(series, hubs=tuple(defined), calendar=calendar)


def month_spot(hubs: Definitions, *, month: date, calendar: Calendar) -> Spot:
    return _month_spot(hubs, month, calendar, _imports(month, month_start(month, 1)).get(month, ()))


def past_months(hubs: Definitions, *, day: date, years: int, calendar: Calendar) -> list[PastMonth]:
    """The months that ended before `day` and have any prices."""
    imports = _imports(month_start(day, -12 * years), month_start(day))
    return [_past_month(hubs, month, calendar, imports[month]) for month in sorted(imports)]


def _imports(first_month: date, end_month: date) -> dict[date, tuple[str, ...]]:
    """The hashes of the imports that touch each month. They key the caches, so a changed month is read again."""
    imports: defaultdict[date, list[str]] = defaultdict(list)
    versions = PriceVersion.objects.filter(last_date__gte=first_month, first_date__lt=end_month)
    for first_date, last_date, sha256 in versions.values_list("first_date", "last_date", "sha256"):
        month = max(first_date.replace(day=1), first_month)
        while month <= last_date and month < end_month:
            imports[month].append(sha256)
            month = month_start(month, 1)
    return {month: tuple(hashes) for month, hashes in imports.items()}


@lru_cache(maxsize=12)
def _month_spot(hubs: Definitions, month: date, calendar: Calendar, imports: tuple[str, ...]) -> Spot:
    return spot_between(hubs, start_date=month, end_date=month_start(month, 1), calendar=calendar)


@lru_cache(maxsize=800)
def _past_month(hubs: Definitions, month: date, calendar: Calendar, imports: tuple[str, ...]) -> PastMonth:
    return past_month(month=month, spot=_month_spot(hubs, month, calendar, imports))
