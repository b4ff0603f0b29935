"""Random histories of two months, checked against sums that are kept outside the ledger."""

import contextlib
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db.models import Sum

from market.errors import Refusal
from settlement.models import Document, Payment, Posting, Receipt
from settlement.queries.balances import unpaid_cents
from settlement.queries.payouts import payout_is_due
from tests.register.support import assign, make_holding
from tests.settlement.support import SEPTEMBER, at, pay_out, receive, set_interest_rate, set_lce, set_prices, settle

AUGUST = date(2018, 8, 1)
HOURS = {AUGUST: 744, SEPTEMBER: 719}


def total(rows, field="cents"):
    return rows.aggregate(sum=Sum(field, default=0))["sum"]


@pytest.mark.parametrize("seed", range(4))
def test_money_is_conserved_and_everyone_ends_with_their_scaled_share(market, seed):
    chance, holders = random.Random(seed), [market.alpha, market.beta, market.gamma]
    with_interest = seed % 2
    set_interest_rate(market, "36.5" if with_interest else "0")
    costs = {month: [] for month in HOURS}
    for month in HOURS:
        for holder in holders * 2:
            cost = chance.randrange(300_000, 1_100_000)
            make_holding(holder, mw=1, month=month, cost_cents=cost, now=at(7, 1))
            costs[month].append((holder, cost))
    assign(market, make_holding(market.alpha, mw=1, price="9", month=SEPTEMBER, now=at(7, 1)), price="8", now=at(8, 9))
    costs[SEPTEMBER].append((market.beta, 8 * 71900))
    spreads, lce = {}, {}

    def issue(month, now):
        spreads[month], lce[month] = chance.choice([9, 10, 11]), chance.randrange(1, 4000)
        set_prices(month, OTA=50 + spreads[month])
        set_lce(market, lce[month], total=4000, month=month)
        settle(market, month, now)

    def pay_and_pay_out(now, share):
        for payer in [*holders, market.grid_owner.organisation]:
            if cents := int(unpaid_cents().get(payer.pk, 0) * share()):
                receive(market, payer, Decimal(cents) / 100, now)
        for month in spreads:
            with contextlib.suppress(Refusal):
                pay_out(market, now, month)
        cash = Posting.objects.filter(account="cash")
        assert all(total(cash.filter(bank="ftr", month=month)) >= 0 for month in HOURS)
        assert total(cash) == total(Receipt.objects) - total(Payment.objects) + total(
            cash.filter(entry__description__contains="transferred")
        )

    def partly():
        return chance.choice([0, 1, chance.random()])

    issue(AUGUST, at(9, 13))
    pay_and_pay_out(at(9, 20), partly)
    issue(SEPTEMBER, at(10, 11))
    pay_and_pay_out(at(10, 23), partly)
    issue(chance.choice(list(HOURS)), at(10, 25))
    pay_and_pay_out(now := at(11, 20), partly)
    for _ in range(8):
        if unpaid_cents() or any(payout_is_due(month=month, now=now) for month in HOURS):
            pay_and_pay_out(now := now + timedelta(days=1), lambda: 1)

    assert total(Posting.objects.filter(account="cash", month__isnull=False)) == 0
    assert total(Payment.objects) == total(Receipt.objects) + 2 * 400_000
    interest = -total(Document.objects.filter(bill__category="interest"), "bill__total_cents")
    assert bool(interest) == bool(with_interest)
    expected, unscaled = Counter({market.alpha: -71900}), Counter({market.alpha: -71900})
    for month, hours in HOURS.items():
        nets = [(holder, spreads[month] * hours * 100 - cost) for holder, cost in costs[month]]
        available = lce[month] * 100 - sum(min(net, 0) for _, net in nets) + 71900 * (month == SEPTEMBER)
        factor = min(1, Fraction(available, sum(max(net, 0) for _, net in nets) or 1))
        for holder, net in nets:
            expected[holder] += net * factor if net > 0 else net
            unscaled[holder] += net
    for holder in holders:
        gained = total(Payment.objects.filter(organisation=holder)) - total(Receipt.objects.filter(organisation=holder))
        assert abs(gained - expected[holder]) <= 5 + interest  # a cent of rounding for each holding
        assert gained <= unscaled[holder] + interest
