from datetime import date
from decimal import Decimal

import pytest

from grid.prices import partial_hub_series, read_prices, resolve_hub
from market.products import Product, Shape
from market.tables import Source
from prudential.pricing.catalogue import Catalogue, unpack_catalogue
from prudential.pricing.sheet import Basis, Method, Sheet
from prudential.pricing.spot import Spot
from tests.prudential.kernel_support import APRIL, CALENDAR, ftr, futures, month_of, struck
from tests.support import SHARED

OBLIGATION, REVERSE, OPTION = ftr(), ftr("OTA", "BEN"), ftr(option=True)
AUCTION_DAY, NEXT_DAY = date(2027, 1, 14), date(2027, 1, 15)
SPREAD_OF_12 = {"BEN": 100, "OTA": 112}


def auctioned(cleared, **inputs):
    return struck(AUCTION_DAY, cleared, cleared_cents=cleared, **inputs)


def how(sheet, product):
    return Method(sheet.figure("method", product)), Basis(sheet.figure("basis", product))


def is_stale(sheet, product):
    return sheet.figure("still_days", product) > 0


def test_method_one_takes_the_auction_price_over_futures():
    sheet = auctioned({OBLIGATION: 400}, futures=futures(BEN=100, OTA=109))
    assert sheet.price(OBLIGATION) == Decimal("4.00")
    assert how(sheet, OBLIGATION) == (Method.I, Basis.AUCTION)


def test_method_one_moves_an_obligation_by_the_change_in_the_futures_spread():
    before, after = futures(BEN=100, OTA=109), futures(BEN=101, OTA=112.5)  # the spread goes from $9 to $11.50
    first = auctioned({OBLIGATION: 400, REVERSE: -400}, futures=before)
    sheet = struck(NEXT_DAY, [OBLIGATION, REVERSE], previous=first, previous_futures=before, futures=after)
    assert (sheet.price(OBLIGATION), sheet.price(REVERSE)) == (Decimal("6.50"), Decimal("-6.50"))
    assert (sheet.figure("reference_cents", OBLIGATION), sheet.figure("move_cents", OBLIGATION)) == (1150, 250)
    assert how(sheet, OBLIGATION) == (Method.I, Basis.FUTURES)


def test_method_one_moves_options_and_hubs_without_futures_by_the_model():
    # Two Aprils paid $10 and $6 from BEN to OTA, and $4 and $2 to HAY, with the futures hubs at $100 on average.
    history = [
        month_of(date(2025, 4, 1), BEN=115, HAY=119, OTA=125),
        month_of(date(2026, 4, 1), BEN=77, HAY=79, OTA=83),
        month_of(date(2026, 5, 1), BEN=10, HAY=500, OTA=900),
    ]
    to_hay = ftr("BEN", "HAY")
    before, after = futures(BEN=95, OTA=105), futures(BEN=145, OTA=155)  # the level goes from $100 to $150
    first = auctioned({OPTION: 500, to_hay: 100}, futures=before, history=history)
    sheet = struck(NEXT_DAY, [OPTION, to_hay], previous=first, previous_futures=before, futures=after, history=history)
    assert sheet.price(OPTION) == Decimal("9.00")  # 5 + 8 × 1.5 − 8
    assert sheet.price(to_hay) == Decimal("2.50")  # 1 + 3 × 1.5 − 3
    assert how(sheet, OPTION) == (Method.I, Basis.MODEL)


def test_with_no_reference_the_price_stands_still_and_is_stale():
    sheet = struck(NEXT_DAY, [OBLIGATION], previous=auctioned({OBLIGATION: 400}))
    assert sheet.price(OBLIGATION) == Decimal("4.00")
    assert how(sheet, OBLIGATION) == (Method.I, Basis.UNCHANGED)
    assert is_stale(sheet, OBLIGATION)


def test_a_new_contract_is_not_taken_for_a_move():
    before = futures("Q2 2027", BEN=100, OTA=109)
    after = futures("Q2 2027", BEN=100, OTA=110) | futures("2027-04", BEN=100, OTA=130)
    first = auctioned({OBLIGATION: 400}, futures=before)
    sheet = struck(NEXT_DAY, [OBLIGATION], previous=first, previous_futures=before, futures=after)
    assert sheet.price(OBLIGATION) == Decimal("5.00")
    assert sheet.figure("reference_cents", OBLIGATION) == 3000


def test_a_peak_obligation_follows_peak_futures_and_not_baseload():
    peak = ftr(peak=True)
    before = futures(BEN=100, OTA=109) | futures(shape=Shape.PEAK, BEN=120, OTA=140)
    after = futures(BEN=100, OTA=110) | futures(shape=Shape.PEAK, BEN=120, OTA=143)
    first = auctioned({peak: 400}, futures=before)
    assert struck(NEXT_DAY, [peak], previous=first, previous_futures=before, futures=after).price(peak) == 7


def test_a_first_price_comes_from_futures_then_the_register_then_history():
    history = [month_of(date(2026, 4, 1), BEN=100, HAY=103, OTA=108)]
    to_hay, from_hay, may = ftr("BEN", "HAY"), ftr("HAY", "OTA"), ftr(month=date(2027, 5, 1))
    products, registered = [OBLIGATION, to_hay, from_hay, may], {OBLIGATION: 1, to_hay: 250}
    sheet = struck(NEXT_DAY, products, history=history, registered_cents=registered, futures=futures(BEN=99, OTA=109))
    assert [sheet.price(product) for product in products] == [10, Decimal("2.50"), 5, None]
    assert [how(sheet, product)[1] for product in products] == [Basis.FUTURES, Basis.REGISTER, Basis.MODEL, Basis.NONE]
    assert how(struck(NEXT_DAY, products, history=history), from_hay)[1] == Basis.HISTORY


@pytest.mark.parametrize(
    ("day", "method", "dollars"),
    [
        (date(2027, 2, 26), Method.I, "4.00"),  # the last business day before the change
        (date(2027, 3, 1), Method.II, "4.40"),  # 5% of the way from $4 to $12
        (date(2027, 3, 16), Method.II, "8.20"),  # 52.5%
        (date(2027, 3, 31), Method.II, "12.00"),  # 100%
        (date(2027, 4, 1), Method.III, "12.00"),  # all projected, so the change makes no jump
    ],
)
def test_the_weights_of_method_two_and_both_changes_of_method(day, method, dollars):
    sheet = struck(day, [OBLIGATION], previous=auctioned({OBLIGATION: 400}), prices=SPREAD_OF_12)
    assert (how(sheet, OBLIGATION)[0], sheet.price(OBLIGATION)) == (method, Decimal(dollars))


def test_the_projection_is_the_last_three_weeks_and_floors_an_option_each_period():
    def ota(day, period):
        return 900 if day < date(2027, 3, 10) else 110 if period % 2 else 96

    products = [OBLIGATION, OPTION]
    sheet = struck(date(2027, 3, 31), products, prices={"BEN": 100, "OTA": ota})
    assert [sheet.price(product) for product in products] == [3, 5]
    assert sheet.figure("projection_periods", OPTION) == 21 * 48


def test_a_peak_product_is_projected_from_peak_periods():
    def ota(day, period):
        return 120 if CALENDAR.is_peak(day, period) else 100

    peak = ftr(peak=True)
    assert struck(date(2027, 3, 31), [peak], prices={"BEN": 100, "OTA": ota}).price(peak) == 20


def test_without_spot_prices_methods_two_and_three_keep_the_method_one_price():
    for day in (date(2027, 3, 16), date(2027, 4, 15)):
        sheet = struck(day, [OBLIGATION], previous=auctioned({OBLIGATION: 400}))
        assert sheet.price(OBLIGATION) == 4
        assert is_stale(sheet, OBLIGATION)


def test_the_last_projection_is_carried_when_spot_prices_stop():
    first = struck(date(2027, 3, 31), [OBLIGATION], previous=auctioned({OBLIGATION: 400}), prices=SPREAD_OF_12)
    sheet = struck(date(2027, 4, 30), [OBLIGATION], previous=first)
    assert (sheet.price(OBLIGATION), is_stale(sheet, OBLIGATION)) == (12, True)


def test_method_three_uses_final_prices_and_projects_the_rest():
    def ota(day, period):
        return 121 if day >= APRIL else 100

    # 1 and 2 April are final at $21. They are 2 of the 21 trailing days, so 1,346 periods are projected at $2.
    sheet = struck(date(2027, 4, 3), [OBLIGATION], prices={"BEN": 100, "OTA": ota})
    assert sheet.price(OBLIGATION) == round(Decimal(96 * 21 + 1346 * 2) / 1442, 8)
    assert (sheet.figure("priced_periods", OBLIGATION), sheet.figure("periods", OBLIGATION)) == (96, 1442)


def test_method_three_projects_a_gap_in_the_final_prices():
    def ota(day, period):
        return None if day == date(2027, 4, 2) else 106 if day >= date(2027, 4, 10) else 100

    sheet = struck(date(2027, 5, 3), [OBLIGATION], prices={"BEN": 100, "OTA": ota})
    assert sheet.price(OBLIGATION) == round(Decimal(22 * 48 * 6) / 1442, 8)
    assert sheet.figure("priced_periods", OBLIGATION) == 1442 - 48


def test_bipole_outages_count_as_zero_between_the_islands_once_they_have_happened():
    within = ftr("HAY", "OTA")
    outage = {(date(2027, 4, 6), period) for period in range(1, 21)}
    inputs = {
        "prices": {"BEN": 100, "HAY": 109, "OTA": 112},
        "excluded": outage,
        "islands": {"BEN": "south", "HAY": "north", "OTA": "north"},
    }
    assert struck(date(2027, 4, 5), [OBLIGATION, within], **inputs).price(OBLIGATION) == 12
    sheet = struck(date(2027, 4, 7), [OBLIGATION, within], **inputs)
    assert sheet.price(OBLIGATION) == round(Decimal(12 * 1422) / 1442, 8)
    assert sheet.price(within) == 3
    assert [sheet.figure("excluded_periods", product) for product in (OBLIGATION, within)] == [20, 0]


def test_a_week_changes_method_a_month_before_its_own_first_day():
    week = Product(date(2027, 4, 15), date(2027, 4, 22), OBLIGATION.shape, OBLIGATION.hedge_type, "BEN", "OTA")
    days = [date(2027, 3, 12), date(2027, 3, 15), date(2027, 4, 14), date(2027, 4, 15)]
    assert [how(struck(day, [week]), week)[0] for day in days] == [Method.I, Method.II, Method.II, Method.III]


def test_a_sheet_reads_back_as_it_was_packed():
    sheet = struck(date(2027, 4, 3), [OBLIGATION, ftr("HAY", "BEN")], prices={"BEN": 100.12345, "OTA": 93})
    copy = Sheet.unpack(sheet.packed, price_date=sheet.price_date, catalogue=unpack_catalogue(sheet.catalogue.packed))
    assert (copy.price(OBLIGATION), copy.price(ftr("HAY", "BEN"))) == (Decimal("-7.12345"), None)


@pytest.mark.shared
def test_method_three_ends_at_the_settled_hedge_value_of_september_2018():
    september = date(2018, 9, 1)
    per_mw = {
        ftr(month=september): "4440.285",
        ftr(month=september, option=True): "5099.73",
        ftr("OTA", "BEN", month=september, option=True): "659.445",
    }
    hubs, path = Catalogue(per_mw).hubs, SHARED / "data/prices/201809_Final_prices_hubs.csv"
    series = partial_hub_series(
        read_prices([Source(path.name, path.read_bytes())]),
        hubs={hub: resolve_hub(hub) for hub in hubs},
        start_date=september,
        end_date=date(2018, 10, 1),
    )
    sheet = struck(date(2018, 10, 1), per_mw, spot=Spot(series, hubs=hubs, calendar=CALENDAR))
    for product, dollars in per_mw.items():
        assert sheet.price(product) == round(Decimal(dollars) / 719, 8)
