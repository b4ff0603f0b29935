"""Gathering what a business day's prices rest on. Nothing dated after that day is used, however late it is struck."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache
from itertools import product as combinations

import numpy as np

from grid import queries as grid_queries
from market.calendar import DAY, days, instant, month_start, trading_date
from market.money import Cents
from market.products import HedgeType, Product, Shape
from plan import queries as plan_queries
from prudential.kind import METHODOLOGY
from prudential.methodology import Methodology
from prudential.models import AuctionPrices, PriceDay, ProductList
from prudential.pricing.catalogue import Catalogue, product_from_key, unpack_catalogue
from prudential.pricing.margins import pack_trail
from prudential.pricing.strike import Inputs, strike
from prudential.queries import spot
from prudential.queries.futures import fresh_quotes
from prudential.queries.prices import methodology_on, price_days, trail_of
from register import queries as register_queries
from register.formats import Status
from register.models import Holding, SettledMonth
from register.models.products import PRODUCT_FIELDS, product_of
from settlement import queries as settlement_queries

OFFERED_WITHIN_MONTHS = 2  # a product is listed this long before its first auction
UNHELD_MONTHS_KEPT = 1  # a product that nobody holds may never be settled, so it is dropped this long after its month


def due_dates(now: datetime) -> list[date]:
    """The business days whose prices are due and not yet struck, oldest first."""
    today, calendar = trading_date(now), plan_queries.market_calendar()
    end_date = today + DAY if now >= instant(today, methodology_on(today).pricing.run_time) else today
    if last := PriceDay.objects.values_list("price_date", flat=True).first():
        start_date = last + DAY
    elif first_auction := AuctionPrices.objects.values_list("recorded_date", flat=True).order_by("id").first():
        start_date = min(first_auction, calendar.add_business_days(end_date, -1))
    elif plan_queries.plan_in_force(today) or Holding.objects.exists():
        start_date = calendar.add_business_days(end_date, -1)
    else:
        return []
    return [day for day in days(start_date, end_date) if calendar.is_business_day(day)]


def work_out_day(price_date: date) -> PriceDay:
    """The day's prices, unsaved. Its `products` are unsaved too if they differ from the previous day's."""
    previous = price_days().filter(price_date__lt=price_date).first()
    version = plan_queries.version_in_force(kind=METHODOLOGY, day=price_date)
    terms: Methodology = version.terms if version else Methodology()
    calendar, spot_version = plan_queries.market_calendar(), grid_queries.price_version()
    last_auction_id = previous.last_auction_id if previous else None
    unused = AuctionPrices.objects.filter(pk__gt=last_auction_id or 0)
    auctions = list(unused.filter(recorded_date__lte=price_date).order_by("id"))
    cleared = {product: cents for auction in auctions for product, cents in auction.cleared_cents.items()}
    held = {product_of(*row) for row in register_queries.unsettled().order_by().values_list(*PRODUCT_FIELDS).distinct()}
    catalogue = _catalogue(price_date, previous, traded=held | cleared.keys())

    begun = sorted({group.month for group in catalogue.groups if group.start_date <= price_date})
    hubs = spot.define_hubs(catalogue.hubs, month=month_start(price_date))
    fresh = fresh_quotes(day=price_date, fresh_days=terms.pricing.futures_fresh_days)
    # An auction's price already holds whatever futures did while they went unquoted, so their last quote is forgotten.
    auctioned = {product.month for product in cleared}
    carried = {
        quote.contract: quote
        for quote in (previous.quotes if previous else ())
        if quote.contract in fresh
        or not any(quote.contract.start_date <= month < quote.contract.end_date for month in auctioned)
    }
    lookback = PriceDay.objects.filter(price_date__lt=price_date)[
        : terms.margins.lookback_days + terms.margins.move_days
    ]
    recent = price_date - terms.pricing.projection_days * DAY
    sheet = strike(
        Inputs(
            price_date=price_date,
            terms=terms,
            calendar=calendar,
            catalogue=catalogue,
            spot=spot.spot_between(hubs, start_date=recent, end_date=price_date, calendar=calendar),
            finals={
                month: spot.month_spot(spot.define_hubs(catalogue.hubs, month=month), month=month, calendar=calendar)
                for month in begun
            },
            trail=trail_of(lookback, catalogue=catalogue)[1],
            previous=previous.sheet if previous else None,
            cleared_cents=cleared,
            registered_cents=_registered_cents(held, previous, price_date),
            futures={contract: quote.price_cents for contract, quote in fresh.items()},
            previous_futures={contract: quote.price_cents for contract, quote in carried.items()},
            history=spot.past_months(hubs, day=price_date, years=terms.pricing.history_years, calendar=calendar),
            excluded={slot for month in begun for slot in settlement_queries.excluded_periods(month=month)},
            islands=plan_queries.islands_for(month_start(price_date)),
        )
    )
    is_unchanged = previous and previous.products.catalogue is catalogue
    day = PriceDay(
        price_date=price_date,
        products=previous.products if previous and is_unchanged else ProductList(packed=catalogue.packed),
        methodology=version,
        spot_version=spot_version,
        last_auction_id=auctions[-1].pk if auctions else last_auction_id,
        product_count=len(catalogue),
        stale_count=int(np.count_nonzero(sheet.figures.still_days)),
        settled_months=_settled(begun, day=price_date),
        figures=sheet.packed,
        trail=pack_trail(sheet.figures),
    )
    day.quotes = [quote for quote in (carried | fresh).values() if quote.contract.end_date > price_date]
    return day


def _catalogue(price_date: date, previous: PriceDay | None, *, traded: set[Product]) -> Catalogue:
    """What was priced before and is not yet settled, what is held or has just cleared, and what is soon offered."""
    wanted = set(traded)
    for version, auction in plan_queries.scheduled_auctions(price_date, month_start(price_date, OFFERED_WITHIN_MONTHS)):
        kinds = version.terms.products.shapes, version.terms.products.hedge_types, tuple(version.terms.paths)
        for period in auction.periods:
            for month in period.months:
                span = max(period.start_date, month), min(period.end_date, month_start(month, 1))
                wanted |= _offered(*span, *kinds)
    if previous is None:
        return unpack_catalogue(Catalogue(wanted).packed)
    last, oldest = previous.products.catalogue, month_start(price_date, -UNHELD_MONTHS_KEPT)
    retired = {
        product
        for group in last.groups
        if str(group.month) in previous.settled_months or group.month < oldest
        for product in last.products[group.at]
    } - wanted
    if not retired and wanted <= last.members:
        return last
    return unpack_catalogue(Catalogue(wanted | (last.members - retired)).packed)


@lru_cache(maxsize=200)
def _offered(
    start_date: date,
    end_date: date,
    shapes: tuple[Shape, ...],
    hedge_types: tuple[HedgeType, ...],
    paths: tuple[tuple[str, str], ...],
) -> frozenset[Product]:
    span, each = (str(start_date), str(end_date)), combinations(shapes, hedge_types, paths)
    return frozenset(product_from_key(*span, str(shape), str(kind), *path) for shape, kind, path in each)


def _registered_cents(held: Iterable[Product], previous: PriceDay | None, day: date) -> dict[Product, Cents]:
    """The latest price in the register of each held product that has never had a method I price."""
    sheet = previous.sheet if previous else None
    if not (unpriced := {product for product in held if not sheet or sheet.figure("base_cents", product) is None}):
        return {}
    holdings = register_queries.unsettled().filter(month__in={product.month for product in unpriced})
    # Only awards count: the price of an assignment is whatever its parties chose.
    awards = holdings.filter(price_cents__isnull=False, status=Status.AWARDED).exclude(acquired_date__gt=day)
    prices = {}
    for *fields, cents in awards.order_by("acquired_date", "id").values_list(*PRODUCT_FIELDS, "price_cents"):
        product = product_of(*fields)
        prices[product] = cents
        if product.hedge_type is HedgeType.OBLIGATION:
            prices[product_of(*fields[:-2], product.sink, product.source)] = -cents
    return prices


def _settled(months: Iterable[date], *, day: date) -> list[str]:
    settled = SettledMonth.objects.filter(month__in=months, at__lt=instant(day + DAY))
    return [str(month) for month in settled.values_list("month", flat=True)]
