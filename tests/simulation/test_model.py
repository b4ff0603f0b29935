"""The model against a month worked by hand, so that it is not only ever compared with what it checks."""

from datetime import date, time

import numpy as np

from ftr_market.invented import facts
from ftr_market.simulation.model import Books
from market.calendar import instant
from market.products import HedgeType, Product, Shape

JUNE = date(2026, 6, 1)  # 720 hours
PRODUCT = Product(JUNE, date(2026, 7, 1), Shape.BASELOAD, HedgeType.OBLIGATION, "BEN", "OTA")
FUND = ("ftr", JUNE)


def test_a_short_payment_scales_the_payee_and_a_late_one_tops_it_up_with_interest():
    books, payday, later = Books(), instant(date(2026, 7, 20), time(15)), instant(date(2026, 7, 30), time(15))
    prices = {"BEN": np.full(1440, 10_000), "OTA": np.full(1440, 11_000)}
    due_at = instant(date(2026, 7, 20), time(13))
    for fact in [
        facts.RateSet(JUNE, 730),  # 0.02% a night
        facts.Bought("A", PRODUCT, 10, 400),  # 1 MW gains $6/MWh: $4,320
        facts.Bought("B", PRODUCT, 10, 1500),  # 1 MW loses $5/MWh: $3,600
        facts.Invoiced(JUNE, prices, [], 100_000, 150_000, {}, {"GRID": 100}, due_at),
        facts.Received("B", 160_000),
    ]:
        books.learn(fact, now=instant(date(2026, 7, 13)))
    books.learn(facts.PaidOut(JUNE), now=payday)
    assert +books.paid_to == {"A": 100_000 + 160_000, "GRID": 50_000}
    assert +books.owing() == {("B", "ordinary", FUND): 200_000}

    books.learn(facts.Received("B", 200_400), now=later)
    books.learn(facts.PaidOut(JUNE), now=later)
    # Of the $2,000 that was short, A bore $1,720 and the grid owner $280. They share $4 of interest likewise.
    assert books.paid_to == {"A": 432_000 + 344, "GRID": 50_000 + 28_000 + 56}
    assert not any(books.owing().values()) and not any(books.cash.values())


def test_an_assignment_below_cost_leaves_the_assignor_a_difference_to_pay_that_month():
    books = Books()
    for fact in [facts.Bought("A", PRODUCT, 30, 1000), facts.Assigned(1, "B", 10, 800, date(2026, 4, 9))]:
        books.learn(fact, now=instant(date(2026, 4, 9)))
    assert [(ftr.holder, ftr.lots, ftr.cost_cents) for ftr in books.holdings.ftrs.values()] == [
        ("A", 20, 1_440_000),
        ("B", 10, 576_000),
    ]
    assert [(each.cents, each.invoice_month) for each in books.holdings.differences] == [(-144_000, date(2026, 4, 1))]
