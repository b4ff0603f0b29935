from datetime import date, datetime
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grid.prices import PRICE_SCALE, Series
from grid.prices.series import Timeline
from market.calendar import NEW_ZEALAND, Calendar
from market.errors import Refusal
from market.products import HedgeType, Product, Shape
from settlement.calculation.arrears import interest_cents, split_recovery
from settlement.calculation.bipole import excluded_by_outage
from settlement.calculation.hedge_values import HubPrices, dollars_per_mw
from settlement.calculation.scaling import settle

cents = st.integers(0, 10**12)


@given(nets=st.dictionaries(st.integers(), st.integers(-(10**11), 10**11)), funds=cents)
def test_money_is_conserved_and_nobody_gets_more_than_is_owed(nets, funds):
    outcome = settle(nets=nets, funds_cents=funds)
    assert sum(outcome.paid.values()) + outcome.residual_cents == funds
    owed, available = sum(max(net, 0) for net in nets.values()), funds - sum(min(net, 0) for net in nets.values())
    for key, net in nets.items():
        exact = net * min(1, Fraction(available, owed)) if net > 0 else net
        assert abs(outcome.paid[key] - exact) < 1
        assert outcome.paid[key] <= net


@given(recovered=cents, ftr=cents, other=cents)
def test_a_recovery_is_split_in_proportion_and_never_overpays(recovered, ftr, other):
    to_ftr, to_other = split_recovery(recovered_cents=recovered, ftr_owing_cents=ftr, other_owing_cents=other)
    assert to_ftr + to_other == min(recovered, ftr + other)
    assert to_ftr <= ftr
    assert to_other <= other
    assert abs(to_ftr * other - to_other * ftr) <= ftr + other


def local(*parts, fold=0):
    return datetime(*parts, tzinfo=NEW_ZEALAND, fold=fold)


def test_an_outage_counts_trading_periods_over_both_changes_of_the_clock():
    spring = (local(2018, 9, 30, 1), local(2018, 9, 30, 4))
    assert [period for _, period in excluded_by_outage(planned=spring, actual=spring)] == [3, 4, 5, 6]
    autumn = (local(2015, 4, 5, 2, 30), local(2015, 4, 5, 3))
    assert [period for _, period in excluded_by_outage(planned=autumn, actual=autumn)] == [6, 7, 8]


def test_an_outage_that_ends_early_excludes_only_its_own_periods():
    planned, actual = (local(2018, 9, 3), local(2018, 9, 6)), (local(2018, 9, 3, 0, 10), local(2018, 9, 3, 0, 40))
    assert excluded_by_outage(planned=planned, actual=actual) == [(date(2018, 9, 3), 1), (date(2018, 9, 3), 2)]


def test_the_bipole_adjustment_touches_only_ftrs_between_the_islands():
    start, end = date(2018, 9, 3), date(2018, 9, 4)
    levels = {"BEN": 10, "HAY": 20, "OTA": 50}
    series = Series.over(Timeline.between(start, end), {h: np.full(48, p * PRICE_SCALE) for h, p in levels.items()})
    islands = {"BEN": "south", "HAY": "north", "OTA": "north"}
    prices = HubPrices.of(series, calendar=Calendar(), excluded={(start, 14), (start, 15)}, islands=islands)

    def value(source, sink, shape=Shape.BASELOAD):
        product = Product(start, end, shape, HedgeType.OBLIGATION, source, sink)
        return dollars_per_mw(prices.total_payoffs([product])[product])

    assert (value("BEN", "HAY"), value("HAY", "BEN"), value("HAY", "OTA")) == (23 * 10, 23 * -10, 24 * 30)
    assert value("BEN", "HAY", Shape.PEAK) == 14.5 * 10


def test_interest_needs_a_rate_only_for_a_late_payment():
    due = date(2018, 10, 23)
    assert interest_cents(cents=100, due_date=due, paid_date=due, rates={}) == 0
    with pytest.raises(Refusal, match="from 2018-10-23, and there is no rate"):
        interest_cents(cents=100, due_date=due, paid_date=date(2018, 10, 25), rates={date(2018, 10, 24): 500})
