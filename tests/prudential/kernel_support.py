"""Small markets for the pricing kernel."""

from datetime import date

import numpy as np

from grid.prices import PRICE_SCALE, PartialSeries
from grid.prices.series import Timeline
from market.calendar import DAY, Calendar, month_start
from market.products import HedgeType, Product, Shape
from prudential.methodology import Methodology
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.futures import Contract, parse_period
from prudential.pricing.history import past_month
from prudential.pricing.margins import Trail
from prudential.pricing.spot import Spot
from prudential.pricing.strike import Inputs, strike

APRIL = date(2027, 4, 1)  # 721 hours
CALENDAR = Calendar()


def ftr(source="BEN", sink="OTA", *, month=APRIL, option=False, peak=False):
    shape, hedge_type = Shape.PEAK if peak else Shape.BASELOAD, HedgeType.OPTION if option else HedgeType.OBLIGATION
    return Product(month, month_start(month, 1), shape, hedge_type, source, sink)


def futures(period="2027-04", shape=Shape.BASELOAD, **dollars):
    return {Contract(hub, shape, *parse_period(period)): round(price * 100) for hub, price in dollars.items()}


def spot_of(prices, *, hubs, start_date, end_date):
    """`prices` gives each hub's $/MWh as a number, or as a function of day and period that may return None."""
    timeline = Timeline.between(start_date, end_date)
    given = {hub: prices.get(hub) for hub in hubs}
    rows = {hub: [each(*slot) if callable(each) else each for slot in timeline.slots()] for hub, each in given.items()}
    series = PartialSeries(
        start_date,
        end_date,
        timeline.day,
        timeline.period,
        {hub: np.array([round((price or 0) * PRICE_SCALE) for price in row], np.int64) for hub, row in rows.items()},
        {hub: np.array([price is not None for price in row]) for hub, row in rows.items()},
    )
    return Spot(series, hubs=hubs, calendar=CALENDAR)


def month_of(month, **prices):
    hubs = tuple(sorted(prices))
    return past_month(month=month, spot=spot_of(prices, hubs=hubs, start_date=month, end_date=month_start(month, 1)))


def struck(day, products, *, prices=None, spot=None, **inputs):
    catalogue = Catalogue(products)
    spot = spot or spot_of(prices or {}, hubs=catalogue.hubs, start_date=day - 70 * DAY, end_date=day)
    inputs = {"terms": Methodology(), "trail": Trail.join([], catalogue=catalogue)} | inputs
    finals = {group.month: spot for group in catalogue.groups}
    return strike(Inputs(price_date=day, calendar=CALENDAR, catalogue=catalogue, spot=spot, finals=finals, **inputs))
