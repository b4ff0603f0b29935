import time
from unittest.mock import patch

import pytest

from market import transactions
from market.errors import Forbidden, Refusal
from market.models import AuditEntry, Notice
from prudential import gate, tasks
from prudential.models import AuctionLimit, Reservation
from prudential.operations import accounts, limits
from prudential.queries.limits import latest_limits
from register.operations import assignments
from tests.database import breaches, race
from tests.prudential.market import (
    NORTH,
    OPTION,
    SOUTH,
    at,
    buy,
    cents,
    clear_at,
    hold,
    lodge_cash,
    reserve,
    sell,
    stands,
)
from tests.prudential.support import give_security
from tests.register.support import draw_up, perform, sign_both

# At a price of $4 and the opening margin of $3, 1 MW of July bought at $5 needs $4 × 744 hours = $2,976.


def test_a_first_auction_needs_the_price_and_the_opening_margin(people):
    give_security(people.alpha, 10_000)
    trial = reserve(people.alpha, buy(1, 5), buy(1, -20, SOUTH), buy(1, 2, OPTION))
    assert trial.liability_cents == cents(744 * (8 + 3 + 2)) + 3
    assert gate.headroom_cents(participant=people.alpha, now=at(12)) == trial.headroom_cents == cents(328) - 3


def test_a_refusal_says_how_much_more_is_needed_and_exactly_that_is_enough(people):
    clear_at(4)
    give_security(people.alpha, 20_000)
    with pytest.raises(gate.NotCovered, match=r"needs \$9,760\.01 more security") as refusal:
        reserve(people.alpha, buy(10, 5))
    assert not Reservation.objects.exists()
    give_security(people.alpha, refusal.value.needed_cents / 100)
    assert reserve(people.alpha, buy(10, 5)).headroom_cents == 0


def test_trying_reserves_nothing(people):
    clear_at(4)
    give_security(people.alpha, 3000)
    trials = [
        gate.try_orders(participant=people.alpha, auction="PRI", orders=[buy(mw, 5)], now=at(12)) for mw in (1, 2)
    ]
    assert [(each.headroom_cents, each.needed_cents) for each in trials] == [(2399, 0), (-295_201, 295_201)]
    assert [bool(each.refusal) for each in trials] == [False, True]
    assert stands(people.alpha).reserved_cents == 0


def test_open_auctions_share_one_headroom_until_they_are_over(people):
    clear_at(4)
    give_security(people.alpha, 5000)
    reserve(people.alpha, buy(1, 5), auction="PRI")
    reserve(people.alpha, buy(1.5, 5), auction="PRI")  # replaces the first
    with pytest.raises(gate.NotCovered):
        reserve(people.alpha, buy(1, 5), auction="VAR")
    perform(gate.release, auction="PRI")
    reserve(people.alpha, buy(1, 5), auction="VAR")
    perform(gate.auction_published, auction="VAR", prices={NORTH: 600}, now=at(12))
    assert stands(people.alpha).headroom_cents == cents(5000)
    assert breaches() == []


def test_the_floor_is_applied_once_over_holdings_and_bids(people):
    hold(people.alpha, 10, -10)  # a gain of $11 a MWh after margin
    clear_at(4)
    give_security(people.alpha, 900)
    assert stands(people.alpha).requirement_cents == cents(744)
    assert reserve(people.alpha, buy(2, 5)).liability_cents == cents(148.80)


def test_a_sale_that_gives_up_cover_is_tested_too(people):
    give_security(people.alpha, 4000)
    hold(people.alpha, 1, -10), hold(people.alpha, 1, 5, SOUTH)  # −$11 and +$12 a MWh
    clear_at(4)
    reserve(people.alpha, sell(1, 2))
    with pytest.raises(gate.NotCovered):
        reserve(people.alpha, sell(1, -5))


def test_a_shortfall_stops_new_risk_but_not_withdrawals_or_safe_sales(people):
    give_security(people.alpha, 12_000)
    hold(people.alpha, 1, 4)
    clear_at(4)
    reserve(people.alpha, buy(1, 5), buy(1, 4.5))
    clear_at(-20, day=12)
    with pytest.raises(gate.NotCovered, match=r"\$8,088\.00 short"):
        reserve(people.alpha, buy(1, 5), buy(1, 4.5), buy(0.1, -99), now=at(13))
    reserve(people.alpha, buy(1, 5), now=at(13))  # worth more at today's prices than both were when they were placed
    reserve(people.alpha, now=at(13))
    assert reserve(people.alpha, sell(1, -21), now=at(13)).liability_cents == 0


@pytest.mark.parametrize("whose", ["cap", "own limit"])
def test_a_cap_or_an_own_limit_lowers_the_headroom_and_never_raises_it(people, whose):
    def set_limit(amount_cents):
        if whose == "cap":
            accounts.set_cap(
                actor=people.clearing_manager, now=at(12), participant=people.alpha, amount_cents=amount_cents
            )
        else:
            accounts.set_own_limit(actor=people.trader, now=at(12), amount_cents=amount_cents)
        return stands(people.alpha).headroom_cents

    clear_at(4)
    give_security(people.alpha, 5000)
    assert [set_limit(each) for each in (cents(9000), None, cents(2000))] == [cents(5000), cents(5000), cents(2000)]
    with pytest.raises(gate.NotCovered, match=rf"\$976\.01 over .*{whose} of \$2,000\.00") as refusal:
        reserve(people.alpha, buy(1, 5))
    assert refusal.value.needed_cents == 0
    assert not any("200000" in entry.detail or "2,000" in entry.subject for entry in AuditEntry.objects.all())


def test_the_clearing_manager_needs_no_security_to_sell_and_cannot_buy(people):
    manager = people.clearing_manager.organisation
    assert reserve(manager, sell(100, -50)).refusal == ""
    with pytest.raises(gate.NotCovered):
        reserve(manager, buy(1, 5))


def test_an_assignment_shares_the_headroom_from_the_moment_it_is_signed(people):
    clear_at(4)
    give_security(people.alpha, 5000), give_security(people.beta, 50_000)
    holding = hold(people.beta, 2, 5)
    first = sign_both(people, draw_up(people, holding, mw=1, now=at(12)), now=at(12))
    assert stands(people.alpha).reserved_cents == cents(2976)
    with pytest.raises(gate.NotCovered, match=r"\$952\.01 more"):
        reserve(people.alpha, buy(1, 5))
    with pytest.raises(Refusal, match=r"\$952\.00 more"):
        sign_both(people, draw_up(people, holding, mw=1, now=at(12)), now=at(12))
    assignments.register_assignment(actor=people.ftr_manager, now=at(12), assignment=first)
    assert (stands(people.alpha).requirement_cents, stands(people.alpha).reserved_cents) == (cents(2976), 0)


def test_an_assignor_must_cover_the_difference_that_it_will_owe(people):
    clear_at(4)
    give_security(people.alpha, 3000), give_security(people.beta, 50_000)
    holding = hold(people.alpha, 1, 5)
    form = draw_up(people, holding, price=-1, now=at(12))
    with pytest.raises(Refusal, match=r"\$1,464\.00 more"):  # it would owe $6 × 744
        sign_both(people, form, now=at(12))
    give_security(people.alpha, 1464)
    assignments.register_assignment(
        actor=people.ftr_manager, now=at(12), assignment=sign_both(people, form, now=at(12))
    )
    assert stands(people.alpha).requirement_cents == stands(people.alpha).differences_payable_cents == cents(4464)


def advised():
    rows = latest_limits(AuctionLimit.objects.all()).values_list(
        "participant__code", "meets_requirements", "limit_cents"
    )
    return {code: (meets, limit_cents) for code, meets, limit_cents in rows}


def test_limits_go_two_business_days_ahead_and_bind_until_they_are_refreshed(people):
    give_security(people.alpha, 5000)
    hold(people.alpha, 1, 5), hold(people.beta, 1, 5)
    clear_at(4)
    perform(gate.announce_auction, auction="PRI", title="Primary", opens_at=at(18))
    tasks.advise_limits(at(13, 23))
    assert advised() == {}
    tasks.advise_limits(at(14, 0))  # the Thursday before a Monday
    tasks.advise_limits(at(14, 1))
    assert advised() == {"ALPHA": (True, cents(2024)), "BETA": (False, 0)}
    assert Notice.objects.filter(kind="limits.advised", organisation=people.ftr_manager.organisation).count() == 1

    clear_at(6, day=15)  # the holding now needs $1,488, and the bid $2,232
    with pytest.raises(gate.NotCovered, match=r"\$208\.01 over the limit of \$2,024\.00 advised"):
        reserve(people.alpha, buy(1, 6), now=at(18))
    with pytest.raises(Forbidden):
        limits.refresh_limits(actor=people.other_trader, now=at(18), participant=people.alpha)
    limits.refresh_limits(actor=people.trader, now=at(18), participant=people.alpha)
    reserve(people.alpha, buy(1, 6), now=at(18))
    give_security(people.alpha, 1000, now=at(18))
    assert advised()["ALPHA"] == (True, cents(4512))  # it follows new security, and tells nothing of the bid
    assert gate.headroom_cents(participant=people.alpha, now=at(18), auction="PRI") == cents(2280) - 1


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("is_locked", "winners"), [(True, 1), (False, 2)])
def test_of_two_requests_racing_for_the_same_headroom_exactly_one_wins(people, is_locked, winners):
    give_security(people.alpha, 8000)  # each needs $5,952
    read_standing, take_lock = gate.standing_of, transactions.take_market_lock

    def slowly(*arguments, **options):
        standing = read_standing(*arguments, **options)
        time.sleep(0.3)
        return standing

    def bid_in(auction):
        def step(**arguments):
            trial = gate.reserve(**arguments)
            take_lock()  # with the market lock off, this still keeps the audit chain in order
            return trial

        return lambda: perform(step, participant=people.alpha, auction=auction, orders=[buy(1, 5)], now=at(12))

    lock = take_lock if is_locked else lambda: None
    with patch.object(gate, "standing_of", slowly), patch.object(transactions, "take_market_lock", lock):
        results = race(bid_in("PRI"), bid_in("VAR"))
    assert sum(not isinstance(result, Refusal) for result in results) == Reservation.objects.count() == winners


def test_bids_that_add_risk_do_not_clear_while_a_call_is_outstanding(people):
    lodge_cash(people, 10_000)
    hold(people.alpha, 1, 5)
    clear_at(4)
    reserve(people.alpha, buy(1, 5), auction="PRI"), reserve(people.alpha, sell(1, 4), auction="VAR")
    assert gate.barred_ids(auction="PRI") == set()
    given = {"actor": people.clearing_manager, "now": at(12), "participant": people.alpha}
    accounts.set_other_obligations(**given, amount_cents=cents(10_000))
    assert (gate.barred_ids(auction="PRI"), gate.barred_ids(auction="VAR")) == ({people.alpha.pk}, set())
    lodge_cash(people, 10_000, now=at(12))
    assert gate.barred_ids(auction="PRI") == set()
