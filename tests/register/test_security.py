"""Assignments through the pages, with the clearing manager's own prudential check (clause 13.248(3))."""

import pytest
import time_machine

from prudential.gate import check_assignment
from prudential.operations.defaults import declare_default
from register.models import Assignment, Holding
from tests.database import breaches
from tests.people import client_of
from tests.prudential.market import at, clear_at, hold
from tests.prudential.support import give_security
from tests.register.support import security_check


@pytest.fixture(autouse=True)
def _with_the_real_check(_on_a_known_day_with_ample_security):
    with time_machine.travel(at(12), tick=False), security_check(check_assignment):
        yield


def post(user, path, **data):
    return client_of(user).post(path, data, follow=True).text


def draw_up(people, holding, **terms):
    post(people.trader, f"/portal/holdings/{holding.pk}/assign/", assignee="BETA", **terms)
    return Assignment.objects.first().pk


def sign(user, number):
    return post(user, f"/portal/assignments/{number}/sign/", consent="on")


def test_an_assignee_is_refused_until_it_has_security_and_the_assignor_never_learns_by_how_much(people):
    """At a price of $4 and a margin of $3, 1 MW of July at $5 needs $4 × 744 hours."""
    clear_at(4)
    give_security(people.alpha, 10_000)
    number = draw_up(people, hold(people.alpha, 2, 5), mw="1")
    sign(people.signatory, number)

    assert "$2,976.00 more" in sign(people.other_signatory, number)
    assert "2,976" not in client_of(people.signatory).get(f"/portal/assignments/{number}/").text
    give_security(people.beta, 2976)
    assert "awaits the FTR manager" in sign(people.other_signatory, number)
    post(people.ftr_manager, f"/admin/assignments/{number}/register/")

    held = Holding.objects.values_list("holder__code", "lots", "cost_cents")
    assert list(held) == [("ALPHA", 10, 372_000), ("BETA", 10, 372_000)]
    assert breaches() == []


def test_a_defaulter_cannot_give_away_a_gain_that_the_clearing_manager_could_take(people):
    """Bought at $5 and worth $40. Its requirement is only the floor, which giving it away would lower."""
    clear_at(40)
    give_security(people.alpha, 1000), give_security(people.beta, 1_000_000)
    holding = hold(people.alpha, 2, 5)
    gift, sale = draw_up(people, holding, mw="1"), draw_up(people, holding, mw="1", price="40")
    sign(people.signatory, gift), sign(people.other_signatory, gift)
    declare_default(
        actor=people.clearing_manager, now=at(12), participant=people.alpha, ground="other", reason="Wound up"
    )

    refusal = post(people.ftr_manager, f"/admin/assignments/{gift}/register/")
    assert "The assignor, Alpha Example Power, does not pass the prudential test" in refusal
    assert "Signed." in sign(people.signatory, sale)  # the gain stays with it, as a difference that it is owed
    assert Holding.objects.get().holder == people.alpha
