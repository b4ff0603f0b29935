import math
import random
from datetime import date

import numpy as np

from market.calendar import DAY
from prudential.methodology import Margins, Methodology
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.margins import Trail, back_test, initial_margins, pack_trail
from tests.prudential.kernel_support import ftr, spot_of, struck

FAR = date(2029, 1, 1)
OBLIGATION, REVERSE = ftr(month=FAR), ftr("OTA", "BEN", month=FAR)


def walk(cleared_by_day, terms):
    """Strike day after day. A day's prices are those of an auction, or None for a day with no news."""
    days, sheet = [], None
    for number, cleared in enumerate(cleared_by_day):
        catalogue = Catalogue([*(cleared or ()), *(sheet.catalogue.products if sheet else ())])
        trail, spot = Trail.join(days, catalogue=catalogue), no_spot(catalogue)
        day = date(2027, 1, 1) + number * DAY
        sheet = struck(
            day, catalogue.products, spot=spot, previous=sheet, trail=trail, terms=terms, cleared_cents=cleared or {}
        )
        days.append((sheet.catalogue, pack_trail(sheet.figures)))
    return sheet, Trail.join(days, catalogue=sheet.catalogue)


def no_spot(catalogue):
    return spot_of({}, hubs=catalogue.hubs, start_date=FAR, end_date=FAR + DAY)


def test_the_margin_is_the_percentile_of_each_products_own_seven_day_falls():
    chance, prices = random.Random(4), [0]
    for _ in range(49):
        prices.append(prices[-1] + chance.randint(-90, 60))
    terms = Methodology().changed(margins={"percentile": 90, "lookback_days": 30, "least_moves": 20})
    sheet, _ = walk([{OBLIGATION: cents, REVERSE: -cents} for cents in prices], terms)
    falls = sorted([earlier - later for earlier, later in zip(prices, prices[7:], strict=False)][-30:])
    assert sheet.figure("margin_cents", OBLIGATION) == falls[math.ceil(0.9 * 30) - 1]
    assert sheet.figure("margin_cents", REVERSE) == max(-falls[30 - math.ceil(0.9 * 30)], 20)


def test_a_product_listed_later_keeps_the_opening_rate_until_it_has_its_own_history():
    terms = Methodology().changed(margins={"least_moves": 5})
    late = ftr("BEN", "HAY", month=FAR)
    days = [{OBLIGATION: -10 * day} | ({late: 0} if day > 3 else {}) for day in range(14)]
    sheet, _ = walk(days, terms)
    assert [sheet.figure("margin_cents", product) for product in (OBLIGATION, late)] == [70, 300]


def test_a_stale_price_does_not_earn_a_low_margin():
    sheet, _ = walk([{OBLIGATION: 400}, *[None] * 20], Methodology().changed(margins={"least_moves": 5}))
    assert sheet.figure("margin_cents", OBLIGATION) == 300


def test_a_price_that_only_rises_has_the_least_margin():
    assert initial_margins(fall_cents=np.full((60, 1), -50.0), terms=Margins()).tolist() == [20]


def test_the_back_test_counts_the_days_whose_margin_the_next_week_exceeded():
    # Against the opening margin of $3, a fall of $3 is covered and a fall of $5 is not. Seven days look across each.
    prices = [1000] * 8 + [700] * 8 + [200] * 8
    _, trail = walk([{OBLIGATION: cents, REVERSE: -cents} for cents in prices], Methodology())
    result = back_test(trail, move_days=7)
    assert (result.days.tolist(), result.exceeded.tolist()) == ([17, 17], [7, 0])
    assert result.worst_excess_cents.tolist() == [200, 0]
