"""Short and late payments, interest and default."""

from datetime import date

import pytest

from market.errors import Refusal
from register.operations.possession import take_possession
from settlement import queries
from settlement.calculation.funds import Bank
from settlement.models import Entry, InterestRate, Receipt
from settlement.operations import deposits, inputs, payments, receipts, recoveries
from settlement.queries.payouts import payout_is_due
from tests.people import make_organisation
from tests.register.support import assign, make_holding, perform
from tests.settlement.support import (
    SEPTEMBER,
    at,
    billed,
    cash,
    give_bank_accounts,
    hold,
    owing,
    pay_out,
    receive,
    reverse,
    set_lce,
    set_prices,
    settle,
)


def factor():
    return queries.current_run(month=SEPTEMBER).scaling_factor


def invoice_energy(market, payer, cents):
    given = {"organisation": payer, "description": "Energy", "cents": cents}
    inputs.set_other_amount(actor=market.clearing_manager, now=at(10, 1), month=SEPTEMBER, **given)


def test_a_short_payment_is_apportioned_and_rescales_and_a_late_one_tops_up_with_interest(market):
    hold(market.alpha, 1500), hold(market.beta, 500), hold(market.gamma, -1200)
    invoice_energy(market, market.gamma, 80_000)
    set_lce(market, 800)
    assert billed(settle(market)) == {"ALPHA": 1500, "BETA": 500, "GAMMA": -2000}
    with pytest.raises(Refusal, match="Payers have until 23 Oct 2018, 13:00"):
        pay_out(market, at(10, 23, 12))

    receive(market, market.gamma, 1000)
    assert (cash(), cash(Bank.OPERATING)) == (800 + 600, 400)
    assert pay_out(market) == {"ALPHA": 1050, "BETA": 350}
    assert (factor(), owing(market.alpha), owing(market.gamma)) == (0.7, 0, 1000)
    assert [each.unpaid_cents for each in queries.overdue_invoices(now=at(10, 23))] == [100_000]

    receive(market, market.gamma, 1000, at(11, 2))  # ten days at 0.1% on the $600 that is for FTRs
    assert owing(market.gamma) == 6
    assert pay_out(market, at(11, 2)) == {"ALPHA": 450, "BETA": 150}
    receive(market, market.gamma, 6, at(11, 5))
    assert pay_out(market, at(11, 5)) == {"ALPHA": 4.5, "BETA": 1.5}
    assert (factor(), cash()) == (1, 0)
    assert (queries.unpaid_cents(), queries.unpaid_cents(at=at(10, 24))) == ({}, {market.gamma.pk: 100_000})


def test_interest_first_tops_up_a_month_that_is_still_scaled(market):
    hold(market.alpha, 2000), hold(market.gamma, -1000)
    set_lce(market, 0)
    settle(market)
    assert pay_out(market) == {}
    receive(market, market.gamma, 1010, at(11, 2))
    assert (pay_out(market, at(11, 2)), factor()) == ({"ALPHA": 1010}, 0.505)


def test_grid_owners_bear_a_shortfall_first_and_share_the_interest_as_they_bore_it(market):
    hold(market.alpha, 1000), hold(market.gamma, -1000)
    set_lce(market, 250)
    settle(market)
    assert pay_out(market) == {"ALPHA": 250}
    receive(market, market.gamma, 1010, at(11, 2))
    assert pay_out(market, at(11, 2)) == {"ALPHA": 757.5, "GRID": 252.5}


def test_a_net_payers_gains_are_rescaled_like_any_others(market):
    hold(market.alpha, 600), hold(market.beta, 400), hold(market.beta, -500), hold(market.gamma, -500)
    set_lce(market, 0)
    settle(market)
    receive(market, market.beta, 100)
    assert pay_out(market) == {"ALPHA": 100}  # of the $300 that it is now owed
    assert (factor(), owing(market.beta)) == (0.5, 200)
    receive(market, market.beta, 200, at(10, 25, 12))
    assert pay_out(market, at(10, 25)) == {"ALPHA": 200}


def test_a_difference_that_was_never_paid_is_not_counted_as_held(market):
    holding = make_holding(market.alpha, mw=1, price="9", month=SEPTEMBER, now=at(7, 1))
    assign(market, holding, price="8", now=at(8, 9))
    set_lce(market, 0, month=date(2018, 8, 1)), set_lce(market, 719)
    settle(market, date(2018, 8, 1))
    run = settle(market)
    assert (run.shortfall_cents, billed(run)) == (71900, {"BETA": 719})


def test_a_late_payment_is_refused_whole_until_there_is_a_rate(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    settle(market)
    InterestRate.objects.all().delete()
    with pytest.raises(Refusal, match="there is no rate"):
        receive(market, market.gamma, 1000, at(11, 2))
    assert (Receipt.objects.count(), owing(market.gamma)) == (0, 1000)


def test_a_repeated_receipt_posts_once_and_an_overpayment_is_applied_or_refunded(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    early = receive(market, market.gamma, 1200, at(10, 1))
    assert (receive(market, market.gamma, 1200, at(10, 1), "PAYMENT"), Entry.objects.count()) == (early, 1)
    with pytest.raises(Refusal, match="give it another reference"):
        receive(market, market.gamma, 5, at(10, 1))
    settle(market)
    assert (owing(market.gamma), cash()) == (0, 1000)
    refund = payments.refund_credit(actor=market.clearing_manager, now=at(10, 12), organisation=market.gamma)
    assert [(each.bank, each.cents) for each in refund.payments.all()] == [("operating", 20_000)]


def test_a_receipt_can_be_reversed_until_its_money_is_paid_out(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    settle(market)
    reverse(market, receive(market, market.gamma, 10_000))
    assert (owing(market.gamma), cash(), cash(Bank.OPERATING, None)) == (1000, 0, 0)
    receipt = receive(market, market.gamma, 1000)
    pay_out(market)
    with pytest.raises(Refusal, match="used or paid out"):
        reverse(market, receipt)


def test_a_recovery_is_split_between_ftr_and_other_debts(market):
    hold(market.gamma, -600)
    invoice_energy(market, market.gamma, 10_000)
    set_lce(market, 0)
    settle(market)
    given = {"now": at(10, 23), "participant": market.gamma, "reference": "Security"}
    perform(deposits.lodge_cash, cents=50_000, **given)
    with pytest.raises(Refusal, match=r"Cash deposits: that is \$0\.01 more"):
        perform(deposits.release_cash, actor=market.clearing_manager, cents=50_001, **given)
    first = perform(recoveries.recover, cents=50_000, from_deposit=True, other_owing_cents=30_000, **given)
    assert (first, cash(), owing(market.gamma)) == ((30_000, 20_000, 0, 10_000), 300, 300)
    late = perform(recoveries.recover, cents=40_000, **given | {"now": at(11, 2)})
    assert (late, owing(market.gamma)) == ((30_300, 0, 9700, 0), 0)
    assert queries.cash_deposits() == {market.gamma.pk: 9700}


def test_ftrs_taken_from_a_defaulter(market):
    taken = [hold(market.gamma, 400), hold(market.gamma, -100)]
    hold(market.alpha, 600)
    perform(take_possession, now=at(9, 10), defaulter=market.gamma, holding_ids=[each.pk for each in taken])
    set_lce(market, 500)
    run = settle(market)
    assert (run.available_cents, run.required_cents, owing(market.gamma)) == (50_000, 100_000, 100)

    assert pay_out(market) == {"ALPHA": 300}  # the defaulter's $200 pays its $100, which then tops the month up
    assert (owing(market.gamma), queries.cash_deposit_cents(participant=market.gamma)) == (0, 10_000)
    assert (pay_out(market), factor()) == ({"ALPHA": 60}, 0.6)
    assert queries.cash_deposit_cents(participant=market.gamma) == 14_000
    assert queries.taken_results(participant=market.gamma) == {SEPTEMBER: 14_000}


def test_a_payee_with_no_bank_account_keeps_its_share_and_holds_up_nobody(market):
    hold(market.alpha, 450), hold(market.beta, 400), hold(market.beta, -500)
    hold(unbanked := make_organisation("DELTA", "Delta Example Power"), 150), hold(market.gamma, -500)
    set_lce(market, 0)
    settle(market)
    receive(market, market.beta, 100)
    assert pay_out(market) == {"ALPHA": 75}  # $100 is in hand, and the two are owed $225 and $75
    with pytest.raises(Refusal, match="no approved bank account for Delta"):
        pay_out(market)
    receive(market, market.beta, 200, at(10, 25, 12))
    assert pay_out(market, at(10, 25)) == {"ALPHA": 150}
    give_bank_accounts(market, unbanked)
    assert (pay_out(market, at(10, 26)), cash(), payout_is_due(month=SEPTEMBER, now=at(10, 26))) == (
        {"DELTA": 75},
        0,
        False,
    )


def test_money_set_aside_goes_back_if_a_wash_up_takes_the_claim_away(market):
    hold(make_organisation("DELTA", "Delta Example Power"), 719)
    set_lce(market, 719)
    settle(market)
    assert pay_out(market) == {}
    set_prices(OTA=59)
    settle(market, now=at(10, 25))
    assert (pay_out(market, at(11, 20)), cash()) == ({"GRID": 719}, 0)


def test_reversing_a_duplicate_charges_no_interest_on_the_payment_that_came_in_time(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    settle(market)
    duplicate, _ = receive(market, market.gamma, 1000), receive(market, market.gamma, 1000, reference="INV-1")
    reverse(market, duplicate, at(11, 2))
    assert (owing(market.gamma), cash()) == (0, 1000)


def test_a_receipt_that_came_before_its_invoice_can_be_reversed(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    early = receive(market, market.gamma, 600, at(10, 1))
    receive(market, market.gamma, 300, at(10, 2))
    settle(market)
    reverse(market, early, at(10, 12))
    assert (owing(market.gamma), cash()) == (700, 300)


def test_reversing_a_late_receipt_cancels_its_interest(market):
    hold(market.gamma, -1000)
    set_lce(market, 0)
    settle(market)
    misdated = receive(market, market.gamma, 1004, at(11, 2))
    rest = receive(market, market.gamma, 6, at(11, 3))
    with pytest.raises(Refusal, match="INV-000002, has since been paid"):
        reverse(market, misdated, at(11, 5))
    reverse(market, rest, at(11, 5)), reverse(market, misdated, at(11, 5))
    assert (owing(market.gamma), cash()) == (1000, 0)
    given = {
        "organisation": market.gamma,
        "received_date": date(2018, 10, 23),
        "cents": 100_000,
        "reference": "Payment",
    }
    receipts.record_receipt(actor=market.clearing_manager, now=at(11, 5), **given)
    assert (owing(market.gamma), pay_out(market, at(11, 5))) == (0, {"GRID": 1000})
