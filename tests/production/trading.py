"""A small market with something of everything that money depends on."""

from datetime import timedelta

from django.utils import timezone

from tests.auctions.support import bid, open_auction, order, publish
from tests.settlement import support as settlement


def trade(people):
    """A month that is settled and part paid, a published auction, and one that is open, which it returns."""
    settlement.give_bank_accounts(people, people.alpha, people.beta, people.grid_owner.organisation)
    settlement.set_interest_rate(people)
    settlement.set_prices()
    settlement.hold(people.alpha, 300), settlement.hold(people.beta, -100)
    settlement.set_lce(people, 200)
    settlement.settle(people)
    settlement.receive(people, people.beta, 60)
    settlement.pay_out(people)
    past = open_auction(people, now=timezone.now() - timedelta(hours=5))
    bid(people.trader, past, order(past, "100", "5"))
    bid(people.other_trader, past, order(past, "150", "7"))
    publish(people, past)
    auction = open_auction(people)
    bid(people.trader, auction, order(auction))
    return auction
