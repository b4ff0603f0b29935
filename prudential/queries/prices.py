"""Published settlement prices, and the methodology that they follow."""

from datetime import date, datetime

from django.db.models import QuerySet

from market.calendar import trading_date
from plan import queries as plan_queries
from prudential.kind import METHODOLOGY
from prudential.methodology import Methodology
from prudential.models import PriceDay, ProductList
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.margins import Trail
from prudential.pricing.sheet import Sheet
from prudential.risk.marks import Marks


def methodology_on(day: date) -> Methodology:
    """Until the Authority approves a first version, the terms of the first draft apply."""
    version = plan_queries.version_in_force(kind=METHODOLOGY, day=day)
    return version.terms if version else Methodology()


def price_days() -> QuerySet[PriceDay]:
    """The latest first."""
    return PriceDay.objects.select_related("products").defer("trail")


def latest_sheet() -> Sheet | None:
    day = price_days().defer("futures").first()
    return day.sheet if day else None


def marks_at(now: datetime) -> Marks:
    """The latest published prices, which stand until the next are struck."""
    terms = methodology_on(trading_date(now))
    return Marks(sheet=latest_sheet(), terms=terms, calendar=plan_queries.market_calendar())


def trail_of(days: QuerySet[PriceDay], *, catalogue: Catalogue) -> tuple[list[date], Trail]:
    """For days given latest first: their dates and their trail, oldest first."""
    rows = list(days.values_list("price_date", "products", "trail"))[::-1]
    lists = ProductList.objects.in_bulk({list_id for _, list_id, _ in rows})
    catalogues = {list_id: each.catalogue for list_id, each in lists.items()}
    trail = Trail.join([(catalogues[list_id], bytes(packed)) for _, list_id, packed in rows], catalogue=catalogue)
    return [price_date for price_date, _, _ in rows], trail
