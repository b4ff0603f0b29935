from datetime import date

import pytest

from market.errors import Refusal
from prudential import gate, tasks
from prudential.models import Call, Default
from prudential.operations import accounts, defaults, security
from prudential.operations.daily import run_day
from settlement.queries import cash_deposit_cents
from tests.database import breaches
from tests.prudential.market import buy, cents, lodge, lodge_cash, reserve, stands
from tests.register.support import make_holding, offer, sell
from tests.settlement.support import (
    SEPTEMBER,
    at,
    cash,
    give_bank_accounts,
    hold,
    owing,
    pay_out,
    set_interest_rate,
    set_lce,
    set_prices,
    settle,
)

OCTOBER = date(2018, 10, 1)


def declare(people, ground, now, **more):
    return defaults.declare_default(
        actor=people.clearing_manager, now=now, participant=people.alpha, ground=ground, **more
    )


def repay(people, default, now):
    return defaults.repay_excess(actor=people.clearing_manager, now=now, default=default).payments.get().cents


@pytest.fixture
def unpaid(people):
    """Alpha has $3,000 of cash and a $20,000 guarantee, and leaves a September invoice of $6,000 unpaid."""
    lodge_cash(people, 3000, now=at(8, 1))
    guarantee = lodge(people, 20_000, now=at(8, 1))
    hold(people.alpha, -6000), hold(people.beta, 6000)
    set_prices(), set_lce(people, 0), set_interest_rate(people, "0")
    settle(people)
    return guarantee


def test_a_default_needs_its_ground(people, unpaid):
    for ground, cause in [("unpaid_invoice", "no overdue invoice"), ("unmet_call", "no call"), ("other", "Say what")]:
        with pytest.raises(Refusal, match=cause):
            declare(people, ground, at(10, 23, 12))
    declare(people, "unpaid_invoice", at(10, 23))
    with pytest.raises(Refusal, match="already in default"):
        declare(people, "other", at(10, 23), reason="Insolvency")


def test_an_unmet_call_leads_to_default_which_bars_new_risk_whatever_is_lodged(people):
    make_holding(people.alpha, mw=1, month=date(2019, 7, 1), now=at(10, 1))
    run_day(now=at(10, 1, 18))
    with pytest.raises(Refusal, match="no call that is past its deadline"):
        declare(people, "unmet_call", at(10, 3, 15))
    tasks.review_calls(at(10, 3, 16))
    default = declare(people, "unmet_call", at(10, 3, 17))
    assert (Call.objects.get().state, gate.barred_ids()) == ("defaulted", {people.alpha.pk})
    with pytest.raises(Refusal, match=r"needs \$2,232\.00 more"):
        defaults.close_default(actor=people.clearing_manager, now=at(10, 4), default=default)
    lodge_cash(people, 100_000, now=at(10, 4))
    with pytest.raises(gate.NotCovered, match="in default"):
        reserve(people.alpha, buy(1, 1), now=at(10, 4))
    defaults.close_default(actor=people.clearing_manager, now=at(10, 4), default=default)
    assert reserve(people.alpha, buy(1, 1), now=at(10, 4)).refusal == ""


def test_recoveries_are_split_in_proportion_and_the_excess_is_repaid(people, unpaid):
    given = {"actor": people.clearing_manager, "now": at(10, 23)}
    accounts.set_other_obligations(**given, participant=people.alpha, amount_cents=cents(2000))
    default = declare(people, "unpaid_invoice", at(10, 23), other_owing_cents=cents(2000))
    deposit = default.recoveries.get()  # $3,000 × 6,000 ÷ 8,000
    assert (deposit.ftr_cents, deposit.other_cents, cash(), owing(people.alpha)) == (
        cents(2250),
        cents(750),
        2250,
        3750,
    )
    with pytest.raises(Refusal, match="in default"):
        security.release_instrument(**given, instrument=unpaid, amount_cents=1)
    with pytest.raises(Refusal, match=r"still owes \$3,750\.00"):
        defaults.repay_excess(**given, default=default)
    with pytest.raises(Refusal, match=r"At most \$20,000\.00"):
        defaults.call_on_security(**given, default=default, instrument=unpaid, amount_cents=cents(20_001))

    drawn = defaults.call_on_security(
        **given, default=default, instrument=unpaid, amount_cents=cents(8000), other_owing_cents=cents(1250)
    )
    assert (drawn.ftr_cents, drawn.other_cents, drawn.held_cents) == (cents(3750), cents(1250), cents(3000))
    assert (cash(), owing(people.alpha)) == (6000, 0)
    give_bank_accounts(people, people.alpha)
    assert repay(people, default, at(10, 23)) == cents(3000)
    defaults.close_default(**given, default=default)
    assert (stands(people.alpha, at(10, 23)).headroom_cents, gate.barred_ids()) == (cents(12_000), set())
    assert breaches() == []


def test_an_expired_guarantee_or_a_rating_cannot_be_called_on(people):
    expired = lodge(people, 100, now=at(8, 1), expiry_date=date(2018, 8, 1))
    given = {"actor": people.clearing_manager, "now": at(8, 2)}
    rating = security.record_rating(**given, participant=people.alpha, agency="Example", grade="AA", amount_cents=5)
    default = declare(people, "other", at(8, 2), reason="Insolvency")
    for instrument, cause in [(expired, "has expired"), (rating, "holds no money"), (None, "Nothing is left")]:
        with pytest.raises(Refusal, match=cause):
            defaults.call_on_security(**given, default=default, instrument=instrument, amount_cents=1)


def test_chosen_ftrs_are_taken_sold_in_stages_and_settled_and_their_gain_pays_the_debt(people):
    """Alpha owes $1,000 on September. Its 2 MW for October's 744 hours cost $4 and pay $10."""
    hold(people.alpha, -1000)
    taken = make_holding(people.alpha, mw=2, price=4, month=OCTOBER, now=at(8, 1))
    kept = make_holding(people.alpha, mw=0.1, price=4, month=date(2019, 7, 1), now=at(8, 1))
    default = declare(people, "other", at(8, 2), reason="Insolvency")
    defaults.take_holdings(actor=people.clearing_manager, now=at(8, 2), default=default, holding_ids=[taken.pk])
    taken.refresh_from_db(), kept.refresh_from_db()
    assert (taken.holder, kept.holder) == (people.clearing_manager.organisation, people.alpha)
    assert taken.pk in [line.holding_id for line in stands(people.alpha, at(8, 2)).lines]
    for stage, price in (("first", 6), ("second", 8)):
        offer(taken, mw=0.5, reference=stage)
        sell(mw=0.5, price=price, reference=stage, of=taken.product, now=at(9, 1))

    set_interest_rate(people, "0")
    for month in (SEPTEMBER, OCTOBER):
        set_prices(month), set_lce(people, 50_000, month=month)
        settle(people, month)
    give_bank_accounts(people, people.alpha, people.grid_owner.organisation)
    pay_out(people, now=at(11, 20, 15), month=OCTOBER)
    gain = 744 * (0.5 * 2 + 0.5 * 4 + 1 * 6)
    assert (owing(people.alpha), cash_deposit_cents(participant=people.alpha)) == (0, cents(gain - 1000))

    run_day(now=at(11, 20, 18))
    repaid_cents = repay(people, default, at(11, 21))
    assert repaid_cents == cents(gain - 1000) - cents("223.20")  # the margin on the FTR that it kept stays
    assert Default.objects.get().closed_at is None
    assert breaches() == []


def test_a_defaulters_credit_rating_frees_none_of_its_cash(people):
    given = {"actor": people.clearing_manager, "now": at(10, 1)}
    give_bank_accounts(people, people.alpha)
    lodge_cash(people, 5000, now=at(10, 1))
    security.record_rating(**given, participant=people.alpha, agency="Example", grade="AA", amount_cents=cents(10**6))
    make_holding(people.alpha, mw=1, month=date(2019, 7, 1), now=at(10, 1))
    run_day(now=at(10, 1, 18))
    default = declare(people, "other", at(10, 2), reason="Insolvency")
    assert repay(people, default, at(10, 2)) == cents(5000 - 744 * 3)


def test_no_security_is_released_while_an_invoice_is_overdue(people, unpaid):
    given = {"actor": people.clearing_manager, "instrument": unpaid, "amount_cents": 1}
    security.release_instrument(**given, now=at(10, 23, 12))
    with pytest.raises(Refusal, match="INV-000001 is overdue"):
        security.release_instrument(**given, now=at(10, 23))
