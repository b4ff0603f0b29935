from datetime import date, time

import pytest
from django.urls import reverse

from market.calendar import instant
from tests.auctions.support import bid, month_period, open_auction, order
from tests.people import api_of

NOW = instant(date(2027, 1, 14), time(12))
MARCH = month_period(date(2027, 3, 1))  # 744 hours


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOW, tick=False)
    return time_machine


@pytest.fixture
def auction(people, clock):
    return open_auction(people, periods=[MARCH])


@pytest.fixture
def contested(people, auction):
    """200 MW can go north. Alpha's 150 MW at $8 and $9 win, and beta's $5 bid gets the other 50 and sets the price."""
    bid(people.trader, auction, order(auction, "100", "9"), order(auction, "50", "8"), order(auction, "7.3", "1.37"))
    bid(people.other_trader, auction, order(auction, "80", "5"))
    return auction


def url(name, auction, *more):
    return reverse(name, args=[auction.pk, *more])


def get(user, name, auction, *more):
    return api_of(user).get(f"/api/v1{url(name, auction, *more)}").json()
