"""On PostgreSQL, two claims on the same MW at once: exactly one succeeds."""

import threading
from contextlib import suppress

import pytest
from django.db import IntegrityError

from market import transactions
from market.errors import Refusal
from register.models import Assignment, Holding
from register.operations import assignments, entries
from tests.database import breaches, race
from tests.register.dates import NOW
from tests.register.support import draw_up, make_holding, offer, sell, sign_both

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


def fresh():
    return Holding.objects.get(pk=1)


def refused(outcomes):
    return sum(isinstance(outcome, Refusal) for outcome in outcomes)


@pytest.fixture
def claims(people):
    make_holding(people.alpha)
    return {"assignment": lambda: draw_up(people, fresh(), mw=6), "offer": lambda: offer(fresh(), mw=6)}


def hold_each_write_for_the_other(monkeypatch, *, seconds):
    """The worst timing: both have read the holding before either writes."""
    have_read, commit_lots = threading.Barrier(2), entries.commit_lots

    def wait_then_commit(lots_by_holding):
        with suppress(threading.BrokenBarrierError):
            have_read.wait(timeout=seconds)
        commit_lots(lots_by_holding)

    monkeypatch.setattr(entries, "commit_lots", wait_then_commit)


@pytest.mark.parametrize("rival", ["assignment", "offer"])
def test_one_of_two_claims_on_the_same_mw_is_refused(claims, rival, monkeypatch):
    hold_each_write_for_the_other(monkeypatch, seconds=0.5)  # in vain: the lock keeps the other from starting
    assert refused(race(claims["assignment"], claims[rival])) == 1
    assert fresh().committed_lots == 60
    assert breaches() == []


@pytest.mark.parametrize("rival", ["assignment", "offer"])
def test_without_the_lock_both_claims_get_through_and_the_database_stops_the_second(claims, rival, monkeypatch):
    hold_each_write_for_the_other(monkeypatch, seconds=60)
    monkeypatch.setattr(transactions, "take_market_lock", lambda: None)
    with pytest.raises(IntegrityError, match="no_mw_is_sold_twice"):
        race(claims["assignment"], claims[rival])
    assert fresh().committed_lots == 60
    assert breaches() == []


def test_a_registration_and_a_sale_of_the_rest_both_count(people):
    holding = make_holding(people.alpha)
    assignment = sign_both(people, draw_up(people, holding, mw=6))
    offer(holding, mw=4)

    outcomes = race(
        lambda: assignments.register_assignment(actor=people.ftr_manager, now=NOW, assignment=assignment),
        lambda: sell(mw=4, price=2),
    )

    assert refused(outcomes) == 0
    # The assignor's 4 MW cost $14,400 and sold for $5,760.
    assert list(Holding.objects.values_list("lots", "cost_cents")) == [(0, 864_000), (60, 2_160_000)]
    assert breaches() == []


def test_two_registrations_and_a_withdrawal_of_one_form_have_one_effect(people):
    sign_both(people, draw_up(people, make_holding(people.alpha), mw=4))

    def attempt(operation, actor):
        return lambda: operation(actor=actor, now=NOW, assignment=Assignment.objects.get())

    outcomes = race(
        attempt(assignments.register_assignment, people.ftr_manager),
        attempt(assignments.register_assignment, people.second_ftr_manager),
        attempt(assignments.withdraw_assignment, people.signatory),
    )

    assert refused(outcomes) == 2
    expected = {"registered": [60, 40], "withdrawn": [100]}[Assignment.objects.get().status]
    assert list(Holding.objects.values_list("lots", flat=True)) == expected
    assert breaches() == []
