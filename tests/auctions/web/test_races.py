"""Races on PostgreSQL, each with one right outcome."""

from datetime import timedelta

import pytest

from auctions.models import Auction, Bid
from auctions.operations import clearing, publishing
from auctions.queries.results import case_of
from market.errors import Refusal
from market.models import Notice
from register.models import Holding
from tests.auctions.support import bid, clear, open_auction, order
from tests.auctions.web.conftest import MARCH
from tests.database import breaches, race
from tests.people import make_user

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


def fresh(auction):
    return Auction.objects.get(pk=auction.pk)


def test_a_bid_at_the_instant_of_close_is_either_cleared_or_refused(people, auction):
    last_moment = auction.closes_at - timedelta(microseconds=1)

    def place(user):
        return lambda: bid(user, fresh(auction), order(auction), now=last_moment)

    def close():
        now = auction.closes_at + clearing.LONGEST_CLOSING_GRACE  # when it no longer waits for the queue
        return clearing.start_clearing(actor=people.ftr_manager, now=now, auction=fresh(auction))

    first, _, second = race(place(people.trader), close, place(people.other_trader))
    accepted = sum(not isinstance(outcome, Refusal) for outcome in (first, second))
    assert len(case_of(fresh(auction).clearing).bids) == Bid.objects.count() == accepted
    with pytest.raises(Refusal, match="Bidding closed"):  # on time by its own clock, but behind the close
        place(people.trader)()


def test_of_two_publications_exactly_one_happens(people, auction):
    bid(people.trader, auction, order(auction))
    clear(people, auction)
    staff = [people.second_ftr_manager, make_user(people.ftr_manager.organisation, "third")]
    outcomes = race(
        *(
            lambda a=actor: publishing.publish_results(actor=a, now=auction.closes_at, auction=fresh(auction))
            for actor in staff
        )
    )
    assert sorted(isinstance(outcome, Refusal) for outcome in outcomes) == [False, True]
    assert (Holding.objects.count(), Notice.objects.filter(kind="auction.published").count()) == (1, 1)
    assert breaches() == []


def test_two_auctions_racing_for_one_headroom(people):
    auctions = [open_auction(people, periods=[MARCH], security=50_000) for _ in range(2)]
    outcomes = race(*(lambda a=auction: bid(people.trader, a, order(a, type="option")) for auction in auctions))
    assert sorted(isinstance(outcome, Refusal) for outcome in outcomes) == [False, True]
