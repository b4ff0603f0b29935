from datetime import date
from decimal import Decimal

import pytest
import time_machine

from grid.operations.prices import store_prices
from grid.prices import read_prices
from market.calendar import instant
from market.models import Job, Notice
from market.queries import duties_of
from market.tables import Source
from plan.terms import Terms
from prudential import tasks
from prudential.models import Call, Positions, PriceDay, ProductList, Statement
from prudential.operations.daily import run_day
from prudential.operations.futures import store_futures
from prudential.pricing.futures import Quote
from prudential.queries.futures import futures_price_cents
from prudential.queries.positions import statement_lines
from prudential.queries.prices import latest_sheet
from register.operations.importing import import_register
from settlement.operations.outages import plan_outage
from settlement.queries import product_values
from tests.database import breaches, guards_off
from tests.grid.support import flat_prices
from tests.plan.support import put_plan_in_force
from tests.prudential.kernel_support import ftr, futures
from tests.prudential.market import JULY, NORTH, OPTION, SOUTH, at, cents, clear_at, hold, lodge_cash, stands
from tests.register.support import make_holding
from tests.settlement import support as settling
from tests.support import SHARED


def quote(day, *, now=None, **dollars):
    quotes = [Quote(each, date(2027, 1, day), price) for each, price in futures("Q3 2027", **dollars).items()]
    return store_futures(actor=None, now=now or at(day), quotes=quotes)


def prices_of(product):
    return {day.price_date.day: day.sheet.price(product) for day in PriceDay.objects.all()}


def test_missed_days_are_caught_up_each_from_its_own_inputs(people):
    quote(11, BEN=100, OTA=110)
    clear_at(4)
    quote(13, BEN=100, OTA=111), quote(18, BEN=100, OTA=108)
    with time_machine.travel(at(19, 17), tick=False):  # Tuesday's own run is not yet due
        tasks.run_the_day(at(19, 17))
        tasks.run_the_day(at(19, 17))
    assert prices_of(NORTH) == {11: 4, 12: 4, 13: 5, 14: 5, 15: 5, 18: 2}
    assert Job.objects.get().state == "succeeded"
    assert {day.day for day in Statement.objects.values_list("price_date", flat=True)} == {11, 18}
    assert (ProductList.objects.count(), Positions.objects.count()) == (1, 1)
    assert breaches() == []


def test_a_move_in_futures_from_before_an_auction_is_not_added_to_its_price(people):
    quote(11, BEN=100, OTA=110)
    clear_at(4)
    clear_at(9, day=20)  # by now the quote has lapsed
    quote(21, BEN=100, OTA=115), quote(22, BEN=100, OTA=116)
    run_day(now=at(22, 18))
    assert [prices_of(NORTH)[day] for day in (19, 20, 21, 22)] == [4, 9, 9, 10]


def test_futures_that_come_late_or_are_corrected_move_the_next_price(people):
    quote(11, BEN=100, OTA=110)
    clear_at(4)
    run_day(now=at(12, 18))
    quote(12, BEN=100, OTA=113, now=at(13))
    run_day(now=at(13, 18))
    assert quote(12, BEN=100, OTA=112, now=at(14)) == (0, 1)
    run_day(now=at(14, 18))
    assert prices_of(NORTH) == {11: 4, 12: 4, 13: 7, 14: 6}
    assert futures_price_cents(hub="OTA", month=JULY, day=date(2027, 1, 14)) == 11200

    run_day(now=at(20, 18))
    assert latest_sheet().figure("still_days", NORTH) == 1  # the futures are now eight days old
    quote(21, BEN=100, OTA=120)
    run_day(now=at(21, 18))
    assert latest_sheet().price(NORTH) == 14


def test_options_follow_the_stored_history_of_their_calendar_month(people):
    last_july = flat_prices({"BEN2201": 95, "OTA2201": 105}, start_date=date(2026, 7, 1), end_date=date(2026, 8, 1))
    store_prices(actor=None, now=at(1), prices=last_july)
    quote(11, BEN=100, OTA=100)
    clear_at(4, option=6)
    quote(12, BEN=120, OTA=120)
    run_day(now=at(12, 18))
    assert latest_sheet().price(OPTION) == 8  # 6 + 10 × 1.2 − 10


def test_an_empty_market_has_no_run_and_a_plan_lists_its_products_before_their_first_auction(people):
    assert run_day(now=at(11, 18)) == []
    put_plan_in_force()
    assert run_day(now=at(11, 18)) == [date(2027, 1, 11)]
    sheet, february = latest_sheet(), ftr(month=date(2027, 2, 1))
    assert (sheet.price(february), sheet.figure("margin_cents", february)) == (None, 300)
    assert len(sheet.catalogue) % 112 == 0


def test_a_statement_shows_each_holding_as_it_stood_that_day(people):
    lodge_cash(people, 50_000)
    first, second = hold(people.alpha, 10, 5), hold(people.alpha, 2, 1, OPTION)
    clear_at(4, option=6)
    hold(people.alpha, 5, 5)
    clear_at(9, day=12)
    statement = Statement.objects.get(participant=people.alpha, price_date=date(2027, 1, 11))
    assert [(line.holding_id, line.value_cents, line.exposure_cents) for line in statement_lines(statement)] == [
        (first.pk, cents(7440 * 4), cents(7440 * (5 - 4 + 3))),
        (second.pk, cents(1488 * 6), cents(1488 * (1 - 6 + 3))),
    ]
    assert (statement.requirement_cents, statement.security_cents) == (cents(26_784), cents(50_000))


def test_a_counterflow_portfolio_that_history_favours_needs_security_and_is_called_when_prices_turn(people):
    """1,000 MW is taken for a payment of $6 a MWh, on a path where last July cost only $1."""
    last_july = flat_prices({"BEN2201": 100, "OTA2201": 101}, start_date=date(2026, 7, 1), end_date=date(2026, 8, 1))
    store_prices(actor=None, now=at(1), prices=last_july)
    lodge_cash(people, 100_000)
    make_holding(people.alpha, mw=1000, of=SOUTH, price=-6, now=at(11))
    clear_at(1)
    profitable = stands(people.alpha)
    assert profitable.holdings_exposure_cents == cents(744_000 * (-6 + 1 + 3))
    assert (profitable.requirement_cents, profitable.call) == (cents(74_400), None)

    clear_at(9, day=14)
    call = Call.objects.get()
    assert (call.amount_cents, call.due_at) == (cents(744_000 * (-6 + 9 + 3) - 100_000), at(18, 16))
    assert Notice.objects.filter(kind="call.raised", organisation=people.alpha).exists()
    assert not Notice.objects.filter(kind__startswith="call", organisation=people.beta).exists()
    assert [duty.due_at for duty in duties_of(people.trader, now=at(15)) if "security" in duty.title] == [at(18, 16)]

    tasks.review_calls(at(18, 15))
    assert Call.objects.get().state == "due"
    tasks.review_calls(at(18, 16))
    assert Call.objects.get().state == "overdue"
    assert f"Declare {people.alpha} in default" in [
        duty.title for duty in duties_of(people.clearing_manager, now=at(19))
    ]


def test_paying_what_was_called_meets_the_call_and_a_later_fall_is_a_new_one(people):
    hold(people.alpha, 1, 5)
    clear_at(4)
    clear_at(3, day=12)
    lodge_cash(people, 2000, now=at(13))
    assert Call.objects.get().amount_cents == cents(2976)
    lodge_cash(people, 976, now=at(13))
    calls = Call.objects.values_list("state", "amount_cents", "due_at")
    assert list(calls) == [("due", cents(744), at(15, 16)), ("met", cents(2976), at(13, 16))]
    clear_at(5, day=13)
    assert not Call.objects.exclude(state="met").exists()


def test_audit_catches_changed_prices_and_statements(people):
    hold(people.alpha, 1, 5)
    clear_at(4)
    clear_at(5, day=12)
    with guards_off():
        PriceDay.objects.filter(price_date=date(2027, 1, 12)).update(figures=PriceDay.objects.last().figures)
        Statement.objects.filter(price_date=date(2027, 1, 11), participant=people.alpha).update(requirement_cents=1)
    assert len(breaches()) == 3


def test_a_settled_month_moves_from_exposure_to_unpaid_invoices_and_is_then_retired(people):
    settling.hold(people.alpha, -1000)
    settling.set_prices()
    settling.set_lce(people, 0)
    run_day(now=settling.at(10, 10, 18))
    before = stands(people.alpha, settling.at(10, 11, 9))
    assert (before.holdings_exposure_cents, before.margin_cents, before.requirement_cents) == (
        cents(1000),
        0,
        cents(1000),
    )
    settling.settle(people)
    after = stands(people.alpha, settling.at(10, 11, 11))
    assert (after.lines, after.unpaid_cents, after.requirement_cents) == ([], cents(1000), cents(1000))
    run_day(now=settling.at(10, 15, 18))
    assert prices_of(ftr(month=settling.SEPTEMBER)) == {10: 10, 11: 10, 12: None, 15: None}


@pytest.mark.shared
def test_every_last_price_of_september_2018_is_the_settled_hedge_value(people):
    def source(name):
        return Source(name, (SHARED / "data" / name).read_bytes())

    now = instant(date(2018, 10, 2))
    import_register(actor=None, now=settling.at(8, 1), source=source("settlement/register_201809.csv"))
    store_prices(actor=None, now=now, prices=read_prices([source("prices/201809_Final_prices_hubs.csv")]))
    settling.set_lce(people, 3_000_000)
    run_day(now=now)
    settling.settle(people)
    sheet = latest_sheet()
    settled = {value.product: value for value in product_values() if value.product in sheet.catalogue.index}
    assert len(settled) == 47  # the products in that register
    assert sheet.price(ftr(month=settling.SEPTEMBER)) == round(Decimal("4440.285") / 719, 8)
    for product, value in settled.items():
        assert abs(sheet.price(product) - value.dollars_per_mw / 719) <= Decimal("0.000000005")


def test_method_three_prices_a_hub_as_its_own_month_defines_it_and_leaves_out_a_bipole_outage(people):
    """OTA moves to another node in October. The link was out for 5 of September's 719 hours."""
    put_plan_in_force(bipole={"policy": "C"})
    settling.hold(people.alpha, 0)
    settling.set_prices(PEN=90)
    moved = [row.changed(node="PEN2201") if row.hub == "OTA" else row for row in Terms().hub_nodes]
    put_plan_in_force(effective_date=date(2018, 10, 1), hub_nodes=moved)
    hours = {"start_at": settling.at(9, 8, 5), "end_at": settling.at(9, 8, 10)}
    plan_outage(actor=people.grid_owner, now=settling.at(8, 1), **hours)
    run_day(now=settling.at(10, 10, 18))
    assert latest_sheet().price(ftr(month=settling.SEPTEMBER)) == round(Decimal(10 * 714) / 719, 8)
