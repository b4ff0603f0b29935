from datetime import date
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from grid.prices import PRICE_SCALE
from market.money import cost_cents, round_half_away
from prudential.methodology import Methodology
from prudential.risk.exposure import Position, Risk, portfolio_risk, requirement_cents, value_holding, value_holdings
from prudential.risk.liability import Order, assignment_risk, maximum_liability
from prudential.risk.marks import Mark, Marks
from prudential.risk.records import pack_orders, pack_positions, unpack_orders, unpack_positions
from prudential.risk.stress import Stress, largest_path, stress_losses
from tests.prudential.kernel_support import CALENDAR, ftr, month_of

OBLIGATION, REVERSE, OPTION = ftr(), ftr("OTA", "BEN"), ftr(option=True)
STRIP = tuple(ftr("BEN", "HAY", month=date(2027, month, 1)) for month in (4, 5, 6))


def mark(dollars, *, margin=3, hours=100, unpriced=100, option=False, final=0):
    price = None if dollars is None else dollars * PRICE_SCALE
    return Mark(price, margin * 100, 2 * hours, 2 * unpriced, option, final * PRICE_SCALE)


def marks_of(given_marks):
    marks = Marks(sheet=None, terms=Methodology(), calendar=CALENDAR)
    marks.update(given_marks)
    return marks


def exposure(cost_dollars, held_at, lots=10):
    cost = None if cost_dollars is None else cost_dollars * 100
    return value_holding(Position(1, OBLIGATION, lots, cost), mark=held_at).exposure_cents / 100


def liability(orders, held_at):
    return maximum_liability(orders, marks=marks_of({OBLIGATION: held_at}), holdings={})


def test_exposure_of_one_mw_for_a_hundred_hours():
    assert exposure(500, mark(4)) == 500 - 400 + 300
    assert exposure(500, mark(4, unpriced=40)) == 500 - 400 + 120
    assert exposure(-500, mark(-9)) == -500 + 900 + 300
    assert exposure(100, mark(9)) == 100 - 900 + 300


def test_an_options_exposure_is_at_most_its_cost():
    assert exposure(500, mark(2, option=True)) == 500
    assert exposure(500, mark(4, option=True)) == 400


def test_a_holding_that_was_sold_back_is_exposed_by_its_cost_alone():
    assert [exposure(dollars, mark(4), lots=0) for dollars in (70, -70)] == [70, -70]


def test_unknown_costs_and_missing_prices_give_no_credit():
    assert exposure(None, mark(40)) == 300
    assert exposure(500, mark(None)) == 800
    assert exposure(-500, mark(None)) == 300


def test_gains_offset_losses_but_not_the_floor_or_what_is_due():
    marks = marks_of({OBLIGATION: mark(9), REVERSE: mark(-9), OPTION: mark(9, option=True)})
    gain, loss, option = Position(1, OBLIGATION, 10, 0), Position(2, REVERSE, 10, -40_000), Position(3, OPTION, 10, 0)

    def required(*positions):
        risk = portfolio_risk(value_holdings(positions, marks=marks)) + Risk(due_cents=100)
        return requirement_cents(risk, floor_rate_cents=10) / 100

    assert required(loss) == 800 + 1
    assert required(loss, gain) == 800 - 600 + 1
    assert required(loss, gain, option) == 200 * 0.10 + 1


def test_the_worst_clearing_price_is_not_always_the_highest():
    orders = [
        Order(True, (OBLIGATION,), 10, 900),
        Order(True, (OBLIGATION,), 50, 300),
        Order(True, (OBLIGATION,), 90, 50),
    ]
    # A MWh covers $1. At $9: 100 MWh × $8. At $3: 600 MWh × $2. At $0.50 every MWh gains.
    assert liability(orders, mark(4)) == Risk(120_000 + 3, 150 * 200)


def test_a_bid_that_would_gain_earns_no_credit_but_counts_towards_the_floor():
    assert liability([Order(True, (OBLIGATION,), 10, -900)], mark(4)) == Risk(0, 10 * 200)


def test_an_offer_is_a_liability_only_below_what_the_holding_covers():
    assert liability([Order(False, (OBLIGATION,), 10, 700)], mark(9)) == Risk()
    assert liability([Order(False, (OBLIGATION,), 10, 200)], mark(9)) == Risk(40_000 + 2)


def test_with_no_price_a_counterflow_bid_still_needs_its_margin():
    assert liability([Order(True, (OBLIGATION,), 10, -2000)], mark(None)).exposure_cents == 30_000 + 1
    assert liability([Order(True, (OBLIGATION,), 10, 500)], mark(None)).exposure_cents == 80_000 + 1


def test_rounding_each_holding_and_each_month_of_a_strip_stays_within_the_liability():
    at_zero = mark(0, margin=0, hours=315, unpriced=315)
    # Four lots won apart at 1 cent cost 31.5 cents each, which round to 32.
    assert liability([Order(True, (OBLIGATION,), 1, 1)] * 4, at_zero).exposure_cents >= 4 * 32
    # A strip clears at nothing with months at 0.5, 0.5 and −1 cent. They cost 1, 1 and −1 cent on 3,150 MWh each.
    strip = maximum_liability([Order(True, STRIP, 100, 0)], marks=marks_of(dict.fromkeys(STRIP, at_zero)), holdings={})
    assert strip.exposure_cents >= 3150


def test_an_assignment_below_cost_leaves_the_assignor_a_debt():
    risk = assignment_risk(product=OBLIGATION, lots=-10, cost_cents=-50_000, difference_cents=-20_000, mark=mark(4))
    assert risk == Risk(exposure_cents=-40_000, obligation_volume=-2000, due_cents=20_000)


@st.composite
def any_mark(draw, *, option, may_lack_price):
    periods = draw(st.sampled_from([630, 1438, 1442, 1488]))
    prices = st.integers(0 if option else -2 * PRICE_SCALE, 2 * PRICE_SCALE)
    price = draw(st.none() | prices if may_lack_price else prices)
    return Mark(price, draw(st.integers(0, 100)), periods, draw(st.integers(0, periods)), option)


@settings(max_examples=150)
@given(st.data())
def test_no_clearing_outcome_raises_the_requirement_by_more_than_was_reserved(data):
    terms = [(OBLIGATION,), (OPTION,), STRIP]
    marks = marks_of(
        {
            each: data.draw(any_mark(option=each == OPTION, may_lack_price=len(term) == 1))
            for term in terms
            for each in term
        }
    )
    some_lots, some_cents = st.integers(1, 40), st.integers(-250, 250)
    held = {
        product: [
            [lots, cost]
            for lots, cost in data.draw(st.lists(st.tuples(some_lots, st.integers(-9999, 9999)), max_size=2))
        ]
        for product in marks
    }
    orders = data.draw(
        st.lists(st.builds(Order, st.booleans(), st.sampled_from(terms), some_lots, some_cents), max_size=6)
    )
    other = Risk(data.draw(st.integers(-50_000, 50_000)), data.draw(st.integers(0, 50_000)))

    def required(more):
        positions = [Position(0, product, *each) for product, holdings in held.items() for each in holdings]
        return requirement_cents(
            portfolio_risk(value_holdings(positions, marks=marks)) + other + more, floor_rate_cents=10
        )

    reserved = required(maximum_liability(orders, marks=marks, holdings={key: len(each) for key, each in held.items()}))

    won = []
    for term in terms:
        book = [order for order in orders if order.products == term]
        price = data.draw(st.sampled_from([order.price_cents for order in book] or [0]) | some_cents)
        # The months of a strip have any prices at all that average to its own, and each is then rounded.
        apart = [data.draw(st.fractions(-99, 99, max_denominator=2)) for _ in term[1:]]
        first = -sum(gap * marks[each].periods for gap, each in zip(apart, term[1:], strict=True)) / Fraction(
            marks[term[0]].periods
        )
        monthly = [round_half_away(price + gap) for gap in (first, *apart)]
        for order in book:
            if price > order.price_cents if order.is_buy else price < order.price_cents:
                continue
            most = (
                order.lots if order.is_buy else min(order.lots, *(sum(lots for lots, _ in held[each]) for each in term))
            )
            lots = data.draw(st.just(most) | st.integers(0, most))
            for product, cents in zip(term, monthly, strict=True):
                periods, left = marks[product].periods, lots
                if order.is_buy:
                    won.append((product, [lots, cost_cents(lots=lots, price_cents=cents, periods=periods)]))
                for holding in () if order.is_buy else held[product]:
                    sold = min(left, holding[0])
                    holding[:] = (
                        holding[0] - sold,
                        holding[1] - cost_cents(lots=sold, price_cents=cents, periods=periods),
                    )
                    left -= sold
    for product, holding in won:
        held[product].append(holding)
    assert required(Risk()) <= reserved


def test_stress_replays_each_past_month_on_the_mwh_not_yet_priced():
    # Half the month is final at −$2 and the rest is expected at −$6: a price of −$4.
    marks = marks_of({REVERSE: mark(-4, unpriced=50, final=-2), OPTION: mark(5, option=True)})
    lines = value_holdings([Position(1, REVERSE, 100, -500_000), Position(2, OPTION, 10, 60_000)], marks=marks)
    calm, dry = date(2025, 1, 1), date(2025, 2, 1)
    history = [
        month_of(calm, BEN=100, OTA=101),
        month_of(dry, BEN=100, OTA=130),
        month_of(date(2025, 3, 1), BEN=1, OTA=None),
    ]
    # Today the two owe $900 less than they are paid. Dry: 500 MWh lose $24 each, and 100 MWh gain $25.
    assert stress_losses(lines, history=history, hubs=("BEN", "OTA")) == [
        Stress(dry, loss_cents=950_000, owed_cents=860_000),
        Stress(calm, loss_cents=-210_000, owed_cents=-300_000),
    ]
    assert largest_path(lines) == ("OTA->BEN", 10 / 11)


def test_positions_and_orders_read_back_as_they_were_packed():
    lines = value_holdings([Position(7, OPTION, 3, None), Position(2**40, OPTION, 0, -5)], marks=marks_of({}))
    assert list(unpack_positions(pack_positions(lines))) == [(7, 3, None), (2**40, 0, -5)]
    assert list(unpack_positions(pack_positions([]))) == []
    orders = [Order(True, STRIP, 5, -100), Order(False, (OPTION,), 1, 0)]
    assert unpack_orders(pack_orders(orders)) == orders
