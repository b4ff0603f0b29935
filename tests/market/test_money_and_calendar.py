from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.calendar import Calendar, parse_month
from market.money import apportion, to_cents


@given(st.decimals(min_value=-(10**9), max_value=10**9, places=4))
def test_rounding_agrees_with_the_decimal_module(amount):
    assert to_cents(amount) == (amount * 100).quantize(Decimal(1), ROUND_HALF_UP)


@given(st.integers(-(10**9), 10**9), st.lists(st.integers(0, 10**9), min_size=1).filter(any))
def test_shares_add_up_and_are_within_a_unit_of_the_exact_share(total, weights):
    shares = apportion(total=total, weights=dict(enumerate(weights)))
    assert sum(shares.values()) == total
    assert all(abs(shares[key] - Fraction(total * weight, sum(weights))) < 1 for key, weight in enumerate(weights))


@pytest.mark.parametrize(
    "day",
    [
        date(2026, 1, 19),  # Wellington Anniversary Day
        date(2026, 4, 3),  # Good Friday
        date(2026, 4, 27),  # Anzac Day, moved from a Saturday
        date(2026, 7, 10),  # Matariki
        date(2026, 12, 28),  # Boxing Day, moved from a Saturday
    ],
)
def test_holidays_are_not_business_days(day):
    assert not Calendar().is_business_day(day)


def test_auckland_anniversary_is_a_business_day_unless_declared():
    day = date(2026, 1, 26)
    assert Calendar().is_business_day(day)
    assert not Calendar(declared=frozenset({day})).is_business_day(day)


def test_september_2018_has_719_hours_of_which_20_business_days_give_300_peak():
    month = date(2018, 9, 1), date(2018, 10, 1)
    assert Calendar().count_periods(*month) == 719 * 2
    assert Calendar().count_periods(*month, peak_only=True) == 300 * 2


@pytest.mark.parametrize("text", ["2018-13", "09-2018", "2018", "", "0001-01"])
def test_other_text_is_not_a_month(text):
    with pytest.raises(ValueError, match="YYYY-MM"):
        parse_month(text)
