from datetime import date, time

import pytest

from market.calendar import instant
from tests.auctions.support import month_period, open_auction

NOW = instant(date(2027, 1, 14), time(12))
MARCH = month_period(date(2027, 3, 1))  # 744 hours, of which 315 are peak: 23 weekdays less 2 at Easter, × 15


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOW, tick=False)
    return time_machine


@pytest.fixture
def auction(people, clock):
    return open_auction(people, periods=[MARCH])
